package consensus

import (
	"math"
	"runtime"
	"slices"
	"testing"
)

func TestTenThousandAgentsNeedNothingDense(t *testing.T) {
	const size = 10_000
	tree := make([][]Link, 2)
	for i := 1; i < size; i++ {
		tree[i%2] = append(tree[i%2], Link{From: i / 2, To: i})
	}
	for name, spec := range map[string]Spec{
		"grid":        {Graph: "grid", Drop: 0.25, Partitions: []Partition{{[][]int{{0, 1}}, 3, 9}}},
		"star":        {Graph: "star"},
		"geometric":   {Graph: "geometric"},
		"erdos-renyi": {Graph: "erdos-renyi"},
		"exponential": {Graph: "exponential"},
		"one-peer":    {Graph: "one-peer"},
		"tree":        {Cycle: [][]Link{slices.Concat(tree...)}},
		"schedule":    {Cycle: tree},
	} {
		spec.Agents = size
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		n := mustBuild(t, spec)
		singular := n.SecondSingular()
		steps := n.FloodRounds(0, func(k int) int { return k }, math.MaxInt)
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; allocated >= 2*size*size {
			t.Errorf("%s: %d bytes were allocated, a quarter of a dense matrix or more", name, allocated)
		}
		if !(singular > 0 && singular < 1) || steps >= size {
			t.Errorf("%s: second singular value %v, flooded in %d rounds", name, singular, steps)
		}
	}
}
