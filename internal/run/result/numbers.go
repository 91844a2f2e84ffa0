package result

import (
	"encoding/json"
	"math"
)

// Numbers is a list in which NaN stands for what cannot be estimated. In JSON that is null, as is an infinity.
type Numbers []float64

// MarshalJSON implements json.Marshaler.
func (n Numbers) MarshalJSON() ([]byte, error) {
	optional := make([]*float64, len(n))
	for j := range n {
		if !math.IsNaN(n[j]) && !math.IsInf(n[j], 0) {
			optional[j] = &n[j]
		}
	}
	return json.Marshal(optional)
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *Numbers) UnmarshalJSON(text []byte) error {
	var optional []*float64
	err := json.Unmarshal(text, &optional)
	*n = nil
	for _, v := range optional {
		if v == nil {
			v = new(math.NaN())
		}
		*n = append(*n, *v)
	}
	return err
}
