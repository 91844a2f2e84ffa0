package report

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/peeropt/peeropt/internal/run/result"
)

func TestAShuffledRingIsRound(t *testing.T) {
	const n = 25
	links := ring(n)
	for k, link := range links {
		links[k].From, links[k].To = link.From*7%n, link.To*7%n
	}
	var radii []float64
	places := layOut(newTopology(n, links))
	for _, p := range places {
		radii = append(radii, cmplx.Abs(p-complex(canvasWidth/2, canvasHeight/2)))
	}
	if slices.Max(radii) > 1.05*slices.Min(radii) {
		t.Errorf("radii run from %.0f to %.0f", slices.Min(radii), slices.Max(radii))
	}
	for _, link := range links {
		if length := cmplx.Abs(places[link.From] - places[link.To]); length > 1.1*2*math.Pi*radii[0]/n {
			t.Errorf("link %v cuts across the ring", link)
		}
	}
}

func TestAGridFollowsTheAxes(t *testing.T) {
	for _, size := range [][2]int{{6, 3}, {9, 3}, {25, 5}, {40, 10}, {250, 16}} {
		links := grid(size[0], size[1])
		places := layOut(newTopology(size[0], links))
		for _, link := range links {
			if skew := math.Remainder(cmplx.Phase(places[link.From]-places[link.To]), math.Pi/2); math.Abs(skew) > 0.35 {
				t.Errorf("%d agents: link %v is %.2f radians off", size[0], link, skew)
			}
		}
	}
}

func TestAGeometricGraphRecoversItsPoints(t *testing.T) {
	for seed := range uint64(5) {
		links, points := geometric(150, seed)
		places := layOut(newTopology(len(points), links))
		var drawn, actual []float64
		for i := range points {
			for j := range i {
				drawn, actual = append(drawn, cmplx.Abs(places[i]-places[j])), append(actual, cmplx.Abs(points[i]-points[j]))
			}
		}
		if correlation := stat.Correlation(drawn, actual, nil); correlation < 0.95 {
			t.Errorf("seed %d: drawn and true distances correlate by only %.3f", seed, correlation)
		}
	}
}

func TestAnyGraphIsOnTheCanvasWithoutOverlap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 30).Draw(t, "agents")
		var links []result.LiveLink
		for _, ends := range rapid.SliceOfN(rapid.SliceOfN(rapid.IntRange(-1, n), 2, 2), 0, 90).Draw(t, "links") {
			links = append(links, result.LiveLink{From: ends[0], To: ends[1]})
		}
		places := layOut(newTopology(n, links))
		slices.Reverse(links)
		if !slices.Equal(places, layOut(newTopology(n, links))) {
			t.Fatal("the layout depends on the order of links")
		}
		for i, p := range places {
			if !(real(p) > 0 && real(p) < canvasWidth && imag(p) > 0 && imag(p) < canvasHeight) {
				t.Fatalf("agent %d is at %v", i, p)
			}
			for j, q := range places[:i] {
				if cmplx.Abs(p-q) < 1.5*nodeRadius(n) {
					t.Fatalf("agent %d covers agent %d", i, j)
				}
			}
		}
	})
}

func TestTheLayoutChangesOnlyWithTheTopology(t *testing.T) {
	var cache layoutCache
	first := cache.placesFor(running(9, grid(9, 3)))
	if again := cache.placesFor(troubled(9, grid(9, 3))); &again[0] != &first[0] {
		t.Error("a change of states computed the layout again")
	}
	if slices.Equal(cache.placesFor(running(9, ring(9))), first) {
		t.Error("a new topology kept the old layout")
	}
}
