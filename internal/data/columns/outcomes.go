package columns

import (
	"fmt"
	"slices"

	"github.com/peeropt/peeropt/internal/data/literal"
)

const (
	maxClasses     = 100
	causeNotBinary = "neither two classes such as 0 and 1 nor a proportion, which --loss logistic needs; list the values that count as positive with --positive, or choose another --loss"
	listPositive   = "list those that count as positive with --positive"
	causeEvent     = `an event is 1 against 0, 2 against 1, or TRUE against FALSE; otherwise say which value it is, as in Surv(time, status == "dead") or Surv(time, status == 2)`
)

// agreeEvent reads the status in Surv() as R does.
func (s *Schema) agreeEvent(c *columnSummary) error {
	name := literal.Quote(c.Name)
	switch c.Classes {
	case zero:
		return fmt.Errorf("no row has an event in %s, so there is nothing to fit", name)
	case one, zero | one:
		s.Label.Negative, s.Label.Positive = []string{"0"}, []string{"1"}
	case two, one | two:
		s.Label.Negative, s.Label.Positive = []string{"1"}, []string{"2"}
		s.note("In %s, 2 is an event and 1 is censored.", name)
	default:
		return fmt.Errorf("%s has the statuses 0 and 2, so check that all sites code it alike; %s", name, causeEvent)
	}
	s.LabelMean = positiveShare(c, s.Label.Negative, s.Label.Positive[0])
	return nil
}

// agreeProportion leaves it to each site to find a label above 1, so that no maximum is sent.
func (s *Schema) agreeProportion(c *columnSummary, advice adviser) error {
	s.Label.Proportion, s.LabelMean = true, c.Sum.over(c.Count)
	switch {
	case !advice.current():
		return fmt.Errorf("the label %s is not two classes: %s", literal.Quote(c.Name), advice.tooOld("fit proportions"))
	case c.Classes == zero || c.Classes == one:
		return fmt.Errorf("%s has only successes or only failures, so there is nothing to fit", literal.Quote(c.Name))
	}
	return nil
}

// agreeClasses makes a multinomial label of classes in their order.
func (s *Schema) agreeClasses(c *columnSummary, classes []string, advice adviser) error {
	name := literal.Quote(c.Name)
	inferred := s.Loss == ""
	switch {
	case len(classes) > maxClasses:
		return fmt.Errorf("the label %s has %d classes, above the limit of %d; %s", name, len(classes), maxClasses,
			cures(listPositive, advice.leaveOut()))
	case inferred && c.pairsAreApart(len(classes)):
		return fmt.Errorf("the label %s has %d classes (%s)%s; code it alike at all sites, list those that count as positive with --positive, or pass --loss multinomial if they are all different",
			name, len(classes), literal.QuoteAll(classes), c.unlikeTexts(classes))
	case !advice.current():
		return fmt.Errorf("the label %s has %d classes: %s", name, len(classes), cures(advice.tooOld(cannotFitClasses), listPositive))
	case inferred:
		s.note("The label %s has %d classes%s, so the loss is multinomial; --positive makes two of them.", name, len(classes), c.unlikeTexts(classes))
	}
	s.Loss, s.Label.Classes = multinomial, classes
	return nil
}

// pairsAreApart reports whether sites have two classes each and share none, as with yes/no beside ja/nein.
func (c *columnSummary) pairsAreApart(classes int) bool {
	pairs := map[uint8]bool{}
	for _, k := range c.Codings {
		if k.Pair {
			pairs[k.Text] = true
		}
	}
	return len(pairs) > 1 && classes >= 2*len(pairs)
}

// noteBaseline follows --reference.
func (s *Schema) noteBaseline() {
	switch label := s.Label; {
	case s.Loss == multinomial:
		s.note("The baseline class is %s; --reference chooses another.", literal.Quote(label.Classes[0]))
	case s.Loss != logistic || label.Rest || label.Proportion:
	case len(label.Negative) > 1:
		s.note("Labels -1 and 0 were both taken as the negative class.")
	case label.Positive[0] != "1":
		s.note("The positive class is %s; --positive chooses another.", literal.Quote(label.Positive[0]))
	}
}

// suits reports whether the label has what the loss needs, and nothing else.
func (l Label) suits(loss string) bool {
	twoClasses := loss == cox || loss == logistic && !l.Proportion
	if twoClasses != (len(l.Positive) > 0) || l.Proportion && loss != logistic {
		return false
	}
	if loss != multinomial {
		return len(l.Classes) == 0
	}
	for _, class := range l.Also {
		if !slices.Contains(l.Classes, class) {
			return false
		}
	}
	return len(l.Classes) >= 2 && len(l.Classes) <= maxClasses && len(union(l.Classes, nil)) == len(l.Classes)
}
