package predict

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/numeric/loss"
)

// Predictions has an entry for each row that was kept.
type Predictions struct {
	// Notes say which rows were dropped or filled in.
	Notes []string

	outcome outcome
	lines   []int
	margins [][]float64
	labels  []float64 // nil unless every row has one
}

// outcome is a kind of prediction, made from a row's margins.
type outcome interface {
	header() []string
	cells(margins []float64) []string
	score(margins [][]float64, labels []float64) string
}

func outcomeOf(s *columns.Schema) outcome {
	switch {
	case s.Loss == "cox" || s.Loss == "negbin":
		return amount(math.Exp)
	case s.Label.Classes != nil:
		return manyClasses{s.Label.Classes}
	case len(s.Label.Positive) > 0:
		negative, positive := s.ClassNames()
		return twoClasses{classes{negative, positive}}
	}
	return amount(loss.Named(s.Loss, loss.Params{}).Mean)
}

// WriteCSV writes each row's line in its file and its prediction, with probabilities if there are classes.
func (p *Predictions) WriteCSV(w io.Writer) error {
	out := csv.NewWriter(w)
	_ = out.Write(append([]string{"line", "prediction"}, p.outcome.header()...)) // Error reports it
	for i, margins := range p.margins {
		_ = out.Write(append([]string{strconv.Itoa(p.lines[i])}, p.outcome.cells(margins)...))
	}
	out.Flush()
	return out.Error()
}

// Score describes how well the predictions match the labels, in lines of text. It is empty without labels.
func (p *Predictions) Score() string {
	if len(p.labels) == 0 {
		return ""
	}
	return fmt.Sprintf("rows: %d\n%s", len(p.labels), p.outcome.score(p.margins, p.labels))
}

func spell(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

// amount gives the mean for a margin.
type amount func(margin float64) float64

func (amount) header() []string { return nil }

func (mean amount) cells(margins []float64) []string { return []string{spell(mean(margins[0]))} }

func (mean amount) score(margins [][]float64, labels []float64) string {
	var squared, absolute float64
	for i, y := range labels {
		residual := mean(margins[i][0]) - y
		squared, absolute = squared+residual*residual, absolute+math.Abs(residual)
	}
	n := float64(len(labels))
	return fmt.Sprintf("root mean squared error: %.6g\nmean absolute error: %.6g\n", math.Sqrt(squared/n), absolute/n)
}

// linear shows the margins in place of what they predict.
type linear struct {
	outcome
	names []string
}

func (l linear) header() []string { return l.names }

func (l linear) cells(margins []float64) []string {
	cells := l.outcome.cells(margins)[:1]
	for _, margin := range margins {
		cells = append(cells, spell(margin))
	}
	return cells
}

// ShowLink makes WriteCSV give the linear predictor in place of any probabilities.
func (p *Predictions) ShowLink() {
	names := []string{"link"}
	if many, ok := p.outcome.(manyClasses); ok {
		names = nil
		for _, class := range many.classes[1:] {
			names = append(names, "link:"+class)
		}
	}
	p.outcome = linear{p.outcome, names}
}

// classes has their names. The first is the baseline, whose margin is 0.
type classes []string

// judge returns the likeliest class, and the logarithm of each one's probability.
func judge(margins []float64) (best int, logs []float64) {
	logs = slices.Concat([]float64{0}, margins)
	best = floats.MaxIdx(logs)
	floats.AddConst(-logs[best], logs)
	others := 0.0
	for k, log := range logs {
		if k != best {
			others += math.Exp(log)
		}
	}
	floats.AddConst(-math.Log1p(others), logs)
	return best, logs
}

func (classes) score(margins [][]float64, labels []float64) string {
	var right, logLoss float64
	for i, y := range labels {
		best, logs := judge(margins[i])
		if logLoss -= logs[int(y)]; best == int(y) {
			right++
		}
	}
	n := float64(len(labels))
	return fmt.Sprintf("accuracy: %.4f\nlog loss: %.6g\n", right/n, logLoss/n)
}

// twoClasses shows the probability of the positive class.
type twoClasses struct{ classes }

var sigmoid = loss.Logistic().Mean

func (twoClasses) header() []string { return []string{"probability"} }

func (c twoClasses) cells(margins []float64) []string {
	best, _ := judge(margins)
	return []string{datafile.CSVText(c.classes[best]), spell(sigmoid(margins[0]))}
}

// manyClasses shows the probability of each.
type manyClasses struct{ classes }

func (c manyClasses) header() (names []string) {
	for _, class := range c.classes {
		names = append(names, "probability:"+class)
	}
	return names
}

func (c manyClasses) cells(margins []float64) []string {
	best, logs := judge(margins)
	cells := []string{datafile.CSVText(c.classes[best])}
	for _, log := range logs {
		cells = append(cells, spell(math.Exp(log)))
	}
	return cells
}
