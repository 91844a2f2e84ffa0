package columns

import (
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"slices"

	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// agreePerRow takes the offset and the folds out of the agreed columns.
func (s *Schema) agreePerRow(o Options) error {
	s.Folds, _ = o.foldCount()
	s.Columns = slices.DeleteFunc(s.Columns, func(c Column) bool {
		switch {
		case c.Name == offsetName && o.Formula != "":
			s.OffsetMean = c.Mean
		case c.Name == foldName && s.Recipe.FoldColumn != "":
			s.Folds, s.Recipe.FoldLevels = len(c.Levels), &c
		default:
			return false
		}
		return true
	})
	if o.Cluster != "" {
		s.note("Clusters lie within a site: the same %s at two sites counts as two.", literal.Quote(o.Cluster))
	}
	switch {
	case s.Recipe.FoldColumn != "" && (s.Folds < 2 || s.Folds > maxFolds):
		return fmt.Errorf("--folds needs from 2 to %d different values, but column %s has %d", maxFolds, literal.Quote(o.Folds), s.Folds)
	case s.Folds > s.Rows:
		return fmt.Errorf("--folds %d is more than the %d rows", s.Folds, s.Rows)
	}
	return nil
}

// kept has a value for each row that was encoded.
func kept[T any](e *encoder, value func(row int) T) []T {
	values := make([]T, len(e.kept))
	for k, i := range e.kept {
		values[k] = value(i)
	}
	return values
}

func (e *encoder) pick(values []float64) []float64 {
	if values == nil {
		return nil
	}
	return kept(e, func(i int) float64 { return values[i] })
}

// addPerRow gives the rows all that they have besides features and a label.
func (e *encoder) addPerRow(site string) *table.Error {
	out, s := e.out, e.schema
	if e.offset != none {
		out.Offset = kept(e, func(i int) float64 { return e.Cells[i][e.offset] })
	}
	if e.predicting {
		return nil
	}
	out.Weights, out.Trials, out.Time = e.pick(e.weights), e.pick(e.trials), joinNearTies(e.pick(e.time))
	switch {
	case out.Trials != nil && out.Weights != nil:
		out.Weights = kept(e, func(i int) float64 { return e.weights[i] * e.trials[i] })
	case out.Trials != nil:
		out.Weights = out.Trials
	case s.Label.Proportion:
		out.Trials = out.Weights
	}
	if e.cluster != none {
		numbers := map[string]int32{}
		out.Cluster = kept(e, func(i int) int32 {
			name := e.Written(i, e.cluster)
			if _, known := numbers[name]; !known {
				numbers[name] = int32(len(numbers))
			}
			return numbers[name]
		})
	}
	if e.fold != none {
		folds := e.levelMatcher(*s.Recipe.FoldLevels, e.fold)
		out.Fold = kept(e, func(i int) int32 { return int32(folds.find(e.Written(i, e.fold))) })
		if k := slices.Index(out.Fold, unmatched); k >= 0 {
			return e.CellError(e.kept[k], e.fold, "this fold is not among those agreed")
		}
	} else if s.Folds > 0 {
		out.Fold = dealFolds(out.N, s.Folds, s.Recipe.FoldSeed, site)
	}
	return nil
}

// dealFolds gives the folds equal shares of a site's rows. Sites start at different folds, so that no fold gets all the spare rows.
func dealFolds(rows, folds int, seed uint64, site string) []int32 {
	hash := fnv.New64a()
	hash.Write([]byte(site))
	random := rand.New(rand.NewPCG(seed, hash.Sum64()))
	dealt, first := make([]int32, rows), random.IntN(folds)
	for turn, i := range random.Perm(rows) {
		dealt[i] = int32((first + turn) % folds)
	}
	return dealt
}

// joinNearTies makes one time of those that differ only by rounding, as 0.3 - 0.1 and 0.2 do. R's coxph has the same tolerance.
func joinNearTies(times []float64) []float64 {
	const tolerance = 0x1p-26
	distinct := slices.Compact(slices.Sorted(slices.Values(times)))
	mean := 0.0
	for _, time := range distinct {
		mean += time / float64(len(distinct))
	}
	joined := slices.Clone(distinct)
	for k := 1; k < len(distinct); k++ {
		if distinct[k]-distinct[k-1] <= tolerance*mean {
			joined[k] = joined[k-1]
		}
	}
	for i, time := range times {
		k, _ := slices.BinarySearch(distinct, time)
		times[i] = joined[k]
	}
	return times
}
