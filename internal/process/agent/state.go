package agent

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"google.golang.org/protobuf/proto"

	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/net/wire"
	"github.com/peeropt/peeropt/internal/process/checkpoint"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// state is the agent's use of --state-dir. Without that flag it has no store, and keeps nothing.
type state struct {
	store       *checkpoint.Store
	log         *zap.Logger
	fingerprint string
	digest      string
	loaded      *pb.Checkpoint

	// Writing goes on beside the rounds, one checkpoint at a time.
	writing sync.WaitGroup
	next    atomic.Pointer[time.Time] // nil while one is being written
	failing bool
}

func openState(c *Config) (*state, error) {
	s := &state{log: c.Log, fingerprint: string(c.Input.Source())}
	if c.Input.Table != nil && !c.Launched {
		hash := c.Input.Table.Fingerprint()
		if c.Input.Reread != nil {
			c.Input.Reread = unchanged(c.Input.Reread, hash)
		}
		// A run with a policy is masked, and is told nothing of one site's rows.
		if s.fingerprint += " " + hash; c.Fit == nil && c.Input.Policy == nil {
			s.digest = hash[:setup.DigestLength]
		}
	} else if c.Input.Cost != nil {
		s.fingerprint += fmt.Sprint(" ", c.Input.Cost.Dim())
	}
	if c.StateDir == "" {
		return s, nil
	}
	var err error
	if s.store, err = checkpoint.Open(c.StateDir); err != nil {
		return s, err
	}
	switch s.loaded, err = s.store.Load(); {
	case errors.Is(err, checkpoint.ErrTorn):
		return s, s.setAside(checkpoint.ErrTorn.Error())
	case err != nil || s.loaded == nil:
		return s, err
	case s.loaded.Fingerprint != s.fingerprint:
		return s, fmt.Errorf("%s was made with other data: give the data that the run began with, or delete it to begin afresh", s.store.Path)
	case c.Name != "" && c.Name != s.loaded.Name:
		return s, fmt.Errorf("%s is that of agent %q, not %q: each agent needs its own --state-dir", s.store.Path, s.loaded.Name, c.Name)
	}
	return s, nil
}

func (s *state) name() string { return s.loaded.GetName() }

func (s *state) port() int { return int(s.loaded.GetPort()) }

func (s *state) assignment() *pb.Assignment { return s.loaded.GetAssignment() }

func (s *state) setAside(why string) error {
	s.loaded = nil
	path, err := s.store.SetAside()
	if err == nil {
		s.log.Warn(fmt.Sprintf("the checkpoint %s %s, so this agent starts without it", s.store.Path, why), zap.String("kept", path))
	}
	return err
}

// resume returns the checkpoint to go on from, or nil.
func (s *state) resume(run *setup.Run) (*protocol.Checkpoint, error) {
	if s.loaded == nil {
		return nil, nil
	}
	c, err := wire.CheckpointFrom(s.loaded, len(run.Names))
	if err != nil {
		return nil, s.setAside(fmt.Sprintf("cannot be used (%v)", err))
	}
	s.log.Info("resuming from the checkpoint", zap.String("file", s.store.Path))
	return c, nil
}

func (s *state) due() bool {
	next := s.next.Load()
	return next != nil && time.Now().After(*next)
}

func (s *state) save(p *pb.Checkpoint) {
	s.next.Store(nil)
	s.writing.Go(func() {
		err := s.store.Save(p)
		if err != nil && !s.failing {
			s.log.Warn("checkpoints cannot be written; the run goes on without", zap.Error(err))
		}
		s.failing = err != nil
		// At most 5 MB are written in a second.
		s.next.Store(new(time.Now().Add(max(500*time.Millisecond, time.Duration(proto.Size(p))*200*time.Nanosecond))))
	})
}

func (s *state) flush() { s.writing.Wait() }

func (s *state) remove() {
	if s.flush(); s.store == nil {
		return
	}
	if err := s.store.Remove(); err != nil {
		s.log.Warn("the finished run's checkpoint could not be deleted", zap.Error(err))
	}
}

func (s *state) close() {
	if s != nil && s.store != nil {
		s.flush()
		s.store.Close()
	}
}
