package dataset

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// describeListed counts each spelling of the values in --positive. Which of them count
// depends on the twins at all sites.
func (d *describer) describeListed(c *columnSummary, j int) {
	keys, numbers := map[string]bool{}, map[float64]bool{}
	for _, entry := range d.options.Positive {
		key := keyOf(asWritten(entry))
		keys[key] = true
		if number, ok := parseNumber([]byte(key), '.'); ok {
			numbers[number] = true
		}
	}
	c.Listed = map[string]int{}
	for _, i := range d.kept {
		if cell := d.cells[i][j]; !isText(cell) && !numbers[cell] {
			continue
		}
		if spelling := d.written(i, j); keys[keyOf(spelling)] && len(spelling) <= maxNameBytes {
			c.Listed[spelling]++
		}
	}
	if len(c.Listed) > 0 {
		c.Twins = d.twinsLike(j, c.Listed)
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
	if number, ok := parseNumber([]byte(cleanText(entry)), '.'); ok {
		return spellNumber(number)
	}
	return cleanText(entry)
}

// resolveListed settles which spellings are positive. It returns their rows, and the entries that occur.
func (l *Label) resolveListed(c *columnSummary, entries []string) (positives int, seen []string, err error) {
	twins := groupByKey(c.Twins)
	for _, spelling := range slices.Sorted(maps.Keys(c.Listed)) {
		key := keyOf(spelling)
		k := slices.IndexFunc(entries, func(entry string) bool { return asWritten(entry) == spelling })
		if k < 0 {
			if k = slices.IndexFunc(entries, func(entry string) bool { return keyOf(asWritten(entry)) == key }); k < 0 {
				continue
			}
			if twins[key] != nil {
				for _, unclear := range []string{spelling, asWritten(entries[k])} {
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
			l.Also[spelling] = cleanText(entries[k])
		}
		positives, seen = positives+c.Listed[spelling], union(seen, entries[k:k+1])
	}
	return positives, seen, nil
}

func (s *Schema) agreePositive(c *columnSummary, advice adviser) error {
	name := quote(c.Name)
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
		s.Label.Positive = append(s.Label.Positive, cleanText(entry))
		if !slices.ContainsFunc(seen, func(other string) bool { return keyOf(asWritten(other)) == keyOf(asWritten(entry)) }) {
			s.note("No row has the label %s that --positive lists.", quote(entry))
		}
	}
	counts, _, err := c.foldLevels()
	if err != nil {
		counts = c.Levels // the doubt is among negative classes
	}
	levels := slices.Sorted(maps.Keys(counts))
	others := slices.DeleteFunc(slices.Clone(levels), func(level string) bool {
		return s.Label.Also[level] != "" || slices.ContainsFunc(advice.Positive, func(entry string) bool {
			return asWritten(entry) == level || !advice.current() && byValue(entry) == level
		})
	})
	for _, level := range others {
		// Beside another negative class, this is likelier a slip than a class.
		if len(others) > 1 && slices.ContainsFunc(s.Label.Positive, func(p string) bool { return strings.EqualFold(p, level) }) {
			return fmt.Errorf("the label %s also has the class %s, which differs from --positive only in case; add it to --positive, or correct it", name, quote(level))
		}
	}
	for _, twin := range s.Label.Apart {
		s.note("The label %s counts as negative, because one file holds it beside the spelling in --positive.", quote(twin))
	}
	switch {
	// Where kinds differ, a whole site would silently count as negative.
	case c.Numeric != nil && c.Text != nil && !coversBothKinds(seen) && len(s.Label.Also) == 0:
		return c.kindsDiffer(advice)
	case positives == 0 && len(levels) > 0:
		return fmt.Errorf("no row has a label that --positive lists; the label %s has the classes %s", name, quoteAll(levels))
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
		if _, ok := parseNumber([]byte(cleanText(value)), '.'); ok {
			numbers++
		}
	}
	return numbers > 0 && numbers < len(values)
}
