// Package analyst is the client of a standing coordinator: it asks for fits, and follows them to their end.
package analyst

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/peeropt/peeropt/internal/net/mesh"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/process/agent"
	"github.com/peeropt/peeropt/internal/process/monitor"
	"github.com/peeropt/peeropt/internal/run/result"
)

const (
	// startingTime is how long a coordinator or a site may take to turn up, as when it is just starting.
	startingTime = 5 * time.Second
	redial       = 100 * time.Millisecond
	// answerTime bounds a call that has one short answer.
	answerTime = 30 * time.Second
)

// Client calls one coordinator. Its errors are a monitor.Refusal if the coordinator or a site said no,
// and agent.Incomplete if they could not be reached.
type Client struct {
	Coordinator string
	Security    mesh.Security
	Log         *zap.Logger
}

// call makes one attempt, on a connection of its own.
func (c *Client) call(attempt func(pb.HubClient) error) error {
	conn, err := c.Security.DialCoordinator(c.Coordinator)
	if err != nil {
		return err
	}
	defer conn.Close()
	return attempt(pb.NewHubClient(conn))
}

// retry calls until the coordinator has answered, or keepTrying is false.
func (c *Client) retry(ctx context.Context, keepTrying func() bool, attempt func(pb.HubClient) error) error {
	for {
		err := c.call(attempt)
		switch code := status.Code(err); {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case code == codes.Unimplemented:
			return monitor.Refusal(fmt.Sprintf("--coordinator %s takes no fits: start it with --serve", c.Coordinator))
		case code != codes.Unavailable && code != codes.DeadlineExceeded && code != codes.Canceled:
			return monitor.Refusal(mesh.Reason(err))
		case !keepTrying():
			return agent.Incomplete(fmt.Sprintf("--coordinator %s could not be reached: %s", c.Coordinator, c.Security.Explain(err)))
		}
		sleep(ctx, redial)
	}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}

// ask makes a call that has one short answer.
func ask[Question, Answer any](ctx context.Context, c *Client, method func(pb.HubClient, context.Context, Question, ...grpc.CallOption) (Answer, error), question Question) (answer Answer, err error) {
	began := time.Now()
	err = c.retry(ctx, func() bool { return time.Since(began) < startingTime }, func(hub pb.HubClient) (err error) {
		ctx, cancel := context.WithTimeout(ctx, answerTime)
		defer cancel()
		answer, err = method(hub, ctx, question)
		return err
	})
	return answer, err
}

// Sites lists those that are connected.
func (c *Client) Sites(ctx context.Context) ([]*pb.Offer, error) {
	list, err := ask(ctx, c, pb.HubClient.Sites, &pb.SitesRequest{})
	return list.GetSites(), err
}

// Fits lists this analyst's, newest first.
func (c *Client) Fits(ctx context.Context) (fits []result.Fit, err error) {
	list, err := ask(ctx, c, pb.HubClient.Fits, &pb.FitsRequest{})
	if err == nil {
		err = json.Unmarshal(list.Fits, &fits)
	}
	return fits, err
}

// Cancel ends a fit at every site.
func (c *Client) Cancel(ctx context.Context, id string) error {
	_, err := ask(ctx, c, pb.HubClient.Cancel, &pb.FitName{Id: id})
	return err
}
