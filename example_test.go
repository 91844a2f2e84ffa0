package peeropt_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/peeropt/peeropt"
)

// target is half the squared distance from a point, so a sum of targets is least at their mean.
type target []float64

func (t target) Dim() int { return len(t) }

func (t target) Eval(x, grad []float64) (value float64) {
	for j := range x {
		grad[j] = x[j] - t[j]
		value += grad[j] * grad[j] / 2
	}
	return value
}

func ExampleSimulate() {
	costs := []peeropt.Cost{target{0, 0}, target{4, 0}, target{4, 2}, target{0, 6}}
	r, err := peeropt.Simulate(context.Background(), costs, "--graph=ring", "--drop=0.25")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s at %.3f\n", r.Status, r.X)
	// Output: converged at [2.000 2.000]
}

// Each site runs this with its own cost and name, beside one "peeropt coordinator --agents 4".
func ExampleRunAgent() {
	r, err := peeropt.RunAgent(context.Background(), target{4, 2}, "--coordinator=127.0.0.1:7700", "--name=north")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.X)
}

// growth forgets the chain rule.
type growth struct{}

func (growth) Dim() int { return 1 }

func (growth) Eval(x, grad []float64) float64 {
	grad[0] = math.Exp(2 * x[0])
	return math.Exp(2 * x[0])
}

func ExampleCheckGradient() {
	fmt.Println(peeropt.CheckGradient(target{4, 2}, nil))
	fmt.Printf("%.53s\n", peeropt.CheckGradient(growth{}, nil))
	// Output:
	// <nil>
	// the gradient does not match the cost: in coordinate 0
}
