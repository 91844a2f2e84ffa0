package stepsize_test

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/peeropt/peeropt/pkg/stepsize"
)

// Barzilai-Borwein steps minimise ½xᵀAx − bᵀx, starting from the safe step 1/L.
func ExampleBarzilaiBorwein() {
	a, b := mat.NewDiagDense(2, []float64{1, 50}), mat.NewVecDense(2, []float64{3, 100})
	step := stepsize.Step{Value: 1, OverL: true}.At(50)
	x, g := mat.NewVecDense(2, nil), mat.NewVecDense(2, nil)
	g.ScaleVec(-1, b)
	for range 10 {
		var s, y mat.VecDense
		s.ScaleVec(-step, g)
		y.MulVec(a, &s)
		x.AddVec(x, &s)
		g.AddVec(g, &y)
		step = stepsize.BarzilaiBorwein(step, mat.Dot(&s, &s), mat.Dot(&s, &y), mat.Dot(&y, &y), true, 10)
	}
	fmt.Printf("%.4f\n", x.RawVector().Data)
	// Output: [3.0000 2.0000]
}

// On f(x) = 5x² at x = 1, the step is halved until f falls.
func ExampleArmijo() {
	f := func(x float64) float64 { return 5 * x * x }
	const x, gradient = 1, 10
	along := func(step float64) float64 { return f(x - step*gradient) }
	fmt.Println(stepsize.Armijo(f(x), gradient*gradient, along, stepsize.Bounds{Min: 1e-8, Max: 1}))
	// Output: 0.125
}

// An agent that sees the curvature 5 takes the step 1/5, and a shorter one when its neighbours moved less than it did.
func ExampleSpectral() {
	const last, ss, sy = 0.5, 4, 20
	bounds := stepsize.Bounds{Min: 0.01, Max: 2}
	fmt.Println(stepsize.Spectral(last, ss, sy, 0, bounds), stepsize.Spectral(last, ss, sy, 6, bounds))
	// Output: 0.2 0.125
}
