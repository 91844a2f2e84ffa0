package node_test

import (
	"context"
	"fmt"
	"log"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/peeropt/peeropt/pkg/consensus"
	"github.com/peeropt/peeropt/pkg/localcost"
	"github.com/peeropt/peeropt/pkg/method"
	"github.com/peeropt/peeropt/pkg/node"
)

// channels is a Transport with one channel for each agent.
type channels struct {
	id      int
	inboxes []chan node.Message
}

func (c channels) Inbox() <-chan node.Message { return c.inboxes[c.id] }

func (c channels) Send(to int, m node.Message) {
	select {
	case c.inboxes[to] <- m:
	default: // a full inbox loses the message
	}
}

// Four agents on a ring, whose links are down a quarter of the time, find the mean of their private numbers.
func ExampleRun() {
	private := []float64{1, 2, 3, 10}
	network, err := consensus.New(consensus.Spec{Agents: len(private), Graph: consensus.Ring, Drop: 0.25})
	if err != nil {
		log.Fatal(err)
	}
	inboxes := make([]chan node.Message, len(private))
	for id := range inboxes {
		inboxes[id] = make(chan node.Message, 64)
	}

	var agents sync.WaitGroup
	answers := make([]float64, len(private))
	for id, number := range private {
		agents.Go(func() {
			cost, err := localcost.NewQuadratic(mat.NewDiagDense(1, []float64{1}), []float64{number})
			if err != nil {
				log.Fatal(err)
			}
			config := node.Config{ID: id, Network: network, Cost: cost, Method: method.Settings{Name: "unified"}, Tol: 1e-8}
			result, err := node.Run(context.Background(), config, channels{id, inboxes})
			if err != nil {
				log.Fatal(err)
			}
			answers[id] = result.X[0]
		})
	}
	agents.Wait()
	fmt.Printf("%.5f\n", answers)
	// Output: [4.00000 4.00000 4.00000 4.00000]
}
