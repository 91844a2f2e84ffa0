package cli

import (
	"strings"
	"testing"
)

func TestModelFlagsThatDoNotGoTogether(t *testing.T) {
	inFolderWith(t, map[string]string{"rows": "g,x,y\n1,1,0\n1,2,3\n2,3,1\n2,4,7\n3,5,2\n3,6,9\n"})
	for flags, want := range map[string]string{
		"--l1 often":                               "give a number, or cv",
		"--l1 cv --l2 cv":                          "only one of",
		"--folds 3":                                "needs --l1 cv",
		"--l2 cv --method diging":                  "needs --method auto",
		"--l1 cv --tol 0":                          "--tol above 0",
		"--l2 1 --cluster g":                       "has no standard errors",
		"--std-errors model --cluster g":           "leave out --std-errors",
		"--loss negbin --l2 1":                     "not convex",
		"--loss negbin --method extra":             "use --method auto",
		"--loss multinomial --formula g~offset(x)": "offset",
	} {
		var said strings.Builder
		code := execute(t.Context(), newRoot(nil), strings.Fields("sim --agents 2 --data rows "+flags), &said, &said)
		if text := strings.Join(strings.Fields(said.String()), " "); code != exitBadInput || !strings.Contains(text, want) {
			t.Errorf("%s: exit code %d: %s", flags, code, text)
		}
	}
}
