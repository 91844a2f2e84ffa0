package columns

import (
	"cmp"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

const causeIdentifier = "so many different values suggest an identifier, and they are not shared"

// Describe summarises the table as site number site. A problem with the table
// travels inside the summary, for Agree to report.
func Describe(t *table.Table, site int, siteName string, o Options) *Summary {
	if t.Len() == 0 {
		return new(Summary)
	}
	d := describer{frame: &frame{Table: t}, options: o, here: &origin{Site: site, Name: siteName}}
	s, err := d.describe()
	if err != nil {
		return &Summary{Problem: d.blame(err), detail: err.Error()}
	}
	return s
}

type describer struct {
	*frame
	options Options
	here    *origin
	roles   *roles
	kept    []int // rows that are not dropped
	dated   []int // columns whose dates became days
}

func (d *describer) blame(err *table.Error) *origin {
	return &origin{Site: d.here.Site, Name: d.here.Name, Text: d.options.Public(err)}
}

// tally is what one pass over the rows learns of a column.
type tally struct {
	sum            float64
	numbers, texts int
	gaps           bool
}

// prepare finds the columns and the rows that are used.
func (d *describer) prepare() ([]tally, *table.Error) {
	if !d.options.current() {
		if err := beyondFirstRelease(d.Table, d.options); err != nil {
			return nil, err
		}
		d.Table = d.AsFirstRelease()
	}
	var err *table.Error
	if d.frame, d.roles, err = frameToDescribe(d.Table, d.here.Name, d.options); err != nil {
		return nil, err
	}
	if err := d.applyTypes(); err != nil {
		return nil, err
	}
	return d.tallyRows()
}

func (d *describer) describe() (*Summary, *table.Error) {
	tallies, err := d.prepare()
	if err != nil {
		return nil, err
	}
	s := &Summary{
		Rows: len(d.kept), Dropped: d.LeftOut + d.Siteless + d.Len() - len(d.kept),
		Matched: union(d.roles.matched, nil), Remarks: d.Remarks | d.roles.remarks,
		firstRelease: !d.options.current(),
	}
	if d.Places != nil {
		s.Matched = union(s.Matched, slices.Concat(d.options.Ignore, d.options.Named())) // whether the file has them is not to be told
	}
	if d.Sparse {
		if s.Sparse = d.here; d.options.Masked {
			s.Offers = []indexOffer{{At: d.here, Ranges: d.Offered}}
		}
		for _, index := range d.Index {
			if len(index) > 0 {
				s.Zero, s.Indices = s.Zero || index[0] == 0, max(s.Indices, int(index[len(index)-1])+1)
			}
		}
	} else if s.Dense = d.here; !d.Header {
		s.Unnamed = d.fileColumns
	}
	for _, j := range d.roles.used {
		c, trouble := d.column(j, tallies[j])
		if len(c.Twins) > 0 {
			c.TwinsAt = d.here
		}
		if trouble != nil {
			c.Trouble, c.Codings = d.blame(trouble), nil
			if j != d.roles.label || len(d.options.Positive) == 0 {
				s.detail = cmp.Or(s.detail, trouble.Error())
			}
		}
		s.Columns = append(s.Columns, c)
	}
	slices.SortFunc(s.Columns, func(a, b *columnSummary) int { return strings.Compare(a.Name, b.Name) })
	return s, nil
}

func (d *describer) tallyRows() ([]tally, *table.Error) {
	tallies, policy := make([]tally, len(d.Names)), d.options.Missing
	d.kept = make([]int, 0, d.Len())
	for i, row := range d.Cells {
		keep := !d.skips(i)
		for _, j := range d.roles.used {
			if !table.IsMissing(row[j]) {
				continue
			}
			if policy != missingDrop && policy != missingMean {
				return nil, d.missingError(i, j)
			}
			tallies[j].gaps = true
			keep = keep && policy == missingMean && j != d.roles.label
		}
		if !keep {
			continue
		}
		d.kept = append(d.kept, i)
		for _, j := range d.roles.used {
			if t := &tallies[j]; table.IsNumber(row[j]) {
				t.sum += row[j]
				t.numbers++
			} else if table.IsText(row[j]) {
				t.texts++
			}
		}
	}
	return tallies, nil
}

func (d *describer) adviser(j int) adviser {
	return adviser{Options: d.options, sparse: d.Sparse, label: j == d.roles.label}
}

func (d *describer) missingError(row, j int) *table.Error {
	err := d.CellError(row, j, "%s", d.adviser(j).missingValue())
	if !d.Sparse && !slices.ContainsFunc(d.Cells, func(cells []float64) bool { return table.IsNumber(cells[j]) }) {
		err.Cause += "; if it is a level such as NA, list it in --not-missing"
	}
	return err
}

func (d *describer) column(j int, t tally) (*columnSummary, *table.Error) {
	c := &columnSummary{
		Name: d.Name(j), At: d.here, Position: j,
		Count: t.numbers + t.texts, Gaps: t.gaps, Declared: d.roles.categorical[j], Exact: d.roles.exact[j], InDot: d.roles.inDot[j],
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
	case t.texts == 0 && d.isDated(j):
		c.Dates, c.Sum = d.here, total{t.sum}.plus(nil)
		return c, nil
	case t.texts == 0 && !d.asLevels(j):
		c.Numeric, c.Sum = d.here, total{t.sum}.plus(nil)
		return c, nil
	case t.numbers > 0 && t.texts > 0 && !c.Declared:
		return c, d.mixed(j, t)
	}
	c.Text = d.here
	var err *table.Error
	if c.Levels, err = d.levels(j, c); err != nil {
		return c, err
	}
	// The first release would ask for withheld levels without seeing whether they recur.
	if !d.options.current() && c.doubtful() && c.singles() > rareLevels {
		c.Levels, c.Twins = nil, nil
		return c, d.ColumnError(j, "too few of the values come again to tell them from an identifier, and the first release cannot look for them at other sites; %s",
			cures(d.options.upgrade(), d.adviser(j).identifier()))
	}
	if c.Twins = twinsLike(d.Table, j, c.Levels); j == d.ownName {
		c.Twins = []string{d.here.Name} // sites differ however alike their names are
	}
	if d.here.Site > 0 {
		c.FirstAt = make(map[string]int, len(c.Levels))
		for level := range c.Levels {
			c.FirstAt[level] = d.here.Site
		}
	}
	return c, nil
}

// asLevels reports whether numbers in the column are categories.
func (d *describer) asLevels(j int) bool {
	return d.roles.categorical[j] || j == d.roles.label && d.options.Loss == multinomial
}

// firstKept returns the first row in use whose cell in column j passes the test.
func (d *describer) firstKept(j int, test func(float64) bool) int {
	return d.kept[slices.IndexFunc(d.kept, func(i int) bool { return test(d.Cells[i][j]) })]
}

// mixed points at the rarer kind of cell, which is the likelier mistake.
func (d *describer) mixed(j int, t tally) *table.Error {
	advice, row := d.adviser(j), d.firstKept(j, table.IsText)
	cure := cures("correct the cell", advice.asMissing(), advice.asCategories(), advice.leaveOut())
	switch {
	case d.isDated(j):
		return d.CellError(row, j, "not a date such as 2024-12-31, in a column of dates; %s", cure)
	case literal.IsDecorated(d.Spell(d.Cells[row][j])):
		return d.decoratedError(row, j)
	case t.numbers < t.texts:
		return d.CellError(d.firstKept(j, table.IsNumber), j, "a number in a column of text; %s", cure)
	case row == 0 && d.Lines[row] > 1:
		return d.CellError(row, j, "text in a column of numbers; %s; if the header is this line, pass --skip-lines %d", cure, d.Lines[row]-1)
	case row == 0 && !d.Header:
		return d.CellError(row, j, "text in a column of numbers; %s; if the header is this line, pass --header yes", cure)
	}
	return d.CellError(row, j, "text in a column of numbers; %s", cure)
}

func (d *describer) decoratedError(row, j int) *table.Error {
	advice, cure := d.adviser(j), "write it as one, without any unit"
	switch withPoint, withComma := literal.Readings([]byte(d.Spell(d.Cells[row][j]))); {
	case withPoint && withComma:
		cure = "pass --decimal point or --decimal comma"
	case withPoint || withComma:
		cure = "write all numbers with one decimal mark, and the same in any --decimal"
	}
	return d.CellError(row, j, "not a plain number of at most %g in size; %s", literal.MaxMagnitude, cures(cure, advice.asCategories(), advice.leaveOut()))
}

// levels counts each level, or refuses to let the column's values leave.
func (d *describer) levels(j int, c *columnSummary) (map[string]int, *table.Error) {
	advice := d.adviser(j)
	levels, plain := map[string]int{}, d.asLevels(j) || d.IsTypedText(j)
	for _, i := range d.kept {
		if table.IsMissing(d.Cells[i][j]) {
			continue
		}
		if err := checkCode(d.Table, i, j); err != nil {
			return nil, err
		}
		level := d.Written(i, j)
		if len(level) > table.MaxNameBytes {
			return nil, d.CellError(i, j, "a level is longer than the limit of %d bytes; %s", table.MaxNameBytes, cures("shorten it", advice.leaveOut()))
		}
		plain = plain || !literal.IsDecorated(level)
		if levels[level]++; len(levels) > maxLevels {
			break
		}
	}
	switch {
	case !c.Declared && (!plain || looksLikeIdentifier(len(levels), c.Count)) && allLevels(levels, literal.LooksLikeDate):
		return nil, d.CellError(d.firstKept(j, table.IsText), j, "the dates are text; %s", cures(respellDates, advice.leaveOut()))
	case !plain:
		return nil, d.decoratedError(d.firstKept(j, table.IsText), j)
	case len(levels) > maxLevels:
		return nil, d.ColumnError(j, "%s (the limit is %d levels); %s", causeIdentifier, maxLevels, advice.leaveOut())
	case !c.Declared && looksLikeIdentifier(len(levels), c.Count):
		return nil, d.ColumnError(j, "%s; %s", causeIdentifier, advice.identifier())
	}
	return levels, nil
}

// describeLabel adds what Agree needs to know of a label.
func (d *describer) describeLabel(c *columnSummary, j int) {
	if len(d.options.Positive) > 0 {
		d.describeListed(c, j)
	} else {
		d.describeClasses(c, j)
	}
	if d.options.current() {
		d.describeCoding(c, j)
	}
}

func (d *describer) describeClasses(c *columnSummary, j int) {
	ones := 0
	for _, i := range d.kept {
		cell := d.Cells[i][j]
		if !table.IsNumber(cell) {
			continue
		}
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
	if c.Classes != notClasses {
		c.Positives = ones
	}
}
