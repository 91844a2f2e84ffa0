package hub

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/process/coordinator"
	"github.com/peeropt/peeropt/internal/process/monitor"
	"github.com/peeropt/peeropt/internal/process/request"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
)

// MaxQueued bounds the fits that run or wait.
const MaxQueued = 32

// readingTime is the least that a site gets to read its file.
const readingTime = 5 * time.Minute

// fit is one that had not ended when it was looked up.
type fit struct {
	result.Fit
	request *request.Request
	// underWay says that a site was at work on it before this process started it.
	underWay bool
	// wholeAt is when all its sites were last connected.
	wholeAt time.Time
	// coordinator and cancel are set once it runs, and final once it has ended.
	coordinator *coordinator.Coordinator
	cancel      context.CancelFunc
	final       *pb.FitUpdate
}

func newFit(r *request.Request, submitted time.Time) *fit {
	return &fit{request: r, wholeAt: time.Now(), Fit: result.Fit{
		ID: r.Run.ID, Analyst: r.Analyst, Model: modelOf(&r.Run.Settings), Sites: r.Run.Names, Submitted: submitted, State: result.FitQueued,
	}}
}

func modelOf(s *config.Settings) string {
	c := &s.Columns
	return fmt.Sprintf("%.200s", cmp.Or(c.Formula, cmp.Or(c.Label, "(last column)")+" ~ "+cmp.Or(strings.Join(c.Features, " + "), ".")))
}

func (h *Hub) queued(id string) *fit {
	if at := slices.IndexFunc(h.queue, func(f *fit) bool { return f.ID == id }); at >= 0 {
		return h.queue[at]
	}
	return nil
}

// enqueue returns the fit of a request, which is nil if it has ended.
func (h *Hub) enqueue(r *request.Request) (*fit, error) {
	_, ended := h.ended[r.Run.ID]
	if f := h.queued(r.Run.ID); f != nil || ended {
		return f, nil
	}
	if len(h.queue) >= MaxQueued {
		return nil, fmt.Errorf("the queue is full, with %d fits: try again when one has ended", MaxQueued)
	}
	f := newFit(r, time.Now())
	h.queue = append(h.queue, f)
	h.storeRequest(f)
	h.Log.Info("fit submitted", zap.String("fit", f.ID), zap.String("analyst", f.Analyst), zap.String("model", f.Model))
	h.announce()
	return f, nil
}

func (h *Hub) absentFrom(sites []string) []string {
	return slices.DeleteFunc(slices.Clone(sites), func(name string) bool { return h.sites[name] != nil })
}

// next picks the fit to start, if one can: that which sites are already at work on, or else the first whose sites are all there.
func (h *Hub) next() *fit {
	if h.current != nil {
		return nil
	}
	at := slices.IndexFunc(h.queue, func(f *fit) bool { return f.underWay })
	if at < 0 {
		at = slices.IndexFunc(h.queue, func(f *fit) bool { return len(h.absentFrom(f.Sites)) == 0 })
	}
	if at < 0 {
		return nil
	}
	return h.queue[at]
}

// giveUpAbsent ends the fits that a site keeps from beginning. Once one has begun, its agents decide.
func (h *Hub) giveUpAbsent() {
	for _, f := range slices.Clone(h.queue) {
		absent, run := h.absentFrom(f.Sites), f.request.Run
		if len(absent) == 0 || f == h.current && f.coordinator.Begun() {
			f.wholeAt = time.Now()
		} else if time.Since(f.wholeAt) > run.Patience() {
			message := fmt.Sprintf("%s did not connect to the coordinator for %s, so the fit did not begin", strings.Join(absent, ", "), run.Patience())
			h.conclude(f, coordinator.Unfinished(run.Settings, message, absent), result.Live{Phase: result.Finished, Status: result.Incomplete, Message: message})
		}
	}
}

func (h *Hub) start(ctx context.Context, f *fit) {
	run := f.request.Run
	f.coordinator = coordinator.New(coordinator.Config{
		Settings: run.Settings, Names: run.Names, Signed: run, SignedJSON: f.request.RunJSON, Gathering: max(run.Patience(), readingTime),
		Resumed: f.underWay, Relay: h.Relay, Security: h.Security, Log: h.Log.With(zap.String("fit", f.ID)),
	})
	ctx, f.cancel = context.WithCancel(ctx)
	h.current, f.State = f, result.FitRunning
	h.announce()
	h.running.Go(func() {
		r, err := f.coordinator.Await(ctx)
		h.mu.Lock()
		defer h.mu.Unlock()
		switch {
		case err == nil:
			h.conclude(f, r, f.coordinator.Live())
		case errors.As(err, new(monitor.Refusal)):
			h.stop(f, result.FitRefused, err.Error())
		}
	})
}

// stop ends a fit without a result.
func (h *Hub) stop(f *fit, state result.FitState, message string) {
	h.end(f, state, message, new(pb.FitUpdate))
}

func (h *Hub) conclude(f *fit, r *result.Result, live result.Live) {
	update, err := encodeResult(r, live)
	if err != nil {
		h.stop(f, result.FitRefused, err.Error())
		return
	}
	if f == h.current {
		h.lastLive = live
	}
	h.end(f, result.FitState(r.Status), r.Message, update)
}

// end frees the sites for the next fit. Only the first call for a fit counts.
func (h *Hub) end(f *fit, state result.FitState, message string, final *pb.FitUpdate) {
	if f.Ended() {
		return
	}
	f.State, f.Message, f.final = state, fmt.Sprintf("%.4000s", message), final
	final.Fit = encode(f.Fit)
	h.queue = slices.DeleteFunc(h.queue, func(other *fit) bool { return other == f })
	if f == h.current {
		f.cancel()
		if h.current = nil; final.Result == nil {
			h.lastLive = result.Live{Phase: result.Idle}
		}
	}
	h.storeEnding(f)
	h.Log.Info("fit ended", zap.String("fit", f.ID), zap.String("state", string(state)), zap.String("message", f.Message))
	h.announce()
}

// describe adds what a queued fit waits for.
func (h *Hub) describe(f *fit) result.Fit {
	described := f.Fit
	if f.State != result.FitQueued {
		return described
	}
	if absent := h.absentFrom(f.Sites); len(absent) > 0 {
		described.Message = "waiting for " + strings.Join(absent, ", ") + " to connect"
	} else if ahead := slices.Index(h.queue, f); ahead > 0 {
		described.Message = fmt.Sprintf("%d ahead of it", ahead)
	}
	return described
}

// fits lists all, newest first.
func (h *Hub) fits() []result.Fit {
	fits := make([]result.Fit, 0, len(h.ended)+len(h.queue))
	for _, f := range h.ended {
		fits = append(fits, f)
	}
	for _, f := range h.queue {
		fits = append(fits, h.describe(f))
	}
	slices.SortFunc(fits, func(a, b result.Fit) int { return b.Submitted.Compare(a.Submitted) })
	return fits
}
