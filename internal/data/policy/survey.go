package policy

import (
	"fmt"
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
	for _, entry := range p.Unmatched(whole) {
		findings = append(findings, Finding{entry, "offered, but the file has no such column"})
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
