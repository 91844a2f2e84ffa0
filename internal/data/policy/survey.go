package policy

import (
	"fmt"
	"maps"
	"slices"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/table"
)

// Finding is what the policy makes of one column by itself. It may quote the file.
type Finding struct{ Column, Verdict string }

// Survey has a finding for each column of the table, and for each that is offered but is not there.
func (p *Policy) Survey(whole *table.Table, categorical []string) (findings []Finding) {
	offered := p.offer(whole)
	for j := range whole.Names {
		verdict := "not offered"
		if len(offered.Names) == len(whole.Names) || slices.Contains(offered.Names, whole.Name(j)) {
			verdict = p.verdict(whole.Narrowed([]int{j}), categorical)
		}
		findings = append(findings, Finding{whole.Name(j), verdict})
	}
	if whole.Sparse && len(offered.Names) > 0 {
		findings = append(findings, p.rareIndices(offered)...)
	}
	for _, entry := range p.Unmatched(whole) {
		findings = append(findings, Finding{entry, "offered, but the file has no such column"})
	}
	return findings
}

// rareIndices names only the refused ones, since a LIBSVM file may have millions.
func (p *Policy) rareIndices(t *table.Table) (findings []Finding) {
	written := map[int32][]float64{}
	for i, indices := range t.Index {
		for k, index := range indices {
			written[index] = append(written[index], t.Cells[i][1+k])
		}
	}
	for _, index := range slices.Sorted(maps.Keys(written)) {
		// So many zeros make 0 the median, as any more would.
		zeros := min(t.Len()-len(written[index]), len(written[index])+1)
		if places := p.apart(append(written[index], make([]float64, zeros)...)); len(places) > 0 {
			findings = append(findings, Finding{fmt.Sprint(index), fmt.Sprintf("refused by min_cell: too few rows have one of its values (%d)", len(places))})
		}
	}
	return findings
}

func (p *Policy) verdict(column *table.Table, categorical []string) string {
	profile, err := columns.NewProfile(column, "", columns.Options{Missing: "drop", Categorical: categorical})
	if err != nil {
		return "unusable: " + err.Error()
	}
	for v := range profile.Variables() {
		v.IsLabel = false
		if refusal := p.checkVariable(column, v, columns.Options{}); refusal != nil {
			return fmt.Sprintf("refused by %s: %s (%s)", refusal.Key, refusal.cause, refusal.Detail)
		}
	}
	return "allowed"
}
