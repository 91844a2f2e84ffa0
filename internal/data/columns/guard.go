package columns

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"github.com/peeropt/peeropt/internal/data/literal"
)

// ErrWithheld is Agree's request for the summaries again, without Guarded.
var ErrWithheld = errors.New("a site has withheld the levels of a column")

// looksLikeIdentifier says whether a text column has too few repeats to be
// categories. In a handful of rows the two cannot be told apart.
func looksLikeIdentifier(levels, cells int) bool {
	return levels >= 10 && levels == cells || levels > 20 && 2*levels > cells
}

const (
	// So many values that occur nowhere else pass for rare levels, given rowsPerRareLevel for each.
	rareLevels       = 2
	rowsPerRareLevel = 5
)

func (c *columnSummary) singles() (n int) {
	for _, count := range c.Levels {
		if count == 1 {
			n++
		}
	}
	return n
}

// doubtful reports whether a site's own rows fail to show that the column holds categories.
// Values are counted, not rows, since one person may have most of the rows.
func (c *columnSummary) doubtful() bool {
	return !c.Declared && len(c.Levels) > 0 && (2*c.singles() >= len(c.Levels) || 2*len(c.Levels) > c.Count)
}

// buckets is a set of one-byte hashes: enough to see whether sites share values, and too little to spell one.
type buckets [4]uint64

func hashByte(level string) uint8 { return sha256.Sum256([]byte(literal.Key(level)))[0] }

func (b *buckets) add(level string)  { b.set(int(hashByte(level))) }
func (b *buckets) set(hash int)      { b[hash/64] |= 1 << (hash % 64) }
func (b *buckets) has(hash int) bool { return b[hash/64]>>(hash%64)&1 == 1 }

// sketch stands in for withheld levels.
type sketch struct {
	At       *origin `json:"at"`
	Once     buckets `json:"once"`     // values that some site has in one row
	Repeated buckets `json:"repeated"` // values in several rows, at one site or more
}

func mergeSketches(a, b *sketch) *sketch {
	if a == nil {
		return b
	}
	if b == nil {
		return a
	}
	merged := &sketch{At: earlier(a.At, b.At)}
	for w := range merged.Once {
		merged.Once[w] = a.Once[w] | b.Once[w]
		merged.Repeated[w] = a.Repeated[w] | b.Repeated[w] | a.Once[w]&b.Once[w]
	}
	return merged
}

// Guarded returns a site's own summary with a sketch in place of any levels that may be identifiers.
func (s *Summary) Guarded() *Summary {
	if !slices.ContainsFunc(s.Columns, (*columnSummary).doubtful) {
		return s
	}
	if s.firstRelease {
		return &Summary{Withheld: true} // a sketch would be lost on the way
	}
	guarded := *s
	guarded.Withheld, guarded.Columns = true, slices.Clone(s.Columns)
	for j, c := range s.Columns {
		if !c.doubtful() {
			continue
		}
		column := *c
		column.Levels, column.FirstAt, column.Twins, column.Listed, column.Codings = nil, nil, nil, nil, nil
		column.Sketch = &sketch{At: c.At}
		for level, count := range c.Levels {
			if count == 1 {
				column.Sketch.Once.add(level)
			} else {
				column.Sketch.Repeated.add(level)
			}
		}
		guarded.Columns[j] = &column
	}
	return &guarded
}

// recurs reports whether the withheld values come again often enough, over all sites, to be categories.
func (c *columnSummary) recurs() bool {
	known := c.Sketch.Repeated
	for level := range c.Levels {
		known.add(level)
	}
	var once, unique, filled int
	for w, word := range c.Sketch.Once {
		once += bits.OnesCount64(word)
		unique += bits.OnesCount64(word &^ known[w])
		filled += bits.OnesCount64(word | known[w])
	}
	if 2*filled > 64*len(known) {
		return false // any value would seem to recur
	}
	return 2*unique <= once || unique <= rareLevels && unique*rowsPerRareLevel <= c.Count
}

// release returns ErrWithheld if the sites may send the levels that they withheld, and else the reason why not.
func release(columns []*columnSummary, label *columnSummary, o Options) error {
	for _, c := range columns {
		advice := adviser{Options: o, label: c == label}
		switch {
		case c.Trouble != nil && (c != label || len(o.Positive) == 0):
			return c.Trouble.err()
		case c.Sketch != nil && (c.Overflow || !c.recurs()):
			return fmt.Errorf("%s, column %s: too few of the values come again, there or at other sites, to tell them from an identifier, and they are not shared; %s",
				c.Sketch.At, literal.Quote(c.Name), advice.identifier())
		}
	}
	return ErrWithheld
}

// releaseUnseen is release for a run with the first release, in which a site withholds its whole summary.
func (s *Summary) releaseUnseen(o Options) error {
	if s.Problem != nil {
		return s.Problem.err()
	}
	for _, c := range s.Columns {
		if c.Trouble != nil && (c.Label == nil || len(o.Positive) == 0) {
			return c.Trouble.err()
		}
	}
	return ErrWithheld
}
