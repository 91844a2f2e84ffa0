package cli

import (
	"strings"
	"testing"
)

func TestAStragglerSlowsEveryRoundAndChangesNothingElse(t *testing.T) {
	plain, slowed := t.TempDir(), t.TempDir()
	flags := strings.Fields("sim --agents 5 --graph ring --drop 0.25 --drop-burst 4 --out")
	invoke(t, exitOK, append(flags, plain)...)
	invoke(t, exitOK, append(flags, slowed, "--straggle", "agent-3:5s")...) // longer than --link-timeout
	a, b := resultIn(t, plain), resultIn(t, slowed)
	if a.Rounds != b.Rounds || a.Coefficients[0] != b.Coefficients[0] || b.Seconds < 5*float64(b.Rounds) || b.Seconds > 6*float64(b.Exchanges) {
		t.Errorf("%d rounds in %v s, and with the straggler %d in %v s", a.Rounds, a.Seconds, b.Rounds, b.Seconds)
	}
}

func TestBadBurstsAndStragglersAreRefused(t *testing.T) {
	for flags, want := range map[string]string{
		"--straggle 2":                       "as in 2:50ms",
		"--straggle 2:50":                    "as in 2:50ms",
		"--straggle 2:-1s":                   "as in 2:50ms",
		"--straggle 25:1s":                   "--straggle 25:1s: there is no agent 25",
		"--straggle 1:1s,agent-1:2s":         "names agent agent-1 twice",
		"--straggle 1:10s --patience 15s":    "twice the pause of --straggle",
		"--drop-burst 0":                     "--drop-burst must be above 0",
		"--drop-burst 0.5":                   "--drop-burst 0.5: an outage lasts from 1",
		"--drop-burst 2 --drop 0.9":          "must last 9 rounds or more",
		"--drop-burst 5 --problem quadratic": "needs --drop",
		"--drop-burst 5 --graph one-peer":    "needs --drop",
	} {
		if _, said := invokeLine(t, exitBadInput, "sim "+flags); !strings.Contains(said, want) {
			t.Errorf("%s: %s", flags, said)
		}
	}
}
