package consensus

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// Graph names a graph that exists for any number of agents n.
type Graph string

// The named graphs. The two random ones are drawn again until they are connected.
const (
	Ring         Graph = "ring"
	Path         Graph = "path"
	Grid         Graph = "grid" // rows of ⌈√n⌉
	Star         Graph = "star" // around agent 0
	Complete     Graph = "complete"
	Geometric    Graph = "geometric"     // random points of the unit square, linked within √(ln n / n)
	ErdosRenyi   Graph = "erdos-renyi"   // each pair with probability 2 ln n / n
	Exponential  Graph = "exponential"   // i is linked to i + 1, i + 2, i + 4 and so on
	DirectedRing Graph = "directed-ring" // i sends to i + 1
	OnePeer      Graph = "one-peer"      // i sends to i + 1, i + 2, i + 4 and so on, to one in each round
)

// family is a named graph. A stored Network holds only the name of one that is not random,
// so those definitions must never change.
type family struct {
	name  Graph
	links func(n int) []Link                              // a fixed graph, or
	cycle func(n int) []graph                             // one that changes each round, or
	draw  func(n int, reach float64, r *rand.Rand) []Link // a random one, denser with reach
}

var families = []family{
	{name: Ring, links: func(n int) []Link { return shifted(n, 1, false) }},
	{name: Path, links: func(n int) []Link { return shifted(n, 1, false)[:n-1] }},
	{name: Grid, links: grid},
	{name: Star, links: star},
	{name: Complete, links: complete},
	{name: Geometric, draw: geometric},
	{name: ErdosRenyi, draw: erdosRenyi},
	{name: Exponential, links: exponential},
	{name: DirectedRing, links: func(n int) []Link { return shifted(n, 1, true) }},
	{name: OnePeer, cycle: onePeer},
}

// Graphs lists the named graphs.
func Graphs() []Graph {
	names := make([]Graph, len(families))
	for k, f := range families {
		names[k] = f.name
	}
	return names
}

func familyNamed(name Graph) (family, bool) {
	k := slices.IndexFunc(families, func(f family) bool { return f.name == name })
	if k < 0 {
		return family{}, false
	}
	return families[k], true
}

func (f family) generate(n int, seed uint64) ([]graph, error) {
	if links := int64(n) * int64(n-1) / 2; f.name == Complete && links > maxLinks {
		return nil, fmt.Errorf("%d agents would need %d links and the limit is %d; exponential mixes well with far fewer",
			n, links, maxLinks)
	}
	switch {
	case n == 1:
		return []graph{{}}, nil
	case f.links != nil:
		return []graph{newGraph(f.links(n))}, nil
	case f.cycle != nil:
		return f.cycle(n), nil
	}
	// The stream constant keeps these draws apart from data generated from the same seed.
	r := rand.New(rand.NewPCG(seed, 0x6772617068))
	for failures := 0; ; failures++ {
		reach := math.Pow(1.05, float64(failures/20))
		if g := newGraph(f.draw(n, reach, r)); len(components(n, g.arcs)) == 1 {
			return []graph{g}, nil
		}
	}
}

// shifted links every i to i + by, modulo n.
func shifted(n, by int, oneWay bool) []Link {
	links := make([]Link, n)
	for i := range links {
		links[i] = Link{i, (i + by) % n, oneWay}
	}
	return links
}

// grid fills rows of ⌈√n⌉; the last may be short.
func grid(n int) []Link {
	width := int(math.Ceil(math.Sqrt(float64(n))))
	var links []Link
	for i := range n {
		if i%width > 0 {
			links = append(links, Link{From: i - 1, To: i})
		}
		if i >= width {
			links = append(links, Link{From: i - width, To: i})
		}
	}
	return links
}

func star(n int) []Link {
	var links []Link
	for i := 1; i < n; i++ {
		links = append(links, Link{From: 0, To: i})
	}
	return links
}

func complete(n int) []Link {
	links := make([]Link, 0, n*(n-1)/2)
	for i := range n {
		for j := i + 1; j < n; j++ {
			links = append(links, Link{From: i, To: j})
		}
	}
	return links
}

func exponential(n int) []Link {
	var links []Link
	for by := 1; by < n; by *= 2 {
		links = append(links, shifted(n, by, false)...)
	}
	return links
}

func onePeer(n int) []graph {
	var cycle []graph
	for by := 1; by < n; by *= 2 {
		cycle = append(cycle, newGraph(shifted(n, by, true)))
	}
	return cycle
}

type point struct{ x, y float64 }

func geometric(n int, reach float64, r *rand.Rand) []Link {
	points := make([]point, n)
	for i := range points {
		points[i] = point{r.Float64(), r.Float64()}
	}
	return pairsWithin(points, reach*math.Sqrt(math.Log(float64(n))/float64(n)))
}

// pairsWithin sorts points of the unit square into cells at least radius wide, so that
// each is compared only with those in the nine cells around it.
func pairsWithin(points []point, radius float64) []Link {
	side := max(1, int(1/radius))
	cells := make([][]int, side*side)
	var links []Link
	for i, p := range points {
		column, row := min(int(p.x*float64(side)), side-1), min(int(p.y*float64(side)), side-1)
		for c := max(column-1, 0); c <= min(column+1, side-1); c++ {
			for r := max(row-1, 0); r <= min(row+1, side-1); r++ {
				for _, j := range cells[r*side+c] {
					if dx, dy := p.x-points[j].x, p.y-points[j].y; dx*dx+dy*dy < radius*radius {
						links = append(links, Link{From: j, To: i})
					}
				}
			}
		}
		cells[row*side+column] = append(cells[row*side+column], i)
	}
	return links
}

// erdosRenyi keeps each pair with probability 2 ln n / n, twice the threshold for being
// connected. It draws the gaps between kept pairs, so its cost follows the links.
func erdosRenyi(n int, reach float64, r *rand.Rand) []Link {
	p := min(reach*2*math.Log(float64(n))/float64(n), 1)
	rate := -math.Log1p(-p)
	var links []Link
	for i, j := 1, -1; ; {
		j += 1 + int(r.ExpFloat64()/rate)
		for j >= i && i < n {
			i, j = i+1, j-i
		}
		if i == n {
			return links
		}
		links = append(links, Link{From: j, To: i})
	}
}
