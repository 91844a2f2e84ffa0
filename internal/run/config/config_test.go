package config

import (
	"strings"
	"testing"
	"time"
)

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

func TestAColumnInWeightsIsSentToRowWeights(t *testing.T) {
	s := Settings{Weights: "persons"}
	if err := s.Check(); err == nil || !strings.Contains(err.Error(), "--row-weights") {
		t.Error(err)
	}
}
