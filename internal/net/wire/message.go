// Package wire converts between a node's types and their protobuf form.
package wire

import (
	"encoding/json"
	"errors"
	"math"
	"strings"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/fit/crossval"
	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/sum"
)

// messageTo fills p with all of m but its Values.
func messageTo(p *pb.Message, m *protocol.Message) {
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

func messageFrom(p *pb.Message) (protocol.Message, error) {
	plan, planErr := planFrom(p.Plan)
	wave, waveErr := waveFrom(p.Wave)
	report, reportErr := reportFrom(p.Report)
	verdict, verdictErr := verdictFrom(p.Verdict)
	return protocol.Message{
		Kind: enum[protocol.Kind](p.Kind), Incarnation: p.Incarnation, At: protocol.Position(p.At),
		Header: protocol.Header{
			Header: sum.Header{
				Lead: sum.Lead{Term: p.LeadTerm, Agent: int(p.LeadAgent), Incarnation: p.LeadIncarnation},
				Beat: p.Beat, WaveSeq: p.WaveSeq, Parent: int(p.Parent), Reported: p.Reported, Refund: int(p.Refund), Gone: convert[int](p.Gone),
			},
			PlanRank: p.PlanRank, MetricRank: p.MetricRank, MetricInUse: p.MetricInUse, Decided: p.Decided,
		},
		Degree: int(p.Degree), Deaf: p.Deaf, History: p.History, Flow: p.Flow,
		Receiving: p.Receiving, HeldUp: p.HeldUp,
		Plan: plan, Metric: metricFrom(p.Metric), Wave: wave, Report: report, Verdict: verdict,
	}, errors.Join(planErr, waveErr, reportErr, verdictErr)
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

func planTo(plan *fit.Plan) *pb.Plan {
	if plan == nil {
		return nil
	}
	p := &pb.Plan{Rank: plan.Rank, Schema: jsonTo(plan.Schema), Lipschitz: plan.L, Start: uint64(plan.Start)}
	p.Aliased, p.Choice = convert[uint32](plan.Aliased), jsonTo(plan.Choice)
	if w := plan.Whitening; w != nil {
		p.WhiteningScale, p.WhiteningUpper = w.Scale, w.Upper
	}
	return p
}

func planFrom(p *pb.Plan) (*fit.Plan, error) {
	if p == nil {
		return nil, nil
	}
	schema, err := jsonFrom[columns.Schema](p.Schema)
	choice, choiceErr := jsonFrom[crossval.Choice](p.Choice)
	plan := &fit.Plan{Rank: p.Rank, Schema: schema, Aliased: convert[int](p.Aliased), Choice: choice, L: p.Lipschitz, Start: int(p.Start)}
	if p.WhiteningScale != nil {
		plan.Whitening = &newton.Whitening{Scale: p.WhiteningScale, Upper: p.WhiteningUpper}
	}
	return plan, errors.Join(err, choiceErr)
}

func metricTo(m *fit.Metric) *pb.Metric {
	if m == nil {
		return nil
	}
	return &pb.Metric{Rank: m.Rank, From: uint64(m.From), WhiteningScale: m.Whitening.Scale, WhiteningUpper: m.Whitening.Upper, Lipschitz: m.L}
}

func metricFrom(p *pb.Metric) *fit.Metric {
	if p == nil {
		return nil
	}
	return &fit.Metric{Rank: p.Rank, From: int(p.From), Whitening: &newton.Whitening{Scale: p.WhiteningScale, Upper: p.WhiteningUpper}, L: p.Lipschitz}
}

func verdictTo(v *fit.Verdict) *pb.Verdict {
	if v == nil {
		return nil
	}
	return &pb.Verdict{
		Status: string(v.Status), Message: text(v.Message), Stop: uint64(v.Stop), Wave: v.Wave,
		Rounds: uint64(v.Rounds), Rows: uint64(v.Rows), Dropped: uint64(v.Dropped), Missing: convert[uint32](v.Missing),
		X: v.X, Objective: v.Objective, Residual: v.Residual, StdErrors: v.StdErrors, Note: text(v.Note),
		Covariance: v.Covariance, Statistics: jsonTo(v.Statistics),
	}
}

func verdictFrom(p *pb.Verdict) (*fit.Verdict, error) {
	if p == nil {
		return nil, nil
	}
	statistics, err := jsonFrom[result.Statistics](p.Statistics)
	return &fit.Verdict{
		Status: result.Status(p.Status), Message: p.Message, Stop: int(p.Stop), Wave: p.Wave,
		Rounds: int(p.Rounds), Rows: int(p.Rows), Dropped: int(p.Dropped), Missing: convert[int](p.Missing),
		X: p.X, Objective: p.Objective, Residual: p.Residual, StdErrors: p.StdErrors, Note: p.Note,
		Covariance: p.Covariance, Statistics: statistics,
	}, err
}
