package policy

import (
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/data/literal"
)

// Run is what a site is asked to take part in.
type Run struct {
	Masked bool
	Method string
	Sites  []string
	// Analyst is the name in a verified certificate, or empty.
	Analyst string
}

// CheckRun applies the rules that do not depend on the rows.
func (p *Policy) CheckRun(r Run) error {
	switch {
	case p.Analysts != nil && !slices.Contains(p.Analysts, r.Analyst):
		return refuse("analysts", "", "it was not signed by an analyst whom the site names", "submit it with peeropt fit and such an analyst's --tls-dir").
			noting("the analyst is %q", r.Analyst)
	case !r.Masked:
		return refuse("min_sites", "", "the sums would not be masked", "pass --mask")
	case len(p.Methods) == 0:
		return refuse("methods", "", "the site allows no method", withoutSite)
	case !slices.Contains(p.Methods, r.Method):
		return refuse("methods", "", "--method "+r.Method+" is not allowed", "use --method "+strings.Join(p.Methods, " or "))
	}
	for _, site := range p.Sites {
		if !slices.Contains(r.Sites, site) {
			return refuse("sites", "", "the site takes part only together with "+literal.Quote(site), "add that site", withoutSite)
		}
	}
	return p.CheckCompany(len(r.Sites))
}

// CheckCompany takes the number of sites that have rows.
func (p *Policy) CheckCompany(sites int) error {
	if sites < p.MinSites {
		return refuse("min_sites", "", "too few sites with rows take part to hide its sums", "add more sites").noting("%d take part", sites)
	}
	return nil
}

// CheckLoss passes "", which leaves the loss to be inferred.
func (p *Policy) CheckLoss(loss string) error {
	switch {
	case loss == "" || p.Losses == nil || slices.Contains(p.Losses, loss):
		return nil
	case len(p.Losses) == 0:
		return refuse("losses", "", "the site allows no loss", withoutSite)
	}
	return refuse("losses", "", "--loss "+loss+" is not allowed", "use --loss "+strings.Join(p.Losses, " or "))
}
