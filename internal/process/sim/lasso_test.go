package sim

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/peeropt/peeropt/internal/run/config"
)

func TestNIDSFindsTheLassoAndItsZeros(t *testing.T) {
	for _, precondition := range []bool{false, true} {
		for _, loss := range []string{"logistic", "squares"} {
			t.Run(fmt.Sprint(loss, ",", precondition), func(t *testing.T) {
				scale := unitScale
				if precondition {
					scale = func(j int) float64 { return math.Pow(4, float64(j-3)) }
				}
				rows := drawSites(rand.New(rand.NewPCG(3, 0)), 5, 20, 6, loss, scale, 0)
				s := config.Settings{Method: "nids", Graph: "ring", Loss: loss, L1: 8, Precondition: precondition, Lose: 0.05, Tol: 1e-8}
				want := rows.withL1(rows.optimum(t, loss, 0), &s, nil)
				r := resultOf(t, s, rows.inputs(t))
				requireOptimum(t, r, want)
				sameZeros := func(a, b float64) bool { return (a == 0) == (b == 0) }
				for _, a := range r.Agents {
					if !slices.Contains(want, 0) || !slices.EqualFunc(a.X, want, sameZeros) {
						t.Errorf("%s has %v, and the optimum is %v", a.Name, a.X, want)
					}
				}
			})
		}
	}
}

// On wide data there is no whole Hessian, and many coefficients of an iterate only tend to zero.
func TestNIDSIsCertifiedOnAWideLasso(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 0))
	texts := make([]string, 3)
	for i := range 90 {
		a, b := r.NormFloat64(), r.NormFloat64()
		texts[i%3] += fmt.Sprintf("%g 1:%g 2:%g %d:%g 2100:1e-3\n", 2*a-b+r.NormFloat64(), a, b, 3+r.IntN(30), r.NormFloat64())
	}
	inputs, s := inputsOf(t, texts...), config.Settings{Graph: "path", Loss: "squares", L1: 1, Tol: 1e-6}
	want := resultOf(t, s, inputs)
	s.Method, s.Precondition, s.Rounds = "nids", true, 2000
	requireOptimum(t, resultOf(t, s, inputs), want.Agents[0].X)
}

// Any way of sharing a coefficient between two copies of a column is an optimum.
func TestNIDSConvergesOnALassoWithRepeatedColumns(t *testing.T) {
	rows := drawSites(rand.New(rand.NewPCG(4, 0)), 4, 20, 3, "squares", unitScale, 0)
	for _, site := range rows {
		for row := range slices.Chunk(site.Dense, site.Width) {
			row[2] = row[0]
		}
	}
	for _, precondition := range []bool{false, true} {
		s := config.Settings{Method: "nids", Graph: "ring", Loss: "squares", L1: 2, Precondition: precondition, Tol: 1e-8}
		want, r := rows.withL1(make([]float64, 4), &s, nil), resultOf(t, s, rows.inputs(t))
		for _, a := range r.Agents {
			if len(a.X) == 4 {
				a.X[0], a.X[2] = a.X[0]+a.X[2], 0
			}
		}
		requireOptimum(t, r, []float64{want[0] + want[2], want[1], 0, want[3]})
	}
}
