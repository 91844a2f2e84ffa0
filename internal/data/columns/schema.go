package columns

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// Schema is what the sites agreed: how a row of a file becomes numbers. Its
// JSON form is stored in results, so fields may be added but never changed.
type Schema struct {
	Loss    string `json:"loss"`
	Rows    int    `json:"rows"` // in use, over all sites
	Dropped int    `json:"dropped"`
	Missing string `json:"missing"` // error, drop or mean
	Label   Label  `json:"label"`
	// LabelMean is the mean of the encoded label.
	LabelMean float64 `json:"label_mean"`
	// A table has Columns, in the order of their features. LIBSVM has Indices.
	Columns []Column    `json:"columns,omitempty"`
	Indices *IndexRange `json:"indices,omitempty"`
	// Unnamed is the number of columns, if the files had no header.
	Unnamed int `json:"unnamed_columns,omitempty"`
	// Idle lists by number the sites that have no rows in a masked run.
	Idle []int `json:"idle_sites,omitempty"`
	// Rules says how cells are read and compared. It is 0 for the first release's way.
	Rules  int    `json:"rules,omitempty"`
	Recipe Recipe `json:"recipe,omitzero"`
	// NoIntercept says that the formula or the loss leaves it out; see HasIntercept.
	NoIntercept bool `json:"no_intercept,omitempty"`
	// OffsetMean is the mean of design.Rows.Offset.
	OffsetMean float64 `json:"offset_mean,omitempty"`
	// Folds is the number of folds for cross-validation, or 0.
	Folds int `json:"folds,omitempty"`
	// Notes tell the user what was inferred or left out.
	Notes []string `json:"notes,omitempty"`
}

// Label is the column to predict. The logistic loss has two classes, unless the label
// is a Proportion. For Cox's, the positive class is an event.
type Label struct {
	Name     string   `json:"name"`
	Positive []string `json:"positive,omitempty"`
	Negative []string `json:"negative,omitempty"`
	// Rest says that every value that is not positive is negative.
	Rest bool `json:"rest_negative,omitempty"`
	// Also leads from other spellings to the classes. Apart lists negative twins of positive classes.
	Also  map[string]string `json:"also,omitempty"`
	Apart []string          `json:"apart,omitempty"`
	Exact bool              `json:"exact_name,omitempty"` // as in Column
	// Classes are those of the multinomial loss, with the baseline first.
	Classes    []string `json:"classes,omitempty"`
	Proportion bool     `json:"proportion,omitempty"`
}

// Column gives one feature, or if it has levels, one for each but the first.
// Under a formula it is a variable instead, and Recipe.Terms give the features.
type Column struct {
	Name   string    `json:"name"`
	Mean   float64   `json:"mean,omitempty"`
	Levels []string  `json:"levels,omitempty"`
	Shares []float64 `json:"shares,omitempty"` // of the rows, for each level
	// AllLevels gives the first level a feature too.
	AllLevels bool `json:"all_levels,omitempty"`
	// Also leads from other spellings to the levels.
	Also map[string]string `json:"also,omitempty"`
	// Exact says that a file had a twin of the name, so no other spelling stands for it.
	Exact bool `json:"exact_name,omitempty"`
}

// baseline is the number of levels that give no feature.
func (c Column) baseline() int {
	if c.AllLevels {
		return 0
	}
	return 1
}

// IndexRange holds the LIBSVM indices of the first and last features.
type IndexRange struct {
	First int `json:"first"`
	Last  int `json:"last"`
}

func (s *Schema) note(format string, args ...any) {
	const most = 50
	if len(s.Notes) < most {
		s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
	}
}

// means returns the pooled mean of each of the column's features.
func (c Column) means() []float64 {
	if len(c.Levels) == 0 {
		return []float64{c.Mean}
	}
	return c.Shares[c.baseline():]
}

// Width returns the number of features, without the intercept.
func (s *Schema) Width() int {
	if s.Indices != nil {
		return s.Indices.Last - s.Indices.First + 1
	}
	width := 0
	if s.Recipe.Formula != "" {
		for _, t := range s.Recipe.Terms {
			width += s.termWidth(t)
		}
		return width
	}
	for _, c := range s.Columns {
		width += len(c.means())
	}
	return width
}

// leastWidth lets a formula ask for the intercept alone.
func (s *Schema) leastWidth() int {
	if s.Recipe.Formula != "" && !s.NoIntercept {
		return 0
	}
	return 1
}

// HasIntercept reports whether the model has one. The first release's schemas leave that to --no-intercept alone.
func (s *Schema) HasIntercept(o Options) bool { return !s.NoIntercept && !o.NoIntercept }

// Features returns the features' names. LIBSVM features are named by index.
func (s *Schema) Features() []string {
	if s.Recipe.Formula != "" {
		return overTerms(s, Column.names, func(a, b string) string { return a + ":" + b })
	}
	names := make([]string, 0, s.Width())
	if s.Indices != nil {
		for index := s.Indices.First; index <= s.Indices.Last; index++ {
			names = append(names, strconv.Itoa(index))
		}
	}
	for _, c := range s.Columns {
		names = append(names, c.names()...)
	}
	return names
}

func (c Column) names() (names []string) {
	if len(c.Levels) == 0 {
		return []string{c.Name}
	}
	for _, level := range c.Levels[c.baseline():] {
		names = append(names, c.Name+"="+level)
	}
	return names
}

// Sparse reports whether rows are encoded sparsely: LIBSVM, and tables whose
// levels would make dense rows many times the size of the file.
func (s *Schema) Sparse() bool {
	return s.Indices != nil || s.Width() > max(500, 8*len(s.Columns), 8*len(s.Recipe.Terms))
}

// Centre returns each feature's mean over all sites, or nil if rows are sparse.
// An interaction's mean is not known, so it gets one that is near enough to centre it by.
func (s *Schema) Centre() []float64 {
	if s.Sparse() {
		return nil
	}
	if s.Recipe.Formula != "" {
		return s.termCentres()
	}
	var centre []float64
	for _, c := range s.Columns {
		centre = append(centre, c.means()...)
	}
	return centre
}

// ClassNames names the classes that Y holds as 0 and 1, for the logistic loss.
func (s *Schema) ClassNames() (negative, positive string) {
	positive = strings.Join(s.Label.Positive, "|")
	switch {
	case len(s.Label.Negative) == 1:
		negative = s.Label.Negative[0]
	case s.Label.Rest:
		negative = "not " + positive
	case len(s.Label.Negative) > 1:
		negative = s.Label.Negative[len(s.Label.Negative)-1] // 0 rather than -1
	}
	if s.Rules != currentRules {
		return literal.WithOpeningApostrophe(negative), literal.WithOpeningApostrophe(positive)
	}
	return negative, positive
}

// Validate checks a schema from a peer or a file. Every method is safe on one
// that passes.
func (s *Schema) Validate() error {
	if err := s.check(); err != nil {
		return fmt.Errorf("the description of the model's columns is malformed: %w", err)
	}
	return nil
}

func (s *Schema) check() error {
	switch {
	case s == nil:
		return errors.New("it is absent")
	case s.Rules != 0 && s.Rules != currentRules:
		return errors.New("it follows the rules of a later release")
	case !knownLoss(s.Loss):
		return fmt.Errorf("unknown loss %s", literal.Quote(s.Loss))
	case !slices.Contains([]string{missingError, missingDrop, missingMean}, s.Missing):
		return fmt.Errorf("unknown rule for missing values %s", literal.Quote(s.Missing))
	case s.Rows < 1 || s.Dropped < 0 || !isCount(s.Unnamed, table.MaxColumns) || len(s.Columns) > table.MaxColumns:
		return errors.New("a count is out of range")
	case s.Label.Name == "" || !isMean(s.LabelMean) || !s.Label.suits(s.Loss):
		return errors.New("the label does not suit the loss")
	case s.Indices != nil && (len(s.Columns) > 0 || !isCount(s.Indices.First, 1) || !isCount(s.Indices.Last, design.MaxFeatures)):
		return errors.New("the feature indices are out of range")
	}
	seen := map[string]bool{s.Label.Name: true}
	for _, c := range s.Columns {
		if seen[c.Name] || !c.valid() {
			return fmt.Errorf("column %s", literal.Quote(c.Name))
		}
		seen[c.Name] = true
	}
	if err := s.checkRecipe(); err != nil {
		return err
	}
	if width := s.Width(); width < s.leastWidth() || width > design.MaxFeatures {
		return fmt.Errorf("%d features", width)
	}
	return nil
}

// isMean leaves room for rounding in a mean of the largest values allowed.
func isMean(v float64) bool { return math.Abs(v) <= 2*literal.MaxMagnitude }

func (c Column) valid() bool {
	distinct := union(c.Levels, nil)
	if len(c.Levels) != len(c.Shares) || len(c.Levels) > maxLevels || len(distinct) != len(c.Levels) {
		return false
	}
	for k, level := range c.Levels {
		if len(level) > table.MaxNameBytes || !(c.Shares[k] >= 0 && c.Shares[k] <= 1) {
			return false
		}
	}
	for _, level := range c.Also {
		if _, found := slices.BinarySearch(distinct, level); !found {
			return false
		}
	}
	return c.Name != "" && len(c.Name) <= table.MaxNameBytes && isMean(c.Mean)
}
