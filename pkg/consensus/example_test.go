package consensus_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/peeropt/peeropt/pkg/consensus"
)

// A graph of your own, and its weights.
func ExampleNew() {
	network, err := consensus.New(consensus.Spec{
		Agents: 4,
		Cycle:  [][]consensus.Link{{{From: 0, To: 1}, {From: 1, To: 2}, {From: 1, To: 3}}},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", mat.Formatted(network.Matrix(0)))
	fmt.Printf("spectral gap %.2f\n", 1-network.SecondSingular())
	// Output:
	// ⎡0.75  0.25  0.00  0.00⎤
	// ⎢0.25  0.25  0.25  0.25⎥
	// ⎢0.00  0.25  0.75  0.00⎥
	// ⎣0.00  0.25  0.00  0.75⎦
	// spectral gap 0.25
}

// Averaging reaches the mean on a ring whose links are down a third of the time, and which is cut in two at first.
func ExampleNetwork_Matrix() {
	network, err := consensus.New(consensus.Spec{
		Agents: 5, Graph: consensus.Ring, Weights: consensus.Lazy, Drop: 1.0 / 3, Seed: 7,
		Partitions: []consensus.Partition{{Sides: [][]int{{0, 1}}, From: 0, Until: 100}},
	})
	if err != nil {
		log.Fatal(err)
	}
	x := mat.NewVecDense(5, []float64{1, 3, 5, 7, 9})
	for round := range 200 {
		x.MulVec(network.Matrix(round), x)
		if round%100 == 99 {
			fmt.Printf("%.3f\n", x.RawVector().Data)
		}
	}
	// Output:
	// [2.000 2.000 7.000 7.000 7.000]
	// [5.000 5.000 5.000 5.000 5.000]
}
