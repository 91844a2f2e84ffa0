package localcost_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/peeropt/peeropt/pkg/localcost"
)

// One agent's cost in the logistic problem of Malaspina, Jakovetić and Krejić: a few rows, and a ridge.
func Example() {
	rows := mat.NewDense(3, 2, []float64{1, 0, 0, 2, -1, 0})
	data, err := localcost.NewRegression(rows, []float64{1, 1, 0}, localcost.Logistic(), false)
	if err != nil {
		log.Fatal(err)
	}
	cost := localcost.WithRidge(data, 0.25)

	gradient := make([]float64, cost.Dim())
	value := cost.Eval([]float64{0, 0}, gradient)
	fmt.Printf("f = %.4f, gradient = %.2f, L = %.2f\n", value, gradient, localcost.Lipschitz(cost))
	// Output: f = 2.0794, gradient = [-1.00 -1.00], L = 1.25
}

func ExampleNewQuadratic() {
	cost, err := localcost.NewQuadratic(mat.NewSymDense(2, []float64{2, 1, 1, 2}), []float64{1, 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("f = %.2f, L = %.2f\n", cost.Eval([]float64{0, 0}, nil), localcost.Lipschitz(cost))
	// Output: f = 3.00, L = 3.00
}
