package report

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/peeropt/peeropt/internal/run/result"
)

// The drawing area of a topology, in SVG units. The margins leave room for labels.
const (
	canvasWidth, canvasHeight = 560, 420
	marginX, marginY          = 50, 30
)

const (
	maxDrawnAgents = 1000
	// maxLaidOutLinks bounds the cost of all shortest paths. A denser graph has no shape to show.
	maxLaidOutLinks = 20_000
)

// position is a point of the plane, x + iy.
type position = complex128

// topology lists each agent's neighbours in rising order, whatever the links' direction or state.
type topology [][]int

func newTopology(agents int, links []result.LiveLink) topology {
	neighbours := make(topology, agents)
	for _, link := range links {
		if joins(link, agents) {
			neighbours[link.From] = append(neighbours[link.From], link.To)
			neighbours[link.To] = append(neighbours[link.To], link.From)
		}
	}
	for i := range neighbours {
		slices.Sort(neighbours[i])
		neighbours[i] = slices.Compact(neighbours[i])
	}
	return neighbours
}

// joins reports whether link runs between two different agents that have registered.
func joins(link result.LiveLink, agents int) bool {
	return link.From != link.To && min(link.From, link.To) >= 0 && max(link.From, link.To) < agents
}

func (t topology) links() int {
	ends := 0
	for _, neighbours := range t {
		ends += len(neighbours)
	}
	return ends / 2
}

// circular reports whether the agents look best on a circle in their own order: a ring,
// a complete or exponential graph, or a path, which would be cramped on a straight line.
func (t topology) circular() bool {
	regular := true
	for i := 1; i < len(t); i++ {
		if _, linked := slices.BinarySearch(t[i], i-1); !linked {
			return false
		}
		regular = regular && len(t[i]) == len(t[0])
	}
	return regular || t.links() == len(t)-1
}

// hub returns the centre of a star, or -1.
func (t topology) hub() int {
	if len(t) < 4 || t.links() != len(t)-1 {
		return -1
	}
	return slices.IndexFunc(t, func(neighbours []int) bool { return len(neighbours) == len(t)-1 })
}

// layOut places the agents on the canvas. The same topology always gets the same places.
func layOut(t topology) []position {
	switch hub, links := t.hub(), t.links(); {
	case len(t) == 0:
		return nil
	case hub >= 0:
		return fit(slices.Insert(circle(len(t)-1), hub, 0))
	case links == 0 || links > maxLaidOutLinks || t.circular():
		return fit(circle(len(t)))
	}
	places := minimiseStress(t.hops())
	straighten(places, t)
	separate(fit(places), 2*nodeRadius(len(t))+3)
	return fit(places)
}

// circle runs clockwise from the upper left, with a level top side.
func circle(n int) []position {
	places := make([]position, n)
	for i := range places {
		places[i] = cmplx.Rect(1, math.Pi*(float64(2*i-1)/float64(n)-0.5))
	}
	return places
}

// straighten turns a drawing to fill the canvas best, keeping a grid's links along the axes.
func straighten(places []position, t topology) {
	var squareness complex128
	for i, p := range places {
		for _, j := range t[i] {
			// Four times the angle is the same for all links of a grid.
			squareness += cmplx.Rect(1, 4*cmplx.Phase(places[j]-p))
		}
	}
	turns := 36
	if cmplx.Abs(squareness) > float64(t.links()) {
		turns = 2
	}
	original, turned, best := slices.Clone(places), make([]position, len(places)), 0.0
	for k := range turns {
		rotation := cmplx.Rect(1, math.Pi*float64(k)/float64(turns)-cmplx.Phase(squareness)/4)
		for i, p := range original {
			turned[i] = p * rotation
		}
		if _, scale := frame(turned); scale > best {
			best = scale
			copy(places, turned)
		}
	}
	// Mirror agent 0 to the upper left, where reading starts.
	centre, _ := frame(places)
	flipX, flipY := math.Copysign(1, real(centre-places[0])), math.Copysign(1, imag(centre-places[0]))
	for i, p := range places {
		places[i] = complex(real(p)*flipX, imag(p)*flipY)
	}
}

// frame returns the centre of places and the largest scale at which they fit the canvas.
func frame(places []position) (centre position, scale float64) {
	left, right, top, bottom := math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)
	for _, p := range places {
		left, right = min(left, real(p)), max(right, real(p))
		top, bottom = min(top, imag(p)), max(bottom, imag(p))
	}
	return complex((left+right)/2, (top+bottom)/2), min((canvasWidth-2*marginX)/(right-left), (canvasHeight-2*marginY)/(bottom-top))
}

// fit centres and scales places to the canvas, in place and keeping their shape.
func fit(places []position) []position {
	centre, scale := frame(places)
	scale = min(scale, 80*math.Sqrt(float64(len(places)))) // a handful of agents stay out of the corners
	for i, p := range places {
		places[i] = (p-centre)*complex(scale, 0) + complex(canvasWidth/2, canvasHeight/2)
	}
	return places
}

// separate pushes apart agents that are closer than gap.
func separate(places []position, gap float64) {
	for pass, moved := 0, true; moved && pass < 20; pass++ {
		moved = false
		for i := range places {
			for j := range i {
				apart := places[i] - places[j]
				if squared := squaredLength(apart); squared < 0.9*gap*gap {
					push := cmplx.Rect((gap-math.Sqrt(squared))/2, cmplx.Phase(apart))
					places[i], places[j], moved = places[i]+push, places[j]-push, true
				}
			}
		}
	}
}

func squaredLength(p position) float64 { return real(p)*real(p) + imag(p)*imag(p) }

// layoutCache remembers the layout of the latest topology.
type layoutCache struct {
	mu       sync.Mutex
	topology topology
	places   []position
}

// placesFor returns nil for a cluster that is too large to draw. Callers must not change the slice.
func (c *layoutCache) placesFor(live result.Live) []position {
	if len(live.Agents) > maxDrawnAgents {
		return nil
	}
	t := newTopology(len(live.Agents), live.Links)
	c.mu.Lock()
	defer c.mu.Unlock()
	if !slices.EqualFunc(t, c.topology, slices.Equal) {
		c.topology, c.places = t, layOut(t)
	}
	return c.places
}
