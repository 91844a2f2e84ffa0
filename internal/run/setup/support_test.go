package setup

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/run/config"
)

func encoded(t *testing.T, s config.Settings) (*Run, string) {
	t.Helper()
	run, err := New(s, config.Data, Numbered(3), 0)
	if err != nil {
		t.Fatal(err)
	}
	text, _ := json.Marshal(run)
	return run, string(text)
}

// A new setting fails this test unless JSON leaves it out when it is not used.
func TestTheFirstReleaseSupportsItsOwnMethodsWithDefaults(t *testing.T) {
	for _, name := range FirstRelease().Methods {
		run, _ := encoded(t, config.Settings{Method: name, L2: 1, Loss: "huber", Columns: columns.Options{Label: "y"}})
		if lacking := FirstRelease().Lacks(&run.Settings); lacking != "" {
			t.Errorf("for --method %s it lacks %s", name, lacking)
		}
	}
}

func TestThisBuildSupportsAllThatWasReleased(t *testing.T) {
	now, then := ThisBuild(), FirstRelease()
	for _, name := range slices.Concat(then.Methods, then.Settings, then.Choices) {
		if !slices.Contains(slices.Concat(now.Methods, now.Settings, now.Choices), name) {
			t.Errorf("%s is gone", name)
		}
	}
}

func TestOnlyWhatIsUsedCanBeLacking(t *testing.T) {
	older := ThisBuild()
	without := func(names *[]string, gone ...string) {
		*names = slices.DeleteFunc(*names, func(name string) bool { return slices.Contains(gone, name) })
	}
	without(&older.Methods, "extra")
	without(&older.Settings, "b_scale", "columns.positive")
	without(&older.Choices, "loss=poisson")
	for want, s := range map[string]config.Settings{
		"":                               {Method: "unified", Loss: "huber", Columns: columns.Options{Label: "y"}},
		"--method extra, --loss poisson": {Method: "extra", Loss: "poisson"},
		"--b-scale":                      {BScale: new(0.0)},
		"--positive":                     {Columns: columns.Options{Positive: []string{"yes"}}},
	} {
		if got := older.Lacks(&s); got != want {
			t.Errorf("it lacks %q, want %q", got, want)
		}
	}
}

func TestSettingsCanDemandALaterProtocol(t *testing.T) {
	defer func(before []demand) { demands = before }(demands)
	demands = []demand{{2, "--lose with --l1", func(s *config.Settings) bool { return s.Lose > 0 && s.L1 > 0 }}}
	both := &config.Settings{Lose: 0.1, L1: 1}
	if got := FirstRelease().Lacks(both); got != "--lose with --l1" {
		t.Errorf("the first release lacks %q", got)
	}
	if got := ThisBuild().Lacks(both) + FirstRelease().Lacks(&config.Settings{L1: 1}); got != "" {
		t.Errorf("%q is lacking", got)
	}
}

func TestDecodeRefusesWhatItWouldDrop(t *testing.T) {
	_, sent := encoded(t, config.Settings{Columns: columns.Options{Label: "y"}})
	for want, change := range map[string][2]string{
		"lacks --later-flag":   {`"l2":`, `"later_flag":0,"l2":`},
		"lacks --later-column": {`"label":`, `"later_column":["a"],"label":`},
		"lacks --method later": {`"auto"`, `"later"`},
		"lacks protocol 92":    {`"protocol":`, `"protocol":9`},
	} {
		if _, err := Decode([]byte(strings.Replace(sent, change[0], change[1], 1))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestARunWithoutAProtocolIsOfTheFirstRelease(t *testing.T) {
	_, sent := encoded(t, config.Settings{})
	run, err := Decode([]byte(strings.Replace(sent, `,"protocol":2`, "", 1)))
	if err != nil || run.Protocol != FirstProtocol || run.FirstReleaseProcesses() != "the coordinator" {
		t.Errorf("%+v, %v", run, err)
	}
}
