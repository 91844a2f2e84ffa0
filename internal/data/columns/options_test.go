package columns

import "testing"

func TestBadFlagsAreNamed(t *testing.T) {
	for flag, err := range map[string]error{
		"--missing":  Options{Missing: "zero"}.Validate(),
		"--positive": Options{Positive: []string{" "}}.Validate(),
		"--ignore":   Options{Label: "y", Ignore: []string{"y"}}.Validate(),
		"--features": Options{Label: "y", Features: []string{"y"}}.Validate(),
	} {
		wantError(t, err, flag)
	}
}
