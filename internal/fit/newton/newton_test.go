package newton

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/internal/run/regression"
)

// pooledFit answers a driver's requests from rows in one place.
type pooledFit struct {
	Model
	rows *design.Rows
}

func newFit(family *loss.Family, rows *design.Rows, dense bool) *pooledFit {
	return &pooledFit{rows: rows, Model: Model{
		Dim: rows.Width + 1, Penalised: rows.Width, Loss: family, Rows: rows.N, Dense: dense,
		CanRefine: true, CanPenalise: true, Name: func(j int) string { return fmt.Sprint("c", j) },
	}}
}

func (f *pooledFit) answer(r Request) (t Totals) {
	cost := regression.New(f.rows, f.Loss, true)
	t = EvaluateRows(cost, r)
	t.AddRidge(r, f.L2, f.Penalised)
	cost.AddTally(&t.Tally, r.X, r.Precise)
	return t
}

func (f *pooledFit) solve(t *testing.T) (d Driver, end *Conclusion, requests int) {
	t.Helper()
	d = NewSolver(&f.Model, make([]float64, f.Dim), nil, 1e-6)
	for ; end == nil; requests++ {
		if requests > 5000 {
			t.Fatal("the solver does not end")
		}
		end = d.Absorb(new(f.answer(d.Next(nil))))
	}
	return d, end, requests
}

// drawRows has standard normal cells, which edit may change before it returns the row's label.
func drawRows(r *rand.Rand, n, width int, edit func(i int, row []float64) float64) *design.Rows {
	rows := &design.Rows{N: n, Width: width, Dense: make([]float64, n*width)}
	for i := range n {
		row := rows.Dense[i*width:][:width]
		for j := range row {
			row[j] = r.NormFloat64()
		}
		rows.Y = append(rows.Y, edit(i, row))
	}
	return rows
}

func coin(r *rand.Rand) float64 { return float64(r.IntN(2)) }

func TestBothSolversMatchQR(t *testing.T) {
	for seed := range uint64(20) {
		r := rand.New(rand.NewPCG(seed, 0))
		rows := drawRows(r, 120, 30, func(_ int, row []float64) float64 { return 1e6 + row[0] + r.NormFloat64() })
		var design mat.Dense
		var want mat.VecDense
		design.Augment(mat.NewDense(rows.N, rows.Width, rows.Dense), mat.NewVecDense(rows.N, ones(rows.N)))
		if err := want.SolveVec(&design, mat.NewVecDense(rows.N, rows.Y)); err != nil {
			t.Fatal(err)
		}
		d, end, _ := newFit(loss.Squares(), rows, seed%2 == 0).solve(t)
		if end.Ending != Certified || !kernel.Bounded(difference(d.Best().X, want.RawVector().Data), 1e-7) {
			t.Errorf("seed %d: %v at %v", seed, end, d.Best().X)
		}
	}
}

func TestNoOptimumIsToldFromAnExtremeCell(t *testing.T) {
	for name, c := range map[string]struct {
		edit  func(r *rand.Rand, i int, row []float64) float64
		names string // empty if there is an optimum
	}{
		"a level with one class": {func(r *rand.Rand, i int, row []float64) float64 {
			row[1] = float64(i / 76)
			return max(row[1], coin(r))
		}, `"c1"`},
		"a baseline with one class": {func(r *rand.Rand, i int, row []float64) float64 {
			row[1], row[2] = float64(i%3&1), float64(i%3/2)
			return (row[1] + row[2]) * coin(r)
		}, `"c1", "c2"`},
		"ties on a slanted line": {func(r *rand.Rand, i int, row []float64) float64 {
			row[0], row[1] = float64(r.IntN(9)), float64(r.IntN(9))
			if side := 7*row[0] - 3*row[1]; i%4 > 0 && side != 0 {
				return max(math.Copysign(1, side), 0)
			}
			row[0], row[1] = float64(3*(i%3)), float64(7*(i%3))
			return coin(r)
		}, `"c0", "c1"`},
		"the largest single-precision number": {func(r *rand.Rand, i int, row []float64) float64 {
			if i == 0 {
				row[1] = math.MaxFloat32
			}
			return coin(r)
		}, ""},
	} {
		for seed := range uint64(10) {
			r := rand.New(rand.NewPCG(seed, 1))
			rows := drawRows(r, 80, 3, func(i int, row []float64) float64 { return c.edit(r, i, row) })
			_, end, requests := newFit(loss.Logistic(), rows, true).solve(t)
			if c.names == "" && end.Ending != Certified || c.names != "" && (end.Ending != Unbounded || !strings.Contains(end.Reason, c.names) || requests > 100) {
				t.Errorf("%s, seed %d: %v after %d requests", name, seed, end, requests)
			}
			if _, end, _ = newFit(loss.Logistic(), rows, false).solve(t); c.names != "" && end.Ending == Certified {
				t.Errorf("%s, seed %d: the wide solver certifies an optimum", name, seed)
			}
		}
	}
}

func TestCollinearColumnsAreNamedAlsoWithoutAHessian(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	rows := drawRows(r, 200, 40, func(_ int, row []float64) float64 {
		row[17] = row[3] - 2.54*row[30]
		return coin(r)
	})
	for _, family := range []*loss.Family{loss.Squares(), loss.Logistic(), loss.Poisson(1)} {
		for _, dense := range []bool{true, false} {
			if _, end, _ := newFit(family, rows, dense).solve(t); end.Ending != Ambiguous || !strings.Contains(end.Reason, `"c3", "c17", "c30" are collinear`) {
				t.Errorf("dense %v: %v", dense, end)
			}
		}
	}
}

// Any way of sharing a coefficient between two copies is an optimum of the lasso.
func TestTheLassoBearsRepeatedColumns(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 3))
	rows := drawRows(r, 50, 6, func(_ int, row []float64) float64 {
		row[5] = row[0]
		return 3*row[0] + r.NormFloat64()
	})
	fit := func(rows *design.Rows) []float64 {
		f := newFit(loss.Squares(), rows, true)
		f.L1 = 2
		d, end, _ := f.solve(t)
		if end.Ending != Certified {
			t.Fatal(end)
		}
		return d.Best().X
	}
	if both, one := fit(rows), fit(rows.Select([]int{0, 1, 2, 3, 4})); math.Abs(both[0]+both[5]-one[0]) > 1e-9 {
		t.Errorf("the copies have %g and %g, and one alone %g", both[0], both[5], one[0])
	}
}

// On pure noise 5% of the slopes should look significant, whatever share of the residuals lies within δ.
func TestHubersStandardErrorsAreValidOrWithheld(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 4))
	var slopes, significant, withheld int
	for range 600 {
		noise := math.Pow(10, 4*r.Float64()-1)
		rows := drawRows(r, 200+r.IntN(300), 5, func(int, []float64) float64 { return noise * r.NormFloat64() })
		d, end, _ := newFit(loss.Huber(1), rows, true).solve(t)
		if end.Ending != Certified {
			t.Fatal(end)
		}
		if note := strings.Join(d.Inference().Notes, ""); note != "" {
			withheld++
			var wider float64
			if _, err := fmt.Sscan(note[strings.LastIndexByte(note, ' '):], &wider); err != nil || noise < 2 {
				t.Fatalf("noise of %g: %s", noise, note)
			}
			if again, _, _ := newFit(loss.Huber(wider), rows, true).solve(t); again.Inference().StdErrors == nil {
				t.Fatalf("following %q does not help", note)
			}
			continue
		}
		for j, se := range d.Inference().StdErrors[:5] {
			if slopes++; math.Abs(d.Best().X[j]) > 1.96*se {
				significant++
			}
		}
	}
	if share := float64(significant) / float64(slopes); withheld == 0 || slopes < 1000 || share < 0.03 || share > 0.07 {
		t.Errorf("%d of %d slopes are significant, and %d fits have no standard errors", significant, slopes, withheld)
	}
}

func TestAWhiteningIsUndoneByItsInverse(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 5))
	f := newFit(loss.Squares(), drawRows(r, 30, 4, func(_ int, row []float64) float64 { row[2] += 100; return 0 }), true)
	w := new(Whitener).Absorb(&f.Model, f.answer(Request{X: make([]float64, 5), Order: Hessian}).Curvature)
	v, there, back := []float64{1, -2, 3, -4, 5}, make([]float64, 5), make([]float64, 5)
	for _, pair := range [][2]func(dst, v []float64){{w.Apply, w.Invert}, {w.Transpose, w.InvertTranspose}} {
		pair[0](there, v)
		if pair[1](back, there); kernel.Distance(back, v) > 1e-10 {
			t.Errorf("%v comes back as %v", v, back)
		}
	}
	// With no labels the gradient is H·x, and TᵀHT is the identity.
	w.Apply(there, v)
	if w.Transpose(back, f.answer(Request{X: slices.Clone(there)}).Gradient); kernel.Distance(back, v) > 1e-9 {
		t.Errorf("the whitened Hessian takes %v to %v", v, back)
	}
}
