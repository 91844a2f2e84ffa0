// Package costclient is a cost that another process evaluates: the client of --cost-server.
package costclient

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/net/wire"
)

// Cost is a localcost.Cost. After a failure it returns NaN, and Err says why.
type Cost struct {
	ctx      context.Context
	address  string
	patience time.Duration
	conn     *grpc.ClientConn
	dim      int
	err      error
}

// Dial asks the server for its dimension. Each call waits up to patience for the server to be there, and ends with ctx.
func Dial(ctx context.Context, address string, patience time.Duration) (*Cost, error) {
	c := &Cost{ctx: ctx, address: address, patience: patience}
	var err error
	c.conn, err = grpc.NewClient(address, grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy(),
		grpc.WithDefaultCallOptions(grpc.WaitForReady(true), grpc.MaxCallRecvMsgSize(wire.MaxMessageBytes)),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: 50 * time.Millisecond, Multiplier: 1.5, MaxDelay: time.Second},
			MinConnectTimeout: 5 * time.Second,
		}))
	if err != nil {
		return nil, fmt.Errorf("--cost-server %s: %w", address, err)
	}
	c.call(func(ctx context.Context, client pb.CostClient) error {
		reply, err := client.Describe(ctx, &pb.DescribeRequest{})
		if c.dim = int(reply.GetDim()); err == nil && (c.dim < 1 || c.dim > design.MaxFeatures) {
			err = fmt.Errorf("its dimension is %d, and must be from 1 to %d", c.dim, design.MaxFeatures)
		}
		return err
	})
	if c.err != nil {
		c.conn.Close()
		return nil, c.err
	}
	return c, nil
}

// call repeats a request that a restarting server broke off.
func (c *Cost) call(request func(context.Context, pb.CostClient) error) {
	if c.err != nil {
		return
	}
	ctx, cancel := context.WithTimeout(c.ctx, c.patience)
	defer cancel()
	err := request(ctx, pb.NewCostClient(c.conn))
	for status.Code(err) == codes.Unavailable && ctx.Err() == nil {
		time.Sleep(50 * time.Millisecond)
		err = request(ctx, pb.NewCostClient(c.conn))
	}
	switch {
	case err == nil:
	case c.ctx.Err() != nil:
		c.err = context.Cause(c.ctx)
	case status.Code(err) == codes.DeadlineExceeded:
		c.err = fmt.Errorf("--cost-server %s gave no answer for %s: %s", c.address, c.patience, status.Convert(err).Message())
	default:
		c.err = fmt.Errorf("--cost-server %s: %s", c.address, status.Convert(err).Message())
	}
}

// Dim is the length of x.
func (c *Cost) Dim() int { return c.dim }

// Eval asks the server.
func (c *Cost) Eval(x, grad []float64) float64 {
	value := math.NaN()
	c.call(func(ctx context.Context, client pb.CostClient) error {
		reply, err := client.Evaluate(ctx, &pb.EvaluateRequest{X: slices.Clone(x)})
		switch {
		case err != nil:
			return err
		case len(reply.Gradient) != c.dim && !math.IsInf(reply.Value, 1):
			return fmt.Errorf("its gradient has %d entries, but its dimension is %d", len(reply.Gradient), c.dim)
		}
		value = reply.Value
		clear(grad)
		copy(grad, reply.Gradient)
		return nil
	})
	return value
}

// Err is the first failure.
func (c *Cost) Err() error { return c.err }

// Close ends the connection.
func (c *Cost) Close() error { return c.conn.Close() }
