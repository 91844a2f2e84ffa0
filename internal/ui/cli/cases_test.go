package cli

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/test/testenv"
)

// hardCase is a small input with its right answer, or with the words by which it must be refused.
type hardCase struct {
	Flags       string
	Values      map[string]float64
	StdErrors   map[string]float64 `json:"std_errors"`
	X           []float64
	Within      float64
	StopsNaming []string `json:"stops_naming"`
}

func TestHardCases(t *testing.T) {
	files, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "cases"), "*", "case.json"))
	if len(files) == 0 {
		t.Fatal("there are no cases")
	}
	for _, file := range files {
		folder := filepath.Dir(file)
		t.Run(filepath.Base(folder), func(t *testing.T) {
			c := hardCase{Within: 1e-4}
			text, err := os.ReadFile(file)
			if err == nil {
				err = json.Unmarshal(text, &c)
			}
			if err != nil || len(c.Values)+len(c.X)+len(c.StopsNaming) == 0 {
				t.Fatalf("the case expects nothing: %v", err)
			}
			args := append([]string{"sim"}, strings.Fields(c.Flags)...)
			sites, _ := filepath.Glob(filepath.Join(folder, "site*"))
			for _, site := range sites {
				args = append(args, "--data", site)
			}
			if len(c.StopsNaming) > 0 {
				c.checkRefusal(t, args)
			} else {
				c.checkAnswer(t, args)
			}
		})
	}
}

func (c hardCase) checkRefusal(t *testing.T, args []string) {
	var said strings.Builder
	if code := execute(t.Context(), newRoot(nil), args, &said, &said); code != exitBadInput && code != exitUnfinished {
		t.Fatalf("exit code %d\n%s", code, &said)
	}
	for _, word := range c.StopsNaming {
		if !strings.Contains(said.String(), word) {
			t.Errorf("%s is not named in %s", word, &said)
		}
	}
}

func (c hardCase) checkAnswer(t *testing.T, args []string) {
	dir := t.TempDir()
	invoke(t, exitOK, append(args, "--out", dir)...)
	r := resultIn(t, dir)
	names, x := r.Features, r.Coefficients
	if r.Intercept != nil {
		names, x = append(names, "(intercept)"), append(x, *r.Intercept)
	}
	compare := func(what string, got []float64, want map[string]float64) {
		for name, value := range want {
			if j := slices.Index(names, name); j < 0 || j >= len(got) {
				t.Errorf("%s has no %s; the features are %q", name, what, names)
			} else if !(math.Abs(got[j]-value) <= c.Within*math.Abs(value)) {
				t.Errorf("the %s of %s is %.10g, not %.10g", what, name, got[j], value)
			}
		}
	}
	compare("estimate", x, c.Values)
	compare("standard error", r.StdErrors, c.StdErrors)
	if c.X != nil && (len(x) != len(c.X) || !(kernel.Distance(x, c.X) <= 1e-5*kernel.Norm(c.X))) {
		t.Errorf("the answer of %d values is not within 1e-5 of the optimum of %d", len(x), len(c.X))
	}
}
