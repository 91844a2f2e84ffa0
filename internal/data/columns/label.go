package columns

import (
	"cmp"
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"strconv"

	"github.com/peeropt/peeropt/internal/data/formula"
	"github.com/peeropt/peeropt/internal/data/literal"
)

// The losses, as --loss names them.
const (
	logistic    = "logistic"
	squares     = "squares"
	huber       = "huber"
	poisson     = "poisson"
	negbin      = "negbin"
	multinomial = "multinomial"
	cox         = "cox"
)

var losses = []string{logistic, squares, huber, poisson, negbin, multinomial, cox}

func knownLoss(loss string) bool { return slices.Contains(losses, loss) }

func isForCounts(loss string) bool { return loss == poisson || loss == negbin }

// classes is the set of class codes, the whole numbers from -1 to 9, in a
// column. A site reports them only if its column could be a two-class label.
type classes uint16

const (
	minusOne classes = 1 << iota
	zero
	one
	two
	highestCode = 9
	// bothNegatives says that one site has -1 and 0, so they are different classes.
	bothNegatives classes = 1 << 14
	notClasses    classes = 1 << 15
)

func (c classes) with(v float64) classes {
	if c == notClasses || v < -1 || v > highestCode || v != float64(int(v)) {
		return notClasses
	}
	c |= minusOne << (int(v) + 1)
	if bits.OnesCount16(uint16(c&^bothNegatives)) > 2 {
		return notClasses
	}
	if c == minusOne|zero {
		c |= bothNegatives
	}
	return c
}

// split names the negative and positive classes, if there are at most two.
// Sites may write the negative class as 0 or as -1.
func (c classes) split() (negative, positive []string, ok bool) {
	var codes []string
	for v := -1; v <= highestCode; v++ {
		if c&(minusOne<<(v+1)) != 0 {
			codes = append(codes, strconv.Itoa(v))
		}
	}
	if c&notClasses != 0 || len(codes) == 0 || len(codes) > 2 && c != minusOne|zero|one {
		return nil, nil, false
	}
	return codes[:len(codes)-1], codes[len(codes)-1:], true
}

// agreeLabel settles the loss and how the label becomes a number.
func (s *Schema) agreeLabel(c *columnSummary, advice adviser, f *formula.Formula) error {
	loss := cmp.Or(advice.Loss, impliedLoss(f))
	s.Label, s.Loss = Label{Name: c.Name, Exact: c.Exact}, loss
	if len(advice.Positive) > 0 {
		return s.agreePositive(c, advice)
	}
	if err := c.usable(advice); err != nil {
		return err
	}
	switch {
	case c.Text != nil:
		return s.agreeTextLabel(c, advice)
	case loss == cox:
		return s.agreeEvent(c)
	case impliedLoss(f) == logistic:
		return s.agreeProportion(c, advice)
	}
	s.noteType(c)
	name := literal.Quote(c.Name)
	negative, positive, binary := c.Classes.split()
	mayBeProportion := loss == logistic && c.Negative == nil && c.Sum.over(c.Count) < 1
	if !binary && (loss == "" || loss == logistic) && (!mayBeProportion || advice.RowWeights == "") {
		if err := c.unlikeNumbers(advice.Options); err != nil {
			return err
		}
	}
	if loss == "" && binary {
		s.Loss = logistic
		s.note("The label %s has two classes, so the loss is logistic; --loss chooses another.", name)
	} else if loss == "" {
		s.Loss = squares
		s.note("The label %s is numeric, so the loss is squares; --loss or --positive chooses another.", name)
	}
	switch {
	case isForCounts(s.Loss) && c.Negative != nil:
		return fmt.Errorf("%s: the label %s has a negative value, but --loss %s needs counts", c.Negative, name, s.Loss)
	case isForCounts(s.Loss) && len(c.Sum) == 0:
		return fmt.Errorf("the label %s is 0 in every row, so --loss %s has no optimum", name, s.Loss)
	case s.Loss != logistic:
		s.LabelMean = c.Sum.over(c.Count)
		return nil
	case !binary && mayBeProportion:
		if advice.RowWeights == "" {
			s.note("The label %s is a proportion, and each row counts as one trial; give the numbers of trials in --row-weights.", name)
		}
		return s.agreeProportion(c, advice)
	case !binary:
		return fmt.Errorf("the label %s is %s", name, cures(causeNotBinary, advice.leaveOut()))
	case len(negative) == 0:
		return oneClass(c, advice)
	}
	s.Label.Negative, s.Label.Positive, s.LabelMean = negative, positive, positiveShare(c, negative, positive[0])
	return nil
}

func (s *Schema) agreeTextLabel(c *columnSummary, advice adviser) error {
	name := literal.Quote(c.Name)
	counts, also, err := c.foldLevels()
	if err != nil {
		return err
	}
	classes := slices.Sorted(maps.Keys(counts))
	// Byte order would depend on whose spelling came first, and put '+1' before '-1'.
	if len(also) > 0 || areNumbers(classes) {
		slices.SortFunc(classes, compareClasses)
	}
	s.Label.Also = also
	if s.Loss == multinomial && len(classes) > 1 || s.Loss == "" && len(classes) > 2 {
		return s.agreeClasses(c, classes, advice)
	}
	if s.Loss == "" {
		s.Loss = logistic
		s.note("The label %s has two classes, so the loss is logistic.", name)
	}
	switch {
	case s.Loss != logistic && s.Loss != multinomial:
		cure := "use --loss logistic"
		if len(classes) > 2 {
			cure = "use --loss multinomial, or --loss logistic with --positive"
		}
		return fmt.Errorf("%s: the label %s holds categories, but --loss %s needs numbers; %s", c.Text, name, s.Loss, cures(cure, advice.leaveOut()))
	case len(classes) > 2:
		return fmt.Errorf("the label %s has %d classes (%s)%s, but logistic regression needs two; %s", name, len(classes), literal.QuoteAll(classes),
			c.unlikeTexts(classes), cures(listPositive, "use --loss multinomial", advice.leaveOut()))
	case len(classes) < 2:
		return oneClass(c, advice)
	}
	s.Label.Negative, s.Label.Positive, s.LabelMean = classes[:1], classes[1:], float64(counts[classes[1]])/float64(c.Count)
	return nil
}

func areNumbers(levels []string) bool {
	return !slices.ContainsFunc(levels, func(level string) bool {
		_, ok := literal.ParseNumber([]byte(literal.Key(level)), '.')
		return !ok
	})
}

// positiveShare works the share out from the totals that were sent.
func positiveShare(c *columnSummary, negative []string, positive string) float64 {
	if len(negative) > 1 {
		return float64(c.Positives) / float64(c.Count)
	}
	low, _ := strconv.Atoi(negative[0])
	high, _ := strconv.Atoi(positive)
	return c.Sum.plus(total{float64(-low * c.Count)}).over((high - low) * c.Count)
}

func oneClass(c *columnSummary, advice adviser) error {
	return fmt.Errorf("the label %s has the same class in every row at every site, so there is nothing to fit; %s", literal.Quote(c.Name),
		cures("add rows of the other class", advice.leaveOut()))
}
