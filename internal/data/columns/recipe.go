package columns

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/peeropt/peeropt/internal/data/formula"
)

const maxFolds = 100

// Recipe is what a model takes from a row beyond plain columns. It is part of a stored Schema.
type Recipe struct {
	Formula string `json:"formula,omitempty"`
	// Dot lists the columns that a dot in the formula stands for.
	Dot []string `json:"dot,omitempty"`
	// Terms give the features. Their variables are the schema's Columns.
	Terms []formula.Term `json:"terms,omitempty"`

	RowWeights string `json:"row_weights,omitempty"`
	Cluster    string `json:"cluster,omitempty"`
	SiteColumn string `json:"site_column,omitempty"`
	// FoldColumn assigns a fold to each of FoldLevels. Without it, folds are dealt from FoldSeed.
	FoldColumn string  `json:"fold_column,omitempty"`
	FoldLevels *Column `json:"fold_levels,omitempty"`
	FoldSeed   uint64  `json:"fold_seed,omitempty"`
}

// recipe returns the part that needs no agreeing.
func (o Options) recipe() Recipe {
	r := Recipe{Formula: o.Formula, RowWeights: o.RowWeights, Cluster: o.Cluster, SiteColumn: o.SiteColumn}
	if _, dealt := o.foldCount(); dealt {
		r.FoldSeed = o.Seed
	} else {
		r.FoldColumn = o.Folds
	}
	return r
}

func (o Options) foldCount() (int, bool) {
	count, err := strconv.Atoi(o.Folds)
	return count, err == nil
}

// setAside lists the columns that have another job, and so are features only if they are named as such.
func (r Recipe) setAside() []string {
	return slices.DeleteFunc([]string{r.RowWeights, r.Cluster, r.SiteColumn, r.FoldColumn}, func(entry string) bool { return entry == "" })
}

// parsed returns nil if there is no formula.
func (r Recipe) parsed() (*formula.Formula, error) {
	if r.Formula == "" {
		return nil, nil
	}
	f, err := formula.Parse(r.Formula)
	if err != nil {
		return nil, fmt.Errorf("--formula: %w", err)
	}
	return f, nil
}

// impliedLoss is the only loss that suits the formula's left side, or "".
func impliedLoss(f *formula.Formula) string {
	switch {
	case f != nil && f.Time != nil:
		return cox
	case f != nil && f.Failures != nil:
		return logistic
	}
	return ""
}

func (o Options) validateRecipe() error {
	f, err := o.recipe().parsed()
	if err != nil {
		return err
	}
	count, dealt := o.foldCount()
	switch implied := impliedLoss(f); {
	case f != nil && (o.Label != "" || len(o.Features) > 0):
		return errors.New("--formula names the label and the features, so leave out --label and --features")
	case o.Loss == cox && implied != cox:
		return errors.New("--loss cox needs a time and an event, as in --formula 'Surv(time, event) ~ age + sex'")
	case implied != "" && cmp.Or(o.Loss, implied) != implied:
		return fmt.Errorf("%s needs --loss %s, not %s", f.Left(), implied, o.Loss)
	case implied == cox && len(o.Positive) > 0:
		return errors.New(`--positive does not apply to Surv(); say what an event is in the formula, as in Surv(time, status == "dead")`)
	case implied == logistic && len(o.Positive) > 0:
		return errors.New("--positive does not apply to cbind(), whose first count is the positive class")
	case dealt && (count < 2 || count > maxFolds):
		return fmt.Errorf("--folds %s: give a number from 2 to %d, or a column's name", o.Folds, maxFolds)
	}
	for _, entry := range o.Reference {
		if column, level, _ := strings.Cut(entry, "="); strings.TrimSpace(column) == "" || strings.TrimSpace(level) == "" {
			return fmt.Errorf("--reference %q: write it as COL=LEVEL", entry)
		}
	}
	return nil
}

func (o Options) reasonToDrop() string {
	reason := "missing values"
	if f, _ := o.recipe().parsed(); impliedLoss(f) == logistic {
		reason += " or no trials"
	} else if o.RowWeights != "" {
		reason += " or a weight of 0"
	}
	if o.DropRare {
		reason += ", or for rare values and to hide those rows among others"
	}
	return reason
}

// applyRecipe finishes a schema whose label and columns are agreed. The formula may be nil.
func (s *Schema) applyRecipe(f *formula.Formula, columns []*columnSummary, o Options) error {
	err := s.agreePerRow(o)
	var m *formula.Model
	if err == nil && f != nil {
		m, err = s.agreeTerms(f, columns, o)
	}
	if err != nil {
		return err
	}
	factors := s.factors(f, m)
	orderLevels(factors, o.Levels)
	if err := setReferences(factors, o.Reference); err != nil {
		return err
	}
	s.noteBaseline()
	return nil
}

// checkRecipe is the part of Schema.check that concerns formulas and folds.
func (s *Schema) checkRecipe() error {
	r := s.Recipe
	f, err := r.parsed()
	switch implied := impliedLoss(f); {
	case err != nil:
		return errors.New("the formula cannot be read")
	case (implied == cox) != (s.Loss == cox) || implied == logistic && !s.Label.Proportion || s.Loss == cox && !s.NoIntercept:
		return errors.New("the formula does not suit the loss")
	case !isMean(s.OffsetMean) || s.Indices != nil && (f != nil || len(r.setAside()) > 0):
		return errors.New("the recipe does not suit the data")
	case !isCount(s.Folds, maxFolds) || s.Folds == 1 || (r.FoldColumn != "") != (r.FoldLevels != nil),
		r.FoldLevels != nil && (!r.FoldLevels.valid() || len(r.FoldLevels.Levels) != s.Folds || s.Folds == 0):
		return errors.New("the folds are out of range")
	case f == nil && len(r.Terms)+len(r.Dot) > 0:
		return errors.New("it has terms but no formula")
	case f == nil:
		return nil
	}
	return s.checkTerms(f)
}
