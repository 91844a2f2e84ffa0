package dataset

import (
	"cmp"
	"slices"
	"strings"
)

// looksLikeIdentifier says whether a text column has too few repeats to be
// categories. In a handful of rows the two cannot be told apart.
func looksLikeIdentifier(levels, cells int) bool {
	return levels >= 10 && levels == cells || levels > 20 && 2*levels > cells
}

const (
	causeMissing    = "the value is missing; pass --missing drop or --missing mean, or leave the column out with --ignore"
	causeIdentifier = "so many different values suggest an identifier, and they are not shared; leave the column out with --ignore"
)

// Describe summarises the table as site number site. A problem with the table
// travels inside the summary, for Agree to report.
func (t *Table) Describe(site int, siteName string, o Options) *Summary {
	if t.Len() == 0 {
		return new(Summary)
	}
	d := describer{Table: t, options: o, here: &origin{Site: site, Name: siteName}}
	s, err := d.describe()
	if err != nil {
		return &Summary{Problem: d.blame(err), detail: err.Error()}
	}
	return s
}

type describer struct {
	*Table
	options Options
	here    *origin
	roles   *roles
	kept    []int // rows that are not dropped
}

func (d *describer) blame(err *fileError) *origin {
	return &origin{Site: d.here.Site, Name: d.here.Name, Text: err.text(false)}
}

// tally is what one pass over the rows learns of a column.
type tally struct {
	sum            float64
	numbers, texts int
	gaps           bool
}

func (d *describer) describe() (*Summary, *fileError) {
	var err *fileError
	if d.roles, err = d.assignRoles(d.options); err != nil {
		return nil, err
	}
	tallies, err := d.tallyRows()
	if err != nil {
		return nil, err
	}
	s := &Summary{
		Rows: len(d.kept), Dropped: d.Len() - len(d.kept),
		Matched: union(d.roles.matched, nil), Remarks: d.Remarks | d.roles.remarks,
	}
	if d.Sparse {
		s.Sparse = d.here
		for _, index := range d.index {
			if len(index) > 0 {
				s.Zero, s.Indices = s.Zero || index[0] == 0, max(s.Indices, int(index[len(index)-1])+1)
			}
		}
	} else if s.Dense = d.here; !d.Header {
		s.Unnamed = len(d.Names)
	}
	for _, j := range d.roles.used {
		c, trouble := d.column(j, tallies[j])
		if trouble != nil {
			c.Trouble = d.blame(trouble)
			if j != d.roles.label || len(d.options.Positive) == 0 {
				s.detail = cmp.Or(s.detail, trouble.Error())
			}
		}
		s.Columns = append(s.Columns, c)
	}
	slices.SortFunc(s.Columns, func(a, b *columnSummary) int { return strings.Compare(a.Name, b.Name) })
	return s, nil
}

func (d *describer) tallyRows() ([]tally, *fileError) {
	tallies, policy := make([]tally, len(d.Names)), d.options.Missing
	d.kept = make([]int, 0, d.Len())
	for i, row := range d.cells {
		keep := true
		for _, j := range d.roles.used {
			if !isMissing(row[j]) {
				continue
			}
			if policy != missingDrop && policy != missingMean {
				return nil, d.cellError(i, j, causeMissing)
			}
			tallies[j].gaps = true
			keep = keep && policy == missingMean && j != d.roles.label
		}
		if !keep {
			continue
		}
		d.kept = append(d.kept, i)
		for _, j := range d.roles.used {
			if t := &tallies[j]; isNumber(row[j]) {
				t.sum += row[j]
				t.numbers++
			} else if isText(row[j]) {
				t.texts++
			}
		}
	}
	return tallies, nil
}

func (d *describer) column(j int, t tally) (*columnSummary, *fileError) {
	c := &columnSummary{
		Name: d.name(j), At: d.here, Position: j,
		Count: t.numbers + t.texts, Gaps: t.gaps, Declared: d.roles.categorical[j],
	}
	if j == d.roles.label {
		c.Label = d.here
	}
	// Without --label, another site's order of columns may decide the label.
	if j == d.roles.label || d.options.Label == "" && len(d.options.Features) == 0 {
		d.describeLabel(c, j)
	}
	switch {
	case c.Count == 0:
		return c, nil
	case t.texts == 0 && !c.Declared:
		c.Numeric, c.Sum = d.here, total{t.sum}.plus(nil)
		return c, nil
	case t.numbers > 0 && !c.Declared:
		return c, d.mixed(j, t)
	}
	c.Text = d.here
	var err *fileError
	c.Levels, err = d.levels(j, c)
	return c, err
}

// firstKept returns the first row in use whose cell in column j passes the test.
func (d *describer) firstKept(j int, test func(float64) bool) int {
	return d.kept[slices.IndexFunc(d.kept, func(i int) bool { return test(d.cells[i][j]) })]
}

// mixed points at the rarer kind of cell, which is the likelier mistake.
func (d *describer) mixed(j int, t tally) *fileError {
	const cure = "correct the cell, or pass --categorical or --ignore for the column"
	if t.numbers < t.texts && !decorated.MatchString(d.spell(d.cells[d.firstKept(j, isText)][j])) {
		return d.cellError(d.firstKept(j, isNumber), j, "a number in a column of text; %s", cure)
	}
	row := d.firstKept(j, isText)
	switch {
	case decorated.MatchString(d.spell(d.cells[row][j])):
		return d.decoratedError(row, j)
	case row == 0:
		return d.cellError(row, j, "text in a column of numbers; %s; if the header is this line, pass --skip-lines", cure)
	}
	return d.cellError(row, j, "text in a column of numbers; %s", cure)
}

func (d *describer) decoratedError(row, j int) *fileError {
	return d.cellError(row, j, "not a plain number of at most %g in size; remove any unit, set --decimal point or comma, or pass --categorical or --ignore for the column", maxMagnitude)
}

// levels counts each level, or refuses to let the column's values leave.
func (d *describer) levels(j int, c *columnSummary) (map[string]int, *fileError) {
	refuse := func(format string, args ...any) (map[string]int, *fileError) {
		err := d.errorf(format, args...)
		err.column = c.Name
		return nil, err
	}
	levels, plain := map[string]int{}, c.Declared
	for _, i := range d.kept {
		if isMissing(d.cells[i][j]) {
			continue
		}
		level := d.spell(d.cells[i][j])
		if len(level) > maxNameBytes {
			return nil, d.cellError(i, j, "a level is longer than the limit of %d bytes; leave free text out with --ignore", maxNameBytes)
		}
		plain = plain || !decorated.MatchString(level)
		if levels[level]++; len(levels) > maxLevels {
			break
		}
	}
	switch {
	case !plain:
		return nil, d.decoratedError(d.firstKept(j, isText), j)
	case len(levels) > maxLevels:
		return refuse("%s (the limit is %d levels)", causeIdentifier, maxLevels)
	case !c.Declared && looksLikeIdentifier(len(levels), c.Count):
		return refuse("%s, or pass --categorical if they are categories", causeIdentifier)
	}
	return levels, nil
}

// describeLabel adds what Agree needs to know of a label.
func (d *describer) describeLabel(c *columnSummary, j int) {
	positive := newValueSet(d.options.Positive)
	seen, ones := make([]bool, len(d.options.Positive)), 0
	for _, i := range d.kept {
		cell := d.cells[i][j]
		if len(seen) > 0 {
			if k := positive.find(d.Table, cell); k >= 0 {
				c.Positives++
				seen[k] = true
			}
		} else if isNumber(cell) {
			if c.Classes = c.Classes.with(cell); cell < 0 {
				c.Negative = d.here
			}
			if cell == 1 {
				ones++
			}
			if c.Classes == notClasses && c.Negative != nil {
				break
			}
		}
	}
	if len(seen) == 0 && c.Classes != notClasses {
		c.Positives = ones
	}
	for k, entry := range d.options.Positive {
		if seen[k] {
			c.Seen = union(c.Seen, []string{entry})
		}
	}
}
