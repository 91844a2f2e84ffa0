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
}

// pooled is a problem with all rows in one place. It shares no code with the product.
type pooled struct {
	*problem
	a [][]number
	y []number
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
		out.a, out.y = append(out.a, exact), append(out.y, num(p.labels[i]))
	}
	return out
}

// derivatives returns the loss's slope and curvature at row i.
func (p *pooled) derivatives(i int, margin number) (slope, curve number) {
	switch residual, delta := sub(margin, p.y[i]), num(p.delta()); p.settings.Loss {
	case "logistic":
		e := exp(margin)
		one, zero := quo(e, add(num(1), e)), quo(num(1), add(num(1), e))
		if p.labels[i] == 1 {
			return neg(zero), mul(one, zero)
		}
		return one, mul(one, zero)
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
	return slices.ContainsFunc(p.rows, func(row []float64) bool { return row[j] != 0 })
}

// local is the smooth part of the objective at a point.
type local struct {
	margins, slopes, curves, gradient []number
}

func (p *pooled) at(x []number) (l local) {
	l.gradient = zeros(len(x))
	for i, row := range p.a {
		margin := dot(row, x)
		slope, curve := p.derivatives(i, margin)
		l.margins, l.slopes, l.curves = append(l.margins, margin), append(l.slopes, slope), append(l.curves, curve)
		for j, v := range row {
			l.gradient[j] = add(l.gradient[j], mul(slope, v))
		}
	}
	for j := range p.width() {
		l.gradient[j] = add(l.gradient[j], mul(num(p.settings.L2), x[j]))
	}
	return l
}

// hessian is on the free coordinates, with extra curvature at every row.
func (p *pooled) hessian(l local, free []int, extra float64) (h [][]number) {
	for _, j := range free {
		line, term := zeros(len(free)), fresh()
		for i, row := range p.a {
			weight := mul(add(l.curves[i], num(extra)), row[j])
			for b, k := range free {
				line[b].Add(line[b], term.Mul(weight, row[k]))
			}
		}
		if j < p.width() {
			line[len(h)] = add(line[len(h)], num(p.settings.L2))
		}
		h = append(h, line)
	}
	return h
}

// solve is Newton's method with exact line searches, on the coefficients that an l1 penalty leaves free.
// It returns nil if there is no single optimum. The problem is convex, so start, which may be nil, only saves time.
func (p *pooled) solve(start []float64) *truth {
	x, signs := zeros(len(p.a[0])), make([]float64, len(p.a[0]))
	for j, v := range start {
		if x[j] = num(v); j < p.width() {
			signs[j] = float64(x[j].Sign())
		}
	}
	for range 400 {
		l := p.at(x)
		var free []int
		var slopes []number
		for j, g := range l.gradient {
			if j >= p.width() || signs[j] != 0 || p.settings.L1 == 0 && p.uses(j) {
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
		sum := fresh()
		for i, move := range moves {
			s, _ := p.derivatives(i, add(l.margins[i], mul(t, move)))
			sum = add(sum, mul(s, move))
		}
		for j := range p.width() {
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
	firm := local{curves: slices.Clone(l.curves)}
	for i, slope := range l.slopes {
		squares, inliers = squares+float(mul(slope, slope)), inliers+float(l.curves[i])
		if p.settings.Loss == "huber" && less(sub(num(p.delta()), abs(slope)), num(1e-25*p.delta())) {
			firm.curves[i] = fresh() // on the kink, it holds from one side only
		}
	}
	if invert(p.hessian(firm, free, 0), 1e-28) == nil {
		return nil
	}
	rows, rank, dispersion := float64(len(p.a)), float64(len(free)), 1.0
	switch share := inliers / rows; p.settings.Loss {
	case "squares":
		dispersion = squares / (rows - rank)
	case "huber":
		dispersion = (1 + rank/rows*(1-share)/share) * squares / (rows - rank) / share
	}
	out := &truth{stdErrors: make([]float64, len(x))}
	for _, v := range x {
		out.x = append(out.x, float(v))
	}
	for b, line := range invert(p.hessian(l, free, 0), 0) {
		out.stdErrors[free[b]] = math.Sqrt(dispersion * float(line[b]))
	}
	return out
}
