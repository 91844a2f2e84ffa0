package report

import (
	"fmt"
	"math"
	"strings"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/run/result"
)

// chartBuckets bounds a curve: each bucket of rounds keeps its lowest and highest point.
const chartBuckets = 300

// chart is the convergence plot, ready for the "chart" template. Curves fill a
// 1000 × 1000 box that stretches with the page; ticks are in percent, so text keeps its size.
type chart struct {
	Curves         []curve
	Rounds, Levels []tick
	Tolerance      *tick
}

type curve struct{ Name, Path, Latest string }

type tick struct{ At, Text string }

type sample struct{ round, decade float64 }

// plot has no Curves when there is nothing that a log scale can show.
func plot(points []result.Point, tol float64) chart {
	series := []struct {
		name    string
		samples []sample
	}{
		{"residual", logSamples(points, func(p result.Point) float64 { return p.Residual })},
		{"disagreement", logSamples(points, func(p result.Point) float64 { return p.Disagreement })},
	}
	low, high, lastRound := math.Inf(1), math.Inf(-1), 1.0
	for _, s := range series {
		for _, at := range s.samples {
			low, high, lastRound = min(low, at.decade), max(high, at.decade), max(lastRound, at.round)
		}
	}
	if low > high {
		return chart{}
	}
	if tol > 0 {
		low, high = min(low, math.Log10(tol)-0.3), max(high, math.Log10(tol))
	}
	low = math.Floor(low)
	high = max(math.Ceil(high), low+1)
	down := func(decade float64) float64 { return (high - decade) / (high - low) }

	var c chart
	for step, decade := tickStep(high-low, 8), high; decade >= low; decade-- {
		if math.Mod(decade, step) == 0 {
			c.Levels = append(c.Levels, tickAt(down(decade), powerOfTen(int(decade))))
		}
	}
	for step, round := tickStep(lastRound, 5), 0.0; round <= lastRound; round += step {
		c.Rounds = append(c.Rounds, tickAt(round/lastRound, grouped(int(round))))
	}
	if tol > 0 {
		c.Tolerance = new(tickAt(down(math.Log10(tol)), fmt.Sprintf("%g", tol)))
	}
	for _, s := range series {
		if len(s.samples) == 0 {
			continue
		}
		var path strings.Builder
		for _, at := range thin(s.samples) {
			fmt.Fprintf(&path, " %.1f,%.1f", 1000*at.round/lastRound, 1000*down(at.decade))
		}
		// The closing h0 makes a lone point visible.
		c.Curves = append(c.Curves, curve{s.name, "M" + path.String() + "h0", distance(math.Pow(10, s.samples[len(s.samples)-1].decade))})
	}
	return c
}

func tickAt(share float64, text string) tick { return tick{fmt.Sprintf("%.2f%%", 100*share), text} }

func powerOfTen(exponent int) string {
	if exponent == 0 {
		return "1"
	}
	return fmt.Sprintf("1e%d", exponent)
}

// tickStep returns the least of 1, 2, 5, 10, 20, … that cuts span into at most parts pieces.
func tickStep(span, parts float64) float64 {
	for power := 1.0; ; power *= 10 {
		for _, step := range []float64{power, 2 * power, 5 * power} {
			if span <= step*parts {
				return step
			}
		}
	}
}

func logSamples(points []result.Point, value func(result.Point) float64) []sample {
	samples := make([]sample, 0, len(points))
	for _, p := range points {
		if v := value(p); v > 0 && kernel.Finite(v) {
			samples = append(samples, sample{float64(p.Round), math.Log10(v)})
		}
	}
	return samples
}

// thin keeps the ends and every spike of a long curve.
func thin(samples []sample) []sample {
	if len(samples) <= 2*chartBuckets {
		return samples
	}
	kept := []sample{samples[0]}
	for b := range chartBuckets {
		bucket := samples[b*len(samples)/chartBuckets : (b+1)*len(samples)/chartBuckets]
		lowest, highest := 0, 0
		for i, s := range bucket {
			if s.decade < bucket[lowest].decade {
				lowest = i
			}
			if s.decade > bucket[highest].decade {
				highest = i
			}
		}
		kept = append(kept, bucket[min(lowest, highest)], bucket[max(lowest, highest)])
	}
	return append(kept, samples[len(samples)-1])
}
