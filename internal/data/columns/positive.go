package columns

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/peeropt/peeropt/internal/data/literal"
	"github.com/peeropt/peeropt/internal/data/table"
)

// describeListed counts each spelling of the values in --positive. Which of them count
// depends on the twins at all sites.
func (d *describer) describeListed(c *columnSummary, j int) {
	keys, numbers := map[string]bool{}, map[float64]bool{}
	for _, entry := range d.options.Positive {
		key := literal.Key(literal.AsWritten(entry))
		keys[key] = true
		if number, ok := literal.ParseNumber([]byte(key), '.'); ok {
			numbers[number] = true
		}
	}
	c.Listed = map[string]int{}
	for _, i := range d.kept {
		if cell := d.Cells[i][j]; !table.IsText(cell) && !numbers[cell] {
			continue
		}
		if spelling := d.Written(i, j); keys[literal.Key(spelling)] && len(spelling) <= table.MaxNameBytes {
			c.Listed[spelling]++
		}
	}
	if len(c.Listed) > 0 {
		c.Twins = twinsLike(d.Table, j, c.Listed)
	}
	if !d.options.current() { // that release reads only the totals
		for _, entry := range d.options.Positive {
			if c.Listed[byValue(entry)] > 0 {
				c.Seen = union(c.Seen, []string{entry})
			}
		}
		for spelling, count := range c.Listed {
			if slices.ContainsFunc(c.Seen, func(entry string) bool { return byValue(entry) == spelling }) {
				c.Positives += count
			}
		}
		c.Listed = nil
	}
}

// byValue spells a number by its value, and leaves text as it is.
func byValue(entry string) string {
	if number, ok := literal.ParseNumber([]byte(literal.Clean(entry)), '.'); ok {
		return literal.SpellNumber(number)
	}
	return literal.Clean(entry)
}

// resolveListed settles which spellings are positive. It returns their rows, and the entries that occur.
func (l *Label) resolveListed(c *columnSummary, entries []string) (positives int, seen []string, err error) {
	twins := literal.GroupByKey(c.Twins)
	for _, spelling := range slices.Sorted(maps.Keys(c.Listed)) {
		key := literal.Key(spelling)
		k := slices.IndexFunc(entries, func(entry string) bool { return literal.AsWritten(entry) == spelling })
		if k < 0 {
			if k = slices.IndexFunc(entries, func(entry string) bool { return literal.Key(literal.AsWritten(entry)) == key }); k < 0 {
				continue
			}
			if twins[key] != nil {
				for _, unclear := range []string{spelling, literal.AsWritten(entries[k])} {
					if !slices.Contains(twins[key], unclear) {
						return 0, nil, c.ambiguous(unclear, twins[key])
					}
				}
				l.Apart = append(l.Apart, spelling)
				continue
			}
			if l.Also == nil {
				l.Also = map[string]string{}
			}
			l.Also[spelling] = literal.Clean(entries[k])
		}
		positives, seen = positives+c.Listed[spelling], union(seen, entries[k:k+1])
	}
	return positives, seen, nil
}

func (s *Schema) agreePositive(c *columnSummary, advice adviser) error {
	name := literal.Quote(c.Name)
	if s.Loss == "" {
		s.Loss = logistic
		s.note("--positive makes two classes of the label %s, so the loss is logistic.", name)
	}
	if s.Loss != logistic {
		return fmt.Errorf("--positive applies only to --loss logistic, not %s", s.Loss)
	}
	positives, seen := c.Positives, c.Seen
	if advice.current() {
		var err error
		if positives, seen, err = s.Label.resolveListed(c, advice.Positive); err != nil {
			return err
		}
	}
	for _, entry := range advice.Positive {
		s.Label.Positive = append(s.Label.Positive, literal.Clean(entry))
		if !slices.ContainsFunc(seen, func(other string) bool {
			return literal.Key(literal.AsWritten(other)) == literal.Key(literal.AsWritten(entry))
		}) {
			s.note("No row has the label %s that --positive lists.", literal.Quote(entry))
		}
	}
	counts, _, err := c.foldLevels()
	if err != nil {
		counts = c.Levels // the doubt is among negative classes
	}
	levels := slices.Sorted(maps.Keys(counts))
	others := slices.DeleteFunc(slices.Clone(levels), func(level string) bool {
		return s.Label.Also[level] != "" || slices.ContainsFunc(advice.Positive, func(entry string) bool {
			return literal.AsWritten(entry) == level || !advice.current() && byValue(entry) == level
		})
	})
	for _, level := range others {
		// Beside another negative class, this is likelier a slip than a class.
		if len(others) > 1 && slices.ContainsFunc(s.Label.Positive, func(p string) bool { return strings.EqualFold(p, level) }) {
			return fmt.Errorf("the label %s also has the class %s, which differs from --positive only in case; add it to --positive, or correct it", name, literal.Quote(level))
		}
	}
	for _, twin := range s.Label.Apart {
		s.note("The label %s counts as negative, because one file holds it beside the spelling in --positive.", literal.Quote(twin))
	}
	switch {
	// Where kinds differ, a whole site would silently count as negative.
	case c.Numeric != nil && c.Text != nil && !coversBothKinds(seen) && len(s.Label.Also) == 0:
		return c.kindsDiffer(advice)
	case positives == 0 && len(levels) > 0:
		return fmt.Errorf("no row has a label that --positive lists; the label %s has the classes %s", name, literal.QuoteAll(levels))
	case positives == 0:
		return fmt.Errorf("no row has a label that --positive lists in column %s; %s", name, cures("correct --positive", advice.leaveOut()))
	case positives >= c.Count:
		return fmt.Errorf("--positive lists the label %s of every row at every site, so there is nothing to fit; %s", name, cures("leave a class out of --positive", advice.leaveOut()))
	}
	s.Label.Rest = true
	if c.Numeric == nil && c.Trouble == nil {
		s.Label.Negative = others
	}
	s.LabelMean = float64(positives) / float64(c.Count)
	return s.checkListed(c, advice)
}

func coversBothKinds(values []string) bool {
	numbers := 0
	for _, value := range values {
		if _, ok := literal.ParseNumber([]byte(literal.Clean(value)), '.'); ok {
			numbers++
		}
	}
	return numbers > 0 && numbers < len(values)
}
