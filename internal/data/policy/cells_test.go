package policy

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/test/expect"
)

func TestFewValuesStandApartWhereverTheyAre(t *testing.T) {
	r, p := rand.New(rand.NewPCG(1, 3)), Policy{MinCell: 3}
	for range 2000 {
		values, scale := make([]float64, 9+r.IntN(4)), math.Pow(10, float64(r.IntN(17)-8))
		for k := range values {
			values[k] = scale * (5 + 0.9*negligible*r.Float64())
		}
		want := slices.Sorted(slices.Values(r.Perm(len(values))[:1+r.IntN(4)]))
		for _, k := range want {
			values[k] += scale * float64(2*r.IntN(2)-1)
		}
		if len(want) >= p.MinCell {
			want = nil
		}
		if got := p.apart(values); !slices.Equal(got, want) {
			t.Fatalf("%v has %v apart, want %v", values, got, want)
		}
	}
}

func TestTheCheckMakesNoCopyOfTheRows(t *testing.T) {
	const n, width = 10_000, 40
	r := rand.New(rand.NewPCG(1, 4))
	m := Model{
		Rows:   &design.Rows{N: n, Width: width, Dense: normals(r, n, width).RawMatrix().Data, Y: normals(r, n, 1).RawMatrix().Data},
		Schema: &columns.Schema{}, Parameters: width + 1,
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	err := expect.Must(Parse(`columns = ["y"]`)).CheckModel(m)
	runtime.ReadMemStats(&after)
	if share := float64(after.TotalAlloc-before.TotalAlloc) / (8 * n * width); err != nil || share > 0.5 {
		t.Errorf("it allocates %.1f times the rows, and gives %v", share, err)
	}
}
