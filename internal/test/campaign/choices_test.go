package campaign

import "slices"

// choice is one term of a multinomial or a partial likelihood: log Σ share·exp(margin) over
// the members, times the sum of the chosen weights, less the margins of the chosen.
type choice struct {
	members, chosen []part
}

// part is a row of pooled.a with a weight.
type part struct {
	row    int
	weight number
}

func (c choice) weight() number {
	sum := fresh()
	for _, m := range c.chosen {
		sum.Add(sum, m.weight)
	}
	return sum
}

// addClasses gives each row of the data one row of a for each class. That of the baseline is 0.
func (p *pooled) addClasses() {
	plain, n := p.a, len(p.rows)
	p.a = nil
	for k := range p.classes {
		for _, row := range plain {
			wide := zeros((p.classes - 1) * len(row))
			for j := 0; j < len(row) && k > 0; j++ {
				if j < p.width() {
					wide[(k-1)*p.width()+j] = row[j]
				} else {
					wide[p.penalised()+k-1] = row[j]
				}
			}
			p.a = append(p.a, wide)
		}
	}
	for i, y := range p.labels {
		c := choice{chosen: []part{{int(y)*n + i, p.w[i]}}}
		for k := range p.classes {
			c.members = append(c.members, part{k*n + i, num(1)})
		}
		p.choices = append(p.choices, c)
	}
}

// addEvents is Efron's rule as the textbook has it, within each site.
func (p *pooled) addEvents() {
	for i, time := range p.times {
		var tied, others []int
		for k := i % p.settings.Agents; k < len(p.times); k += p.settings.Agents {
			if p.times[k] == time && p.labels[k] == 1 {
				tied = append(tied, k)
			} else if p.times[k] >= time {
				others = append(others, k)
			}
		}
		turn, count := slices.Index(tied, i), num(float64(len(tied)))
		if turn < 0 {
			continue
		}
		var c choice
		for _, k := range others {
			c.members = append(c.members, part{k, p.w[k]})
		}
		for _, k := range tied {
			c.members = append(c.members, part{k, mul(p.w[k], sub(num(1), quo(num(float64(turn)), count)))})
			c.chosen = append(c.chosen, part{k, quo(p.w[k], count)})
		}
		p.choices = append(p.choices, c)
	}
}

// chances returns the probabilities of each choice's members.
func (p *pooled) chances(margins []number) (all [][]number) {
	known := map[[2]int]number{}
	for _, c := range p.choices {
		top := slices.MaxFunc(c.members, func(a, b part) int { return margins[a.row].Cmp(margins[b.row]) }).row
		sum, odds := fresh(), []number{}
		for _, m := range c.members {
			if known[[2]int{m.row, top}] == nil {
				known[[2]int{m.row, top}] = exp(sub(margins[m.row], margins[top]))
			}
			odds = append(odds, mul(m.weight, known[[2]int{m.row, top}]))
			sum = add(sum, odds[len(odds)-1])
		}
		for k := range odds {
			odds[k] = quo(odds[k], sum)
		}
		all = append(all, odds)
	}
	return all
}

// chooseAt fills in the slopes, and as curves the expected weight of each row.
func (p *pooled) chooseAt(l *local) {
	l.chances, l.slopes, l.curves = p.chances(l.margins), zeros(len(p.a)), zeros(len(p.a))
	for at, c := range p.choices {
		weight := c.weight()
		for k, m := range c.members {
			l.curves[m.row] = add(l.curves[m.row], mul(weight, l.chances[at][k]))
		}
		for _, m := range c.chosen {
			l.slopes[m.row] = sub(l.slopes[m.row], m.weight)
		}
	}
	for i, expected := range l.curves {
		l.slopes[i] = add(l.slopes[i], expected)
	}
}

func (p *pooled) mean(c choice, chances []number) []number {
	mean := zeros(len(p.a[0]))
	for k, m := range c.members {
		addTo(mean, chances[k], p.a[m.row])
	}
	return mean
}

// scores returns the gradient of each row of the data. Under Cox's loss those are the score residuals.
func (p *pooled) scores(l local) (scores [][]number) {
	for range p.rows {
		scores = append(scores, zeros(len(p.a[0])))
	}
	for i, row := range p.a {
		addTo(scores[i%len(scores)], l.slopes[i], row)
	}
	for at, c := range p.choices {
		mean := p.mean(c, l.chances[at])
		for k, m := range c.members {
			addTo(scores[m.row%len(scores)], neg(mul(c.weight(), l.chances[at][k])), mean)
		}
		for _, m := range c.chosen {
			addTo(scores[m.row%len(scores)], m.weight, mean)
		}
	}
	return scores
}
