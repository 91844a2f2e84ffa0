package columns

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

const (
	maxRows   = 1 << 48
	maxLevels = 1000
)

// Summary describes the columns of one site, or of several after Merge. Its
// JSON form is all that leaves a site while columns are agreed.
type Summary struct {
	Rows    int `json:"rows,omitempty"`
	Dropped int `json:"dropped,omitempty"`
	// Problem is what stops the lowest-numbered site that cannot take part.
	Problem *origin `json:"problem,omitempty"`
	// Dense and Sparse are the first sites with rows of each kind.
	Dense  *origin `json:"dense,omitempty"`
	Sparse *origin `json:"sparse,omitempty"`
	// Unnamed is the largest number of columns in a file without a header.
	Unnamed int `json:"unnamed,omitempty"`
	// Indices is one more than the highest LIBSVM index; Zero says that 0 occurs.
	Indices int              `json:"indices,omitempty"`
	Zero    bool             `json:"zero,omitempty"`
	Columns []*columnSummary `json:"columns,omitempty"` // by name
	Matched []string         `json:"matched,omitempty"` // entries of --ignore and --categorical
	Remarks table.Remarks    `json:"remarks,omitempty"`
	// Offers has each different choice of LIBSVM indices, in a masked run.
	Offers []indexOffer `json:"offers,omitempty"`
	// Idle lists the sites without rows. Only Facts has it.
	Idle []int `json:"idle,omitempty"`
	// Withheld says that some site has kept something back; see Guarded.
	Withheld bool `json:"withheld,omitempty"`

	detail       string
	firstRelease bool // the run includes that release
}

// origin is the lowest-numbered site of which something is true.
type origin struct {
	Site int    `json:"site"`
	Name string `json:"name"`
	Text string `json:"text,omitempty"`
}

func (o *origin) String() string { return "site " + literal.Quote(o.Name) }

func (o *origin) err() error { return fmt.Errorf("%s: %s", o, printable(o.Text)) }

func earlier(a, b *origin) *origin {
	if a == nil || b != nil && cmp.Or(cmp.Compare(b.Site, a.Site), strings.Compare(b.Name, a.Name)) < 0 {
		return b
	}
	return a
}

type columnSummary struct {
	Name     string  `json:"name"`
	At       *origin `json:"at"`
	Position int     `json:"position"` // at that site
	Lacking  *origin `json:"lacking,omitempty"`
	Absent   *origin `json:"absent,omitempty"` // lacks it in any spelling
	Exact    bool    `json:"exact,omitempty"`  // some file has a twin of the name
	InDot    bool    `json:"in_dot,omitempty"` // a dot in the formula stands for it
	Label    *origin `json:"label,omitempty"`  // takes this column for its label
	Numeric  *origin `json:"numeric,omitempty"`
	Text     *origin `json:"text,omitempty"`
	Dates    *origin `json:"dates,omitempty"`
	// Trouble says why the column can be neither numbers nor categories.
	Trouble *origin `json:"trouble,omitempty"`

	Count    int            `json:"count,omitempty"` // cells that have a value
	Sum      total          `json:"sum,omitempty"`
	Levels   map[string]int `json:"levels,omitempty"`
	Overflow bool           `json:"overflow,omitempty"` // too many levels, so none is kept
	Declared bool           `json:"declared,omitempty"` // is in --categorical
	Gaps     bool           `json:"gaps,omitempty"`     // has missing cells
	FirstAt  map[string]int `json:"first_at,omitempty"` // the lowest-numbered site with each level, unless that is 0
	Twins    []string       `json:"twins,omitempty"`
	TwinsAt  *origin        `json:"twins_at,omitempty"`
	Sketch   *sketch        `json:"sketch,omitempty"`

	// The rest is filled only for a column that may be the label.
	Classes   classes        `json:"classes,omitempty"`
	Negative  *origin        `json:"negative,omitempty"`
	Positives int            `json:"positives,omitempty"` // cells of class 1
	Listed    map[string]int `json:"listed,omitempty"`    // cells with each spelling of the values in --positive
	Codings   []coding       `json:"codings,omitempty"`
	Varied    bool           `json:"varied,omitempty"` // some site has more than two values, so no coding is kept
	// For the first release, Seen has the entries of --positive that occur, and Positives their cells.
	Seen []string `json:"seen,omitempty"`
}

// LocalDetail returns this site's own problem with the cell's value in it, for
// the site's log when Agree fails. It is "" if there is none, and after Merge.
func (s *Summary) LocalDetail() string {
	if s == nil {
		return ""
	}
	return s.detail
}

func (s *Summary) firstWithRows() *origin { return earlier(s.Dense, s.Sparse) }

// Merge returns the summary of two disjoint sets of sites, and changes neither.
// The result does not depend on the order or grouping. Either may be nil.
func Merge(a, b *Summary) *Summary {
	if a == nil && b == nil {
		return nil
	}
	a, b = cmp.Or(a, new(Summary)), cmp.Or(b, new(Summary))
	merged := &Summary{
		Rows: a.Rows + b.Rows, Dropped: a.Dropped + b.Dropped,
		Problem: earlier(a.Problem, b.Problem),
		Dense:   earlier(a.Dense, b.Dense), Sparse: earlier(a.Sparse, b.Sparse),
		Unnamed: max(a.Unnamed, b.Unnamed),
		Indices: max(a.Indices, b.Indices), Zero: a.Zero || b.Zero, Offers: mergeOffers(a.Offers, b.Offers),
		Idle: union(a.Idle, b.Idle), Matched: union(a.Matched, b.Matched), Remarks: a.Remarks | b.Remarks, Withheld: a.Withheld || b.Withheld,
	}
	for left, right := a.Columns, b.Columns; len(left)+len(right) > 0; {
		var column *columnSummary
		switch {
		case len(right) == 0 || len(left) > 0 && left[0].Name < right[0].Name:
			column, left = left[0].lackedBy(b), left[1:]
		case len(left) == 0 || right[0].Name < left[0].Name:
			column, right = right[0].lackedBy(a), right[1:]
		default:
			column, left, right = mergeColumns(left[0], right[0]), left[1:], right[1:]
		}
		merged.Columns = append(merged.Columns, column)
	}
	if slices.ContainsFunc(merged.Columns, func(c *columnSummary) bool { return c.Lacking != nil }) {
		fromA, fromB := a.absences(), b.absences()
		for _, c := range merged.Columns {
			c.Absent = earlier(fromA(c.Name), fromB(c.Name))
		}
	}
	return merged
}

// absences returns a search for the first site that has a column in no spelling.
func (s *Summary) absences() func(name string) *origin {
	byKey := make(map[string]*origin, len(s.Columns))
	for _, c := range s.Columns {
		byKey[literal.Key(c.Name)] = c.Absent
	}
	return func(name string) *origin {
		if site, ok := byKey[literal.Key(name)]; ok {
			return site
		}
		return s.firstWithRows()
	}
}

func (c columnSummary) lackedBy(other *Summary) *columnSummary {
	c.Lacking = earlier(c.Lacking, other.firstWithRows())
	return &c
}

func mergeColumns(a, b *columnSummary) *columnSummary {
	if earlier(a.At, b.At) != a.At {
		a, b = b, a
	}
	c := &columnSummary{
		Name: a.Name, At: a.At, Position: a.Position, InDot: a.InDot,
		Lacking: earlier(a.Lacking, b.Lacking), Label: earlier(a.Label, b.Label),
		Numeric: earlier(a.Numeric, b.Numeric), Text: earlier(a.Text, b.Text),
		Dates: earlier(a.Dates, b.Dates), Trouble: earlier(a.Trouble, b.Trouble),
		Count: a.Count + b.Count, Sum: a.Sum.plus(b.Sum),
		Declared: a.Declared || b.Declared, Gaps: a.Gaps || b.Gaps,
		Classes: a.Classes | b.Classes, Negative: earlier(a.Negative, b.Negative),
		Positives: a.Positives + b.Positives, Seen: union(a.Seen, b.Seen),
		Exact: a.Exact || b.Exact, Twins: union(a.Twins, b.Twins), TwinsAt: earlier(a.TwinsAt, b.TwinsAt),
		Levels: addCounts(a.Levels, b.Levels), Listed: addCounts(a.Listed, b.Listed),
		Sketch: mergeSketches(a.Sketch, b.Sketch), Varied: a.Varied || b.Varied,
	}
	if !c.Varied {
		c.Codings = mergeCodings(a.Codings, b.Codings)
	}
	if a.Overflow || b.Overflow || len(c.Levels) > maxLevels {
		c.Overflow, c.Levels = true, nil
	}
	if len(c.Levels) > 0 {
		c.FirstAt = map[string]int{}
	}
	for level := range c.Levels {
		site := a.FirstAt[level]
		_, inA := a.Levels[level]
		if _, inB := b.Levels[level]; inB && (!inA || b.FirstAt[level] < site) {
			site = b.FirstAt[level]
		}
		if site > 0 {
			c.FirstAt[level] = site
		}
	}
	return c
}

func addCounts(a, b map[string]int) map[string]int {
	if len(a)+len(b) == 0 {
		return nil
	}
	sum := map[string]int{}
	maps.Copy(sum, a)
	for level, count := range b {
		sum[level] += count
	}
	return sum
}

func union[T cmp.Ordered](a, b []T) []T {
	both := slices.Concat(a, b)
	slices.Sort(both)
	return slices.Compact(both)
}

func isCount(n, most int) bool { return n >= 0 && n <= most }

// Validate checks a summary that came from a peer. Merge and Agree are safe on
// one that passes.
func (s *Summary) Validate() error {
	switch {
	case s == nil:
		return errors.New("the description of the data is absent")
	case !isCount(s.Rows, maxRows) || !isCount(s.Dropped, maxRows) || !isCount(s.Indices, design.MaxFeatures+1) || !isCount(s.Unnamed, table.MaxColumns):
		return errors.New("the description of the data has a count out of range")
	case len(s.Columns) > 2*table.MaxColumns:
		return errors.New("the description of the data has too many columns")
	case s.firstWithRows() == nil && s.Rows+len(s.Columns) > 0, slices.ContainsFunc(s.Offers, func(o indexOffer) bool { return o.At == nil }):
		return errors.New("the description of the data has rows but no site")
	}
	for j, c := range s.Columns {
		if c == nil || !c.valid(s.Rows) || j > 0 && s.Columns[j-1].Name >= c.Name {
			return fmt.Errorf("the description of the data is malformed at column %d", j+1)
		}
	}
	return nil
}

func (c *columnSummary) valid(rows int) bool {
	for _, counts := range []map[string]int{c.Levels, c.Listed} {
		for level, count := range counts {
			if len(level) > table.MaxNameBytes || !isCount(count, c.Count) {
				return false
			}
		}
	}
	if c.Sketch != nil && c.Sketch.At == nil || len(c.Twins) > 0 && c.TwinsAt == nil || slices.ContainsFunc(c.Codings, func(k coding) bool { return k.At == nil }) {
		return false
	}
	return c.At != nil && c.Name != "" && len(c.Name) <= table.MaxNameBytes && len(c.Levels) <= maxLevels &&
		isCount(c.Count, rows) && isCount(c.Positives, c.Count) && c.Sum.valid()
}

// printable keeps a peer's message from driving the terminal.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, s)
}
