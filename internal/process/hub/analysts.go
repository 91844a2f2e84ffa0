package hub

import (
	"context"
	"slices"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/peeropt/peeropt/internal/net/certs"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/process/archive"
	"github.com/peeropt/peeropt/internal/process/request"
	"github.com/peeropt/peeropt/internal/run/result"
)

const (
	progressInterval = 200 * time.Millisecond
	// returnTime is longer than a site's pause between two calls.
	returnTime = 3 * time.Second
)

// analyst returns the caller's name, which is empty without TLS.
func (h *Hub) analyst(ctx context.Context) (string, error) {
	caller, err := h.Security.Caller(ctx)
	if err != nil {
		return "", status.Error(codes.PermissionDenied, err.Error())
	}
	if h.Security.Identity != nil && caller.Role != certs.Analyst {
		return "", status.Errorf(codes.PermissionDenied, "the certificate is that of %s, and this needs an analyst's", caller)
	}
	return caller.Name, nil
}

// Sites lists those that are connected.
func (h *Hub) Sites(ctx context.Context, _ *pb.SitesRequest) (*pb.SiteList, error) {
	if _, err := h.analyst(ctx); err != nil {
		return nil, err
	}
	for h.awaitsReturn() && ctx.Err() == nil {
		time.Sleep(returnTime / 100)
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	list := new(pb.SiteList)
	for _, name := range h.siteNames() {
		list.Sites = append(list.Sites, h.sites[name].state.Offer)
	}
	return list, nil
}

// awaitsReturn keeps a fit that comes right after a restart from being given only the sites that were first to call again.
func (h *Hub) awaitsReturn() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return time.Since(h.started) < returnTime && slices.ContainsFunc(h.fits(), func(f result.Fit) bool { return len(h.absentFrom(f.Sites)) > 0 })
}

// Fits lists the caller's.
func (h *Hub) Fits(ctx context.Context, _ *pb.FitsRequest) (*pb.FitList, error) {
	analyst, err := h.analyst(ctx)
	if err != nil {
		return nil, err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	return &pb.FitList{Fits: encode(slices.DeleteFunc(h.fits(), func(f result.Fit) bool { return f.Analyst != analyst }))}, nil
}

// Submit queues a fit.
func (h *Hub) Submit(ctx context.Context, signed *pb.SignedRequest) (*pb.FitName, error) {
	analyst, err := h.analyst(ctx)
	if err != nil {
		return nil, err
	}
	r, err := request.Open(signed, h.Security.Identity)
	if err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	if r.Analyst != analyst {
		return nil, status.Errorf(codes.PermissionDenied, "the request is that of analyst %q", r.Analyst)
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if _, err := h.enqueue(r); err != nil {
		return nil, status.Error(codes.ResourceExhausted, err.Error())
	}
	return &pb.FitName{Id: r.Run.ID}, nil
}

// find looks up one of the caller's fits. The pointer is nil if it has ended.
func (h *Hub) find(ctx context.Context, id string) (*fit, result.Fit, error) {
	analyst, err := h.analyst(ctx)
	if err != nil {
		return nil, result.Fit{}, err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if f := h.queued(id); f != nil && f.Analyst == analyst {
		return f, f.Fit, nil
	}
	if ended, found := h.ended[id]; found && ended.Analyst == analyst {
		return nil, ended, nil
	}
	return nil, result.Fit{}, status.Errorf(codes.NotFound,
		"the coordinator has no fit %.100q of yours: it keeps the last %d, up to %d GiB in all, and --list shows them", id, h.Keep, archive.MaxBytes>>30)
}

// Cancel ends a fit at every site.
func (h *Hub) Cancel(ctx context.Context, name *pb.FitName) (*pb.FitName, error) {
	f, found, err := h.find(ctx, name.Id)
	if err != nil {
		return nil, err
	}
	if f == nil && found.State != result.FitCancelled {
		return nil, status.Errorf(codes.FailedPrecondition, "fit %s has already ended, as %s", found.ID, found.State)
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if f != nil {
		h.stop(f, result.FitCancelled, "the analyst cancelled it")
	}
	return name, nil
}

// Watch follows a fit to its end.
func (h *Hub) Watch(name *pb.FitName, stream grpc.ServerStreamingServer[pb.FitUpdate]) error {
	ctx := stream.Context()
	f, found, err := h.find(ctx, name.Id)
	if err != nil {
		return err
	}
	if f == nil {
		h.mu.Lock()
		update, err := h.loadEnding(found)
		if h.mu.Unlock(); err != nil {
			return status.Error(codes.DataLoss, err.Error())
		}
		return stream.Send(update)
	}
	for {
		update, changed := h.progress(f)
		if err := stream.Send(update); err != nil || changed == nil {
			return err
		}
		select {
		case <-changed:
		case <-time.After(progressInterval):
		case <-ctx.Done():
			return ctx.Err()
		case <-h.stopping:
			return errStopping
		}
	}
}

// progress returns no channel with the last update.
func (h *Hub) progress(f *fit) (update *pb.FitUpdate, changed <-chan struct{}) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if f.Ended() {
		return f.final, nil
	}
	update = &pb.FitUpdate{Fit: encode(h.describe(f))}
	if f.coordinator != nil {
		live := f.coordinator.Live()
		live.Points = live.Points[max(len(live.Points)-1, 0):]
		update.Live = encode(live)
	}
	return update, h.changed
}
