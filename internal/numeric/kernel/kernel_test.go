package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// onEachPath holds the assembly and the plain Go to the same expectations, on the same random numbers.
func onEachPath(t *testing.T, test func(t *testing.T, rng *rand.Rand)) {
	for name, choose := range paths() {
		t.Run(name, func(t *testing.T) {
			defer choose()()
			test(t, rand.New(rand.NewPCG(1, 1)))
		})
	}
}

// random returns a slice at any alignment between NaNs, which spoil the result of a kernel that reads too far.
func random(rng *rand.Rand, n int) []float64 {
	all, skip := slices.Repeat([]float64{math.NaN()}, n+16), rng.IntN(8)
	v := all[skip : skip+n]
	for j := range v {
		v[j] = rng.NormFloat64()
	}
	return v
}

func expect(t *testing.T, what string, got, want, tol float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= tol) {
		t.Fatalf("%s = %v, want %v", what, got, want)
	}
}

// expectAll also checks that the NaNs after a slice from random are still there.
func expectAll(t *testing.T, what string, got []float64, tol float64, want func(j int) float64) {
	t.Helper()
	for j, v := range got {
		expect(t, fmt.Sprintf("%s[%d of %d]", what, j, len(got)), v, want(j), tol)
	}
	if slices.ContainsFunc(got[len(got):cap(got)], func(v float64) bool { return !math.IsNaN(v) }) {
		t.Fatalf("%s wrote past its %d numbers", what, len(got))
	}
}

// sum is Kahan's, so that the reference is more exact than what it checks.
func sum(n int, term func(int) float64) (total float64) {
	lost := 0.0
	for j := range n {
		v := term(j) + lost
		total, lost = total+v, v-((total+v)-total)
	}
	return total
}

func TestVectorsOfEveryLength(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		for n := range 70 {
			a, b, dst := random(rng, n), random(rng, n), random(rng, n)
			expect(t, "Dot", Dot(a, b), sum(n, func(j int) float64 { return a[j] * b[j] }), 1e-13)
			expect(t, "Norm", Norm(a), math.Sqrt(sum(n, func(j int) float64 { return a[j] * a[j] })), 1e-13)
			expect(t, "Distance", Distance(a, b), math.Sqrt(sum(n, func(j int) float64 { return (a[j] - b[j]) * (a[j] - b[j]) })), 1e-13)
			for name, c := range map[string]struct {
				run  func()
				want func(old, a, b float64) float64
			}{
				"Axpy":             {func() { Axpy(0.3, a, dst) }, func(old, a, _ float64) float64 { return old + 0.3*a }},
				"Scale":            {func() { Scale(0.3, dst) }, func(old, _, _ float64) float64 { return 0.3 * old }},
				"AddScaled":        {func() { AddScaled(dst, a, 0.3, b) }, func(_, a, b float64) float64 { return a + 0.3*b }},
				"AddScaled over b": {func() { AddScaled(dst, a, 0.3, dst) }, func(old, a, _ float64) float64 { return a + 0.3*old }},
				"AddDifference":    {func() { AddDifference(dst, 0.3, a, b) }, func(old, a, b float64) float64 { return old + 0.3*(a-b) }},
				"AddSquares":       {func() { AddSquares(dst, 0.3, a) }, func(old, a, _ float64) float64 { return old + 0.3*a*a }},
			} {
				old := slices.Clone(dst)
				c.run()
				expectAll(t, name, dst, 1e-14, func(j int) float64 { return c.want(old[j], a[j], b[j]) })
			}
		}
	})
}

func TestFlowsAtBothEndsOfALinkCancelExactly(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		here, there := make([]float64, 23), make([]float64, 23)
		for range 100 {
			a, b, w := random(rng, 23), random(rng, 23), rng.Float64()
			AddDifference(here, w, a, b)
			AddDifference(there, w, b, a)
		}
		expectAll(t, "flow", here, 0, func(j int) float64 { return -there[j] })
	})
}

func TestBoundedSeesEveryPlace(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		if !Bounded(nil, 0) {
			t.Error("nothing is not bounded")
		}
		for n := range 40 {
			for j := range n {
				a := random(rng, n)
				for _, v := range []float64{10, -10, 0, math.Nextafter(10, 11), -11, math.Inf(1), math.Inf(-1), math.NaN(), -math.NaN()} {
					a[j] = v
					if got := Bounded(a, 10); got != (math.Abs(v) <= 10) {
						t.Fatalf("Bounded = %v with %v at %d of %d", got, v, j, n)
					}
				}
			}
		}
	})
}

func TestNormsAtExtremeScales(t *testing.T) {
	onEachPath(t, func(t *testing.T, _ *rand.Rand) {
		for _, s := range []float64{0, 5e-324, 1e-300, 1e-160, 1e160, 1e307, math.Inf(1)} {
			expect(t, "Norm", Norm([]float64{3 * s, 0, -4 * s}), 5*s, 1e-15*s)
			expect(t, "Distance", Distance([]float64{3 * s, 0}, []float64{0, 4 * s}), 5*s, 1e-15*s)
		}
		if !math.IsNaN(Norm([]float64{0, math.NaN()})) {
			t.Error("Norm hides a NaN")
		}
	})
}

func TestShortArgumentsPanicDespiteSpareCapacity(t *testing.T) {
	v, short := make([]float64, 8), make([]float64, 7, 64)
	for name, call := range map[string]func(){
		"Dot":           func() { Dot(v, short) },
		"Distance":      func() { Distance(v, short) },
		"Axpy":          func() { Axpy(1, v, short) },
		"AddScaled":     func() { AddScaled(v, v, 1, short) },
		"AddDifference": func() { AddDifference(v, 1, short, v) },
		"AddSquares":    func() { AddSquares(v, 1, short) },
		"MulRows":       func() { MulRows(v, short, v, 0) },
		"AddRows":       func() { AddRows(v, short, v) },
		"Logistic":      func() { Logistic(v, v, v, short) },
		"Exp":           func() { Exp(v, short) },
		"Gram":          func() { NewGram(8, false).Add(short, v) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}

func TestRowProductsOfEveryShape(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		for n := range 26 {
			for width := range 27 {
				a, x, margins := random(rng, n*width), random(rng, width), random(rng, n)
				MulRows(margins, a, x, 2)
				expectAll(t, "MulRows", margins, 1e-13, func(i int) float64 {
					return 2 + sum(width, func(j int) float64 { return a[i*width+j] * x[j] })
				})
				old := slices.Clone(x)
				AddRows(x, a, margins)
				expectAll(t, "AddRows", x, 1e-12, func(j int) float64 {
					return old[j] + sum(n, func(i int) float64 { return a[i*width+j] * margins[i] })
				})
			}
		}
	})
}

func TestExpOverItsWholeRange(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		a, got := random(rng, 20003), random(rng, 20003)
		for j := range 10000 {
			a[j] = 1415*rng.Float64() - 706
		}
		copy(a, []float64{0, -1e300, math.Inf(-1), -800, 711, 1e300, math.Inf(1)})
		Exp(got, a)
		for j, v := range a {
			want := math.Exp(v)
			expect(t, fmt.Sprintf("exp(%v)", v), got[j], want, 7e-16*min(want, math.MaxFloat64))
		}
		if Exp(got[:4], []float64{0, math.NaN(), 0, 0}); !math.IsNaN(got[1]) {
			t.Errorf("exp(NaN) = %v", got[1])
		}
	})
}

func TestLogisticKeepsRelativeAccuracy(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range []int{0, 1, 4, 7, 32, 2501} {
			// A negative mean puts rows on their own side, where the loss is tiny.
			for _, mean := range []float64{0, 3, -3, 40, -40, 700, -700, 1e200, -1e200} {
				wrongness, m, y := random(rng, n), random(rng, n), random(rng, n)
				for i := range n {
					wrongness[i] += mean
					y[i] = float64(rng.IntN(2))
					m[i] = wrongness[i] * (1 - 2*y[i])
				}
				slope, curve := random(rng, n), random(rng, n)
				want := sum(n, func(i int) float64 { return max(wrongness[i], 0) + math.Log1p(math.Exp(-math.Abs(wrongness[i]))) })
				expect(t, "loss", Logistic(m, y, slope, curve), want, 1e-14*want)
				for i, z := range wrongness {
					p, q := 1/(1+math.Exp(-z)), 1/(1+math.Exp(z))
					expect(t, "slope", slope[i], p*(1-2*y[i]), 2e-15*p)
					expect(t, "curve", curve[i], p*q, 2e-15*p*q)
				}
			}
		}
		zeros, out := make([]float64, 3000), make([]float64, 3000)
		expect(t, "loss at 0", Logistic(zeros, zeros, out, out), 3000*math.Ln2, 1e-11)
		if v := Logistic([]float64{0, math.NaN(), 0, 0}, zeros, out, out); !math.IsNaN(v) {
			t.Errorf("loss with a NaN margin = %v", v)
		}
	})
}

func TestGramMatchesItsDefinition(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		for _, width := range []int{0, 1, 7, 8, 9, 16, 23, 31, 40, 61} {
			for extra := range 2 {
				g, dim := NewGram(width, extra == 1), width+extra
				for _, n := range []int{2*gramDepth + 50, 0, 1, gramDepth} {
					a, w := random(rng, n*width), random(rng, n)
					for i := range w {
						w[i] = max(0, w[i]+1)
					}
					entry := func(i, j int) float64 {
						if j == width {
							return 1
						}
						return a[i*width+j]
					}
					got := random(rng, dim*(dim+1)/2)
					var want []float64
					for j := range dim {
						for k := j; k < dim; k++ {
							want = append(want, got[len(want)]+sum(n, func(i int) float64 { return w[i] * entry(i, j) * entry(i, k) }))
						}
					}
					g.Add(a, w[:n/3])
					g.Add(a[n/3*width:], w[n/3:])
					g.Drain(got)
					expectAll(t, "Gram", got, 1e-11, func(j int) float64 { return want[j] })
				}
			}
		}
	})
}
