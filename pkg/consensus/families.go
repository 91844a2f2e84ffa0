package consensus

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// family is a named graph. A stored Network holds only the name of one that is not random,
// so those definitions must never change.
type family struct {
	name  string
	links func(n int) []link                              // a fixed graph, or
	cycle func(n int) []graph                             // one that changes each round, or
	draw  func(n int, reach float64, r *rand.Rand) []link // a random one, denser with reach
}

var families = []family{
	{name: "ring", links: func(n int) []link { return shifted(n, 1, false) }},
	{name: "path", links: func(n int) []link { return shifted(n, 1, false)[:n-1] }},
	{name: "grid", links: grid},
	{name: "star", links: star},
	{name: "complete", links: complete},
	{name: "geometric", draw: geometric},
	{name: "erdos-renyi", draw: erdosRenyi},
	{name: "exponential", links: exponential},
	{name: "directed-ring", links: func(n int) []link { return shifted(n, 1, true) }},
	{name: "one-peer", cycle: onePeer},
}

// GraphNames lists the graphs that need no file.
func GraphNames() []string {
	names := make([]string, len(families))
	for k, f := range families {
		names[k] = f.name
	}
	return names
}

func familyNamed(name string) (family, bool) {
	k := slices.IndexFunc(families, func(f family) bool { return f.name == name })
	if k < 0 {
		return family{}, false
	}
	return families[k], true
}

func (f family) generate(n int, seed uint64) ([]graph, error) {
	if links := int64(n) * int64(n-1) / 2; f.name == "complete" && links > maxLinks {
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
func shifted(n, by int, oneWay bool) []link {
	links := make([]link, n)
	for i := range links {
		links[i] = link{i, (i + by) % n, oneWay}
	}
	return links
}

// grid fills rows of ⌈√n⌉; the last may be short.
func grid(n int) []link {
	width := int(math.Ceil(math.Sqrt(float64(n))))
	var links []link
	for i := range n {
		if i%width > 0 {
			links = append(links, link{from: i - 1, to: i})
		}
		if i >= width {
			links = append(links, link{from: i - width, to: i})
		}
	}
	return links
}

func star(n int) []link {
	var links []link
	for i := 1; i < n; i++ {
		links = append(links, link{from: 0, to: i})
	}
	return links
}

func complete(n int) []link {
	links := make([]link, 0, n*(n-1)/2)
	for i := range n {
		for j := i + 1; j < n; j++ {
			links = append(links, link{from: i, to: j})
		}
	}
	return links
}

func exponential(n int) []link {
	var links []link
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

func geometric(n int, reach float64, r *rand.Rand) []link {
	points := make([]point, n)
	for i := range points {
		points[i] = point{r.Float64(), r.Float64()}
	}
	return pairsWithin(points, reach*math.Sqrt(math.Log(float64(n))/float64(n)))
}

// pairsWithin sorts points of the unit square into cells at least radius wide, so that
// each is compared only with those in the nine cells around it.
func pairsWithin(points []point, radius float64) []link {
	side := max(1, int(1/radius))
	cells := make([][]int, side*side)
	var links []link
	for i, p := range points {
		column, row := min(int(p.x*float64(side)), side-1), min(int(p.y*float64(side)), side-1)
		for c := max(column-1, 0); c <= min(column+1, side-1); c++ {
			for r := max(row-1, 0); r <= min(row+1, side-1); r++ {
				for _, j := range cells[r*side+c] {
					if dx, dy := p.x-points[j].x, p.y-points[j].y; dx*dx+dy*dy < radius*radius {
						links = append(links, link{from: j, to: i})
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
func erdosRenyi(n int, reach float64, r *rand.Rand) []link {
	p := min(reach*2*math.Log(float64(n))/float64(n), 1)
	rate := -math.Log1p(-p)
	var links []link
	for i, j := 1, -1; ; {
		j += 1 + int(r.ExpFloat64()/rate)
		for j >= i && i < n {
			i, j = i+1, j-i
		}
		if i == n {
			return links
		}
		links = append(links, link{from: j, to: i})
	}
}
