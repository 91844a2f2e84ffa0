// Package predict applies a fitted model to new rows.
package predict

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/table"
	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/internal/run/result"
)

// Model is a regression from a result.
type Model struct {
	schema columns.Schema
	x      []float64
}

// NewModel refuses a result that holds no answer. missing, unless empty, replaces the fit's --missing.
func NewModel(r *result.Result, missing string) (*Model, error) {
	switch {
	case !r.Succeeded():
		return nil, fmt.Errorf("has the status %q, so it holds no answer", r.Status)
	case r.Schema == nil:
		return nil, errors.New("is not a fit to data, so it cannot be applied to rows")
	}
	if err := r.Schema.Validate(); err != nil {
		return nil, fmt.Errorf("is damaged: %w", err)
	}
	if len(r.Coefficients) != r.Schema.Width() {
		return nil, fmt.Errorf("has %d coefficients for %d features", len(r.Coefficients), r.Schema.Width())
	}
	m := &Model{schema: *r.Schema, x: append(slices.Clone(r.Coefficients), *cmp.Or(r.Intercept, new(0.0)))}
	m.schema.Missing = cmp.Or(missing, m.schema.Missing)
	return m, nil
}

// Predictions has an entry for each row that was kept.
type Predictions struct {
	// Notes say which rows were dropped or filled in.
	Notes []string

	schema  *columns.Schema
	lines   []int
	mean    func(margin float64) float64
	margins []float64
	labels  []float64 // nil unless every row has one
}

// Apply predicts the table's rows.
func (m *Model) Apply(table *table.Table) (*Predictions, error) {
	rows, lines, err := columns.EncodeNew(table, &m.schema)
	if err != nil {
		return nil, err
	}
	return &Predictions{Notes: rows.Notes, schema: &m.schema, mean: loss.Named(m.schema.Loss, loss.Params{}).Mean, lines: lines, margins: rows.Margins(m.x), labels: rows.Y}, nil
}

func (p *Predictions) hasClasses() bool { return len(p.schema.Label.Positive) > 0 }

// WriteCSV writes each row's line in its file and its prediction, with the positive class's probability if there are classes.
func (p *Predictions) WriteCSV(w io.Writer) error {
	out := csv.NewWriter(w)
	header := []string{"line", "prediction"}
	if p.hasClasses() {
		header = append(header, "probability")
	}
	_ = out.Write(header) // Error reports it
	negative, positive := p.schema.ClassNames()
	for i, margin := range p.margins {
		record := []string{strconv.Itoa(p.lines[i]), strconv.FormatFloat(p.mean(margin), 'g', -1, 64)}
		if p.hasClasses() {
			class := negative
			if margin > 0 {
				class = positive
			}
			record = slices.Insert(record, 1, datafile.CSVText(class))
		}
		_ = out.Write(record)
	}
	out.Flush()
	return out.Error()
}

// Score describes how well the predictions match the labels, in lines of text. It is empty without labels.
func (p *Predictions) Score() string {
	if len(p.labels) == 0 {
		return ""
	}
	var right, logLoss, squared, absolute float64
	for i, y := range p.labels {
		signed, residual := (2*y-1)*p.margins[i], p.mean(p.margins[i])-y
		if (p.margins[i] > 0) == (y == 1) {
			right++
		}
		logLoss += max(-signed, 0) + math.Log1p(math.Exp(-math.Abs(signed)))
		squared, absolute = squared+residual*residual, absolute+math.Abs(residual)
	}
	n := float64(len(p.labels))
	if p.hasClasses() {
		return fmt.Sprintf("rows: %d\naccuracy: %.4f\nlog loss: %.6g\n", len(p.labels), right/n, logLoss/n)
	}
	return fmt.Sprintf("rows: %d\nroot mean squared error: %.6g\nmean absolute error: %.6g\n", len(p.labels), math.Sqrt(squared/n), absolute/n)
}
