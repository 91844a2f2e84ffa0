package analyst

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/net/wire"
	"github.com/peeropt/peeropt/internal/process/agent"
	"github.com/peeropt/peeropt/internal/process/monitor"
	"github.com/peeropt/peeropt/internal/process/request"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// Ticket is a fit to follow. ID is enough for one that was submitted earlier.
type Ticket struct {
	ID string
	// signed is submitted on every new connection, since a coordinator that restarts may have lost it.
	signed   *pb.SignedRequest
	patience time.Duration
}

// Prepare makes and signs a fit over the named sites, or if names is nil, over all that are connected.
func (c *Client) Prepare(ctx context.Context, settings config.Settings, names []string) (Ticket, error) {
	if err := settings.CheckSource(config.Data); err != nil {
		return Ticket{}, monitor.Refusal(err.Error())
	}
	sites, err := c.gather(ctx, names, max(settings.Agents, 1))
	if err != nil {
		return Ticket{}, err
	}
	run, err := plan(settings, sites)
	if err != nil {
		return Ticket{}, monitor.Refusal(err.Error())
	}
	signed, err := request.Sign(run, time.Now(), c.Security.Identity)
	if err != nil {
		return Ticket{}, monitor.Refusal(err.Error())
	}
	return Ticket{run.ID, signed, run.Patience()}, nil
}

// gather returns the named sites, or all if there are at least so many.
func (c *Client) gather(ctx context.Context, names []string, least int) ([]*pb.Offer, error) {
	for began := time.Now(); ; sleep(ctx, redial) {
		sites, err := c.Sites(ctx)
		if err != nil {
			return nil, err
		}
		connected := namesOf(sites)
		absent := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(connected, name) })
		switch {
		case len(absent) == 0 && len(sites) >= least:
			return slices.DeleteFunc(sites, func(s *pb.Offer) bool { return names != nil && !slices.Contains(names, s.Name) }), nil
		case time.Since(began) < startingTime:
		case len(sites) == 0:
			return nil, agent.Incomplete("no site is connected to the coordinator: each runs peeropt agent --serve")
		case len(absent) > 0:
			return nil, agent.Incomplete(fmt.Sprintf("--expect names sites that are not connected: %q; the connected ones are %q", absent, connected))
		default:
			return nil, agent.Incomplete(fmt.Sprintf("--agents %d is more than the connected sites, which are %q", least, connected))
		}
	}
}

func namesOf(sites []*pb.Offer) (names []string) {
	for _, site := range sites {
		names = append(names, site.Name)
	}
	return names
}

func plan(settings config.Settings, sites []*pb.Offer) (*setup.Run, error) {
	if settings.Agents != 0 && settings.Agents != len(sites) {
		return nil, fmt.Errorf("--agents %d does not fit the sites %q: leave it out, and choose among them with --expect", settings.Agents, namesOf(sites))
	}
	settings.Mask = true // every standing site has a policy
	run, err := setup.New(settings, config.Data, namesOf(sites), 0)
	if err != nil {
		return nil, err
	}
	run.ID = request.NewID()
	for _, site := range sites {
		support := wire.SupportFrom(site.Support)
		if lacking := support.Lacks(&run.Settings); lacking != "" {
			return nil, fmt.Errorf("site %q has a build which lacks %s: fit without that, or without the site", site.Name, lacking)
		}
		run.Protocol = min(run.Protocol, support.Protocol)
	}
	return run, nil
}

// Progress is the latest news of a fit. Result is set if it has ended with one.
type Progress struct {
	Fit    result.Fit
	Live   result.Live
	Result *result.Result
}

func decode(update *pb.FitUpdate) (p Progress, err error) {
	err = json.Unmarshal(update.Fit, &p.Fit)
	if len(update.Live) > 0 {
		err = errors.Join(err, json.Unmarshal(update.Live, &p.Live))
	}
	if len(update.Result) > 0 {
		err = errors.Join(err, json.Unmarshal(update.Result, &p.Result))
	}
	return p, err
}

// Follow submits a fit if it is new, and returns its result. It shows each update on the way, and calls again
// when the connection breaks. The fit goes on when ctx ends.
func (c *Client) Follow(ctx context.Context, t Ticket, show func(Progress)) (last Progress, err error) {
	heardAt, patience, warned := time.Now(), startingTime, true
	keepTrying := func() bool {
		if !warned {
			warned = true
			c.Log.Warn("lost the coordinator; the fit goes on, and this keeps calling", zap.Stringer("patience", patience))
		}
		return time.Since(heardAt) < patience
	}
	err = c.retry(ctx, keepTrying, func(hub pb.HubClient) error {
		return watch(ctx, hub, t, func(p Progress) {
			if !p.Fit.Ended() {
				p.Live.Points = extended(last.Live.Points, p.Live.Points)
			}
			last, heardAt, patience, warned = p, time.Now(), cmp.Or(t.patience, config.DefaultPatience), false
			show(p)
		})
	})
	switch {
	case errors.As(err, new(agent.Incomplete)) && last.Fit.ID != "":
		err = agent.Incomplete(fmt.Sprintf("%v; the fit goes on, so get its result later with peeropt fit --fetch %s", err, t.ID))
	case err != nil || last.Result != nil:
	case last.Fit.State == result.FitCancelled:
		err = agent.Incomplete(fmt.Sprintf("fit %s was cancelled", t.ID))
	default:
		err = monitor.Refusal(last.Fit.Message)
	}
	return last, err
}

// extended rebuilds the curve of a running fit, whose updates have only its last point.
func extended(curve, latest []result.Point) []result.Point {
	if len(curve) > 0 && (len(latest) == 0 || latest[0].Round <= curve[len(curve)-1].Round) {
		return curve
	}
	return slices.Concat(curve, latest)
}

func watch(ctx context.Context, hub pb.HubClient, t Ticket, show func(Progress)) error {
	if t.signed != nil {
		if _, err := hub.Submit(ctx, t.signed); err != nil {
			return err
		}
	}
	stream, err := hub.Watch(ctx, &pb.FitName{Id: t.ID})
	if err != nil {
		return err
	}
	for {
		update, err := stream.Recv()
		if err != nil {
			return err
		}
		p, err := decode(update)
		if err != nil {
			return fmt.Errorf("the coordinator's answer is damaged: %w", err)
		}
		if show(p); p.Fit.Ended() {
			return nil
		}
	}
}
