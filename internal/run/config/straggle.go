package config

import (
	"fmt"
	"strings"
)

// ParseStraggler reads an entry of --straggle.
func ParseStraggler(text string) (agent string, pause Duration, err error) {
	colon := strings.LastIndex(text, ":")
	if colon < 1 || pause.UnmarshalText([]byte(text[colon+1:])) != nil || pause <= 0 {
		return "", 0, fmt.Errorf("--straggle %q must be an agent and a pause above 0, as in 2:50ms or north:1s", text)
	}
	return strings.TrimSpace(text[:colon]), pause, pause.check("straggle")
}

func (s *Settings) checkStragglers() error {
	for _, text := range s.Straggle {
		if _, _, err := ParseStraggler(text); err != nil {
			return err
		}
	}
	return nil
}

func (s *Settings) longestPause() (longest Duration) {
	for _, text := range s.Straggle {
		_, pause, _ := ParseStraggler(text) // Check reports a bad one
		longest = max(longest, pause)
	}
	return longest
}
