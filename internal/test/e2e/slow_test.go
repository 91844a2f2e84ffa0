package e2e

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/peeropt/peeropt/internal/run/result"
)

var fullSize = flag.Bool("full-size", false, "give TestSlowLinks wide data and the default timers, which takes minutes")

// widen gives each site rows for least squares, and returns the optimum of them all, with the intercept last.
func (c *cluster) widen(features int) []float64 {
	random := rand.New(rand.NewPCG(1, 2))
	rows := 2 * features / len(c.agents)
	design, labels := mat.NewDense(rows*len(c.agents), features+1, nil), mat.NewVecDense(rows*len(c.agents), nil)
	for i := range c.agents {
		var text strings.Builder
		for j := range features {
			fmt.Fprintf(&text, "x%d,", j)
		}
		text.WriteString("y\n")
		for row := i * rows; row < (i+1)*rows; row++ {
			for j := range features {
				design.Set(row, j, random.NormFloat64())
				fmt.Fprintf(&text, "%v,", design.At(row, j))
			}
			design.Set(row, features, 1)
			labels.SetVec(row, design.At(row, 0)+random.NormFloat64())
			fmt.Fprintln(&text, labels.AtVec(row))
		}
		write(c.t, c.path(i, ".csv"), text.String())
	}
	var optimum mat.VecDense
	if err := optimum.SolveVec(design, labels); err != nil {
		c.t.Fatal(err)
	}
	return optimum.RawVector().Data
}

func TestSlowLinks(t *testing.T) {
	beginSlow(t)
	type network struct {
		sites, features, bitsPerSecond int
		flags                          []string
	}
	// A Hessian takes longer than --patience.
	networks := []network{{3, 150, 200_000, []string{"--link-timeout", "1500ms", "--patience", "3s"}}}
	if *fullSize {
		networks = []network{{4, 600, 2e6, nil}, {2, 990, 10e6, nil}}
	}
	for _, n := range networks {
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			begin(t)
			c := newCluster(t, n.sites)
			c.flags = append([]string{"--agents", fmt.Sprint(n.sites), "--label", "y"}, n.flags...)
			optimum := c.widen(n.features)
			for i := range c.agents {
				front := newRelay(t)
				front.bytesPerSecond.Store(int64(n.bitsPerSecond / 8))
				front.target.Store(new(c.startAgent(i, "--advertise", front.address).says(`serving neighbours.*"(127\.0\.0\.1:\d+)"`)))
			}
			c.startCoordinator().exits(0)
			r := c.result()
			t.Logf("%d bytes in %s", r.BytesSent, time.Duration(r.Seconds*float64(time.Second)))
			if distance := relative(append(r.Coefficients, *r.Intercept), optimum); r.Status != result.Converged || !(distance <= 1e-5) {
				t.Errorf("%s at %.1e from the optimum", r.Status, distance)
			}
			for _, e := range r.Events {
				if e.Kind == result.LinkDown {
					t.Errorf("a link was given up: %+v", e)
				}
			}
			for _, a := range c.agents {
				a.exits(0)
			}
		})
	}
}

// The coordinator hears no heartbeat while a long message crosses, and the agent no answer.
func TestSlowWayToTheCoordinator(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 2)
	// The penalty leaves out the covariance matrix, which would take minutes at this rate.
	c.flags = []string{"--agents", "2", "--label", "y", "--l2", "1", "--patience", "2s", "--link-timeout", "1500ms"}
	c.widen(300)
	c.front.bytesPerSecond.Store(2000)
	c.startAgents()
	c.startCoordinator().exits(0)
	if r := c.result(); len(r.Agents) != 2 {
		t.Errorf("the result has the agents %v", r.Agents)
	}
}
