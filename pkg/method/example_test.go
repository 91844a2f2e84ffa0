package method_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/peeropt/peeropt"
	"github.com/peeropt/peeropt/pkg/consensus"
	"github.com/peeropt/peeropt/pkg/method"
)

// diffusion adapts and then combines: x ← W(x − step/√(k + 1)·g).
type diffusion struct {
	env  method.Env
	x, g []float64
}

func (m *diffusion) X() []float64 { return m.x }

func (m *diffusion) Exchanges(int) int { return 1 }

func (m *diffusion) Length(int) int { return len(m.x) }

func (m *diffusion) Send(k, _ int, out []float64) {
	m.env.Cost.Eval(m.x, m.g)
	floats.AddScaledTo(out, m.x, -m.env.Bounds().Max/math.Sqrt(float64(k+1)), m.g)
}

func (m *diffusion) Absorb(_, _ int, sent []float64, heard []method.Heard) {
	method.Average(m.x, sent, heard)
}

func init() {
	method.Register(method.Spec{
		Name: "diffusion",
		New: func(e method.Env) method.Method {
			return &diffusion{env: e, x: slices.Clone(e.Start), g: make([]float64, len(e.Start))}
		},
		StepMax:   func(method.Settings, *consensus.Network) float64 { return 1 },
		Sublinear: true,
	})
}

// target is the cost ½(x − target)².
type target float64

func (target) Dim() int { return 1 }

func (t target) Eval(x, gradient []float64) float64 {
	off := x[0] - float64(t)
	if gradient != nil {
		gradient[0] = off
	}
	return off * off / 2
}

// A registered method runs like any other. A main function that calls command.Main would offer it as --method diffusion.
func ExampleRegister() {
	costs := []peeropt.Cost{target(1), target(2), target(4), target(9)}
	result, err := peeropt.Simulate(context.Background(), costs, "--method=diffusion", "--graph=ring", "--drop=0.25", "--tol=0.01")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s at %.0f\n", result.Status, result.X[0])
	// Output: converged at 4
}
