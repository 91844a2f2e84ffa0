package cli

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/test/testenv"
)

// polynomial writes one of NIST's polynomial problems as a table of powers, and returns its certified values.
func polynomial(t *testing.T, name string) (path string, estimates, stdErrors []float64) {
	text, err := os.ReadFile(testenv.Shared(t, "data", name))
	if err != nil {
		t.Fatal(err)
	}
	number := func(field string) float64 {
		v, err := strconv.ParseFloat(field, 64)
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
	var table strings.Builder
	for at, line := range strings.Split(string(text), "\n") {
		switch fields := strings.Fields(line); {
		case len(fields) == 3 && fields[0] == fmt.Sprint("B", len(estimates)):
			estimates, stdErrors = append(estimates, number(fields[1])), append(stdErrors, number(fields[2]))
		case len(fields) == 2 && at >= 60:
			for power := 1; power < len(estimates); power++ {
				fmt.Fprint(&table, math.Pow(number(fields[1]), float64(power)), ",")
			}
			fmt.Fprintln(&table, number(fields[0]))
		}
	}
	path = filepath.Join(t.TempDir(), "powers.csv")
	if err := os.WriteFile(path, []byte(table.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	return path, append(estimates[1:], estimates[0]), append(stdErrors[1:], stdErrors[0])
}

// QR gets six or seven digits on these. For Filip, rounding the powers to 64 bits leaves no more.
func TestNISTsHardestPolynomialsToSevenDigits(t *testing.T) {
	for _, name := range []string{"Filip.dat", "Wampler5.dat"} {
		path, estimates, stdErrors := polynomial(t, name)
		for _, flags := range []string{"--agents 1", "--agents 4", hardestSplit} {
			dir := t.TempDir()
			invoke(t, exitOK, append([]string{"sim", "--data", path, "--out", dir}, strings.Fields(flags)...)...)
			r := resultIn(t, dir)
			for j, got := range append(r.Coefficients, *r.Intercept) {
				if !(math.Abs(got/estimates[j]-1) <= 1e-7 && math.Abs(r.StdErrors[j]/stdErrors[j]-1) <= 1e-7) {
					t.Errorf("%s %s: term %d is %.12g ± %.12g, not %.12g ± %.12g", name, flags, j, got, r.StdErrors[j], estimates[j], stdErrors[j])
				}
			}
		}
	}
}
