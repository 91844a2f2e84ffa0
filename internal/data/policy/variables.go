package policy

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// A label is given more room than a feature, since costs and counts have long tails.
const maxLabelLeverage = 0.999

// Admit returns the table from which a site may answer a run with those options: the offered columns,
// less the rows that --drop-rare leaves out. A fault in the table that is no Refusal is left for Describe to find.
func (p *Policy) Admit(whole *table.Table, site string, o columns.Options) (*table.Table, error) {
	t := p.offer(whole)
	if err := p.CheckLoss(o.Loss); err != nil || whole.Len() == 0 {
		return t, err
	}
	if len(t.Names) == 0 {
		return t, refuse("columns", "", "the site offers no column of its file", "have it try its policy with peeropt policy", withoutSite)
	}
	profile, err := columns.NewProfile(t, site, o)
	for err == nil && o.DropRare {
		marked := p.rareRows(t, profile)
		if marked == nil {
			break
		}
		t = t.Without(marked)
		profile, err = columns.NewProfile(t, site, o)
	}
	if inFile, ok := errors.AsType[*table.Error](err); ok && inFile.Absent != "" {
		return t, refuse("columns", inFile.Absent, "the site does not offer it", "use only the offered columns: "+literal.QuoteAll(t.Names))
	} else if err != nil {
		return t, nil
	}
	return t, p.checkProfile(t, profile, o)
}

func (p *Policy) checkProfile(t *table.Table, profile *columns.Profile, o columns.Options) error {
	switch {
	case len(profile.Rows) < p.MinRows:
		fewerDropped := ""
		if len(profile.Rows) < t.Len()+t.LeftOut {
			fewerDropped = "leave out the columns for which rows are dropped"
		}
		return refuse("min_rows", "", "the site has too few rows to use", fewerDropped, withoutSite).noting("there are %d rows", len(profile.Rows))
	case profile.UsesSite && !slices.Contains(p.Columns, siteEffects):
		return refuse("columns", siteEffects, "an effect for each site would show this site's own sums",
			"leave it out of --formula", `have each site add "site" to its policy's columns`)
	}
	for v := range profile.Variables() {
		if refusal := p.checkVariable(t, v, o); refusal != nil {
			return refusal
		}
	}
	return nil
}

func (p *Policy) checkVariable(t *table.Table, v columns.Variable, o columns.Options) *Refusal {
	places, levels := p.rare(v)
	drop := ""
	if mayDrop(v, levels) && !o.DropRare {
		drop = dropRare
	}
	switch {
	case levels > p.MaxLevels:
		return refuse("max_levels", v.Name, "it has too many levels", v.LeaveOut).noting("there are %d levels", levels)
	case len(places) > 0 && v.IsLabel && drop == "":
		return refuse("min_cell", v.Name, "too few rows have one of its values", v.LeaveOut, withoutSite).noting("%s", shown(t, v, places))
	case len(places) > 0:
		return refuse("min_cell", v.Name, "too few rows have one of its values", drop, v.LeaveOut).noting("%s", shown(t, v, places))
	case v.IsPart || p.MinCell < 2 || len(v.Values) == 0:
		return nil
	}
	if place, leverage := farthest(v.Values); leverage > maxLabelLeverage || leverage > maxLeverage && !v.IsLabel {
		return refuse("min_cell", v.Name, "a value lies so far out that sums would show its row", "take its logarithm in --formula", v.LeaveOut).
			noting("%s", shown(t, v, []int{place}))
	}
	return nil
}

// rare lists the places of the variable's values that too few rows have, and counts its levels.
func (p *Policy) rare(v columns.Variable) (places []int, levels int) {
	if v.Levels != nil {
		return scarce(p, v.Levels)
	}
	if len(v.Values) < p.MinCell {
		return indices(len(v.Values)), 0
	}
	return p.apart(v.Values), 0
}

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

// mayDrop spares an outcome of two classes, whose loss would bias the fit, and
// what is computed, by which an analyst could choose the row to be left out.
func mayDrop(v columns.Variable, levels int) bool { return v.InFile && (!v.IsLabel || levels > 2) }

func shown(t *table.Table, v columns.Variable, places []int) string {
	const most = 10
	var cells []string
	for _, k := range places[:min(len(places), most)] {
		if v.Levels != nil {
			cells = append(cells, fmt.Sprintf("%s on line %d", literal.Quote(v.Levels[k]), t.Lines[v.Rows[k]]))
		} else {
			cells = append(cells, fmt.Sprintf("%g on line %d", v.Values[k], t.Lines[v.Rows[k]]))
		}
	}
	if len(places) > most {
		cells = append(cells, fmt.Sprintf("and %d more", len(places)-most))
	}
	return t.File + " has " + strings.Join(cells, ", ")
}

// rareRows marks the rows to leave out next, or returns nil. A site leaves out none or at least min_cell,
// because the totals of a fit with them, less those of one without, are theirs.
func (p *Policy) rareRows(t *table.Table, profile *columns.Profile) []bool {
	marked, gone := make([]bool, t.Len()), t.LeftOut
	mark := func(row int) {
		if !marked[row] {
			marked[row], gone = true, gone+1
		}
	}
	for v := range profile.Variables() {
		if places, levels := p.rare(v); mayDrop(v, levels) {
			for _, k := range places {
				mark(v.Rows[k])
			}
		}
	}
	if gone == t.LeftOut {
		return nil
	}
	if gone < p.MinCell {
		for _, row := range byLot(t, profile.Rows) {
			if gone < p.MinCell {
				mark(row)
			}
		}
	}
	return marked
}

// byLot orders rows by a hash of their cells, which no flag changes and no analyst can work out.
func byLot(t *table.Table, rows []int) []int {
	lots := make([][]byte, t.Len())
	for _, i := range rows {
		hash := sha256.New()
		for j := range t.Names {
			fmt.Fprintf(hash, "%q", t.Written(i, j))
		}
		lots[i] = hash.Sum(nil)
	}
	return slices.SortedStableFunc(slices.Values(rows), func(a, b int) int { return bytes.Compare(lots[a], lots[b]) })
}
