package cli

import (
	"context"
	"encoding/csv"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/peeropt/peeropt/internal/run/result"
)

// invoke runs a command in this process, demands its exit code, and returns what it printed.
func invoke(t *testing.T, code int, args ...string) (stdout, stderr string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var out, log strings.Builder
	if got := execute(ctx, newRoot(nil), args, &out, &log); got != code {
		t.Fatalf("%q exits %d, want %d\n%s%s", args, got, code, &out, &log)
	}
	return out.String(), log.String()
}

func invokeLine(t *testing.T, code int, line string) (stdout, stderr string) {
	t.Helper()
	return invoke(t, code, strings.Fields(line)...)
}

// inFolderWith moves to a new folder that holds those files.
func inFolderWith(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for name, text := range files {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func resultIn(t *testing.T, dir string) *result.Result {
	t.Helper()
	r, err := result.Read(filepath.Join(dir, "result.json"))
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// stays has the least-squares fit 53/24·dose − 5/4·[ward=b] + 5/8.
const stays = "dose,ward,days\n1,a,3\n2,b,4\n3,a,8\n4,b,7\n2,a,5\n5,b,12\n1,b,1\n6,a,13\n"

func TestBadInputExits2AndIsNamed(t *testing.T) {
	inFolderWith(t, map[string]string{"stays.csv": stays})
	const coordinator = "coordinator --listen 127.0.0.1:0 "
	for line, want := range map[string]string{
		"frobnicate":                          "unknown command",
		"sim extra":                           "--help",
		"sim --agents many":                   "--agents",
		"sim --agents 0":                      "--agents",
		"sim --agents 4 --min-agents 2":       "not a majority",
		"sim --drop 1":                        "--drop",
		"sim --tol NaN":                       "--tol",
		"sim --patience 2000000h":             "--patience",
		"sim --patience 1s --link-timeout 2s": "--link-timeout",
		"sim --step-max 3L":                   "is not a step",
		"sim --l2 1":                          "--data",
		"sim --log-format xml":                "--log-format",
		"sim --log-level loud":                "--log-level",
		"sim --http port":                     "--http",
		"sim --out stays.csv":                 "--out",
		"sim --data absent.csv":               "absent.csv",
		"sim --data stays.csv --split sorted": "--agents",
		"sim --data stays.csv --label cost":   `"cost"`,
		"sim --data stays.csv --dim 3":        "--dim",
		"run --agents 2001 --graph ring":      "use peeropt sim",
		"run --tls-dir absent":                "absent",
		"agent":                               "--coordinator is needed",
		coordinator:                           "--agents or --expect",
		coordinator + "--expect a,a":          "twice",
		coordinator + "--expect a --agents 2": "does not fit",
		coordinator + "--agents 3 --method x": "--method",
		"split --data stays.csv":              "--out",
		"split --data stays.csv --agents 2 --split odd --out s": "odd",
		"predict --data stays.csv --result stays.csv":           "not a peeropt result",
		"certs --days 0 north":                                  "--days",
		"certs ../north":                                        "cannot be a site's name",
	} {
		if stdout, stderr := invokeLine(t, exitBadInput, line); stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%s printed %q and %q, want %s", line, stdout, stderr, want)
		}
	}
}

func TestEnvironmentFillsInWhatIsNotTyped(t *testing.T) {
	inFolderWith(t, map[string]string{"north.csv": stays, "south.csv": stays})
	for name, value := range map[string]string{
		"DATA": "north.csv" + string(filepath.ListSeparator) + "south.csv", "L2": "9", "NO_INTERCEPT": "true", "OUT": "out", "DROP": "",
	} {
		t.Setenv("PEEROPT_"+name, value)
	}
	invokeLine(t, exitOK, "sim --l2 2")
	if r := resultIn(t, "out"); r.Settings.L2 != 2 || r.Intercept != nil || len(r.Agents) != 2 || r.Agents[1].Name != "south" {
		t.Errorf("%+v", r)
	}
	t.Setenv("PEEROPT_TOL", "tight")
	if _, stderr := invokeLine(t, exitBadInput, "sim"); !strings.Contains(stderr, "PEEROPT_TOL") {
		t.Error(stderr)
	}
}

func TestRecordedCommandRepeatsTheRun(t *testing.T) {
	inFolderWith(t, map[string]string{"my rows.csv": strings.Replace(stays, "dose", `"dose, mg"`, 1)})
	t.Setenv("PEEROPT_SEED", "5")
	invoke(t, exitOK, "sim", "--data", "my rows.csv", "--agents", "3", "--features", `"dose, mg",ward`, "--method", "unified", "--precondition",
		"--step-max", "1/3L", "--partition", "0/1,2@3-6", "--partition", "1@9-12", "--delay", "3ms", "--lose", "0.1", "--out", "first")
	first := resultIn(t, "first")
	t.Setenv("PEEROPT_SEED", "")
	invoke(t, exitOK, append(slices.Clone(first.Command[1:]), "--out", "second")...)
	if second := resultIn(t, "second"); !reflect.DeepEqual(first, second) || first.Settings.Seed != 5 {
		t.Errorf("%+v\nis repeated as\n%+v", first, second)
	}
}

func TestEveryCommandHasHelpWithExamples(t *testing.T) {
	for _, cmd := range newRoot(nil).Commands() {
		if help, _ := invoke(t, exitOK, cmd.Name(), "--help"); !strings.Contains(help, "Examples:\n  peeropt "+cmd.Name()) {
			t.Error(help)
		}
		for line := range strings.Lines(cmd.Example) {
			example, args, _ := newRoot(nil).Find(strings.Fields(line)[1:])
			if err := example.ParseFlags(args); err != nil {
				t.Errorf("%s: %v", line, err)
			}
		}
	}
}

func TestCompletion(t *testing.T) {
	for _, shell := range []string{"bash", "zsh", "fish", "powershell"} {
		if script, _ := invoke(t, exitOK, "completion", shell); !strings.Contains(script, "__complete") {
			t.Errorf("%s gets %.100q", shell, script)
		}
	}
	if choices, _ := invoke(t, exitOK, "__complete", "run", "--method", ""); !strings.Contains(choices, "\ndgm-bb-c\n") {
		t.Error(choices)
	}
}

func TestSplitFitAndPredict(t *testing.T) {
	inFolderWith(t, map[string]string{"stays.csv": stays, "new.csv": "ward,dose\nb,24\n\na,0\n", "odd.csv": "ward,dose\nc,1\na,0\n"})
	const split = "split --data stays.csv --agents 2 --split sorted --out ."
	invokeLine(t, exitOK, split)
	if shard, _ := os.ReadFile("site-1.csv"); !strings.Contains(string(shard), "6,a,13") || strings.Count(string(shard), "\n") != 5 {
		t.Errorf("the upper half is\n%s", shard)
	}
	if _, stderr := invokeLine(t, exitBadInput, split); !strings.Contains(stderr, "exists already") {
		t.Error(stderr)
	}
	invokeLine(t, exitOK, "sim --data site-0.csv --data site-1.csv --tol 1e-10 --out fit")
	// From Student's t with 5 degrees of freedom, whose 97.5% point is 2.5706.
	if r := resultIn(t, "fit"); math.Abs(r.Intervals[0][1]-(53.0/24+2.5706*r.StdErrors[0])) > 1e-4 {
		t.Errorf("the intervals are %v", r.Intervals)
	}
	stdout, _ := invokeLine(t, exitOK, "predict --result fit --data new.csv")
	wantPredictions(t, stdout, 1, map[string]float64{"2": 53 - 1.25 + 0.625, "4": 0.625})
	if _, stderr := invokeLine(t, exitBadInput, "predict --result fit --data odd.csv"); !strings.Contains(stderr, "line 2") {
		t.Error(stderr)
	}
	stdout, _ = invokeLine(t, exitOK, "predict --result fit --data odd.csv --missing drop")
	wantPredictions(t, stdout, 1, map[string]float64{"3": 0.625})
	if score, _ := invokeLine(t, exitOK, "predict --result fit --data stays.csv --out p.csv"); !strings.Contains(score, "root mean squared error: 0.844714") {
		t.Error(score)
	}
	invokeLine(t, exitBadInput, "predict --result fit --data stays.csv --out ./stays.csv")
	invokeLine(t, exitUnfinished, "sim --data stays.csv --method diging --rounds 3 --out failed")
	if _, stderr := invokeLine(t, exitBadInput, "predict --result failed --data new.csv"); !strings.Contains(stderr, "holds no answer") {
		t.Error(stderr)
	}
}

// With one binary feature the fitted probabilities are each group's share.
func TestPredictClasses(t *testing.T) {
	inFolderWith(t, map[string]string{
		"rows.csv": "x,y\n0,no\n0,no\n0,no\n0,=yes\n1,=yes\n1,=yes\n1,no\n", "new.csv": "x,y\n0,no\n1,no\n",
	})
	invokeLine(t, exitOK, "sim --data rows.csv --agents 2 --positive =yes --tol 1e-10 --out fit")
	stdout, score := invokeLine(t, exitOK, "predict --result fit --data new.csv")
	wantPredictions(t, stdout, 2, map[string]float64{"2": 0.25, "3": 2.0 / 3})
	if !strings.Contains(stdout, "\n3,'=yes,") || !strings.Contains(score, "accuracy: 0.5000\nlog loss: 0.693147") {
		t.Error(stdout, score)
	}
}

func wantPredictions(t *testing.T, text string, column int, byLine map[string]float64) {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(records) != 1+len(byLine) {
		t.Fatalf("%s%v", text, err)
	}
	for _, record := range records[1:] {
		if got, _ := strconv.ParseFloat(record[column], 64); !(math.Abs(got-byLine[record[0]]) < 1e-7) {
			t.Errorf("got %v, want %v", record, byLine)
		}
	}
}

func TestAgentsAreNamedAfterTheirFiles(t *testing.T) {
	for files, want := range map[string]string{
		"x/north.csv.gz south.txt": "north south", "rows.csv rows.tsv": "rows.csv rows.tsv",
		"north/rows.csv south/rows.csv": "north south", "rows.csv rows.csv": "agent-0 agent-1",
	} {
		if got := strings.Join(agentNames(strings.Fields(files), 2), " "); got != want {
			t.Errorf("%s gives %s", files, got)
		}
	}
}

func TestLoopbackPageRefusesForeignNames(t *testing.T) {
	page := localOnly(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	for host, want := range map[string]int{"localhost:80": 200, "127.0.0.1:80": 200, "[::1]": 200, "example.invalid:80": 403} {
		response := httptest.NewRecorder()
		if page.ServeHTTP(response, httptest.NewRequest(http.MethodGet, "http://"+host, nil)); response.Code != want {
			t.Errorf("%s gets %d", host, response.Code)
		}
	}
}
