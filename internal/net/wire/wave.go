package wire

import (
	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/fit/crossval"
	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/sum/mask"
)

func waveTo(w *protocol.Wave) *pb.Wave {
	if w == nil {
		return nil
	}
	p := &pb.Wave{
		Seq: w.Seq, View: w.View, Troubled: w.Troubled, Waiting: w.Waiting,
		Roster: w.Terms.Roster, Keys: keysTo(w.Terms.Keys), Words: uint32(w.Terms.Words),
	}
	if q := w.Question; q != nil {
		p.Draft = jsonTo(q.Draft)
		p.Question, p.Residual, p.Unguarded, p.Steepness = pb.Wave_Question(q.Topic), q.Residual, q.Unguarded, q.Steepness
		requestTo(p, &q.Request)
		for _, r := range q.Folds {
			p.Folds, p.Without = append(p.Folds, requestTo(new(pb.Wave), &r.Request)), append(p.Without, uint32(r.Without))
		}
	}
	return p
}

func waveFrom(p *pb.Wave) (*protocol.Wave, error) {
	if p == nil {
		return nil, nil
	}
	draft, err := jsonFrom[columns.Draft](p.Draft)
	w := &protocol.Wave{
		Seq: p.Seq, View: p.View, Troubled: p.Troubled, Waiting: p.Waiting,
		Terms: mask.Terms{Roster: p.Roster, Keys: keysFrom(p.Keys), Words: int(p.Words)},
	}
	if p.Question != pb.Wave_ROLL_CALL {
		w.Question = &fit.Question{
			Topic: enum[fit.Topic](p.Question), Residual: p.Residual, Unguarded: p.Unguarded, Steepness: p.Steepness, Draft: draft,
			Request: requestFrom(p),
		}
		for k, fold := range p.Folds[:min(len(p.Folds), len(p.Without))] {
			w.Question.Folds = append(w.Question.Folds, crossval.Request{Without: int(p.Without[k]), Request: requestFrom(fold)})
		}
	}
	return w, err
}

func reportTo(r *protocol.Report) *pb.Report {
	if r == nil {
		return nil
	}
	a := &r.Answer
	p := &pb.Report{
		Seq: r.Seq, Count: uint32(r.Count), Checksum: r.Checksum, Present: convert[uint32](r.Present),
		Masked: r.Masked, Keys: keysTo(r.Keys), Unmaskable: text(r.Unmaskable),
		Rows: uint64(a.Rows), Dropped: uint64(a.Dropped), Problem: text(a.Problem), Blown: a.Blown, Damaged: a.Damaged,
		Summary: jsonTo(a.Summary), Lipschitz: a.L,
	}
	for k := range a.Folds {
		p.Folds = append(p.Folds, totalsTo(new(pb.Report), &a.Folds[k]))
	}
	return totalsTo(p, &a.Totals)
}

func reportFrom(p *pb.Report) (*protocol.Report, error) {
	if p == nil {
		return nil, nil
	}
	summary, err := jsonFrom[columns.Summary](p.Summary)
	r := &protocol.Report{
		Seq: p.Seq, Count: int(p.Count), Checksum: p.Checksum, Present: convert[int](p.Present),
		Masked: p.Masked, Keys: keysFrom(p.Keys), Unmaskable: p.Unmaskable,
		Answer: fit.Answer{
			Health: fit.Health{Blown: p.Blown, Damaged: p.Damaged}, Problem: p.Problem,
			Rows: int(p.Rows), Dropped: int(p.Dropped), Summary: summary, L: p.Lipschitz,
			Totals: totalsFrom(p),
		},
	}
	for _, fold := range p.Folds {
		r.Answer.Folds = append(r.Answer.Folds, totalsFrom(fold))
	}
	return r, err
}

func requestTo(p *pb.Wave, r *newton.Request) *pb.Wave {
	p.X, p.Order, p.Softness, p.On = r.X, pb.Wave_Order(r.Order), r.Softness, convert[uint32](r.On)
	p.Precise, p.Basis, p.Yardstick = r.Precise, basisTo(r.Basis), r.Yardstick
	p.Dispersion, p.Expected, p.Scatter, p.NoOffset = r.Shape.Dispersion, r.Shape.Expected, r.Scatter, r.NoOffset
	return p
}

func requestFrom(p *pb.Wave) newton.Request {
	return newton.Request{
		X: p.X, Order: enum[newton.Order](p.Order), Softness: p.Softness, On: convert[int](p.On),
		Precise: p.Precise, Basis: basisFrom(p.Basis), Yardstick: p.Yardstick,
		Shape: loss.Shape{Dispersion: p.Dispersion, Expected: p.Expected}, Scatter: p.Scatter, NoOffset: p.NoOffset,
	}
}

// namedSums counts those of newton.Totals.Sums that have fields of their own.
const namedSums = 4

func totalsTo(p *pb.Report, t *newton.Totals) *pb.Report {
	p.Overflow, p.Value, p.Gradient, p.Curvature = t.Overflow, t.Value, t.Gradient, t.Curvature
	p.Pull, p.Spread, p.Stray, p.Inliers, p.Scores = t.Pull, t.Spread, t.Stray, t.Inliers, t.Scores
	for k, sum := range t.Sums()[namedSums:] {
		if *sum != 0 {
			p.Sums = append(append(p.Sums, make([]float64, k-len(p.Sums))...), *sum)
		}
	}
	return p
}

func totalsFrom(p *pb.Report) newton.Totals {
	t := newton.Totals{
		Overflow: p.Overflow, Value: p.Value, Gradient: p.Gradient, Curvature: p.Curvature,
		Pull: p.Pull, Spread: p.Spread, Stray: p.Stray, Tally: loss.Tally{Inliers: p.Inliers, Scores: p.Scores},
	}
	for k, sum := range t.Sums()[namedSums:] {
		if k < len(p.Sums) {
			*sum = p.Sums[k]
		}
	}
	return t
}

func basisTo(basis curvature.Basis) (out []*pb.Wave_Combination) {
	for _, c := range basis {
		out = append(out, &pb.Wave_Combination{Weights: c})
	}
	return out
}

func basisFrom(p []*pb.Wave_Combination) (basis curvature.Basis) {
	for _, c := range p {
		basis = append(basis, c.Weights)
	}
	return basis
}

func keysTo(keys []mask.Key) (out []*pb.MaskKey) {
	for _, k := range keys {
		out = append(out, &pb.MaskKey{Agent: uint32(k.Agent), Public: k.Public, Signature: k.Signature})
	}
	return out
}

func keysFrom(p []*pb.MaskKey) (keys []mask.Key) {
	for _, k := range p {
		keys = append(keys, mask.Key{Agent: int(k.Agent), Public: k.Public, Signature: k.Signature})
	}
	return keys
}
