package loss

import (
	"cmp"
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// Cox is the negative log partial likelihood of one stratum, with Efron's rule for tied events. y says whether an event ended the row's time.
func Cox() *Family {
	return &Family{
		Choice:        &Choice{Options: 1, Bind: bindCox},
		LogLikelihood: func(f Fit) (float64, int) { return -f.Objective, 0 },
		Dispersion:    unitDispersion, Ratio: "stratified hazard",
		Note:       "The Cox model is stratified by site: each has a baseline hazard of its own. Ties follow Efron's rule.",
		Separation: "the partial likelihood is monotone: the events are separable from the rows still at risk",
	}
}

type cox struct {
	*Outcomes
	// order has the latest time first, and at each time the censored rows before the events. So risk sets only grow along it.
	order []int
}

func bindCox(o *Outcomes) Chooser {
	c := cox{o, make([]int, len(o.Y))}
	for i := range c.order {
		c.order[i] = i
	}
	slices.SortFunc(c.order, func(i, j int) int {
		return cmp.Or(cmp.Compare(o.Time[j], o.Time[i]), cmp.Compare(o.Y[i], o.Y[j]), cmp.Compare(i, j))
	})
	return c
}

func (c cox) Expand(e *Expansion, margins []kernel.Twofold) {
	e.begin(margins)
	var atRisk odds
	for rest := c.order; len(rest) > 0; {
		first, count := rest[0], 1
		if c.Y[first] == 0 {
			e.add(&atRisk, whole, first, c.weight(first))
		} else {
			for count < len(rest) && c.Time[rest[count]] == c.Time[first] {
				count++
			}
			c.addEvents(e, &atRisk, rest[:count])
		}
		rest = rest[count:]
	}
	e.finish()
}

// addEvents adds the events of one time. By Efron's rule the d of them are chosen one by one,
// from the others at risk and 1/d, 2/d, … of each of themselves.
func (c cox) addEvents(e *Expansion, atRisk *odds, events []int) {
	var pool odds
	total := 0.0
	for _, i := range events {
		w := c.weight(i)
		m := e.add(&pool, tied, i, w)
		m.slope, e.observed[i] = total*m.share-w*m.rest, w
		total += w
	}
	for _, i := range events {
		e.Value += c.weight(i) * (lead(pool.top, e.margins[i]) + math.Log(pool.sum))
	}
	m := e.join(atRisk, pool, whole, tiedPool)
	e.Value += total * atRisk.logOver(pool, m.rest)
	count := float64(len(events))
	for k := range events {
		own := m.share * float64(k+1) / count
		size, each := m.rest+own, total/count
		if k+1 < len(events) {
			e.Value += each * math.Log(size)
		}
		m.earlier += each * m.rest / size
		m.newcomer += each * own / size
		m.between += each * m.rest * own / (size * size)
	}
	m.slope = -m.earlier
}

// Steepest is Poisson's: a row's curvature is at most its expected number of events, which
// starts at that under equal odds and swings about the row's own. One pool takes out the columns' means.
func (c cox) Steepest(e *Expansion) {
	equal := make([]kernel.Twofold, len(c.Y))
	c.Expand(e, equal)
	weights := slices.Clone(e.Expected)
	kernel.Axpy(1, e.observed, weights)
	e.begin(equal)
	var pool odds
	for i, w := range weights {
		if w > 0 {
			e.add(&pool, whole, i, w)
		}
	}
	if len(e.merges) > 0 {
		e.merges[len(e.merges)-1].choose(2 * pool.sum)
	}
	e.finish()
}
