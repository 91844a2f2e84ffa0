package dataset

import (
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"strconv"
	"strings"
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

// valueSet finds cells among values that a user typed. Numbers match by value.
type valueSet struct {
	numbers map[float64]int
	texts   map[string]int
}

func newValueSet(values []string) valueSet {
	set := valueSet{map[float64]int{}, map[string]int{}}
	for k, value := range slices.Backward(values) {
		set.texts[cleanText(value)] = k
		if number, ok := parseNumber([]byte(cleanText(value)), '.'); ok {
			set.numbers[number] = k
		}
	}
	return set
}

// find returns the cell's position among the values, or -1.
func (s valueSet) find(t *Table, cell float64) int {
	var k int
	var ok bool
	if isNumber(cell) {
		k, ok = s.numbers[cell]
	} else if isText(cell) {
		k, ok = s.texts[t.spell(cell)]
	}
	if !ok {
		return -1
	}
	return k
}

// agreeLabel settles the loss and how the label becomes a number.
func (s *Schema) agreeLabel(c *columnSummary, o Options, loss string) error {
	s.Label, s.Loss = Label{Name: c.Name}, loss
	name := quote(c.Name)
	if len(o.Positive) > 0 {
		return s.agreePositive(c, o)
	}
	if err := c.usable(); err != nil {
		return err
	}
	levels := slices.Sorted(maps.Keys(c.Levels))
	negative, positive, binary := c.Classes.split()
	if c.Text != nil {
		if binary = len(levels) == 1 || len(levels) == 2; binary {
			negative, positive = levels[:len(levels)-1], levels[len(levels)-1:]
		}
	}
	if loss == "" && (binary || c.Text != nil) {
		s.Loss = logistic
		s.note("The label %s has two classes, so the loss is logistic; --loss chooses another.", name)
	} else if loss == "" {
		s.Loss = squares
		s.note("The label %s is numeric, so the loss is squares; --loss or --positive chooses another.", name)
	}
	switch {
	case s.Loss != logistic && c.Text != nil:
		return fmt.Errorf("%s: the label %s holds categories, but --loss %s needs numbers; choose another column with --label, or use --loss logistic", c.Text, name, s.Loss)
	case s.Loss == poisson && c.Negative != nil:
		return fmt.Errorf("%s: the label %s has a negative value, but --loss poisson needs counts", c.Negative, name)
	case s.Loss == poisson && len(c.Sum) == 0:
		return fmt.Errorf("the label %s is 0 in every row, so --loss poisson has no optimum", name)
	case s.Loss != logistic:
		s.LabelMean = c.Sum.over(c.Count)
		return nil
	case !binary && c.Text != nil:
		return fmt.Errorf("the label %s has %d classes (%s), but logistic regression needs two; list those that count as positive with --positive, or choose another column with --label", name, len(levels), quoteAll(levels))
	case !binary:
		return fmt.Errorf("the label %s is not two classes such as 0 and 1, which --loss logistic needs; list the values that count as positive with --positive, or choose another --loss or --label", name)
	case len(negative) == 0:
		return oneClass(c)
	}
	s.Label.Negative, s.Label.Positive = negative, positive
	s.LabelMean = positiveShare(c, negative, positive[0])
	if len(negative) > 1 {
		s.note("Labels -1 and 0 were both taken as the negative class.")
	} else if positive[0] != "1" {
		s.note("The positive class is %s; --positive chooses another.", quote(positive[0]))
	}
	return nil
}

// positiveShare works the share out from the totals that were sent.
func positiveShare(c *columnSummary, negative []string, positive string) float64 {
	if c.Text != nil {
		return float64(c.Levels[positive]) / float64(c.Count)
	}
	if len(negative) > 1 {
		return float64(c.Positives) / float64(c.Count)
	}
	low, _ := strconv.Atoi(negative[0])
	high, _ := strconv.Atoi(positive)
	return c.Sum.plus(total{float64(-low * c.Count)}).over((high - low) * c.Count)
}

func oneClass(c *columnSummary) error {
	return fmt.Errorf("the label %s has the same class in every row at every site, so there is nothing to fit; check --label and --positive", quote(c.Name))
}

func (s *Schema) agreePositive(c *columnSummary, o Options) error {
	name := quote(c.Name)
	if s.Loss == "" {
		s.Loss = logistic
		s.note("--positive makes two classes of the label %s, so the loss is logistic.", name)
	}
	if s.Loss != logistic {
		return fmt.Errorf("--positive applies only to --loss logistic, not %s", s.Loss)
	}
	for _, entry := range o.Positive {
		s.Label.Positive = append(s.Label.Positive, cleanText(entry))
		if !slices.Contains(c.Seen, entry) {
			s.note("No row has the label %s that --positive lists.", quote(entry))
		}
	}
	levels := slices.Sorted(maps.Keys(c.Levels))
	var others []string
	for _, level := range levels {
		if slices.Contains(s.Label.Positive, level) {
			continue
		}
		others = append(others, level)
		if c.Positives > 0 && slices.ContainsFunc(s.Label.Positive, func(p string) bool { return strings.EqualFold(p, level) }) {
			return fmt.Errorf("the label %s also has the class %s, which differs from --positive only in case; add it to --positive, or correct it", name, quote(level))
		}
	}
	// Where kinds differ, a whole site would silently count as negative.
	if c.Numeric != nil && c.Text != nil && !coversBothKinds(c.Seen) {
		return c.kindsDiffer()
	}
	switch {
	case c.Positives == 0 && len(levels) > 0:
		return fmt.Errorf("no row has a label that --positive lists; the label %s has the classes %s", name, quoteAll(levels))
	case c.Positives == 0:
		return fmt.Errorf("no row has a label that --positive lists in column %s; check --label and --positive", name)
	case c.Positives == c.Count:
		return oneClass(c)
	}
	s.Label.Rest = true
	if c.Numeric == nil && c.Trouble == nil {
		s.Label.Negative = others
	}
	s.LabelMean = float64(c.Positives) / float64(c.Count)
	return nil
}

func coversBothKinds(values []string) bool {
	numbers := len(newValueSet(values).numbers)
	return numbers > 0 && numbers < len(values)
}
