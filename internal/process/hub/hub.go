// Package hub is a coordinator that stays up. It knows the standing sites, queues the analysts' fits,
// has package coordinator run one after another, and keeps their results.
package hub

import (
	"bytes"
	"context"
	"net"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/peeropt/peeropt/internal/net/mesh"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/process/archive"
	"github.com/peeropt/peeropt/internal/process/coordinator"
	"github.com/peeropt/peeropt/internal/process/request"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// reviewInterval is how often the hub looks for absent sites and for revoked certificates.
const reviewInterval = 500 * time.Millisecond

var errStopping = status.Error(codes.Unavailable, "the coordinator is stopping")

// Config is the flags of coordinator --serve.
type Config struct {
	// Names, if given, are the only sites accepted.
	Names []string
	Relay bool
	// Dir has the last Keep fits. Without it they are lost with the process.
	Dir      string
	Keep     int
	Security mesh.Security
	Log      *zap.Logger
}

// Hub serves sites and analysts.
type Hub struct {
	pb.UnimplementedHubServer
	pb.UnimplementedCoordinatorServer
	Config
	started  time.Time
	stopping chan struct{}
	running  sync.WaitGroup

	mu sync.Mutex
	// changed is closed, and replaced, whenever a site or a fit changes.
	changed chan struct{}
	sites   map[string]*site
	// queue has the fits that have not ended, in the order of their coming. current is the one that runs, if any.
	queue   []*fit
	current *fit
	ended   map[string]result.Fit
	archive *archive.Archive
	// lastLive is the end of the last fit that ran.
	lastLive          result.Live
	revocations       []byte
	revocationsFailed bool
}

// New opens the folder of fits, and queues again those that had not ended.
func New(c Config) (*Hub, error) {
	h := &Hub{
		Config: c, started: time.Now(), stopping: make(chan struct{}), changed: make(chan struct{}),
		sites: map[string]*site{}, ended: map[string]result.Fit{}, lastLive: result.Live{Phase: result.Idle},
	}
	return h, h.restore()
}

// Serve returns when ctx ends. The fits that have not ended are left for the next start.
func (h *Hub) Serve(ctx context.Context, listener net.Listener) {
	defer h.archive.Close()
	defer coordinator.Open(listener, h.Security, h.Relay, func(server *grpc.Server) {
		pb.RegisterHubServer(server, h)
		pb.RegisterCoordinatorServer(server, h)
	})()
	defer h.running.Wait()
	defer close(h.stopping)
	ticker := time.NewTicker(reviewInterval)
	defer ticker.Stop()
	for ctx.Err() == nil {
		select {
		case <-h.review(ctx):
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
}

func (h *Hub) review(ctx context.Context) (changed <-chan struct{}) {
	h.mu.Lock()
	defer h.mu.Unlock()
	changed = h.changed
	h.reviewRevocations()
	h.giveUpAbsent()
	if next := h.next(); next != nil {
		h.start(ctx, next)
	}
	return changed
}

func (h *Hub) announce() {
	close(h.changed)
	h.changed = make(chan struct{})
}

// reviewRevocations ends the fits of an analyst who has just been revoked, and has every call look at its caller again.
func (h *Hub) reviewRevocations() {
	list, err := h.Security.Revocations()
	if err != nil && !h.revocationsFailed {
		h.Log.Error("the list of revoked certificates cannot be read, so the one before stays in force", zap.Error(err))
	}
	if h.revocationsFailed = err != nil; bytes.Equal(list, h.revocations) {
		return
	}
	h.revocations = list
	for _, f := range slices.Clone(h.queue) {
		if _, err := request.Open(f.request.Signed, h.Security.Identity); err != nil {
			h.stop(f, result.FitRefused, err.Error())
		}
	}
	h.announce()
}

// Attend passes a site's agent on to the coordinator of its fit.
func (h *Hub) Attend(stream grpc.BidiStreamingServer[pb.FromAgent, pb.FromCoordinator]) error {
	named := metadata.ValueFromIncomingContext(stream.Context(), setup.FitKey)
	if len(named) == 0 {
		return status.Error(codes.InvalidArgument, "this coordinator has --serve, and takes only standing sites: start the agent with --serve and --policy")
	}
	h.mu.Lock()
	f := h.current
	h.mu.Unlock()
	if f == nil || f.request.Run.ID != named[0] {
		return status.Error(codes.Unavailable, "the coordinator is not running this fit now")
	}
	return f.coordinator.Attend(stream)
}

// Live returns a snapshot for the live page: the fit that runs or ran last, the sites, and all fits.
func (h *Hub) Live() result.Live {
	h.mu.Lock()
	defer h.mu.Unlock()
	live := h.lastLive
	if h.current != nil {
		live = h.current.coordinator.Live()
	}
	live.Standing = &result.Standing{Sites: h.siteNames(), Fits: h.fits()}
	return live
}
