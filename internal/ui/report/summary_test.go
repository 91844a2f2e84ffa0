package report

import (
	"math"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/test/testenv"
)

func summarise(r *result.Result) string {
	var out strings.Builder
	Summary(&out, r)
	return out.String()
}

func mustContain(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing from:\n%.3000s", want, text)
		}
	}
}

func mustLack(t *testing.T, text string, unwanted ...string) {
	t.Helper()
	for _, bad := range unwanted {
		if at := strings.Index(text, bad); at >= 0 {
			t.Errorf("found %q in %.200q", bad, text[max(0, at-80):])
		}
	}
}

func TestSummaryOfAFit(t *testing.T) {
	r := fitted(running(4, nil))
	r.Features[0], r.TrueError, r.Missing = "年齢", new(3.21e-7), []string{"north"}
	const want = `converged after 140 rounds: 1,160 exchanges, 912 kB sent, 0.08 s
All agents agreed to stop in round 140.
note: Using --loss logistic because the label has two values.

method: auto, on 4 agents
missing agents: north
rows: 1,270 (3 more dropped)
objective: 94.625
residual: 6.8e-07
distance from the centrally computed optimum: 3.2e-07

Coefficients
  feature       estimate  std error   p-value   95% low  95% high
  年齢         0.0351234       0.01  0.000444  0.015524  0.054723
  sex=male         -0.68        0.2  0.000674    -1.072    -0.288
  cholesterol    0.00125      0.003     0.677  -0.00463   0.00713
  (intercept)        1.2        0.1    <1e-16     1.004     1.396
`
	if got := summarise(r); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestOnlyASuccessfulRunShowsCoefficients(t *testing.T) {
	for _, c := range []struct {
		status   result.Status
		tol      float64
		headline string
		answer   bool
	}{
		{result.Converged, 1e-6, "Converged", true},
		{result.MaxRounds, 0, "Ran the requested rounds", true},
		{result.MaxRounds, 1e-6, "Did not converge", false},
		{result.Diverged, 0, "Diverged", false},
		{result.Incomplete, 1e-6, "Incomplete", false},
	} {
		t.Run(c.headline, func(t *testing.T) {
			live := running(4, ring(4))
			r := fitted(live)
			r.Status, r.Settings.Tol = c.status, c.tol
			text, page := summarise(r), reportText(t, r, live)
			if !strings.HasPrefix(text, string(c.status)+" ") {
				t.Errorf("the summary does not start with the status:\n%s", text)
			}
			mustContain(t, page, ">"+c.headline+"</h1>")
			for _, output := range []string{text, page} {
				if c.answer {
					mustContain(t, output, "0.0351234")
					mustLack(t, output, "no answer")
				} else {
					mustContain(t, output, "No coefficients are shown")
					mustLack(t, output, "0.0351234")
				}
			}
		})
	}
}

func TestSummaryOfAWideFit(t *testing.T) {
	r := widen(fitted(running(4, nil)), 5000)
	r.Coefficients[4321] = -7
	text := summarise(r)
	mustContain(t, text, "40 largest of 5,000", "result.json", "Exactly zero under --l1: 2,500 of 5,000", "(intercept)")
	_, table, _ := strings.Cut(text, "estimate\n")
	if first := strings.Fields(table)[:2]; !slices.Equal(first, []string{"f4321", "-7"}) {
		t.Errorf("the table starts with %q", first)
	}
}

func TestLargestAgreesWithSorting(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOf(rapid.Float64Range(-3, 3)).Draw(t, "values")
		limit := rapid.IntRange(1, 8).Draw(t, "limit")
		var got, want []float64
		for _, j := range largest(values, limit) {
			got = append(got, -math.Abs(values[j]))
		}
		for _, value := range values {
			want = append(want, -math.Abs(value))
		}
		slices.Sort(want)
		if want = want[:min(limit, len(want))]; !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestControlCharactersDoNotReachTheTerminal(t *testing.T) {
	const name = "a\x1b[2J\r\u009b\u202e\xff\nconverged"
	r := fitted(running(4, nil))
	r.Features[0], r.Missing, r.Message, r.Notes, r.Method = name, []string{name}, name, []string{name}, name
	text := summarise(r)
	mustContain(t, text, `a\x1b[2J\r\u009b\u202e\xff\nconverged`)
	mustLack(t, text, "\x1b", "\r", "\u009b", "\u202e", "\xff", "\nconverged")
}

func TestShellCommandLeavesPlainWordsBare(t *testing.T) {
	got := ShellCommand([]string{"peeropt", "--step-max=3/L", "0,1/2,3@100-200", "it's.csv", "", "~"})
	if want := `peeropt --step-max=3/L 0,1/2,3@100-200 'it'\''s.csv' '' '~'`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAShellReadsTheSameArguments(t *testing.T) {
	shell, err := exec.LookPath("sh")
	if err != nil {
		testenv.Missing(t, "a POSIX shell")
	}
	args := []string{"", "a b", "'", `"\`, "$HOME", "`echo`", "*", "#", "{a,b}", "line\n", "\r\t\x1b", "\xff", "é\u202e", "=x", "a;b"}
	command := ShellCommand(append([]string{"printf", `%s\0`}, args...))
	mustLack(t, command, "\r", "\x1b", "\u202e")
	out, err := exec.Command(shell, "-c", command).Output()
	if err != nil || !utf8.ValidString(command) {
		t.Fatalf("%q: %v", command, err)
	}
	if got := strings.Split(strings.TrimSuffix(string(out), "\x00"), "\x00"); !slices.Equal(got, args) {
		t.Errorf("the shell read %q, want %q", got, args)
	}
}
