package sim

import (
	"encoding/json"

	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/protocol"
)

// headerBytes is about what the fields that are not vectors take on the wire.
const headerBytes = 50

// keyBytes is the same for a key of the masks.
const keyBytes = 38

// size estimates what a message would take on the wire.
func size(m *protocol.Message) int {
	numbers, text := len(m.Flow), 0
	if m.Values != nil {
		numbers += len(m.Values.Data)
	}
	if m.Wave != nil {
		text += len(m.Wave.Terms.Roster) + keyBytes*len(m.Wave.Terms.Keys)
	}
	if m.Wave != nil && m.Wave.Question != nil {
		numbers += requestNumbers(&m.Wave.Question.Request)
		for _, fold := range m.Wave.Question.Folds {
			numbers += requestNumbers(&fold.Request)
		}
	}
	if m.Metric != nil {
		numbers += len(m.Metric.Whitening.Scale) + len(m.Metric.Whitening.Upper)
	}
	if r := m.Report; r != nil {
		numbers += len(r.Answer.Totals.Gradient) + len(r.Answer.Totals.Curvature) + len(r.Masked)
		for _, fold := range r.Answer.Folds {
			numbers += len(fold.Gradient) + len(fold.Curvature)
		}
		text += len(r.Present) + jsonBytes(r.Answer.Summary) + keyBytes*len(r.Keys)
	}
	if p := m.Plan; p != nil {
		text += jsonBytes(p.Schema)
		if p.Whitening != nil {
			numbers += len(p.Whitening.Scale) + len(p.Whitening.Upper)
		}
	}
	if v := m.Verdict; v != nil {
		numbers += len(v.X) + len(v.StdErrors) + len(v.Covariance)
		text += len(v.Message)
	}
	return headerBytes + 8*numbers + text
}

func requestNumbers(r *newton.Request) int {
	numbers := len(r.X) + len(r.Yardstick)
	for _, c := range r.Basis {
		numbers += len(c)
	}
	return numbers
}

func jsonBytes[T any](v *T) int {
	if v == nil {
		return 0
	}
	text, _ := json.Marshal(v) // only the length matters
	return len(text)
}
