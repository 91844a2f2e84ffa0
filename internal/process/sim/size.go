package sim

import (
	"encoding/json"

	"github.com/peeropt/peeropt/pkg/node"
)

// headerBytes is about what the fields that are not vectors take on the wire.
const headerBytes = 50

// size estimates what a message would take on the wire.
func size(m *node.Message) int {
	numbers, text := len(m.Flow), 0
	if m.Values != nil {
		numbers += len(m.Values.Data)
	}
	if m.Wave != nil {
		numbers += len(m.Wave.Request.X) + len(m.Wave.Request.Yardstick)
		for _, c := range m.Wave.Request.Basis {
			numbers += len(c)
		}
	}
	if m.Metric != nil {
		numbers += len(m.Metric.Whitening.Scale) + len(m.Metric.Whitening.Upper)
	}
	if r := m.Report; r != nil {
		numbers += len(r.Totals.Gradient) + len(r.Totals.Curvature)
		text += len(r.Present) + jsonBytes(r.Summary)
	}
	if p := m.Plan; p != nil {
		text += jsonBytes(p.Schema)
		if p.Whitening != nil {
			numbers += len(p.Whitening.Scale) + len(p.Whitening.Upper)
		}
	}
	if v := m.Verdict; v != nil {
		numbers += len(v.X) + len(v.StdErrors)
		text += len(v.Message)
	}
	return headerBytes + 8*numbers + text
}

func jsonBytes[T any](v *T) int {
	if v == nil {
		return 0
	}
	text, _ := json.Marshal(v) // only the length matters
	return len(text)
}
