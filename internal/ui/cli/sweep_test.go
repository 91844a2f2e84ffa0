package cli

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/ui/experiment/figure"
)

func runStudyCommand(t *testing.T, line string, more ...string) (code int, stdout, stderr string) {
	t.Helper()
	var out, errs strings.Builder
	code = execute(t.Context(), newRoot(figure.Write), append(strings.Fields(line), more...), &out, &errs)
	return code, out.String(), errs.String()
}

// studyRuns reads runs.csv, after checking that the other files are there.
func studyRuns(t *testing.T, dir string, figures ...string) (runs []map[string]string) {
	t.Helper()
	names := []string{"curves.csv"}
	for _, name := range figures {
		names = append(names, name+".svg", name+".png")
	}
	for _, name := range names {
		if info, err := os.Stat(filepath.Join(dir, name)); err != nil || info.Size() < 100 {
			t.Errorf("%s is missing or empty: %v", name, err)
		}
	}
	text, _ := os.ReadFile(filepath.Join(dir, "runs.csv"))
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil || len(rows) == 0 {
		t.Fatalf("runs.csv has %d rows: %v", len(rows), err)
	}
	for _, row := range rows[1:] {
		run := map[string]string{}
		for k, name := range rows[0] {
			run[name] = row[k]
		}
		runs = append(runs, run)
	}
	return runs
}

func TestSweepRunsEveryCombination(t *testing.T) {
	dir := t.TempDir()
	code, stdout, stderr := runStudyCommand(t, "sweep --agents 5 --graph ring --methods unified,dgm-bb-c:inner=2 "+
		"--step-maxes 0.3/L,0.5/L --drops 0,0.2 --seeds 1-2,7 --accuracy 1e-3 --out", dir)
	if code != exitOK || strings.Count(stdout, "3/3") != 8 || !strings.HasSuffix(stderr, "24 of 24 runs done\n") {
		t.Fatalf("exit %d\n%s%s", code, stdout, stderr)
	}
	combinations := map[[4]string]bool{}
	for _, run := range studyRuns(t, dir, "error-by-rounds", "error-by-exchanges", "rounds-by-step") {
		combinations[[4]string{run["method"], run["step_max"], run["drop"], run["seed"]}] = run["status"] == "reached"
	}
	if len(combinations) != 24 || !combinations[[4]string{"dgm-bb-c", "0.5/L", "0.2", "7"}] {
		t.Errorf("runs.csv has %v", combinations)
	}
}

func TestSweepTakesOwnData(t *testing.T) {
	rows := filepath.Join("..", "..", "process", "sim", "testdata", "oracle", "logistic-1.csv")
	code, stdout, stderr := runStudyCommand(t, "sweep --agents 3 --l2 1 --methods auto,unified --data", rows)
	if code != exitOK || strings.Count(stdout, "1/1") != 2 {
		t.Errorf("exit %d\n%s%s", code, stdout, stderr)
	}
}

func TestSweepAndReproduceRefuseBadFlags(t *testing.T) {
	for line, reason := range map[string]string{
		"sweep --tol 1e-3":                         "use --accuracy",
		"sweep --method dgd --methods dsg":         "not both",
		"sweep --methods dsg,adam":                 `"adam" is unknown`,
		"sweep --step-maxes 1/L,fast":              `"fast" is not a step`,
		"sweep --seeds 5-1":                        "neither a seed nor a range",
		"sweep --seeds 0-18446744073709551615":     "at most 10000 seeds",
		"sweep --seeds 1-9000 --drops 0,0.1":       "18000 runs",
		"sweep --data absent.csv":                  "absent.csv",
		"sweep --out sweep_test.go":                "--out",
		"reproduce":                                "time-varying, spectral",
		"reproduce everything":                     "choose from time-varying",
		"reproduce time-varying --seeds 1-1000":    "the most is 10000",
		"reproduce spectral --out sweep_test.go/x": "--out",
	} {
		if code, stdout, stderr := runStudyCommand(t, line); code != exitBadInput || stdout != "" || !strings.Contains(stderr, reason) {
			t.Errorf("%s: exit %d, want %q\n%s%s", line, code, reason, stdout, stderr)
		}
	}
}
