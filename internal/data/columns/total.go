package columns

import (
	"math"
	"math/big"
	"slices"

	"github.com/peeropt/peeropt/internal/data/literal"
)

// total is an exact sum, held as terms of falling size. Being exact, it does
// not depend on the order in which sites are merged.
type total []float64

const (
	totalBits  = 2200 // spans every float64
	totalTerms = totalBits/53 + 1
)

func (t total) plus(other total) total {
	sum, term := new(big.Float).SetPrec(totalBits), new(big.Float)
	for _, v := range slices.Concat(t, other) {
		sum.Add(sum, term.SetFloat64(v))
	}
	var terms total
	for sum.Sign() != 0 {
		v, _ := sum.Float64()
		terms = append(terms, v)
		sum.Sub(sum, term.SetFloat64(v))
	}
	return terms
}

func (t total) over(count int) float64 {
	if len(t) == 0 || count == 0 {
		return 0
	}
	return t[0] / float64(count)
}

func (t total) valid() bool {
	return len(t) <= totalTerms && !slices.ContainsFunc(t, func(v float64) bool { return !(math.Abs(v) <= literal.MaxMagnitude*maxRows) })
}
