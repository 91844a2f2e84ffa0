package wire

import (
	"errors"
	"strings"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/result"
)

// Metrics is a batch of what an agent tells the coordinator. Status is nil before the run begins.
type Metrics struct {
	Status  *protocol.Status
	Samples []protocol.Sample
	Events  []protocol.Event
	Routes  []result.Route
}

// MetricsTo encodes a batch.
func MetricsTo(m Metrics) *pb.Metrics {
	p := new(pb.Metrics)
	if s := m.Status; s != nil {
		p.Status = &pb.Status{
			Round: uint64(s.Round), Exchanges: uint64(s.Exchanges), Missed: uint64(s.Missed), BytesSent: uint64(s.BytesSent),
			Seconds: s.Seconds, WaitSeconds: s.WaitSeconds, Residual: s.Residual,
		}
		for _, l := range s.Links {
			p.Status.Links = append(p.Status.Links, &pb.Status_Link{Peer: uint32(l.Peer), Down: l.Down, WaitSeconds: l.WaitSeconds})
		}
	}
	for _, s := range m.Samples {
		p.Samples = append(p.Samples, &pb.Sample{
			Round: uint64(s.Round), Exchanges: uint64(s.Exchanges), Seconds: s.Seconds,
			Residual: s.Residual, Disagreement: s.Disagreement, BytesSent: uint64(s.BytesSent),
		})
	}
	for _, e := range m.Events {
		p.Events = append(p.Events, &pb.Event{Kind: string(e.Kind), Peer: uint32(e.Peer), Round: uint64(e.Round), Seconds: e.Seconds})
	}
	for _, r := range m.Routes {
		p.Routes = append(p.Routes, &pb.Route{Peer: uint32(r.Peer), Relayed: r.Relayed, Unreached: strings.ToValidUTF8(r.Unreached, "?")})
	}
	return p
}

var errMetrics = errors.New("they hold a NaN or name an agent that is not in the run")

func finite(values ...float64) bool { return kernel.Bounded(values, 1e150) }

// MetricsFrom decodes a batch from an agent in a run of that size.
func MetricsFrom(p *pb.Metrics, size int) (m Metrics, err error) {
	ok := true
	if s := p.Status; s != nil {
		ok = finite(s.Seconds, s.WaitSeconds, s.Residual)
		m.Status = &protocol.Status{
			Round: int(s.Round), Exchanges: int(s.Exchanges), Missed: int(s.Missed), BytesSent: int64(s.BytesSent),
			Seconds: s.Seconds, WaitSeconds: s.WaitSeconds, Residual: s.Residual,
		}
		for _, l := range s.Links {
			ok = ok && int(l.Peer) < size && finite(l.WaitSeconds)
			m.Status.Links = append(m.Status.Links, protocol.LinkStatus{Peer: int(l.Peer), Down: l.Down, WaitSeconds: l.WaitSeconds})
		}
	}
	for _, s := range p.Samples {
		ok = ok && finite(s.Seconds, s.Residual, s.Disagreement)
		m.Samples = append(m.Samples, protocol.Sample{
			Round: int(s.Round), Exchanges: int(s.Exchanges), Seconds: s.Seconds,
			Residual: s.Residual, Disagreement: s.Disagreement, BytesSent: int64(s.BytesSent),
		})
	}
	for _, e := range p.Events {
		ok = ok && int(e.Peer) < size && finite(e.Seconds)
		m.Events = append(m.Events, protocol.Event{Kind: result.EventKind(e.Kind), Peer: int(e.Peer), Round: int(e.Round), Seconds: e.Seconds})
	}
	for _, r := range p.Routes {
		ok = ok && int(r.Peer) < size
		m.Routes = append(m.Routes, result.Route{Peer: int(r.Peer), Relayed: r.Relayed, Unreached: r.Unreached})
	}
	if !ok {
		return Metrics{}, errMetrics
	}
	return m, nil
}

// OutcomeTo encodes an outcome.
func OutcomeTo(o *protocol.Outcome) *pb.Outcome {
	return &pb.Outcome{
		Verdict: verdictTo(o.Verdict), Schema: jsonTo(o.Schema), X: o.X, Rows: uint64(o.Rows), Dropped: uint64(o.Dropped),
		Exchanges: uint64(o.Exchanges), Missed: uint64(o.Missed), BytesSent: uint64(o.BytesSent), Seconds: o.Seconds,
	}
}

// OutcomeFrom decodes the outcome of an agent in a run of that size.
func OutcomeFrom(p *pb.Outcome, size int) (*protocol.Outcome, error) {
	if p.Verdict == nil || !finite(p.X...) || !finite(p.Seconds) {
		return nil, errors.New("it has no verdict, or holds a NaN")
	}
	schema, err := jsonFrom[columns.Schema](p.Schema)
	if err == nil && schema != nil {
		err = schema.Validate()
	}
	verdict, verdictErr := verdictFrom(p.Verdict)
	o := &protocol.Outcome{
		Verdict: verdict, Schema: schema, X: p.X, Rows: int(p.Rows), Dropped: int(p.Dropped),
		Exchanges: int(p.Exchanges), Missed: int(p.Missed), BytesSent: int64(p.BytesSent), Seconds: p.Seconds,
	}
	return o, errors.Join(err, verdictErr, o.Verdict.Check(size))
}
