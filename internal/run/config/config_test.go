package config

import (
	"testing"
	"time"
)

func TestParseStep(t *testing.T) {
	for text, want := range map[string]Step{
		"0.1": {0.1, false}, "1/4": {0.25, false}, "3/L": {3, true}, "3 / l": {3, true}, "1/2L": {0.5, true}, "1/(2*L)": {0.5, true},
	} {
		var again Step
		got, err := ParseStep(text)
		if err != nil || got != want || again.Set(got.String()) != nil || again != want {
			t.Errorf("%s is %v, and then %v: %v", text, got, again, err)
		}
	}
	for _, text := range []string{"", "0", "-1", "NaN", "Inf", "L", "3L", "3/", "1/0", "1/0L", "3/M"} {
		if got, err := ParseStep(text); err == nil {
			t.Errorf("%q is taken for %v", text, got)
		}
	}
}

func TestTimersFollowFromEachOther(t *testing.T) {
	const second = Duration(time.Second)
	for _, test := range []struct {
		given          Settings
		link, patience Duration
	}{
		{Settings{}, 2 * second, 60 * second},
		{Settings{Patience: 4 * second}, second, 4 * second},
		{Settings{LinkTimeout: 30 * second}, 30 * second, 120 * second},
		{Settings{Delay: 10 * second}, 2 * second, 80 * second},
	} {
		s := test.given
		s.Agents = 3
		if err := s.FillPatience(); err != nil || s.LinkTimeout != test.link || s.Patience != test.patience || s.MinAgents != 3 {
			t.Errorf("%+v gives %s and %s: %v", test.given, s.LinkTimeout, s.Patience, err)
		}
	}
}
