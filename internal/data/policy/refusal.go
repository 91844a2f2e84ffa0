package policy

import (
	"fmt"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/data/literal"
)

// Refusal is a rule of the policy that a run breaks. Its text may leave the site.
type Refusal struct {
	// Column is empty if no one column is to blame.
	Key, Column string
	// Detail has the values and the counts, and stays at the site.
	Detail string

	cause string
	ways  []string
}

func refuse(key, column, cause string, ways ...string) *Refusal {
	return &Refusal{Key: key, Column: column, cause: cause, ways: slices.DeleteFunc(ways, func(way string) bool { return way == "" })}
}

func (r *Refusal) noting(format string, args ...any) *Refusal {
	r.Detail = fmt.Sprintf(format, args...)
	return r
}

func (r *Refusal) Error() string {
	subject := "this fit"
	if r.Column != "" {
		subject = "column " + literal.Quote(r.Column)
	}
	return fmt.Sprintf("its policy (%s) refuses %s: %s; %s", r.Key, subject, r.cause, strings.Join(r.ways, ", or "))
}

// Ways on that several rules offer.
const (
	withoutSite = "fit without this site"
	dropRare    = "leave those rows out with --drop-rare"
)

// Strange refuses what no leader of this program asks for. It could be aimed at one row.
func Strange(cause string) *Refusal {
	return refuse("min_cell", "", cause, "check that all sites run the same build of peeropt")
}

// TooSteep refuses a leader that keeps asking for such points. An honest one does if the other sites' rows contradict this one's.
func TooSteep() *Refusal {
	return refuse("min_cell", "", "the model is so steep, and fits the site's rows so badly, that sums would show single rows",
		"check that its units and its coding of the label are those of the other sites", withoutSite, "flatten the model with a large --l2")
}
