package site

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"go.uber.org/zap"

	"github.com/peeropt/peeropt/internal/data/audit"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/process/agent"
	"github.com/peeropt/peeropt/internal/process/request"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/result"
)

// begin takes part in a fit, or tells the coordinator why not.
func (s *Site) begin(ctx context.Context, signed *pb.SignedRequest) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var working sync.WaitGroup
	working.Go(func() {
		defer debug.FreeOSMemory() // an idle process would hold on to the rows' room
		if err := s.takePart(ctx, signed); err != nil && ctx.Err() == nil {
			s.log.Warn("taking no part in a fit: " + err.Error())
			refusal := strings.ToValidUTF8(fmt.Sprintf("site %q takes no part: %v", s.Agent.Name, err), "?")
			s.tell(func(state *pb.SiteState) { state.Refusal = refusal })
		}
	})
	return func() {
		cancel()
		working.Wait()
	}
}

// takePart returns why the site did not get as far as the run. The error is for the analyst's eyes.
func (s *Site) takePart(ctx context.Context, signed *pb.SignedRequest) error {
	r, err := request.Open(signed, s.Agent.Security.Identity)
	if err == nil {
		err = s.work(ctx, r)
	}
	if err != nil && ctx.Err() == nil {
		s.auditRefusal(r, err)
	}
	return err
}

// auditRefusal records what never reaches the policy. A request that cannot be trusted is nil.
func (s *Site) auditRefusal(r *request.Request, reason error) {
	if s.Agent.Input.Audit == nil {
		return
	}
	e := audit.Entry{Site: s.Agent.Name, Decision: audit.Refused, Reason: reason.Error()}
	if r != nil {
		e.Run, e.Analyst, e.Columns, e.Sites, e.Settings = r.Run.ID, r.Analyst, r.Run.Columns().Named(), r.Run.Names, r.Run.Settings
	}
	if err := s.Agent.Input.Audit.Write(e); err != nil {
		s.log.Error("a refusal could not be recorded", zap.Error(err))
	}
}

func (s *Site) work(ctx context.Context, r *request.Request) error {
	if !slices.Contains(r.Run.Names, s.Agent.Name) {
		return errors.New("the analyst did not ask for it")
	}
	c := s.Agent
	c.Log, c.StateDir = c.Log.With(zap.String("fit", r.Run.ID)), s.checkpointDir()
	c.Fit = &agent.Fit{ID: r.Run.ID, Analyst: r.Analyst, Run: r.RunJSON, Keep: func(outcome *pb.Outcome) {
		if err := s.ledger.keep(outcome); err != nil {
			c.Log.Warn("the outcome could not be recorded", zap.Error(err))
		}
	}}
	c.Finished = func(outcome *result.Result, live result.Live) error {
		if err := s.Store(s.archive.Folder(r.Run.ID), outcome, live); err != nil {
			c.Log.Error("the result could not be stored here; the coordinator has it too", zap.Error(err))
		}
		s.shelve(r.Run.ID)
		return nil
	}
	c.Log.Info("asked for a fit", zap.String("analyst", r.Analyst))
	if err := s.admit(ctx, r, &c); err != nil {
		return err
	}
	a := agent.New(c)
	s.showStatus(a.Status)
	_, err := a.Run(ctx)
	last := a.Status()
	s.showStatus(func() *protocol.Status { return last }) // the agent would keep its rows alive
	if !a.Joined() {
		return err
	}
	if err != nil && ctx.Err() == nil {
		c.Log.Warn(err.Error())
	}
	return nil
}

// admit reads the rows for a request that is fresh, and enters it in the ledger.
func (s *Site) admit(ctx context.Context, r *request.Request, c *agent.Config) error {
	resumed, err := s.ledger.check(r)
	if err != nil {
		return err
	}
	// What went wrong may quote the file, so it stays here.
	local := func(what string, err error) error {
		if ctx.Err() == nil {
			c.Log.Error(what, zap.Error(err))
		}
		return errors.New(what + ", and its own log says why")
	}
	if err := s.Read(ctx, c); err != nil {
		return local("it cannot use its data, policy or audit file", err)
	}
	rows := c.Input.Table.Fingerprint()
	if resumed {
		if c.Fit.Kept = s.ledger.kept(); c.Fit.Kept != nil {
			return nil
		}
		return s.ledger.checkRows(rows)
	}
	if err := errors.Join(s.removeCheckpoint(), s.ledger.enter(r, rows)); err != nil {
		return local("it cannot record the request", err)
	}
	return nil
}

// closeFit forgets the fit that the coordinator has declared over, so that nobody can have it run again.
func (s *Site) closeFit() {
	if s.ledger.unfinished() != nil && s.ledger.kept() == nil {
		s.log.Info("the fit was cancelled, or ended without this site, so there is no result here")
	}
	if err := errors.Join(s.ledger.closeFit(), s.removeCheckpoint()); err != nil {
		s.log.Warn("the end of a fit could not be recorded", zap.Error(err))
	}
}

func (s *Site) checkpointDir() string {
	if s.Agent.StateDir == "" {
		return ""
	}
	return filepath.Join(s.Agent.StateDir, "current-fit")
}

func (s *Site) removeCheckpoint() error { return os.RemoveAll(s.checkpointDir()) }

func (s *Site) shelve(id string) {
	if _, err := s.archive.Shelve(id); err != nil {
		s.log.Warn("an old result could not be deleted", zap.Error(err))
	}
}
