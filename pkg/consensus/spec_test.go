package consensus

import (
	"errors"
	"testing"

	"github.com/peeropt/peeropt/internal/test/expect"
)

func TestRefusalsNameTheField(t *testing.T) {
	cut := func(from, until int, sides ...[]int) Spec {
		return Spec{Agents: 3, Graph: Ring, Partitions: []Partition{{sides, from, until}}}
	}
	for want, spec := range map[string]Spec{
		"Agents: a network has 1 to":             {Graph: Ring},
		"Graph: give either":                     {Agents: 2, Graph: Ring, Cycle: cycleOf("0-1")},
		`Graph: "rign" is not one of [ring`:      {Agents: 2, Graph: "rign"},
		`Weights: there is no rule "equal"`:      {Agents: 2, Graph: Ring, Weights: "equal"},
		"Cycle[1]: there is no agent -1":         {Agents: 2, Cycle: [][]Link{nil, {{From: -1}}}},
		"Cycle: no path leads from agents a, b":  {Agents: 3, Cycle: cycleOf("0-1"), Names: []string{"a", "b", "c"}},
		"Cycle[0]: the directed links are not":   {Agents: 2, Cycle: cycleOf("0>1", "1>0")},
		"Drop: the directed links are not":       {Agents: 3, Graph: DirectedRing, Drop: 0.1},
		"Partitions[0]: it covers no round":      cut(5, 0, []int{0}),
		"Partitions[0]: all agents are on one":   cut(0, 5),
		"Partitions[0]: agent 1 is listed twice": cut(0, 5, []int{1}, []int{1}),
	} {
		_, err := New(spec)
		if expect.Error(t, err, want); !errors.As(err, new(*SpecError)) {
			t.Errorf("%v is no SpecError", err)
		}
	}
}
