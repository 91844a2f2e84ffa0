package wire

import (
	"errors"
	"time"

	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/protocol"
)

// CheckpointTo encodes the node's part of a checkpoint.
func CheckpointTo(c *protocol.Checkpoint) *pb.Checkpoint {
	p := &pb.Checkpoint{
		Round: uint64(c.Round), Refund: uint64(c.Refund), Plan: planTo(c.Plan), Metric: metricTo(c.Metric), Gone: convert[uint32](c.Gone), X: c.X,
		Exchanges: uint64(c.Exchanges), Missed: uint64(c.Missed), BytesSent: uint64(c.BytesSent), ElapsedNanoseconds: uint64(c.Elapsed),
	}
	for _, l := range c.Links {
		p.Links = append(p.Links, &pb.Checkpoint_Link{Peer: uint32(l.Peer), Flow: l.Flow})
	}
	return p
}

// CheckpointFrom decodes the node's part of a checkpoint from a run of that size.
func CheckpointFrom(p *pb.Checkpoint, size int) (*protocol.Checkpoint, error) {
	plan, err := planFrom(p.Plan)
	c := &protocol.Checkpoint{
		Round: int(p.Round), Refund: int(p.Refund), Plan: plan, Metric: metricFrom(p.Metric), Gone: convert[int](p.Gone), X: p.X,
		Exchanges: int(p.Exchanges), Missed: int(p.Missed), BytesSent: int64(p.BytesSent), Elapsed: time.Duration(p.ElapsedNanoseconds),
	}
	for _, l := range p.Links {
		c.Links = append(c.Links, protocol.SavedLink{Peer: int(l.Peer), Flow: l.Flow})
	}
	return c, errors.Join(err, c.Check(size))
}
