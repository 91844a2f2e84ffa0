package consensus

import (
	"encoding/json"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/peeropt/peeropt/internal/test/expect"
)

type failer interface {
	Fatal(args ...any)
	Fatalf(format string, args ...any)
}

func checkRoundTrip(t failer, n *Network) {
	data, err := json.Marshal(n)
	if err != nil {
		t.Fatal(err)
	}
	var read Network
	if err := json.Unmarshal(data, &read); err != nil {
		t.Fatalf("%s: %v", data, err)
	}
	if read.Directed() != n.Directed() || read.Fixed() != n.Fixed() || read.Window() != n.Window() {
		t.Fatalf("%s reads as another kind of network", data)
	}
	for round := -2; round < 12 && n.Size() < 100; round++ {
		if !mat.Equal(n.Matrix(round), read.Matrix(round)) {
			t.Fatalf("%s: round %d differs after reading", data, round)
		}
	}
}

func TestStoredNetworkHasTheSameRounds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { checkRoundTrip(t, anyNetwork(t)) })
	checkRoundTrip(t, mustBuild(t, Spec{Agents: 4, Cycle: cycleOf("2-1", "", "2>1 1>0 0>2 0-3"), Partitions: []Partition{{[][]int{{}, {3}}, 2, 3}}}))
}

// Checkpoints outlive releases, so both the form and the links that it stands for are pinned.
func TestStoredFormIsStable(t *testing.T) {
	for form, rounds := range map[string][]string{
		`{"agents":5,"graph":"grid","drop":0.5,"seed":"18446744073709551615","partitions":["0,1/2@3-4"],"lazy":true}`: {"0-1 0-3 1-4 3-4", "1-2", "0-1 3-4", "", "0-1 1-2 1-4"},
		`{"agents":3,"links":["0-1 1-2","","0-2"],"partitions":["1@3-"]}`:                                             {"0-1 1-2", "", "0-2", ""},
	} {
		n := new(Network)
		if err := json.Unmarshal([]byte(form), n); err != nil {
			t.Fatal(err)
		}
		for round, want := range rounds {
			if got := linksIn(n, round); got != want {
				t.Errorf("%s, round %d: %q, want %q", form, round, got, want)
			}
		}
		if again, err := json.Marshal(n); string(again) != form || err != nil {
			t.Errorf("%s is written as %s, %v", form, again, err)
		}
	}
}

func TestDamagedStoredNetworkIsRefused(t *testing.T) {
	for form, mention := range map[string]string{
		`{}`:                                   "1 to 100000 agents",
		`{"agents":2000000000,"graph":"ring"}`: "1 to 100000 agents",
		`{"agents":90000,"graph":"complete"}`:  "limit",
		`[3]`:                                  "stored network",
		`{"agents":"3","graph":"ring"}`:        "agents",
		`{"agents":3,"graph":"ring","links":["0-1 1-2"]}`: "either",
		`{"agents":3}`:                                      "either",
		`{"agents":3,"graph":"geometric"}`:                  "not random",
		`{"agents":3,"graph":"ring.txt"}`:                   "not random",
		`{"agents":3,"links":["0-1 1-3"]}`:                  "no agent 3",
		`{"agents":3,"links":["0-1"]}`:                      "no path",
		`{"agents":3,"links":["0-1 1:2"]}`:                  "1:2",
		`{"agents":3,"links":["0>1 1>2"]}`:                  "balanced",
		`{"agents":3,"graph":"ring","drop":1}`:              "probability",
		`{"agents":3,"graph":"ring","partitions":["7@1-"]}`: "no agent 7",
		`{"agents":3,"graph":"ring","later":1}`:             "later",
	} {
		n := mustBuild(t, Spec{Graph: "path", Agents: 3})
		expect.Error(t, json.Unmarshal([]byte(form), n), mention)
		if got := linksIn(n, 0); got != "0-1 1-2" {
			t.Errorf("%s left the network as %q", form, got)
		}
	}
}

func FuzzStoredNetwork(f *testing.F) {
	f.Add(`{"agents":5,"graph":"grid","drop":0.5,"seed":"1","partitions":["0,1/2@3-4"],"lazy":true}`)
	f.Add(`{"agents":3,"links":["0>1 1>2 2>0","","0-2"]}`)
	f.Fuzz(func(t *testing.T, form string) {
		if n := new(Network); json.Unmarshal([]byte(form), n) == nil {
			checkRoundTrip(t, n)
		}
	})
}
