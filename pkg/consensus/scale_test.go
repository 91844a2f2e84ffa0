package consensus

import (
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"
)

func TestTenThousandAgentsNeedNothingDense(t *testing.T) {
	const size = 10_000
	var edges, even, odd strings.Builder
	for i := 1; i < size; i++ {
		fmt.Fprintf(&edges, "%d %d\n", i/2, i)
		fmt.Fprintf([]*strings.Builder{&even, &odd}[i%2], "%d-%d ", i/2, i)
	}
	for name, spec := range map[string]Spec{
		"grid":        {Graph: "grid", Drop: 0.25, Partitions: []string{"0,1@3-9"}},
		"star":        {Graph: "star"},
		"geometric":   {Graph: "geometric"},
		"erdos-renyi": {Graph: "erdos-renyi"},
		"exponential": {Graph: "exponential"},
		"one-peer":    {Graph: "one-peer"},
		"edge list":   {Graph: fileWith(t, edges.String())},
		"schedule":    {Schedule: fileWith(t, even.String()+"\n"+odd.String())},
	} {
		spec.Names = numbered(size)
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
