package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Agree turns the summary of all sites into the schema that each encodes by.
// It infers the loss if that is "". Its errors hold no cell values.
func Agree(s *Summary, o Options, loss string) (*Schema, error) {
	s = cmp.Or(s, new(Summary))
	schema, err := agree(s, o, loss)
	if s.Withheld && (err == nil || !s.objects()) {
		return nil, ErrWithheld
	}
	return schema, err
}

func agree(s *Summary, o Options, loss string) (*Schema, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	if loss != "" && !knownLoss(loss) {
		return nil, fmt.Errorf("--loss %q: use logistic, squares, huber or poisson", loss)
	}
	if err := s.usable(o); err != nil {
		return nil, err
	}
	columns := slices.SortedStableFunc(slices.Values(s.Columns), func(a, b *columnSummary) int {
		return cmp.Or(cmp.Compare(a.At.Site, b.At.Site), cmp.Compare(a.Position, b.Position))
	})
	schema := &Schema{
		Rows: s.Rows, Dropped: s.Dropped, Missing: cmp.Or(o.Missing, missingError),
		Unnamed: s.Unnamed, Notes: s.Remarks.notes(),
	}
	label, err := schema.chooseLabel(columns, o)
	if err != nil {
		return nil, err
	}
	for _, c := range columns {
		if c.Lacking != nil {
			return nil, s.lackingError(c)
		}
	}
	if s.Rows == 0 {
		return nil, s.allDroppedError(columns)
	}
	if err := schema.agreeLabel(label, o, loss); err != nil {
		return nil, err
	}
	if s.Sparse != nil {
		schema.Indices = &IndexRange{First: 1, Last: s.Indices - 1}
		if s.Zero {
			schema.Indices.First = 0
		}
	} else if err := schema.agreeColumns(slices.DeleteFunc(columns, func(c *columnSummary) bool { return c == label })); err != nil {
		return nil, err
	}
	if width := schema.Width(); width < 1 {
		return nil, fmt.Errorf("the data has no features besides the label %s; check --delimiter, --features and --ignore", quote(label.Name))
	} else if width > MaxFeatures {
		return nil, fmt.Errorf("the data has %d features, above the limit of %d", width, MaxFeatures)
	}
	if s.Dropped > 0 {
		schema.note("Rows dropped for missing values: %d of %d.", s.Dropped, s.Rows+s.Dropped)
	}
	return schema, schema.Validate()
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
	for k, entry := range slices.Concat(o.Ignore, o.Categorical) {
		flag := "--ignore"
		if k >= len(o.Ignore) {
			flag = "--categorical"
		}
		if !slices.Contains(s.Matched, entry) {
			return fmt.Errorf("%s names %s, but no site has such a column", flag, quote(entry))
		}
	}
	return nil
}

func (s *Summary) allDroppedError(columns []*columnSummary) error {
	var names []string
	for _, c := range columns {
		if c.Gaps {
			names = append(names, c.Name)
		}
	}
	return fmt.Errorf("all %d rows were dropped for missing values in %s; leave the emptiest columns out with --ignore", s.Dropped, quoteAll(names))
}

func (s *Summary) lackingError(c *columnSummary) error {
	hint := "add it there, or leave it out with --ignore"
	if s.Unnamed > 0 {
		hint = "a file without a header has its columns named by number, so check --header and the number of columns"
	}
	return fmt.Errorf("%s has no column %s, which %s has; %s", c.Lacking, quote(c.Name), c.At, hint)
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
			quote(label.Name), label.Label, quote(labels[1].Name), labels[1].Label)
	}
	s.note("Sites end with different columns; the label is %s, the last at %s. --label chooses another.", quote(label.Name), label.Label)
	return label, nil
}

func (c *columnSummary) kindsDiffer() error {
	return fmt.Errorf("column %s holds numbers at %s, but text at %s; correct it, or pass --categorical or --ignore for it", quote(c.Name), c.Numeric, c.Text)
}

// usable checks that the column is numbers everywhere, or categories everywhere.
func (c *columnSummary) usable() error {
	switch {
	case c.Numeric != nil && c.Text != nil && c.Trouble == nil:
		return c.kindsDiffer()
	case c.Trouble != nil:
		return c.Trouble.err()
	case c.Count == 0:
		return fmt.Errorf("column %s has no value at any site; leave it out with --ignore", quote(c.Name))
	case c.Overflow:
		return fmt.Errorf("column %s has more than the limit of %d levels over all sites; leave it out with --ignore", quote(c.Name), maxLevels)
	case !c.Declared && looksLikeIdentifier(len(c.Levels), c.Count):
		return fmt.Errorf("column %s has %d different values in %d rows and is probably an identifier; leave it out with --ignore, or pass --categorical if they are categories", quote(c.Name), len(c.Levels), c.Count)
	}
	return nil
}

// fold gives the same text for levels that are probably one, typed differently.
func fold(level string) string {
	return strings.TrimRight(strings.ToLower(norm.NFKC.String(level)), ".")
}

func (s *Schema) agreeColumns(columns []*columnSummary) error {
	var categorical []Column
	filled := 0
	for _, c := range columns {
		if err := c.usable(); err != nil {
			return err
		}
		filled += s.Rows - c.Count
		if c.Text == nil {
			s.Columns = append(s.Columns, Column{Name: c.Name, Mean: c.Sum.over(c.Count)})
			continue
		}
		column := Column{Name: c.Name, Levels: slices.Sorted(maps.Keys(c.Levels))}
		folded := map[string]string{}
		for _, level := range column.Levels {
			column.Shares = append(column.Shares, float64(c.Levels[level])/float64(c.Count))
			if twin, ok := folded[fold(level)]; ok {
				s.note("Column %s has both %s and %s, which count as different levels.", quote(c.Name), quote(twin), quote(level))
			}
			folded[fold(level)] = level
		}
		if len(column.Levels) == 1 {
			s.note("Column %s has a single level, so it gives no feature.", quote(c.Name))
		}
		categorical = append(categorical, column)
	}
	s.Columns = append(s.Columns, categorical...)
	if filled > 0 {
		s.note("Missing cells filled with their column's mean over all sites: %d.", filled)
	}
	return nil
}
