package columns

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// coding is how some sites write a label of which they have at most two values.
type coding struct {
	Pair    bool    `json:"pair,omitempty"`    // two values, not one
	Repeats bool    `json:"repeats,omitempty"` // in more rows than that, so there may be no others
	Classes classes `json:"classes,omitempty"` // without --positive
	Listed  listed  `json:"listed,omitempty"`  // with it
	Text    uint8   `json:"text,omitempty"`    // tells most pairs of levels apart
	At      *origin `json:"at"`
}

// listed says which of the two values --positive lists.
type listed uint8

const (
	lowerListed listed = 1 << iota
	higherListed
)

func (c coding) rank() int {
	rank := int(c.Text)<<24 | int(c.Classes)<<8 | int(c.Listed)
	for _, flag := range []bool{c.Pair, c.Repeats} {
		if rank <<= 1; flag {
			rank++
		}
	}
	return rank
}

// mergeCodings keeps the first site with each.
func mergeCodings(a, b []coding) []coding {
	all := slices.Concat(a, b)
	slices.SortFunc(all, func(x, y coding) int {
		return cmp.Or(cmp.Compare(x.rank(), y.rank()), cmp.Compare(x.At.Site, y.At.Site), strings.Compare(x.At.Name, y.At.Name))
	})
	return slices.CompactFunc(all, func(x, y coding) bool { return x.rank() == y.rank() })
}

// describeCoding follows describeLabel. Shards of one file cannot be coded differently.
func (d *describer) describeCoding(c *columnSummary, j int) {
	asCodes := c.Declared || len(d.options.Positive) > 0
	var examples []int // a row with each value
	for _, i := range d.kept {
		cell := d.Cells[i][j]
		same := func(k int) bool {
			other := d.Cells[k][j]
			return cell == other && (!asCodes || d.ZerosAt(i, j) == d.ZerosAt(k, j)) ||
				table.IsText(cell) && table.IsText(other) && d.Spell(cell) == d.Spell(other)
		}
		if !table.IsMissing(cell) && !slices.ContainsFunc(examples, same) {
			examples = append(examples, i)
		}
		if c.Varied = d.Shard || len(examples) > 2; c.Varied {
			return
		}
	}
	if len(examples) == 0 {
		return
	}
	slices.SortFunc(examples, func(a, b int) int { return compareClasses(d.Written(a, j), d.Written(b, j)) })
	own := coding{Pair: len(examples) == 2, Repeats: c.Count > len(examples), Classes: c.Classes, At: d.here}
	for k, i := range examples {
		if c.Listed[d.Written(i, j)] > 0 {
			own.Listed |= lowerListed << k
		}
		if table.IsText(d.Cells[i][j]) {
			own.Text = 31*own.Text + hashByte(d.Written(i, j))
		}
	}
	c.Codings = []coding{own}
}

// compareClasses orders numbers by value, also in apostrophes, and other text without regard to case.
func compareClasses(a, b string) int {
	x, aIsNumber := literal.ParseNumber([]byte(literal.Key(a)), '.')
	y, bIsNumber := literal.ParseNumber([]byte(literal.Key(b)), '.')
	if aIsNumber && bIsNumber {
		return cmp.Or(cmp.Compare(x, y), strings.Compare(a, b))
	}
	return cmp.Or(strings.Compare(literal.Key(a), literal.Key(b)), strings.Compare(a, b))
}

func (c *columnSummary) findCoding(test func(coding) bool) *coding {
	var first *coding
	for k, found := range c.Codings {
		if test(found) && (first == nil || found.At.Site < first.At.Site) {
			first = &c.Codings[k]
		}
	}
	return first
}

func (c coding) String() string {
	negative, positive, ok := c.Classes.split()
	if !ok {
		return "other numbers at " + c.At.String()
	}
	return strings.Join(slices.Concat(negative, positive), " and ") + " at " + c.At.String()
}

const codeAlike = "code it alike at all sites, or pass --loss squares if the numbers are amounts"

// unlikeNumbers refuses a numeric label that has two classes at each site, but more over all.
func (c *columnSummary) unlikeNumbers(o Options) error {
	if o.FirstRelease != "" && c.Classes&notClasses == 0 {
		return fmt.Errorf("the label %s has at most two values at each site but more over all; %s; to see which sites differ, %s", literal.Quote(c.Name), codeAlike, o.upgrade())
	}
	first := c.findCoding(func(k coding) bool { return k.Pair && k.Repeats && k.Classes != notClasses })
	if first == nil {
		return nil
	}
	unlike := func(k coding) bool {
		_, _, ok := (k.Classes | first.Classes).split()
		return !ok || (k.Classes|first.Classes)&bothNegatives != 0 && k.Classes&^first.Classes != 0
	}
	other := c.findCoding(unlike)
	if other == nil {
		return nil
	}
	return fmt.Errorf("the label %s is %s, but %s; %s", literal.Quote(c.Name), first, other, codeAlike)
}

// unlikeTexts says where the classes are, if no site has more than two. Otherwise it is empty.
func (c *columnSummary) unlikeTexts(classes []string) string {
	var places []string
	for _, class := range classes {
		if first := c.findCoding(func(k coding) bool { return k.At.Site == c.FirstAt[class] }); first != nil && len(places) < 4 {
			places = append(places, literal.Quote(class)+" at "+first.At.String())
		}
	}
	if len(places) < 2 {
		return ""
	}
	return ", at most two at each site (" + strings.Join(places, ", ") + ")"
}

// checkListed looks for a site with two classes that --positive does not divide as it does elsewhere.
func (s *Schema) checkListed(c *columnSummary, advice adviser) error {
	with := func(sides ...listed) *coding {
		return c.findCoding(func(k coding) bool { return k.Pair && k.Repeats && slices.Contains(sides, k.Listed) })
	}
	if lower, higher := with(lowerListed), with(higherListed); lower != nil && higher != nil {
		s.note("--positive lists the higher of two classes at %s, but the lower at %s. Check that they code the label alike.", higher.At, lower.At)
	}
	divided, undivided := with(lowerListed, higherListed), with(0, lowerListed|higherListed)
	if divided == nil || undivided == nil || c.Declared || len(c.Twins) > 0 {
		return nil
	}
	// Sites with one class suggest that the rows were dealt by class.
	if advice.sparse || c.findCoding(func(k coding) bool { return !k.Pair }) != nil {
		s.note("--positive divides the two classes at %s, but not the two at %s. Check that they code the label alike.", divided.At, undivided.At)
		return nil
	}
	return fmt.Errorf("--positive divides the two classes of the label %s at %s, but not the two at %s; code it alike at all sites, list one class of each site in --positive, or name the label in --categorical if they are all different classes",
		literal.Quote(c.Name), divided.At, undivided.At)
}
