package campaign

import (
	"math"
	"slices"
)

// truth is a problem's one optimum.
type truth struct {
	x []float64
	// stdErrors are those of the textbook without a penalty. With one they only give each coefficient a scale.
	stdErrors []float64
	// robust are the sandwich's, if they were asked for.
	robust  []float64
	margins []number
}

// pooled is a problem with all rows in one place. It shares no code with the product.
type pooled struct {
	*problem
	a [][]number
	// y and w are the labels and the weights, with counts of successes as proportions of their trials.
	y, w    []number
	choices []choice
	// dispersion is the negative binomial's 1/θ.
	dispersion float64
}

func pool(p *problem) *pooled {
	out := &pooled{problem: p}
	for i, row := range p.rows {
		var exact []number
		for _, v := range row {
			exact = append(exact, num(v))
		}
		if !p.settings.NoIntercept {
			exact = append(exact, num(1))
		}
		y, w := num(p.labels[i]), num(1)
		if p.weights != nil {
			w = num(p.weights[i])
		}
		if p.trials != nil {
			y, w = quo(y, num(p.trials[i])), mul(w, num(p.trials[i]))
		}
		out.a, out.y, out.w = append(out.a, exact), append(out.y, y), append(out.w, w)
	}
	if out.addEvents(); p.classes > 0 {
		out.addClasses()
	}
	return out
}

// derivatives returns the loss's slope and curvature at row i.
func (p *pooled) derivatives(i int, margin number) (slope, curve number) {
	switch residual, delta := sub(margin, p.y[i]), num(p.delta()); p.settings.Loss {
	case "logistic":
		e := exp(margin)
		one, zero := quo(e, add(num(1), e)), quo(num(1), add(num(1), e))
		return sub(mul(sub(num(1), p.y[i]), one), mul(p.y[i], zero)), mul(one, zero)
	case "negbin":
		rate := exp(margin)
		excess := add(num(1), mul(num(p.dispersion), rate))
		return quo(sub(rate, p.y[i]), excess), quo(mul(rate, add(num(1), mul(num(p.dispersion), p.y[i]))), mul(excess, excess))
	case "poisson":
		rate := exp(margin)
		return sub(rate, p.y[i]), rate
	case "huber":
		if less(delta, abs(residual)) {
			return mul(delta, num(float64(residual.Sign()))), fresh()
		}
		fallthrough
	default:
		return residual, num(1)
	}
}

// uses is false for a column of zeros, whose coefficient is 0 by convention.
func (p *pooled) uses(j int) bool {
	return slices.ContainsFunc(p.a, func(row []number) bool { return row[j].Sign() != 0 })
}

// local is the smooth part of the objective at a point.
type local struct {
	margins, slopes, curves, gradient []number
	chances                           [][]number
}

// atMargins leaves out the gradient.
func (p *pooled) atMargins(margins []number) local {
	l := local{margins: margins}
	if p.choices != nil {
		p.chooseAt(&l)
		return l
	}
	for i, margin := range margins {
		slope, curve := p.derivatives(i, margin)
		l.slopes, l.curves = append(l.slopes, mul(p.w[i], slope)), append(l.curves, mul(p.w[i], curve))
	}
	return l
}

func (p *pooled) at(x []number) local {
	margins := make([]number, len(p.a))
	for i, row := range p.a {
		if margins[i] = dot(row, x); p.offsets != nil {
			margins[i] = add(margins[i], num(p.offsets[i]))
		}
	}
	l := p.atMargins(margins)
	l.gradient = zeros(len(x))
	for i, row := range p.a {
		addTo(l.gradient, l.slopes[i], row)
	}
	addTo(l.gradient[:p.penalised()], num(p.settings.L2), x)
	return l
}

// hessian is on the free coordinates, with extra curvature at every row.
func (p *pooled) hessian(l local, free []int, extra float64) (h [][]number) {
	for b, j := range free {
		if h = append(h, zeros(len(free))); j < p.penalised() {
			h[b][b] = num(p.settings.L2)
		}
	}
	addOuter := func(weight number, row []number) {
		on := make([]number, len(free))
		for b, j := range free {
			on[b] = row[j]
		}
		for b, v := range on {
			if v.Sign() != 0 {
				addTo(h[b], mul(weight, v), on)
			}
		}
	}
	for i, row := range p.a {
		addOuter(add(l.curves[i], num(extra)), row)
	}
	for at, c := range p.choices {
		addOuter(neg(c.weight()), p.mean(c, l.chances[at]))
	}
	return h
}

// solve is Newton's method with exact line searches, on the coefficients that an l1 penalty leaves free.
// It returns nil if there is no single optimum. The problem is convex, so start, which may be nil, only saves time.
func (p *pooled) solve(start []float64) *truth {
	x, signs := zeros(len(p.a[0])), make([]float64, len(p.a[0]))
	for j, v := range start {
		if x[j] = num(v); j < p.penalised() {
			signs[j] = float64(x[j].Sign())
		}
	}
	for range 400 {
		l := p.at(x)
		var free []int
		var slopes []number
		for j, g := range l.gradient {
			if j >= p.penalised() || signs[j] != 0 || p.settings.L1 == 0 && p.uses(j) {
				free, slopes = append(free, j), append(slopes, add(g, num(p.settings.L1*signs[j])))
			}
		}
		inverse := invert(p.hessian(l, free, 1e-60), 1e-80)
		if inverse == nil {
			return nil
		}
		step, settled := zeros(len(x)), true
		for b, j := range free {
			step[j] = neg(dot(inverse[b], slopes))
			settled = settled && math.Abs(float(step[j])) <= 1e-20*math.Abs(float(x[j]))+1e-45
		}
		if !settled {
			p.descend(x, step, signs, l)
			continue
		}
		entering := -1
		for j, g := range l.gradient {
			if !slices.Contains(free, j) && less(num(p.settings.L1), abs(g)) {
				entering = j
			}
		}
		if entering < 0 {
			return p.describe(x, l, free)
		}
		signs[entering] = -float64(l.gradient[entering].Sign())
	}
	return nil
}

// descend moves x along step until the slope has all but vanished, or a penalised coefficient reaches zero.
func (p *pooled) descend(x, step []number, signs []float64, l local) {
	moves := make([]number, len(p.a))
	for i, row := range p.a {
		moves[i] = dot(row, step)
	}
	slope := func(t number) number {
		margins := make([]number, len(moves))
		for i, move := range moves {
			margins[i] = add(l.margins[i], mul(t, move))
		}
		sum := dot(p.atMargins(margins).slopes, moves)
		for j := range p.penalised() {
			sum = add(sum, mul(step[j], add(mul(num(p.settings.L2), add(x[j], mul(t, step[j]))), num(p.settings.L1*signs[j]))))
		}
		return sum
	}
	low, high, blocker := fresh(), num(1), -1
	for j, sign := range signs {
		if p.settings.L1 > 0 && sign*float64(step[j].Sign()) < 0 && less(abs(quo(x[j], step[j])), high) {
			high, blocker = abs(quo(x[j], step[j])), j
		}
	}
	t, enough := high, mul(num(1e-3), abs(dot(l.slopes, moves)))
	for k := range 400 {
		s := slope(t)
		if less(abs(s), enough) || k == 0 && s.Sign() <= 0 {
			break
		}
		if blocker = -1; s.Sign() > 0 {
			high = t
		} else {
			low = t
		}
		if t = mul(num(0.5), add(low, high)); low.Sign() == 0 {
			t = mul(num(1.0/64), high)
		}
	}
	for j := range x {
		if x[j] = add(x[j], mul(t, step[j])); j == blocker {
			x[j], signs[j] = fresh(), 0
		}
	}
}

// describe returns nil unless the optimum is single, with curvature that 64-bit cells can show.
func (p *pooled) describe(x []number, l local, free []int) *truth {
	var squares, inliers float64
	firm := local{curves: slices.Clone(l.curves), chances: l.chances}
	for i, w := range p.w {
		squares, inliers = squares+float(quo(mul(l.slopes[i], l.slopes[i]), w)), inliers+float(quo(l.curves[i], w))
		if p.settings.Loss == "huber" && less(sub(num(p.delta()), abs(quo(l.slopes[i], w))), num(1e-25*p.delta())) {
			firm.curves[i] = fresh() // on the kink, it holds from one side only
		}
		if p.settings.Loss == "negbin" { // R takes Fisher's information
			rate := exp(l.margins[i])
			l.curves[i] = quo(mul(w, rate), add(num(1), mul(num(p.dispersion), rate)))
		}
	}
	h, doubt := p.hessian(firm, free, 0), p.hessian(firm, free, 1e-70)
	for b := range h {
		if !less(doubt[b][b], mul(num(2), h[b][b])) {
			return nil // no more than what rounding leaves of the sums that cancel in a choice
		}
	}
	if invert(h, 1e-28) == nil {
		return nil
	}
	rows, rank, dispersion := float64(len(p.a)), float64(len(free)), 1.0
	switch share := inliers / rows; p.settings.Loss {
	case "squares":
		dispersion = squares / (rows - rank)
	case "huber":
		dispersion = (1 + rank/rows*(1-share)/share) * squares / (rows - rank) / share
	}
	out := &truth{stdErrors: make([]float64, len(x)), margins: l.margins}
	for _, v := range x {
		out.x = append(out.x, float(v))
	}
	inverse := invert(p.hessian(l, free, 0), 0)
	for b, line := range inverse {
		out.stdErrors[free[b]] = math.Sqrt(dispersion * float(line[b]))
	}
	if p.settings.Robust() {
		out.robust = p.sandwich(inverse, l)
	}
	return out
}

// sandwich is HC0, times G/(G − 1) over G clusters.
func (p *pooled) sandwich(inverse [][]number, l local) (stdErrors []float64) {
	groups, factor := map[[2]int][]number{}, 1.0
	for i, score := range p.scores(l) {
		group := [2]int{i}
		if p.clusters != nil {
			group = [2]int{i % p.settings.Agents, int(p.clusters[i])}
		}
		if groups[group] == nil {
			groups[group] = zeros(len(score))
		}
		addTo(groups[group], num(1), score)
	}
	if p.clusters != nil {
		factor = float64(len(groups)) / float64(len(groups)-1)
	}
	for _, line := range inverse {
		variance := 0.0
		for _, score := range groups {
			variance += math.Pow(float(dot(line, score)), 2)
		}
		stdErrors = append(stdErrors, math.Sqrt(factor*variance))
	}
	return stdErrors
}
