package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func TestFollowingTheSolversAdviceWorks(t *testing.T) {
	const (
		separable = "dose,y\n1,0\n2,0\n3,0\n4,1\n5,1\n6,1\n"
		collinear = "cm,inch,y\n2.54,1,3.1\n5.08,2,4\n7.62,3,9\n10.16,4,1\n12.7,5,2\n"
		sound     = "a,b,y\n1,7,3.1\n2,1,4\n3,8,9\n4,2,1\n5,5,2\n6,3,2.5\n"
	)
	for name, c := range map[string]struct{ rows, flags, advice, never string }{
		"separable":            {separable, "", `(--l2 1)$`, "--ignore"},
		"separable in LIBSVM":  {"0 1:1\n0 1:2\n1 1:3\n1 1:4\n", "", `(--l2 1)$`, "--ignore"},
		"too small a ridge":    {collinear, "--l2 1e-40", `raise --l2.* to (\S+)$`, "such as --l2"},
		"below rounding":       {sound, "--tol 1e-18", `try (--tol \S+)$`, "--l2"},
		"level under Huber":    {"g,y\n0,1\n0,1.5\n0,2\n1,10\n1,50\n", "--loss huber", `try (--huber-delta \S+)$`, "--l2"},
		"unscaled":             {strings.ReplaceAll(sound, ",3", ",3000"), "--method diging --rounds 300", `(--precondition)`, "--l2"},
		"separable for DIGing": {separable, "--method diging --precondition", `(--l2 1)$`, "--step-max"},
	} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "rows")
			if err := os.WriteFile(path, []byte(c.rows), 0o600); err != nil {
				t.Fatal(err)
			}
			args := append([]string{"sim", "--agents", "2", "--data", path}, strings.Fields(c.flags)...)
			var said strings.Builder
			code := execute(t.Context(), newRoot(nil), args, &said, &said)
			text := strings.Join(strings.Fields(said.String()), " ")
			advice := regexp.MustCompile(strings.Replace(c.advice, "$", `(?: |$)`, 1)).FindStringSubmatch(text)
			if code == exitOK || advice == nil || strings.Contains(text, c.never) {
				t.Fatalf("exit code %d: %s", code, text)
			}
			if weight, err := strconv.ParseFloat(advice[1], 64); err == nil {
				advice[1] = fmt.Sprint("--l2 ", weight)
			}
			invoke(t, exitOK, append(args, strings.Fields(strings.TrimSuffix(advice[1], "."))...)...)
		})
	}
}
