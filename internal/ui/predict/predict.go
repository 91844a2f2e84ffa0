// Package predict applies a fitted model to new rows.
package predict

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/table"
	"github.com/peeropt/peeropt/internal/run/result"
)

// Model is a regression from a result.
type Model struct {
	schema columns.Schema
	// weights has the coefficients and then the intercept: once, or for each class of a multinomial model but the baseline.
	weights [][]float64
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
	m := &Model{schema: *r.Schema}
	m.schema.Missing = cmp.Or(missing, m.schema.Missing)
	width, classes := r.Schema.Width(), len(r.Schema.Label.Classes)
	if classes == 0 && len(r.Coefficients) == width {
		m.weights = [][]float64{append(slices.Clone(r.Coefficients), *cmp.Or(r.Intercept, new(0.0)))}
		return m, nil
	}
	if classes > 0 && r.Schema.HasIntercept(columns.Options{NoIntercept: r.Settings.NoIntercept}) {
		width++
	}
	if classes == 0 || width == 0 || len(r.Coefficients) != width*(classes-1) {
		return nil, fmt.Errorf("has %d coefficients for %d features", len(r.Coefficients), r.Schema.Width())
	}
	m.weights = slices.Collect(slices.Chunk(r.Coefficients, width))
	return m, nil
}

// Apply predicts the table's rows. site is "" unless they all belong to that one.
func (m *Model) Apply(t *table.Table, site string) (*Predictions, error) {
	rows, lines, err := columns.EncodeNew(t, &m.schema, site)
	if err != nil {
		return nil, err
	}
	p := &Predictions{Notes: rows.Notes, outcome: outcomeOf(&m.schema), lines: lines, labels: rows.Y}
	p.margins = make([][]float64, rows.N)
	for _, weights := range m.weights {
		for i, margin := range rows.Margins(weights) {
			if rows.Offset != nil {
				margin += rows.Offset[i]
			}
			p.margins[i] = append(p.margins[i], margin)
		}
	}
	if m.schema.Loss == "cox" {
		p.Notes = append(p.Notes, "The Cox model is stratified by site. A prediction is the hazard relative to a row of the same site whose features are all 0, so compare rows only within a site.")
	}
	return p, nil
}
