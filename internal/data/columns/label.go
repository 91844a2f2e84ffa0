package columns

import (
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"strconv"

	"github.com/peeropt/peeropt/internal/data/literal"
)

// The losses, as --loss names them.
const (
	logistic = "logistic"
	squares  = "squares"
	huber    = "huber"
	poisson  = "poisson"
)

func knownLoss(loss string) bool {
	return slices.Contains([]string{logistic, squares, huber, poisson}, loss)
}

// classes is the set of class codes, the whole numbers from -1 to 9, in a
// column. A site reports them only if its column could be a two-class label.
type classes uint16

const (
	minusOne classes = 1 << iota
	zero
	one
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
func (s *Schema) agreeLabel(c *columnSummary, advice adviser, loss string) error {
	s.Label, s.Loss = Label{Name: c.Name, Exact: c.Exact}, loss
	if len(advice.Positive) > 0 {
		return s.agreePositive(c, advice)
	}
	if err := c.usable(advice); err != nil {
		return err
	}
	if c.Text != nil {
		return s.agreeTextLabel(c, advice)
	}
	s.noteType(c)
	name := literal.Quote(c.Name)
	negative, positive, binary := c.Classes.split()
	if !binary && (loss == "" || loss == logistic) {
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
	case s.Loss == poisson && c.Negative != nil:
		return fmt.Errorf("%s: the label %s has a negative value, but --loss poisson needs counts", c.Negative, name)
	case s.Loss == poisson && len(c.Sum) == 0:
		return fmt.Errorf("the label %s is 0 in every row, so --loss poisson has no optimum", name)
	case s.Loss != logistic:
		s.LabelMean = c.Sum.over(c.Count)
		return nil
	case !binary:
		return fmt.Errorf("the label %s is not two classes such as 0 and 1, which --loss logistic needs; %s", name,
			cures("list the values that count as positive with --positive", "choose another --loss", advice.leaveOut()))
	case len(negative) == 0:
		return oneClass(c, advice)
	}
	s.setClasses(negative, positive, positiveShare(c, negative, positive[0]))
	return nil
}

func (s *Schema) agreeTextLabel(c *columnSummary, advice adviser) error {
	name := literal.Quote(c.Name)
	counts, also, err := c.foldLevels()
	if err != nil {
		return err
	}
	classes := slices.Sorted(maps.Keys(counts))
	notNumber := func(class string) bool {
		_, ok := literal.ParseNumber([]byte(literal.Key(class)), '.')
		return !ok
	}
	// Byte order would depend on whose spelling came first, and put '+1' before '-1'.
	if len(also) > 0 || !slices.ContainsFunc(classes, notNumber) {
		slices.SortFunc(classes, compareClasses)
	}
	if s.Loss == "" {
		s.Loss = logistic
		s.note("The label %s has two classes, so the loss is logistic.", name)
	}
	switch {
	case s.Loss != logistic:
		cure := "use --loss logistic"
		if len(classes) > 2 {
			cure += " with --positive"
		}
		return fmt.Errorf("%s: the label %s holds categories, but --loss %s needs numbers; %s", c.Text, name, s.Loss, cures(cure, advice.leaveOut()))
	case len(classes) > 2:
		return fmt.Errorf("the label %s has %d classes (%s)%s, but logistic regression needs two; %s", name, len(classes), literal.QuoteAll(classes),
			c.unlikeTexts(classes), cures("list those that count as positive with --positive", advice.leaveOut()))
	case len(classes) < 2:
		return oneClass(c, advice)
	}
	s.Label.Also = also
	s.setClasses(classes[:1], classes[1:], float64(counts[classes[1]])/float64(c.Count))
	return nil
}

func (s *Schema) setClasses(negative, positive []string, share float64) {
	s.Label.Negative, s.Label.Positive, s.LabelMean = negative, positive, share
	if len(negative) > 1 {
		s.note("Labels -1 and 0 were both taken as the negative class.")
	} else if positive[0] != "1" {
		s.note("The positive class is %s; --positive chooses another.", literal.Quote(positive[0]))
	}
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
