package consensus

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"
)

func TestNamedGraphs(t *testing.T) {
	for name, cycle := range map[Graph][]string{
		"ring":          {"0-1 0-5 1-2 2-3 3-4 4-5"},
		"path":          {"0-1 1-2 2-3 3-4 4-5"},
		"grid":          {"0-1 0-3 1-2 1-4 2-5 3-4 4-5"},
		"star":          {"0-1 0-2 0-3 0-4 0-5"},
		"complete":      {"0-1 0-2 0-3 0-4 0-5 1-2 1-3 1-4 1-5 2-3 2-4 2-5 3-4 3-5 4-5"},
		"exponential":   {"0-1 0-2 0-4 0-5 1-2 1-3 1-5 2-3 2-4 3-4 3-5 4-5"},
		"directed-ring": {"0>1 1>2 2>3 3>4 4>5 5>0"},
		"one-peer":      {"0>1 1>2 2>3 3>4 4>5 5>0", "0>2 1>3 2>4 3>5 4>0 5>1", "0>4 1>5 2>0 3>1 4>2 5>3"},
	} {
		n := mustBuild(t, Spec{Graph: name, Agents: 6})
		for round := range 2 * len(cycle) {
			if got, want := linksIn(n, round), cycle[round%len(cycle)]; got != want {
				t.Errorf("%s, round %d: %s, want %s", name, round, got, want)
			}
		}
		if n.Fixed() != (len(cycle) == 1) || n.Window() != len(cycle) || n.Directed() != (cycle[0][1] == '>') {
			t.Errorf("%s: fixed %v, window %d, directed %v", name, n.Fixed(), n.Window(), n.Directed())
		}
	}
}

func TestEveryGraphAveragesAtEverySize(t *testing.T) {
	for _, name := range Graphs() {
		for size := 1; size <= 20; size++ {
			spec := Spec{Graph: name, Agents: size, Seed: uint64(size), Weights: []Weights{Lazy, Metropolis}[size%2]}
			if name != "directed-ring" && name != "one-peer" {
				spec.Drop = 0.3
			}
			n := mustBuild(t, spec)
			product := n.Matrix(-1)
			for round := range 3 * size {
				w := n.Matrix(round)
				for i := range size {
					if column := mat.Sum(w.ColView(i)); math.Abs(column-1) > 1e-14 || w.At(i, i) <= 0 {
						t.Fatalf("%s of %d, round %d: column %d sums to %v, own weight %v", name, size, round, i, column, w.At(i, i))
					}
				}
				product.Mul(w, product)
			}
			if mat.Min(product) <= 0 {
				t.Errorf("%s of %d: someone never hears of someone", name, size)
			}
		}
	}
}

func TestWeights(t *testing.T) {
	// The second round has a one-way link, so all its weights are 1/(1 + largest degree).
	spec := Spec{Agents: 5, Cycle: cycleOf("0-1 1-2 3-4", "0>1 1>2 2>0 2-3 3-4", "")}
	want := [][]float64{
		{8, 4, 0, 0, 0, 4, 4, 4, 0, 0, 0, 4, 8, 0, 0, 0, 0, 0, 6, 6, 0, 0, 0, 6, 6},
		{8, 0, 4, 0, 0, 4, 8, 0, 0, 0, 0, 4, 4, 4, 0, 0, 0, 4, 4, 4, 0, 0, 0, 4, 8},
		{12, 0, 0, 0, 0, 0, 12, 0, 0, 0, 0, 0, 12, 0, 0, 0, 0, 0, 12, 0, 0, 0, 0, 0, 12},
	}
	n := mustBuild(t, spec)
	spec.Weights = Lazy
	lazy := mustBuild(t, spec)
	for round := -6; round < 6; round++ {
		w := n.Matrix(round)
		w.Scale(12, w)
		if !mat.EqualApprox(w, mat.NewDense(5, 5, want[(round+6)%3]), 1e-14) {
			t.Errorf("round %d: 12 W =\n%v", round, mat.Formatted(w))
		}
		if lazy.Weight(round, 1, 2) != n.Weight(round, 1, 2)/2 {
			t.Errorf("round %d: lazy weights are not half", round)
		}
	}
}

func TestDropsAreSymmetricAndIndependent(t *testing.T) {
	const rounds, drop = 40_000, 0.25
	spec := Spec{Graph: "ring", Agents: 8, Drop: drop, Seed: 1}
	n := mustBuild(t, spec)
	spec.Seed = 2
	other := mustBuild(t, spec)
	down, alsoDown := 0, map[string]int{}
	for round := range rounds {
		if n.Up(round, 0, 1) != n.Up(round, 1, 0) || n.SpareUp(round, 0, 4) != n.SpareUp(round, 4, 0) {
			t.Fatalf("round %d: the ends disagree", round)
		}
		if n.Up(round, 0, 1) {
			continue
		}
		down++
		for what, up := range map[string]bool{
			"the next round": n.Up(round+1, 0, 1), "the next link": n.Up(round, 1, 2),
			"a spare link": n.SpareUp(round, 0, 4), "another seed": other.Up(round, 0, 1),
		} {
			if !up {
				alsoDown[what]++
			}
		}
	}
	plausible := func(hits, trials int) bool {
		return math.Abs(float64(hits)-drop*float64(trials)) < 4*math.Sqrt(drop*(1-drop)*float64(trials))
	}
	if !plausible(down, rounds) || len(alsoDown) != 4 {
		t.Errorf("down in %d of %d rounds; with it: %v", down, rounds, alsoDown)
	}
	for what, count := range alsoDown {
		if !plausible(count, down) {
			t.Errorf("%s was down in %d of those %d rounds", what, count, down)
		}
	}
}

func TestPartitions(t *testing.T) {
	n := mustBuild(t, Spec{Graph: "complete", Agents: 4,
		Partitions: []Partition{{[][]int{{0, 1}, {2, 3}}, 0, 2}, {[][]int{{0}, {1}}, 3, 5}, {[][]int{{3}}, 4, Forever}}})
	whole := "0-1 0-2 0-3 1-2 1-3 2-3"
	for round, want := range map[int]string{
		-1: whole, 0: "0-1 2-3", 1: "0-1 2-3", 2: whole, 3: "2-3", 4: "", 5: "0-1 0-2 1-2", 1 << 30: "0-1 0-2 1-2",
	} {
		if got := linksIn(n, round); got != want || n.Partitioned(round) != (want != whole) {
			t.Errorf("round %d: %q, partitioned %v; want %q", round, got, n.Partitioned(round), want)
		}
		if n.Cut(round, 0, 3) == n.Up(round, 0, 3) || n.Cut(round, 0, 3) == n.SpareUp(round, 0, 3) {
			t.Errorf("round %d: Cut disagrees with Up", round)
		}
	}
	if n.Fixed() {
		t.Error("a graph with partitions counts as fixed")
	}
}

func TestWindow(t *testing.T) {
	cycle := cycleOf("0-1 1-2", "", "0-1", "1-2", "")
	for drop, want := range map[float64]int{0: 3, 0.1: 3 * 9, 0.5: 3 * 30, math.Nextafter(1, 0): math.MaxInt32} {
		if got := mustBuild(t, Spec{Cycle: cycle, Agents: 3, Drop: drop}).Window(); got != want {
			t.Errorf("drop %v: window %d, want %d", drop, got, want)
		}
	}
}

func anyNetwork(t *rapid.T) *Network {
	spec := Spec{
		Graph:   rapid.SampledFrom(Graphs()).Draw(t, "graph"),
		Agents:  rapid.IntRange(1, 30).Draw(t, "agents"),
		Seed:    rapid.Uint64().Draw(t, "seed"),
		Weights: rapid.SampledFrom([]Weights{Metropolis, Lazy}).Draw(t, "weights"),
	}
	if spec.Graph != "directed-ring" && spec.Graph != "one-peer" && spec.Agents > 3 {
		spec.Drop = rapid.Float64Range(0, 0.9).Draw(t, "drop")
		spec.Partitions = rapid.SliceOfN(rapid.SampledFrom([]Partition{{[][]int{{0, 2}, {1}}, 2, 6}, {[][]int{{3}}, 9, Forever}}), 0, 2).Draw(t, "partitions")
	}
	n, err := New(spec)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func TestFloodRoundsMatchesFloodingEveryPair(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := anyNetwork(t)
		from, limit := rapid.IntRange(0, n.Size()-1).Draw(t, "from"), rapid.IntRange(0, 60).Draw(t, "limit")
		round := func(k int) int { return k/2 - 3 }
		knows := make([]bool, n.Size())
		knows[from] = true
		want := 0
		for ; want < limit && slices.Contains(knows, false); want++ {
			knew := slices.Clone(knows)
			for i := range knows {
				for j := range knows {
					knows[j] = knows[j] || knew[i] && n.Up(round(want), i, j)
				}
			}
		}
		if got := n.FloodRounds(from, round, limit); got != want {
			t.Fatalf("%d steps, want %d", got, want)
		}
	})
}

func TestNextHopAndNeighboursFollowTheEdges(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := anyNetwork(t)
		arcs := n.Edges()
		if !n.Directed() {
			for _, e := range n.Edges() {
				arcs = append(arcs, [2]int{e[1], e[0]})
			}
		}
		distance := slices.Repeat([]int{n.Size()}, n.Size())
		distance[0] = 0
		for range n.Size() {
			for _, a := range arcs {
				distance[a[0]] = min(distance[a[0]], distance[a[1]]+1)
			}
		}
		for i := range n.Size() {
			hop := n.NextHop(i)
			if i == 0 && hop != -1 || i > 0 && (!slices.Contains(arcs, [2]int{i, hop}) || distance[hop] != distance[i]-1) {
				t.Fatalf("agent %d has next hop %d", i, hop)
			}
			var want []int
			for j := range n.Size() {
				if slices.Contains(arcs, [2]int{i, j}) || slices.Contains(arcs, [2]int{j, i}) {
					want = append(want, j)
				}
			}
			if !slices.Equal(n.Neighbours(i), want) {
				t.Fatalf("agent %d has neighbours %v, want %v", i, n.Neighbours(i), want)
			}
		}
	})
}

func TestCellsFindEveryClosePair(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	points := make([]point, 300)
	for i := range points {
		points[i] = point{r.Float64(), r.Float64()}
	}
	for _, radius := range []float64{0.03, 0.1, 0.34, 1.2} {
		want := slices.DeleteFunc(complete(len(points)), func(l Link) bool {
			return math.Hypot(points[l.From].x-points[l.To].x, points[l.From].y-points[l.To].y) >= radius
		})
		if !newGraph(pairsWithin(points, radius)).equal(newGraph(want)) {
			t.Errorf("radius %v: the cells give other links than comparing all pairs", radius)
		}
	}
}

func TestErdosRenyiKeepsEveryPairEquallyOften(t *testing.T) {
	const size, draws = 8, 4000
	r := rand.New(rand.NewPCG(1, 1))
	kept := map[Link]float64{}
	for range draws {
		for _, l := range erdosRenyi(size, 1, r) {
			kept[l]++
		}
	}
	p := 2 * math.Log(size) / size
	for _, l := range complete(size) {
		if math.Abs(kept[l]-p*draws) > 4*math.Sqrt(p*(1-p)*draws) {
			t.Errorf("%v kept %v times, want about %.0f", l, kept[l], p*draws)
		}
	}
}

func TestRandomGraphsFollowTheSeed(t *testing.T) {
	for _, name := range []Graph{Geometric, ErdosRenyi} {
		edges := func(seed uint64) [][2]int {
			return mustBuild(t, Spec{Graph: name, Agents: 25, Seed: seed}).Edges()
		}
		first := edges(1)
		if !slices.Equal(first, edges(1)) || slices.Equal(first, edges(2)) {
			t.Errorf("%s does not depend on exactly its seed", name)
		}
	}
}

func TestUpDoesNotAllocate(t *testing.T) {
	n := mustBuild(t, Spec{Agents: 3, Cycle: cycleOf("0-1", "1-2"), Drop: 0.1, Partitions: []Partition{{[][]int{{0}}, 0, Forever}}})
	if allocations := testing.AllocsPerRun(100, func() { n.Up(1, 1, 2); n.Partitioned(1) }); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func BenchmarkUp(b *testing.B) {
	n := mustBuild(b, Spec{Graph: "exponential", Agents: 1000, Drop: 0.25})
	for round := 0; b.Loop(); round++ {
		n.Up(round, 0, 64)
	}
}

func BenchmarkTenThousandAgents(b *testing.B) {
	for _, name := range slices.DeleteFunc(Graphs(), func(name Graph) bool { return name == "complete" }) {
		spec := Spec{Graph: name, Agents: 10_000}
		b.Run(string(name)+"/build and flood", func(b *testing.B) {
			for b.Loop() {
				mustBuild(b, spec).FloodRounds(0, func(k int) int { return k }, math.MaxInt)
			}
		})
		b.Run(string(name)+"/build and second singular", func(b *testing.B) {
			for b.Loop() {
				mustBuild(b, spec).SecondSingular()
			}
		})
	}
}
