// Package wire converts between a node's types and their protobuf form.
package wire

import (
	"encoding/json"
	"errors"
	"math"
	"strings"

	"github.com/peeropt/peeropt/internal/data/dataset"
	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/pkg/localcost"
	"github.com/peeropt/peeropt/pkg/node"
)

// messageTo fills p with all of m but its Values.
func messageTo(p *pb.Message, m *node.Message) {
	p.Reset()
	p.Kind, p.Incarnation, p.At = pb.Message_Kind(m.Kind), m.Incarnation, uint64(m.At)
	p.Degree, p.Deaf, p.History, p.Flow = uint32(m.Degree), m.Deaf, m.History, m.Flow
	p.Receiving, p.HeldUp = m.Receiving, m.HeldUp
	p.LeadTerm, p.LeadAgent, p.LeadIncarnation = m.Lead.Term, uint32(m.Lead.Agent), m.Lead.Incarnation
	p.Beat, p.PlanRank, p.WaveSeq, p.Parent = m.Beat, m.PlanRank, m.WaveSeq, uint32(m.Parent)
	p.Reported, p.Decided, p.Refund, p.Gone = m.Reported, m.Decided, uint64(m.Refund), convert[uint32](m.Gone)
	p.MetricRank, p.MetricInUse, p.Metric = m.MetricRank, m.MetricInUse, metricTo(m.Metric)
	p.Plan, p.Wave, p.Report, p.Verdict = planTo(m.Plan), waveTo(m.Wave), reportTo(m.Report), verdictTo(m.Verdict)
}

func messageFrom(p *pb.Message) (node.Message, error) {
	plan, planErr := planFrom(p.Plan)
	report, reportErr := reportFrom(p.Report)
	return node.Message{
		Kind: enum[node.Kind](p.Kind), Incarnation: p.Incarnation, At: node.Position(p.At),
		Header: node.Header{
			Lead: node.Lead{Term: p.LeadTerm, Agent: int(p.LeadAgent), Incarnation: p.LeadIncarnation},
			Beat: p.Beat, PlanRank: p.PlanRank, WaveSeq: p.WaveSeq, Parent: int(p.Parent),
			Reported: p.Reported, Decided: p.Decided, Refund: int(p.Refund), Gone: convert[int](p.Gone),
			MetricRank: p.MetricRank, MetricInUse: p.MetricInUse,
		},
		Degree: int(p.Degree), Deaf: p.Deaf, History: p.History, Flow: p.Flow,
		Receiving: p.Receiving, HeldUp: p.HeldUp,
		Plan: plan, Metric: metricFrom(p.Metric), Wave: waveFrom(p.Wave), Report: report, Verdict: verdictFrom(p.Verdict),
	}, errors.Join(planErr, reportErr)
}

// enum keeps an unknown value unknown.
func enum[To ~uint8, From ~int32](v From) To { return To(min(uint32(v), math.MaxUint8)) }

func convert[To, From int | uint32](in []From) (out []To) {
	for _, v := range in {
		out = append(out, To(v))
	}
	return out
}

// text makes a message fit for a protobuf string. A file's name need not be UTF-8.
func text(s string) string { return strings.ToValidUTF8(s, "\uFFFD") }

func jsonTo[T any](v *T) []byte {
	if v == nil {
		return nil
	}
	encoded, err := json.Marshal(v)
	if err != nil {
		return []byte("unencodable") // the receiver rejects it, and says so
	}
	return encoded
}

func jsonFrom[T any](encoded []byte) (*T, error) {
	if len(encoded) == 0 {
		return nil, nil
	}
	v := new(T)
	return v, json.Unmarshal(encoded, v)
}

func planTo(plan *node.Plan) *pb.Plan {
	if plan == nil {
		return nil
	}
	p := &pb.Plan{Rank: plan.Rank, Schema: jsonTo(plan.Schema), Lipschitz: plan.L, Start: uint64(plan.Start)}
	if w := plan.Whitening; w != nil {
		p.WhiteningScale, p.WhiteningUpper = w.Scale, w.Upper
	}
	return p
}

func planFrom(p *pb.Plan) (*node.Plan, error) {
	if p == nil {
		return nil, nil
	}
	schema, err := jsonFrom[dataset.Schema](p.Schema)
	plan := &node.Plan{Rank: p.Rank, Schema: schema, L: p.Lipschitz, Start: int(p.Start)}
	if p.WhiteningScale != nil {
		plan.Whitening = &newton.Whitening{Scale: p.WhiteningScale, Upper: p.WhiteningUpper}
	}
	return plan, err
}

func metricTo(m *node.Metric) *pb.Metric {
	if m == nil {
		return nil
	}
	return &pb.Metric{Rank: m.Rank, From: uint64(m.From), WhiteningScale: m.Whitening.Scale, WhiteningUpper: m.Whitening.Upper, Lipschitz: m.L}
}

func metricFrom(p *pb.Metric) *node.Metric {
	if p == nil {
		return nil
	}
	return &node.Metric{Rank: p.Rank, From: int(p.From), Whitening: &newton.Whitening{Scale: p.WhiteningScale, Upper: p.WhiteningUpper}, L: p.Lipschitz}
}

func basisTo(basis localcost.Basis) (out []*pb.Wave_Combination) {
	for _, c := range basis {
		out = append(out, &pb.Wave_Combination{Weights: c})
	}
	return out
}

func basisFrom(p []*pb.Wave_Combination) (basis localcost.Basis) {
	for _, c := range p {
		basis = append(basis, c.Weights)
	}
	return basis
}

func waveTo(w *node.Wave) *pb.Wave {
	if w == nil {
		return nil
	}
	return &pb.Wave{
		Seq: w.Seq, Question: pb.Wave_Question(w.Question), View: w.View,
		X: w.Request.X, Order: pb.Wave_Order(w.Request.Order), Softness: w.Request.Softness, On: convert[uint32](w.Request.On),
		Residual: w.Residual, Troubled: w.Troubled, Waiting: w.Waiting, Unguarded: w.Unguarded,
		Precise: w.Request.Precise, Basis: basisTo(w.Request.Basis), Yardstick: w.Request.Yardstick, Steepness: w.Steepness,
	}
}

func waveFrom(p *pb.Wave) *node.Wave {
	if p == nil {
		return nil
	}
	return &node.Wave{
		Seq: p.Seq, Question: enum[node.Question](p.Question), View: p.View,
		Request: newton.Request{
			X: p.X, Order: enum[newton.Order](p.Order), Softness: p.Softness, On: convert[int](p.On),
			Precise: p.Precise, Basis: basisFrom(p.Basis), Yardstick: p.Yardstick,
		},
		Residual: p.Residual, Troubled: p.Troubled, Waiting: p.Waiting, Unguarded: p.Unguarded, Steepness: p.Steepness,
	}
}

func reportTo(r *node.Report) *pb.Report {
	if r == nil {
		return nil
	}
	t := &r.Totals
	return &pb.Report{
		Seq: r.Seq, Count: uint32(r.Count), Checksum: r.Checksum, Present: convert[uint32](r.Present),
		Rows: uint64(r.Rows), Dropped: uint64(r.Dropped), Problem: text(r.Problem), Blown: r.Blown, Damaged: r.Damaged,
		Summary: jsonTo(r.Summary), Lipschitz: r.L,
		Overflow: t.Overflow, Value: t.Value, Gradient: t.Gradient, Curvature: t.Curvature,
		Pull: t.Pull, Spread: t.Spread, Stray: t.Stray, Inliers: t.Inliers, Scores: t.Scores,
	}
}

func reportFrom(p *pb.Report) (*node.Report, error) {
	if p == nil {
		return nil, nil
	}
	summary, err := jsonFrom[dataset.Summary](p.Summary)
	return &node.Report{
		Seq: p.Seq, Count: int(p.Count), Checksum: p.Checksum, Present: convert[int](p.Present),
		Rows: int(p.Rows), Dropped: int(p.Dropped), Problem: p.Problem, Blown: p.Blown, Damaged: p.Damaged,
		Summary: summary, L: p.Lipschitz,
		Totals: newton.Totals{
			Overflow: p.Overflow, Value: p.Value, Gradient: p.Gradient, Curvature: p.Curvature,
			Pull: p.Pull, Spread: p.Spread, Stray: p.Stray, Tally: loss.Tally{Inliers: p.Inliers, Scores: p.Scores},
		},
	}, err
}

func verdictTo(v *node.Verdict) *pb.Verdict {
	if v == nil {
		return nil
	}
	return &pb.Verdict{
		Status: string(v.Status), Message: text(v.Message), Stop: uint64(v.Stop), Wave: v.Wave,
		Rounds: uint64(v.Rounds), Rows: uint64(v.Rows), Dropped: uint64(v.Dropped), Missing: convert[uint32](v.Missing),
		X: v.X, Objective: v.Objective, Residual: v.Residual, StdErrors: v.StdErrors, Note: text(v.Note),
	}
}

func verdictFrom(p *pb.Verdict) *node.Verdict {
	if p == nil {
		return nil
	}
	return &node.Verdict{
		Status: result.Status(p.Status), Message: p.Message, Stop: int(p.Stop), Wave: p.Wave,
		Rounds: int(p.Rounds), Rows: int(p.Rows), Dropped: int(p.Dropped), Missing: convert[int](p.Missing),
		X: p.X, Objective: p.Objective, Residual: p.Residual, StdErrors: p.StdErrors, Note: p.Note,
	}
}
