package columns

import (
	"slices"
	"strings"
)

// adviser words the cures for one column, so that a message offers only flags that the run would take.
type adviser struct {
	Options
	sparse, label bool
}

// cures joins those that are not empty.
func cures(ways ...string) string {
	return strings.Join(slices.DeleteFunc(ways, func(way string) bool { return way == "" }), ", or ")
}

// leaveOut says how to do without the column, if that can be done.
func (a adviser) leaveOut() string {
	switch {
	case a.sparse:
		return ""
	case a.label && a.Formula != "":
		return "choose another label in --formula"
	case a.Formula != "":
		return "leave the column out of --formula"
	case a.label:
		return "choose another column with --label"
	case len(a.Features) > 0:
		return "take the column out of --features"
	}
	return "leave the column out with --ignore"
}

// asCategories is for numbers among text. As categories they would seldom make a label.
func (a adviser) asCategories() string {
	if a.label {
		return ""
	}
	return "name the column in --categorical"
}

func (a adviser) asMissing() string {
	if a.Missing == missingDrop || a.Missing == missingMean {
		return "list the value in --missing-values"
	}
	return "list the value in --missing-values and pass --missing drop"
}

func (a adviser) missingValue() string {
	if a.label {
		return "the value is missing; " + cures("pass --missing drop", a.leaveOut())
	}
	return "the value is missing; " + cures("pass --missing drop or --missing mean", a.leaveOut())
}

func (a adviser) identifier() string {
	return cures(a.leaveOut(), "name it in --categorical if they are categories that all sites may see")
}
