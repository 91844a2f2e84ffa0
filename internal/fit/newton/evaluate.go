package newton

import (
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/curvature"
)

// Evaluate answers a request for one agent.
func Evaluate(cost curvature.Cost, r Request) Totals {
	d := cost.Dim()
	t := Totals{Gradient: make([]float64, d), Curvature: make([]float64, r.Order.Numbers(d))}
	switch r.Order {
	case Gradient:
		t.Value = cost.Eval(r.X, t.Gradient)
	case Diagonal:
		t.Value, _ = curvature.EvalDiagonal(cost, r.X, r.Softness, t.Gradient, t.Curvature[:d], t.Curvature[d:])
	case Hessian:
		t.Value = curvature.EvalHessian(cost, r.X, r.Softness, t.Gradient, t.Curvature)
	}
	return t.Checked()
}

// EvaluateRows answers a request for one agent's rows, without a penalty or a tally's constants.
func EvaluateRows(cost curvature.Regression, r Request) (t Totals) {
	switch {
	case r.On != nil:
		return evaluateOn(cost, r)
	case r.Precise:
		out, sums := preciseSums(cost.Dim(), r.Order, r.Basis)
		out.Gradient = make([]float64, cost.Dim())
		t = Totals{Value: cost.EvalPrecise(r.X, r.Softness, r.Basis, out), Gradient: out.Gradient, Curvature: sums}
	default:
		t = Evaluate(cost, r)
	}
	if r.Scatter && !t.Overflow {
		scatter, groups := cost.Scatter(r.X, r.Basis)
		t.Curvature, t.Groups = append(t.Curvature, scatter...), float64(groups)
	}
	return t.Checked()
}

// evaluateOn has the Hessian on the request's working set alone, and the whole gradient.
func evaluateOn(cost curvature.Regression, r Request) Totals {
	on, t := r.On, Evaluate(cost, Request{X: r.X})
	r.X, r.On = Gather(r.X, on), nil
	part := EvaluateRows(cost.On(on), r)
	if t.Overflow || part.Overflow {
		return Totals{Overflow: true}
	}
	for k, j := range on {
		t.Gradient[j] = part.Gradient[k]
	}
	t.Value, t.Curvature = part.Value, part.Curvature
	return t
}

// AddRidge adds weight/2·‖x[:penalised]‖² to the totals of a request.
func (t *Totals) AddRidge(r Request, weight float64, penalised int) {
	if t.Overflow || weight == 0 {
		return
	}
	x, out := r.X, curvature.Precise{Gradient: t.Gradient}
	if r.On != nil {
		x, out.Gradient = Gather(x, r.On), Gather(t.Gradient, r.On)
		penalised, _ = slices.BinarySearch(r.On, penalised)
	}
	switch packed := Hessian.Numbers(len(x)); r.Order {
	case Hessian:
		out.Hessian, out.Diagonal = t.Curvature[:packed], t.Curvature[packed:][:len(x)*min(len(r.Basis), 1)]
	case Diagonal:
		out.Diagonal = t.Curvature[:len(x)]
	}
	t.Value += r.Basis.AddRidge(out, x, weight, penalised)
	for k, j := range r.On {
		t.Gradient[j] = out.Gradient[k]
	}
}

// BoundPrecisely is one agent's part of the sum that a Whitener asks for in a basis.
func BoundPrecisely(cost *curvature.Ridge, rows curvature.Regression, start []float64, basis curvature.Basis) []float64 {
	out, sums := preciseSums(cost.Dim(), Hessian, basis)
	rows.BoundPrecise(start, basis, out)
	basis.AddRidge(out, start, cost.Weight, cost.Penalised)
	return sums
}

func preciseSums(dim int, order Order, basis curvature.Basis) (out curvature.Precise, sums []float64) {
	if order == Hessian {
		packed := order.Numbers(dim)
		sums = make([]float64, packed+dim*min(len(basis), 1))
		out.Hessian, out.Diagonal = sums[:packed], sums[packed:]
	}
	return out, sums
}
