package node_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/peeropt/peeropt/pkg/consensus"
	"github.com/peeropt/peeropt/pkg/localcost"
	"github.com/peeropt/peeropt/pkg/method"
	"github.com/peeropt/peeropt/pkg/node"
	"github.com/peeropt/peeropt/pkg/stepsize"
)

// unreliable passes each message through bytes, loses one in 97 and repeats one in 5.
type unreliable struct {
	channels
	t    *testing.T
	sent *atomic.Int64
}

func (u unreliable) Send(to int, m node.Message) {
	var copied node.Message
	data, err := m.MarshalBinary()
	if err = errors.Join(err, copied.UnmarshalBinary(data)); err != nil {
		u.t.Error(err)
	}
	count := u.sent.Add(1)
	if count%97 != 0 {
		u.channels.Send(to, copied)
	}
	if count%5 == 0 {
		u.channels.Send(to, copied)
	}
}

const agents = 5

// runRing gives agent i the cost (i + 1)/2·(x − i)², so the optimum is 8/3. It runs the first so many agents.
func runRing(ctx context.Context, t *testing.T, running int, c node.Config, wrap func(channels) node.Transport) ([]*node.Result, []error) {
	network, err := consensus.New(consensus.Spec{Agents: agents, Graph: consensus.Ring})
	if err != nil {
		t.Fatal(err)
	}
	inboxes, results, errs := make([]chan node.Message, agents), make([]*node.Result, running), make([]error, running)
	for id := range inboxes {
		inboxes[id] = make(chan node.Message, 256)
	}
	var group sync.WaitGroup
	for id := range running {
		own := c
		own.ID, own.Network = id, network
		if own.Cost, err = localcost.NewQuadratic(mat.NewDiagDense(1, []float64{float64(id + 1)}), []float64{float64(id)}); err != nil {
			t.Fatal(err)
		}
		group.Go(func() { results[id], errs[id] = node.Run(ctx, own, wrap(channels{id, inboxes})) })
	}
	group.Wait()
	return results, errs
}

func reliable(c channels) node.Transport { return c }

func TestAnUnreliableTransportLeavesTheAnswerExact(t *testing.T) {
	for _, name := range []string{"auto", "unified"} {
		var sent atomic.Int64
		c := node.Config{Method: method.Settings{Name: name}, Tol: 1e-10, LinkTimeout: 100 * time.Millisecond}
		results, errs := runRing(t.Context(), t, agents, c, func(c channels) node.Transport { return unreliable{c, t, &sent} })
		for id, r := range results {
			if errs[id] != nil || !r.Converged || math.Abs(r.X[0]-8.0/3) > 1e-8 {
				t.Errorf("%s: agent %d ends with %+v, %v", name, id, r, errs[id])
			}
		}
	}
}

// From x = 0, DIGing's first round leaves agent i at step·(i + 1)·i.
func TestRoundsAloneRunExactlyThatMany(t *testing.T) {
	var calls atomic.Int64
	c := node.Config{Method: method.Settings{Name: "diging", StepMax: stepsize.Step{Value: 0.01}}, Rounds: 1, OnRound: func(int, []float64) { calls.Add(1) }}
	results, errs := runRing(t.Context(), t, agents, c, reliable)
	for id, r := range results {
		if errs[id] != nil || r.Converged || r.Rounds != 1 || math.Abs(r.X[0]-0.01*float64(id*(id+1))) > 1e-15 || calls.Load() != agents {
			t.Errorf("agent %d ends with %+v, %v after %d calls", id, r, errs[id], calls.Load())
		}
	}
}

func TestAnAgentThatNeverComesIsNamed(t *testing.T) {
	_, errs := runRing(t.Context(), t, agents-1, node.Config{LinkTimeout: 50 * time.Millisecond, Patience: 400 * time.Millisecond}, reliable)
	if errs[0] == nil || !strings.Contains(errs[0].Error(), "agent-4") {
		t.Errorf("the error is %v", errs[0])
	}
}

func TestRunEndsWithItsContextAndRefusesBadSettings(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if _, errs := runRing(ctx, t, 1, node.Config{}, reliable); !errors.Is(errs[0], context.DeadlineExceeded) {
		t.Errorf("the error is %v", errs[0])
	}
	if _, errs := runRing(t.Context(), t, 1, node.Config{Method: method.Settings{Name: "none"}}, reliable); errs[0] == nil || !strings.Contains(errs[0].Error(), `"none"`) {
		t.Errorf("the error is %v", errs[0])
	}
	if _, err := node.Run(t.Context(), node.Config{}, channels{}); err == nil {
		t.Error("an empty Config is accepted")
	}
}
