package setup

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/pkg/method"
)

// Agents decode the run that the coordinator resolved, and must not resolve it any further.
func TestDecodeChangesNothing(t *testing.T) {
	for _, name := range method.Names() {
		run, err := New(config.Settings{Method: name, Seed: 1, Tol: 1e-6}, config.BuiltIn, Numbered(6), 0)
		if err != nil {
			t.Fatal(err)
		}
		sent, _ := json.Marshal(run)
		got, err := Decode(sent)
		if err != nil {
			t.Fatal(err)
		}
		if again, _ := json.Marshal(got); string(again) != string(sent) || got.Depth != run.Depth || got.Method.Name != name {
			t.Errorf("sent %s\n got %s", sent, again)
		}
	}
}

func TestDecodeRefusesAnInconsistentRun(t *testing.T) {
	run, err := New(config.Settings{}, config.Data, Numbered(3), 0)
	if err != nil {
		t.Fatal(err)
	}
	sent, _ := json.Marshal(run)
	for old, changed := range map[string]string{
		`"agent-2"]`: `"agent-2","agent-3"]`, `"network"`: `"net"`, `"auto"`: `"magic"`, `"min_agents":3`: `"min_agents":1`,
		`"l2":0`: `"l2":-1`, `"source"`: `"digests":["a"],"source"`,
	} {
		if _, err := Decode([]byte(strings.Replace(string(sent), old, changed, 1))); err == nil {
			t.Errorf("accepted %s", changed)
		}
	}
}

func TestPapersDropsGiveWayOnlyWhenNotAskedFor(t *testing.T) {
	s := config.Settings{Graph: "directed-ring"}
	if run, err := New(s, config.BuiltIn, Numbered(4), 0); err != nil || *run.Settings.Drop != 0 || len(run.Notes) != 1 {
		t.Errorf("%+v, %v", run, err)
	}
	s.Drop = new(0.25)
	if _, err := New(s, config.BuiltIn, Numbered(4), 0); err == nil {
		t.Error("links may drop on a directed graph")
	}
}
