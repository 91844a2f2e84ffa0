package config

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// Step is a step size: a number, or a multiple of 1/L. The zero Step is unset.
type Step struct {
	Value float64
	OverL bool
}

// ParseStep reads "0.1", "3/L" or "1/3L".
func ParseStep(text string) (Step, error) {
	top, bottom, divided := strings.Cut(strings.ReplaceAll(text, " ", ""), "/")
	value, err := strconv.ParseFloat(top, 64)
	bottom, overL := strings.CutSuffix(strings.ToUpper(strings.Trim(bottom, "()")), "L")
	if err == nil && divided && (bottom != "" || !overL) {
		var divisor float64
		divisor, err = strconv.ParseFloat(strings.TrimSuffix(bottom, "*"), 64)
		value /= divisor
	}
	if err != nil || !(value > 0) || math.IsInf(value, 0) {
		return Step{}, fmt.Errorf("%q is not a step: give a positive number such as 0.1, or a multiple such as 3/L", text)
	}
	return Step{value, overL}, nil
}

// MultipleOverL returns the step multiple/L, rounded to two digits so that it reads well.
func MultipleOverL(multiple float64) Step {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(multiple, 'g', 2, 64), 64)
	return Step{rounded, true}
}

// At returns the step for the Lipschitz constant l.
func (s Step) At(l float64) float64 {
	if s.OverL {
		return s.Value / l
	}
	return s.Value
}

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

// Set implements pflag.Value.
func (s *Step) Set(text string) (err error) {
	*s, err = ParseStep(text)
	return err
}

// Type implements pflag.Value.
func (*Step) Type() string { return "step" }

// MarshalText writes the step as it would be typed.
func (s Step) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText is the inverse of MarshalText.
func (s *Step) UnmarshalText(text []byte) error { return s.Set(string(text)) }

// Duration is a time.Duration that is stored as it would be typed.
type Duration time.Duration

func (d Duration) String() string { return time.Duration(d).String() }

// MarshalText writes "20ms".
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText is the inverse of MarshalText.
func (d *Duration) UnmarshalText(text []byte) error {
	parsed, err := time.ParseDuration(string(text))
	*d = Duration(parsed)
	return err
}
