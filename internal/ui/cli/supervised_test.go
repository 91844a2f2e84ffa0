package cli

import (
	"context"
	"io"
	"strings"
	"testing"
)

func TestSupervisedExits0UnlessARestartCouldHelp(t *testing.T) {
	for line, code := range map[string]int{
		"coordinator --agents 2 --drop 2":                  exitBadInput,
		"coordinator --agents many":                        exitBadInput,
		"agent --coordinator 127.0.0.1:1 --patience 100ms": exitUnfinished,
	} {
		invokeLine(t, code, line)
		if _, said := invokeLine(t, exitOK, strings.Replace(line, " ", " --supervised ", 1)); said == "" {
			t.Errorf("%s ends without a word", line)
		}
	}
	stopped, stop := context.WithCancelCause(t.Context())
	stop(errInterrupted)
	if execute(stopped, newRoot(nil), strings.Fields("agent --supervised --coordinator 127.0.0.1:1"), io.Discard, io.Discard) == exitOK {
		t.Error("an agent that was stopped would not be restarted")
	}
}
