package stepsize

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Step is a step size: a number, or a multiple of 1/L, where L is the largest
// Lipschitz constant of any agent's gradient. The zero Step is unset.
type Step struct {
	Value float64
	OverL bool
}

// At returns the step for the Lipschitz constant l.
func (s Step) At(l float64) float64 {
	if s.OverL {
		return s.Value / l
	}
	return s.Value
}

// String writes the step as it would be typed.
func (s Step) String() string {
	if s.Value == 0 {
		return ""
	}
	text := strconv.FormatFloat(s.Value, 'g', -1, 64)
	if s.OverL {
		text += "/L"
	}
	return text
}

// MarshalText is String.
func (s Step) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads "0.1", "3/L" or "1/3L".
func (s *Step) UnmarshalText(text []byte) error {
	top, bottom, divided := strings.Cut(strings.ReplaceAll(string(text), " ", ""), "/")
	value, err := strconv.ParseFloat(top, 64)
	bottom, overL := strings.CutSuffix(strings.ToUpper(strings.Trim(bottom, "()")), "L")
	if err == nil && divided && (bottom != "" || !overL) {
		var divisor float64
		divisor, err = strconv.ParseFloat(strings.TrimSuffix(bottom, "*"), 64)
		value /= divisor
	}
	if err != nil || !(value > 0) || math.IsInf(value, 0) {
		return fmt.Errorf("%q is not a step: give a positive number such as 0.1, or a multiple such as 3/L", text)
	}
	*s = Step{value, overL}
	return nil
}
