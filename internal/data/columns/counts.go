package columns

import (
	"errors"
	"maps"
	"math"
	"slices"
)

// The vector of a Draft has the rows used and dropped, and then a block for each column.
const rowCounts = 2

// A block starts with these.
const (
	atCount = iota
	atSum
	atGaps
	atPositives
	columnCounts
)

const sketchBuckets = 64 * len(buckets{})

// block is one column's part of the vector.
type block struct{ head, levels, listed, once, repeated []float64 }

func (c *draftColumn) buckets() int {
	if c.Sketched {
		return sketchBuckets
	}
	return 0
}

// Len is the length of the vector.
func (d *Draft) Len() int {
	n := rowCounts
	for _, c := range d.Columns {
		n += columnCounts + len(c.Levels) + len(c.Listed) + 2*c.buckets()
	}
	return n
}

func (d *Draft) blocks(vector []float64) []block {
	rest := vector[rowCounts:]
	take := func(n int) (part []float64) {
		part, rest = rest[:n], rest[n:]
		return part
	}
	blocks := make([]block, len(d.Columns))
	for k, c := range d.Columns {
		blocks[k] = block{take(columnCounts), take(len(c.Levels)), take(len(c.Listed)), take(c.buckets()), take(c.buckets())}
	}
	return blocks
}

// Counts returns a site's part of the vector. The draft must have just the site's columns, and of the same
// kinds, since a place that the other sites left at 0 would show this one's own total.
func (d *Draft) Counts(own *Summary) ([]float64, error) {
	if own.firstWithRows() != nil && len(own.Columns) != len(d.Columns) {
		return nil, errors.New("the leader's account of the columns does not fit this site's")
	}
	vector := make([]float64, d.Len())
	vector[0], vector[1] = float64(own.Rows), float64(own.Dropped)
	named, blocks := d.finder(), d.blocks(vector)
	for _, c := range own.Columns {
		k := named.find(c.Name)
		if k == unmatched || !blocks[k].fill(&d.Columns[k], c) {
			return nil, misfit(c.Name)
		}
	}
	return vector, nil
}

func (b block) fill(draft *draftColumn, c *columnSummary) (fits bool) {
	b.head[atCount], b.head[atGaps], b.head[atPositives] = float64(c.Count), indicator(c.Gaps), float64(c.Positives)
	if draft.Summed {
		b.head[atSum] = c.Sum.over(1)
	}
	for hash := 0; c.Sketch != nil && hash < len(b.once); hash++ {
		b.once[hash], b.repeated[hash] = indicator(c.Sketch.Once.has(hash)), indicator(c.Sketch.Repeated.has(hash))
	}
	return (!draft.Summed || c.Text == nil) && putCounts(b.levels, draft.Levels, c.Levels) && putCounts(b.listed, draft.Listed, c.Listed)
}

func indicator(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}

func putCounts(into []float64, names []string, counts map[string]int) (fits bool) {
	named := matcherOf(names)
	for name, count := range counts {
		k := named.find(name)
		if k == unmatched {
			return false
		}
		into[k] += float64(count)
	}
	return true
}

// Complete returns the facts that the draft was made from with the sites' added Counts put back, for Agree.
// Where spellings share a place, the first gets the total.
func (d *Draft) Complete(facts *Summary, totals []float64) (*Summary, error) {
	if len(totals) != d.Len() {
		return nil, errors.New("the totals do not fit the draft of the model's columns")
	}
	s, totals := *facts, slices.Clone(totals)
	s.Rows, s.Dropped, s.Columns = takeCount(&totals[0]), takeCount(&totals[1]), nil
	named, blocks := d.finder(), d.blocks(totals)
	for _, c := range facts.Columns {
		k := named.find(c.Name)
		if k == unmatched {
			return nil, misfit(c.Name)
		}
		s.Columns = append(s.Columns, blocks[k].drain(&d.Columns[k], *c))
	}
	return &s, nil
}

func (b block) drain(draft *draftColumn, c columnSummary) *columnSummary {
	c.Count, c.Gaps, c.Positives = takeCount(&b.head[atCount]), takeCount(&b.head[atGaps]) > 0, takeCount(&b.head[atPositives])
	c.Sum, b.head[atSum] = total{b.head[atSum]}.plus(nil), 0
	c.Levels, c.Listed = takeCounts(b.levels, draft.Levels, c.Levels), takeCounts(b.listed, draft.Listed, c.Listed)
	if c.Sketch == nil {
		return &c
	}
	c.Sketch = &sketch{At: c.Sketch.At}
	for hash := range b.once {
		once := takeCount(&b.once[hash])
		if once > 0 {
			c.Sketch.Once.set(hash)
		}
		if takeCount(&b.repeated[hash]) > 0 || once > 1 {
			c.Sketch.Repeated.set(hash)
		}
	}
	return &c
}

func takeCount(place *float64) int {
	count := int(min(max(math.Round(*place), 0), maxRows))
	*place = 0
	return count
}

func takeCounts(from []float64, names []string, spellings map[string]int) map[string]int {
	counts, named := maps.Clone(spellings), matcherOf(names)
	for _, spelling := range slices.Sorted(maps.Keys(counts)) {
		if k := named.find(spelling); k != unmatched {
			counts[spelling] = takeCount(&from[k])
		}
	}
	return counts
}
