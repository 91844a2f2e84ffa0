package kernel

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func BenchmarkVectors(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{10, 10000} {
		x, y, z := random(rng, n), random(rng, n), random(rng, n)
		for name, call := range map[string]func(){
			"Dot":           func() { Dot(x, y) },
			"AddScaled":     func() { AddScaled(z, x, 0.5, y) },
			"AddDifference": func() { AddDifference(z, 0.5, x, y) },
			"Bounded":       func() { Bounded(x, 1e100) },
		} {
			b.Run(fmt.Sprintf("%s/%d", name, n), func(b *testing.B) {
				for b.Loop() {
					call()
				}
			})
		}
	}
}

func BenchmarkGram(b *testing.B) {
	const n = 1000
	for _, width := range []int{100, 1000} {
		a, w := random(rand.New(rand.NewPCG(1, 1)), n*width), slices.Repeat([]float64{0.25}, n)
		for name, choose := range paths() {
			b.Run(fmt.Sprintf("%dx%d/%s", n, width, name), func(b *testing.B) {
				defer choose()()
				g := NewGram(width, false)
				for b.Loop() {
					g.Add(a, w)
				}
				b.ReportMetric(float64(n*width*(width+1))*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
			})
		}
	}
}
