// Package site is an agent that stays up. It keeps a call to the coordinator open, checks each fit
// that it is asked to join, and has package agent do the work.
package site

import (
	"cmp"
	"context"
	"math/rand/v2"
	"os"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"
	"google.golang.org/protobuf/proto"

	"github.com/peeropt/peeropt/internal/base/version"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/net/wire"
	"github.com/peeropt/peeropt/internal/process/agent"
	"github.com/peeropt/peeropt/internal/process/archive"
	"github.com/peeropt/peeropt/internal/process/checkpoint"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// offerInterval is how often a site looks whether its policy lists other columns.
const offerInterval = time.Second

// Config is the flags of agent --serve.
type Config struct {
	// Agent is what each fit's agent starts from. It must have a policy.
	Agent agent.Config
	// Read gives an agent the site's rows and its policy, as they are now.
	Read func(context.Context, *agent.Config) error
	// Offered returns the columns that the policy lists now.
	Offered func() ([]string, error)
	// Dir has the last Keep results, which Store writes to a folder each. Without a Dir, that folder is empty.
	Dir   string
	Keep  int
	Store func(folder string, r *result.Result, live result.Live) error
}

// Site takes part in one fit after another.
type Site struct {
	Config
	log     *zap.Logger
	ledger  *ledger
	archive *archive.Archive
	// orders holds the latest that has not been acted on, and told signals a new state.
	orders chan *pb.Order
	told   chan struct{}

	mu    sync.Mutex
	state *pb.SiteState
	// status is that of the agent at work, or else the last one's.
	status func() *protocol.Status
}

// New returns a site that has done nothing yet.
func New(c Config) *Site {
	host, _ := os.Hostname()
	c.Agent.Name = cmp.Or(c.Agent.Name, host)
	return &Site{
		Config: c, log: c.Agent.Log.With(zap.String("site", c.Agent.Name)), orders: make(chan *pb.Order, 1), told: make(chan struct{}, 1),
		state: &pb.SiteState{Incarnation: rand.Uint64(), Offer: &pb.Offer{
			Name: c.Agent.Name, Columns: c.Agent.Input.Policy.Columns, OutboundOnly: c.Agent.OutboundOnly,
			Version: version.String(), Support: wire.SupportTo(setup.ThisBuild()),
		}},
	}
}

// Status is that of the latest fit, or nil. It may be called at any time.
func (s *Site) Status() *protocol.Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.status == nil {
		return nil
	}
	return s.status()
}

func (s *Site) showStatus(status func() *protocol.Status) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.status = status
}

// Serve returns nil when ctx ends, and an error only for flags or folders that cannot work.
// A fit that is under way is left for the next start.
func (s *Site) Serve(ctx context.Context) error {
	if err := setup.CheckName(s.Agent.Name); err != nil {
		return err
	}
	closeFolders, err := s.openFolders()
	if err != nil {
		return err
	}
	defer closeFolders()
	release, err := s.Agent.HoldPort()
	if err != nil {
		return err
	}
	s.state.Fit = s.ledger.unfinished()
	var calling sync.WaitGroup
	defer calling.Wait()
	calling.Go(func() { s.keepStanding(ctx) })
	s.obey(ctx, release)
	return nil
}

func (s *Site) openFolders() (closeAll func(), err error) {
	var stored []string
	if s.archive, stored, err = archive.Open(s.Dir, s.Keep); err != nil {
		return nil, err
	}
	for _, id := range stored {
		s.shelve(id)
	}
	closeAll = s.archive.Close
	if s.Agent.StateDir != "" {
		lock, err := checkpoint.Open(s.Agent.StateDir)
		if err != nil {
			s.archive.Close()
			return nil, err
		}
		closeAll = func() {
			lock.Close()
			s.archive.Close()
		}
	}
	if s.ledger, err = openLedger(cmp.Or(s.Agent.StateDir, s.Dir), s.Agent.Security.Identity != nil); err != nil {
		closeAll()
	}
	return closeAll, err
}

// obey does what the latest order says. stop ends whatever has the site's port: a fit, or the wait for one.
func (s *Site) obey(ctx context.Context, stop func()) {
	defer func() { stop() }()
	current, begun := s.ledger.unfinished(), false
	look := time.NewTicker(offerInterval)
	defer look.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-look.C:
			s.renewOffer()
		case order := <-s.orders:
			if err := s.Agent.Security.Learn(order.Revocations); err != nil {
				s.log.Warn("the list of revoked certificates could not be stored", zap.Error(err))
			}
			same := proto.Equal(order.Fit, current)
			if same && (begun || current == nil) {
				continue
			}
			if stop(); !same {
				s.closeFit()
			}
			current, begun = order.Fit, true
			s.tell(func(state *pb.SiteState) { state.Fit, state.Refusal = current, "" })
			if current == nil {
				stop = s.rest()
			} else {
				stop = s.begin(ctx, current)
			}
		}
	}
}

// renewOffer leaves a policy that cannot be read for the next fit to report.
func (s *Site) renewOffer() {
	if columns, err := s.Offered(); err == nil && !slices.Equal(columns, s.snapshot().Offer.Columns) {
		s.tell(func(state *pb.SiteState) { state.Offer.Columns = columns })
	}
}

func (s *Site) rest() (stop func()) {
	release, err := s.Agent.HoldPort()
	if err != nil {
		s.log.Warn("the port could not be opened again", zap.Error(err))
		return func() {}
	}
	return release
}

func (s *Site) tell(change func(*pb.SiteState)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(s.state)
	select {
	case s.told <- struct{}{}:
	default:
	}
}
