package columns

// Facts returns a site's own summary without any count, sum or sketch, which is all that it may send in
// the clear under masks. Fields are copied by name, so that a new one stays at the site until it is listed.
func (s *Summary) Facts(site int) *Summary {
	facts := &Summary{
		Problem: s.Problem, Dense: s.Dense, Sparse: s.Sparse, Unnamed: s.Unnamed, Indices: s.Indices, Zero: s.Zero,
		Offers: s.Offers, Matched: s.Matched, Remarks: s.Remarks, Withheld: s.Withheld,
	}
	if s.Rows == 0 {
		facts.Idle = []int{site}
	}
	for _, c := range s.Columns {
		column := &columnSummary{
			Name: c.Name, At: c.At, Position: c.Position, InDot: c.InDot, Exact: c.Exact, Declared: c.Declared,
			Label: c.Label, Numeric: c.Numeric, Dates: c.Dates, Text: c.Text, Trouble: c.Trouble,
			Levels: uncounted(c.Levels), FirstAt: c.FirstAt, Twins: c.Twins, TwinsAt: c.TwinsAt,
			Classes: c.Classes, Negative: c.Negative, Listed: uncounted(c.Listed), Codings: c.Codings, Varied: c.Varied,
		}
		if c.Sketch != nil {
			column.Sketch = &sketch{At: c.Sketch.At}
		}
		facts.Columns = append(facts.Columns, column)
	}
	return facts
}

func uncounted(counts map[string]int) map[string]int {
	if len(counts) == 0 {
		return nil
	}
	names := make(map[string]int, len(counts))
	for name := range counts {
		names[name] = 0
	}
	return names
}
