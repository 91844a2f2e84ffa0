package e2e

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/run/result"
)

// exactRows gives a site cells with few bits, so that its sums are the same in any order. It returns
// the sums of its two columns, and those of their products, which are entries of its Hessian.
func (c *cluster) exactRows(i, rows int) (sums, products []float64) {
	random, text := rand.New(rand.NewPCG(7, uint64(i))), "a,b,y\n"
	sums, products = make([]float64, 2), make([]float64, 3)
	for range rows {
		a, b := float64(random.IntN(1<<22))/(1<<20), float64(random.IntN(1<<22))/(1<<20)
		sums[0], sums[1] = sums[0]+a, sums[1]+b
		products[0], products[1], products[2] = products[0]+a*a, products[1]+a*b, products[2]+b*b
		text += fmt.Sprintf("%v,%v,%v\n", a, b, a-b+random.NormFloat64())
	}
	write(c.t, c.path(i, ".csv"), text)
	return sums, products
}

// spellings are the forms that a number could have on the wire: a double, text, and fixed point without a mask.
func spellings(v float64) []string {
	whole, _ := big.NewFloat(math.Ldexp(v, 150)).Int(nil)
	fixed := whole.FillBytes(make([]byte, 24))
	slices.Reverse(fixed)
	return []string{string(binary.LittleEndian.AppendUint64(nil, math.Float64bits(v))), fmt.Sprint(v), string(fixed[8:])}
}

// Every byte to the coordinator and between agents passes a recorder, without TLS. On a star, leaves report alone.
func TestMasksKeepASitesSumsOffTheWire(t *testing.T) {
	begin(t)
	var answers [][]float64
	for _, masked := range []bool{false, true} {
		c := newCluster(t, 4)
		c.flags = []string{"--agents", "4", "--graph", "star", fmt.Sprint("--mask=", masked)}
		var secrets []float64
		recorders := []*relay{c.front}
		for i := range c.agents {
			sums, products := c.exactRows(i, 41+i)
			if i > 0 {
				secrets = slices.Concat(secrets, sums, products)
			}
			front := newRelay(t)
			front.target.Store(new(c.startAgent(i, "--advertise", front.address).says(`serving neighbours.*"(127\.0\.0\.1:\d+)"`)))
			recorders = append(recorders, front)
		}
		c.startCoordinator().exits(0)
		var wire string
		for i, a := range c.agents {
			a.exits(0)
			wire += recorders[i+1].traffic.String()
		}
		wire += c.front.traffic.String()

		for _, secret := range secrets {
			if found := slices.ContainsFunc(spellings(secret), func(s string) bool { return strings.Contains(wire, s) }); found == masked {
				t.Errorf("masked %v: a site's sum %v is on the wire: %v", masked, secret, found)
			}
		}
		r := c.result()
		if strings.Contains(wire, `"rows":42`) == masked || (r.Agents[1].Rows == 42) == masked {
			t.Errorf("masked %v: a site's count of rows is wrongly shown or hidden", masked)
		}
		if r.Status != result.Converged || r.Masked != masked || r.Rows != 170 {
			t.Errorf("%s on %d rows, masked %v", r.Status, r.Rows, r.Masked)
		}
		answers = append(answers, slices.Concat(r.Coefficients, r.StdErrors))
	}
	if distance := relative(answers[1], answers[0]); !(distance <= 1e-13) {
		t.Errorf("masks move the answer by %.1e", distance)
	}
}

func TestMasksWithCertificatesSurviveARestart(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 3, append([]string{"--mask"}, lasting["auto"]...)...)
	certs := filepath.Join(c.dir, "certs")
	peeropt(t, append([]string{"certs", "--out", certs}, sites(0, 1, 2)...)...).exits(0)
	start := func(i int) { c.startAgent(i, "--tls-dir", filepath.Join(certs, site(i))) }
	c.startCoordinator("--tls-dir", filepath.Join(certs, "coordinator"))
	for i := range c.agents {
		start(i)
	}
	c.underWay().agents[1].kill()
	start(1)
	c.converges()
}
