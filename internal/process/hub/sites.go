package hub

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/process/request"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/internal/run/topology"
)

// site is one open Stand.
type site struct {
	name  string
	state *pb.SiteState
}

func (h *Hub) siteNames() []string {
	return slices.SortedFunc(maps.Keys(h.sites), topology.NaturalOrder)
}

// Stand serves one site.
func (h *Hub) Stand(stream grpc.BidiStreamingServer[pb.SiteState, pb.Order]) error {
	ctx, cancel := context.WithCancel(stream.Context())
	defer cancel()
	state, err := stream.Recv()
	if err != nil {
		return err
	}
	s := &site{name: state.GetOffer().GetName()}
	if err := h.admit(ctx, s, state); err != nil {
		return err
	}
	defer h.dismiss(s)
	go func() {
		defer cancel()
		for state, err := stream.Recv(); err == nil; state, err = stream.Recv() {
			h.mu.Lock()
			h.hear(s, state)
			h.mu.Unlock()
		}
	}()
	for sent := (*pb.Order)(nil); ; {
		order, changed, err := h.orderFor(ctx, s)
		if err == nil && (sent == nil || !proto.Equal(order, sent)) {
			sent, err = order, stream.Send(order)
		}
		if err != nil {
			return err
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		case <-h.stopping:
			return errStopping
		}
	}
}

func (h *Hub) admit(ctx context.Context, s *site, state *pb.SiteState) error {
	if err := cmp.Or(setup.CheckName(s.name), h.Security.Authenticate(ctx, s.name)); err != nil {
		return status.Error(codes.PermissionDenied, err.Error())
	}
	if h.Names != nil && !slices.Contains(h.Names, s.name) {
		return status.Errorf(codes.PermissionDenied, "site %q is not among those that the coordinator's --expect names", s.name)
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	// A process that died unnoticed keeps its name until gRPC's keepalive ends its call.
	if old := h.sites[s.name]; old != nil && old.state.Incarnation != state.Incarnation {
		return status.Errorf(codes.AlreadyExists, "another process is connected as site %q: stop it, or give each its own --name", s.name)
	}
	h.sites[s.name], s.state = s, state
	h.Log.Info("site connected", zap.String("site", s.name))
	h.hear(s, state)
	return nil
}

func (h *Hub) dismiss(s *site) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.sites[s.name] == s {
		delete(h.sites, s.name)
		h.Log.Info("site disconnected", zap.String("site", s.name))
		h.announce()
	}
}

func (h *Hub) hear(s *site, state *pb.SiteState) {
	if h.sites[s.name] != s || state.GetOffer().GetName() != s.name || proto.Size(state) > 4*request.MaxBytes {
		return
	}
	s.state = state
	defer h.announce()
	switch f := cmp.Or(h.fitOf(s), h.adopt(s)); {
	case f == nil:
	case state.Refusal != "":
		h.stop(f, result.FitRefused, state.Refusal)
	case f != h.current:
		f.underWay = true
	}
}

// fitOf returns the fit that a site says it is on, unless that has ended or is not known.
func (h *Hub) fitOf(s *site) *fit {
	for _, f := range h.queue {
		if slices.Contains(f.Sites, s.name) && proto.Equal(f.request.Signed, s.state.Fit) {
			return f
		}
	}
	return nil
}

// adopt queues a fit that a site was given by an earlier process of the coordinator.
func (h *Hub) adopt(s *site) *fit {
	if s.state.Fit == nil || h.fitOf(s) != nil {
		return nil
	}
	if r, err := request.Open(s.state.Fit, h.Security.Identity); err == nil && slices.Contains(r.Run.Names, s.name) {
		_, _ = h.enqueue(r) // if there is no room, the site is told to drop it
	}
	return h.fitOf(s)
}

func (h *Hub) orderFor(ctx context.Context, s *site) (order *pb.Order, changed <-chan struct{}, err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.sites[s.name] != s {
		return nil, nil, status.Error(codes.Unavailable, "the site has called again")
	}
	if err := h.Security.Authenticate(ctx, s.name); err != nil {
		for _, f := range slices.Clone(h.queue) {
			if slices.Contains(f.Sites, s.name) {
				h.stop(f, result.FitRefused, fmt.Sprintf("%v: fit again without it", err))
			}
		}
		return nil, nil, status.Error(codes.PermissionDenied, err.Error())
	}
	order = &pb.Order{Revocations: h.revocations}
	if f := cmp.Or(h.fitOf(s), h.current); f != nil && slices.Contains(f.Sites, s.name) {
		order.Fit = f.request.Signed
	}
	return order, h.changed, nil
}
