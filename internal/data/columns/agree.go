package columns

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/data/literal"
)

// Agree turns the summary of all sites into the schema that each encodes by.
// It infers the loss if that is "". Its errors hold no cell values.
func Agree(s *Summary, o Options, loss string) (*Schema, error) {
	s = cmp.Or(s, new(Summary))
	o.Loss = loss
	f, err := o.recipe().parsed()
	if err := cmp.Or(err, o.Validate()); err != nil {
		return nil, err
	}
	if loss != "" && !knownLoss(loss) {
		return nil, fmt.Errorf("--loss %q: use one of %s", loss, strings.Join(losses, ", "))
	}
	if s.Withheld && !o.current() {
		return nil, s.releaseUnseen(o)
	}
	if err := s.usable(o); err != nil {
		return nil, err
	}
	columns := s.bySite()
	schema := &Schema{
		Rows: s.Rows, Dropped: s.Dropped, Missing: cmp.Or(o.Missing, missingError),
		Unnamed: s.Unnamed, Idle: s.Idle, Recipe: o.recipe(), Notes: s.Remarks.Notes(),
	}
	if o.current() {
		schema.Rules, columns = currentRules, foldColumns(columns)
	} else if err := namesBeyondFirstRelease(columns, o); err != nil {
		return nil, err
	}
	label, err := schema.chooseLabel(columns, o)
	if err != nil {
		return nil, err
	}
	if err := s.complete(columns, label, o); err != nil {
		return nil, err
	}
	if err := schema.agreeLabel(label, s.adviser(o, true), f); err != nil {
		return nil, err
	}
	columns = slices.DeleteFunc(columns, func(c *columnSummary) bool { return c == label })
	if s.Sparse != nil {
		schema.Indices = &IndexRange{First: 1, Last: s.Indices - 1}
		if s.Zero {
			schema.Indices.First = 0
		}
		if err := sameOffers(s.Offers, *schema.Indices); err != nil {
			return nil, err
		}
	} else if err := schema.agreeColumns(columns, s.adviser(o, false)); err != nil {
		return nil, err
	}
	if err := schema.applyRecipe(f, columns, o); err != nil {
		return nil, err
	}
	if width := schema.Width(); width < schema.leastWidth() {
		return nil, s.noFeaturesError(label, o)
	} else if width > design.MaxFeatures {
		return nil, fmt.Errorf("the data has %d features, above the limit of %d", width, design.MaxFeatures)
	}
	if s.Dropped > 0 {
		schema.note("Rows dropped for %s: %d of %d.", o.reasonToDrop(), s.Dropped, s.Rows+s.Dropped)
	}
	return schema, schema.Validate()
}

// bySite returns the columns in the order in which the first site to have each has them.
func (s *Summary) bySite() []*columnSummary {
	return slices.SortedStableFunc(slices.Values(s.Columns), func(a, b *columnSummary) int {
		return cmp.Or(cmp.Compare(a.At.Site, b.At.Site), cmp.Compare(a.Position, b.Position))
	})
}

func (s *Summary) usable(o Options) error {
	switch {
	case s.Problem != nil:
		return s.Problem.err()
	case s.firstWithRows() == nil:
		return errors.New("no site has any rows")
	case s.Dense != nil && s.Sparse != nil:
		return fmt.Errorf("%s has a LIBSVM file or a single column, but %s has a table; all sites need the same kind of file", s.Sparse, s.Dense)
	}
	if f, _ := o.recipe().parsed(); f != nil {
		if err := s.matches("--formula", f.Columns()); err != nil {
			return err
		}
	}
	return cmp.Or(s.matches("--ignore", o.Ignore), s.matches("--categorical", o.Categorical))
}

func (s *Summary) matches(flag string, entries []string) error {
	for _, entry := range entries {
		if !slices.Contains(s.Matched, entry) {
			return fmt.Errorf("%s names %s, but no site has such a column", flag, literal.Quote(entry))
		}
	}
	return nil
}

func (s *Summary) adviser(o Options, label bool) adviser {
	return adviser{Options: o, sparse: s.Sparse != nil, label: label}
}

// complete checks that every site has every column, and has said all that is needed of it.
func (s *Summary) complete(columns []*columnSummary, label *columnSummary, o Options) error {
	if err := s.lacking(columns, label, o); err != nil {
		return err
	}
	switch {
	case s.Rows == 0:
		return s.allDroppedError(columns, label, o)
	case s.Withheld:
		return release(columns, label, o)
	case o.current():
		return nil
	}
	for _, c := range columns {
		if err := c.beyondFirstRelease(o, c == label); err != nil {
			return err
		}
	}
	return nil
}

func (s *Summary) lacking(columns []*columnSummary, label *columnSummary, o Options) error {
	for _, c := range columns {
		if c.Lacking != nil {
			return s.lackingError(c, s.adviser(o, c == label))
		}
	}
	return nil
}

func (s *Summary) allDroppedError(columns []*columnSummary, label *columnSummary, o Options) error {
	var names []string
	for _, c := range columns {
		if c.Gaps {
			names = append(names, c.Name)
		}
	}
	if len(names) == 0 {
		return fmt.Errorf("all %d rows were dropped for %s; look at the columns that --formula and other flags name", s.Dropped, o.reasonToDrop())
	}
	advice := s.adviser(o, label.Gaps && len(names) == 1)
	return fmt.Errorf("all %d rows were dropped for missing values in %s; for the emptiest, %s", s.Dropped, literal.QuoteAll(names), cures("fill in the values", advice.leaveOut()))
}

func (s *Summary) lackingError(c *columnSummary, advice adviser) error {
	hint := cures("add it there", advice.leaveOut())
	if s.Unnamed > 0 {
		hint = "a file without a header has its columns named by number, so check --header and the number of columns"
	} else if c.Exact {
		hint = "one file has two columns with nearly that name, so spell it alike at all sites, or list the columns to use in --features"
	}
	return fmt.Errorf("%s has no column %s, which %s has; %s", c.Lacking, literal.Quote(c.Name), c.At, hint)
}

func (s *Summary) noFeaturesError(label *columnSummary, o Options) error {
	cure := "if a line holds several cells, pass --delimiter"
	switch {
	case o.Formula != "":
		cure = "add a column that varies to --formula"
	case len(o.Features) > 0:
		cure = "add a column that varies to --features"
	case len(o.Ignore) > 0:
		cure = "take a column out of --ignore"
	case len(s.Columns) > 1:
		cure = "add a column that varies"
	}
	return fmt.Errorf("the data has no features besides the label %s; %s", literal.Quote(label.Name), cure)
}

// chooseLabel takes the first site's label. Sites that order their columns
// differently will have taken other columns for theirs.
func (s *Schema) chooseLabel(columns []*columnSummary, o Options) (*columnSummary, error) {
	labels := slices.DeleteFunc(slices.Clone(columns), func(c *columnSummary) bool { return c.Label == nil })
	if len(labels) == 0 {
		return nil, errors.New("no site has a label column")
	}
	slices.SortStableFunc(labels, func(a, b *columnSummary) int { return cmp.Compare(a.Label.Site, b.Label.Site) })
	label := labels[0]
	if len(labels) == 1 {
		return label, nil
	}
	// In these cases a site's totals depend on the column it took.
	gaps := slices.ContainsFunc(labels, func(c *columnSummary) bool { return c.Gaps })
	if o.Label != "" || len(o.Features) > 0 || gaps && o.Missing == missingMean {
		return nil, fmt.Errorf("the label would be column %s at %s, but %s at %s; give its name with --label",
			literal.Quote(label.Name), label.Label, literal.Quote(labels[1].Name), labels[1].Label)
	}
	s.note("Sites end with different columns; the label is %s, the last at %s. --label chooses another.", literal.Quote(label.Name), label.Label)
	return label, nil
}

func (c *columnSummary) kindsDiffer(advice adviser) error {
	cure := advice.asCategories()
	if advice.label {
		cure = "list the positive class of each in --positive"
	}
	return fmt.Errorf("column %s holds numbers at %s, but text at %s; %s", literal.Quote(c.Name), c.Numeric, c.Text, cures("correct it", cure, advice.leaveOut()))
}

// oneKind checks that the column is numbers everywhere, or categories everywhere.
func (c *columnSummary) oneKind(advice adviser) error {
	switch {
	case c.Numeric != nil && c.Text != nil && c.Trouble == nil:
		return c.kindsDiffer(advice)
	case c.Trouble != nil:
		return c.Trouble.err()
	case c.Dates != nil && (c.Numeric != nil || c.Text != nil):
		return c.datesDiffer(advice)
	}
	return nil
}

func (c *columnSummary) usable(advice adviser) error {
	if err := c.oneKind(advice); err != nil {
		return err
	}
	switch {
	case c.Count == 0:
		return fmt.Errorf("column %s has no value at any site; %s", literal.Quote(c.Name), cures("fill it in", advice.leaveOut()))
	case c.Overflow:
		return fmt.Errorf("column %s has more than the limit of %d levels over all sites; %s", literal.Quote(c.Name), maxLevels, advice.leaveOut())
	case !c.Declared && looksLikeIdentifier(len(c.Levels), c.Count):
		return fmt.Errorf("column %s has %d different values in %d rows and is probably an identifier; %s", literal.Quote(c.Name), len(c.Levels), c.Count, advice.identifier())
	}
	return nil
}

// likeness gives the same text for levels that are probably one, typed differently.
func likeness(level string) string {
	return strings.TrimRight(literal.Key(norm.NFKC.String(level)), ".")
}

func (s *Schema) agreeColumns(columns []*columnSummary, advice adviser) error {
	var categorical []Column
	filled := 0
	for _, c := range columns {
		if err := c.usable(advice); err != nil {
			return err
		}
		s.noteType(c)
		filled += s.Rows - c.Count
		if c.Text == nil {
			s.Columns = append(s.Columns, Column{Name: c.Name, Exact: c.Exact, Mean: c.Sum.over(c.Count)})
			continue
		}
		counts, also, err := c.foldLevels()
		if err != nil {
			return err
		}
		// As in R: with no intercept to stand for it, the first level needs a feature too, in one column.
		column := Column{
			Name: c.Name, Exact: c.Exact, Levels: slices.Sorted(maps.Keys(counts)), Also: also,
			AllLevels: advice.NoIntercept && len(categorical) == 0,
		}
		if advice.Formula != "" && areNumbers(column.Levels) {
			slices.SortFunc(column.Levels, compareClasses) // as R's factor()
		}
		if len(also) > 0 {
			spelling := slices.Min(slices.Collect(maps.Keys(also)))
			s.note("Sites spell levels of column %s differently: %s, for one, counts as %s.", literal.Quote(c.Name), literal.Quote(spelling), literal.Quote(also[spelling]))
		}
		folded := map[string]string{}
		for _, level := range column.Levels {
			column.Shares = append(column.Shares, float64(counts[level])/float64(c.Count))
			if twin, ok := folded[likeness(level)]; ok {
				s.note("Column %s has both %s and %s, which count as different levels.", literal.Quote(c.Name), literal.Quote(twin), literal.Quote(level))
			}
			folded[likeness(level)] = level
		}
		if len(column.means()) == 0 {
			s.note("Column %s has a single level, so it gives no feature.", literal.Quote(c.Name))
		}
		categorical = append(categorical, column)
	}
	s.Columns = append(s.Columns, categorical...)
	if filled > 0 {
		s.note("Missing cells filled with their column's mean over all sites: %d.", filled)
	}
	return nil
}
