package costclient_test

import (
	"context"
	"errors"
	"math"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"

	"github.com/peeropt/peeropt/internal/net/costclient"
	"github.com/peeropt/peeropt/internal/net/pb"
)

type evaluator func(ctx context.Context, x []float64) (*pb.EvaluateResponse, error)

type server struct {
	pb.UnimplementedCostServer
	dim      uint32
	evaluate evaluator
}

func (s server) Describe(context.Context, *pb.DescribeRequest) (*pb.DescribeResponse, error) {
	return &pb.DescribeResponse{Dim: s.dim}, nil
}

func (s server) Evaluate(ctx context.Context, r *pb.EvaluateRequest) (*pb.EvaluateResponse, error) {
	return s.evaluate(ctx, r.X)
}

func halfSquare(_ context.Context, x []float64) (*pb.EvaluateResponse, error) {
	reply := &pb.EvaluateResponse{Gradient: x}
	for _, v := range x {
		reply.Value += v * v / 2
	}
	return reply, nil
}

func always(reply *pb.EvaluateResponse, err error) evaluator {
	return func(context.Context, []float64) (*pb.EvaluateResponse, error) { return reply, err }
}

func never(ctx context.Context, _ []float64) (*pb.EvaluateResponse, error) {
	<-ctx.Done()
	return nil, ctx.Err()
}

func serve(t *testing.T, address string, dim uint32, evaluate evaluator) (string, *grpc.Server) {
	t.Helper()
	listener, err := net.Listen("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	s := grpc.NewServer(grpc.MaxRecvMsgSize(1 << 30))
	pb.RegisterCostServer(s, server{dim: dim, evaluate: evaluate})
	go func() { _ = s.Serve(listener) }() // it ends with Stop
	t.Cleanup(s.Stop)
	return listener.Addr().String(), s
}

const anyPort = "127.0.0.1:0"

func dial(ctx context.Context, t *testing.T, address string, patience time.Duration) *costclient.Cost {
	t.Helper()
	cost, err := costclient.Dial(ctx, address, patience)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { cost.Close() })
	return cost
}

func wantFailure(t *testing.T, cost *costclient.Cost, parts ...string) {
	t.Helper()
	if value := cost.Eval([]float64{3, 4}, make([]float64, 2)); !math.IsNaN(value) || cost.Err() == nil {
		t.Fatalf("got %v and the error %v", value, cost.Err())
	}
	for _, part := range parts {
		if !strings.Contains(cost.Err().Error(), part) {
			t.Errorf("%q lacks %q", cost.Err(), part)
		}
	}
}

func TestValuesAndGradientsPassAtAMillionDimensions(t *testing.T) {
	const dim = 1_000_000
	address, _ := serve(t, anyPort, dim, halfSquare)
	cost := dial(t.Context(), t, address, time.Minute)
	x, grad := slices.Repeat([]float64{2}, dim), make([]float64, dim)
	if cost.Dim() != dim || cost.Eval(x, grad) != 2*dim || cost.Eval(x, nil) != 2*dim || !slices.Equal(grad, x) {
		t.Errorf("wrong answer, with the error %v", cost.Err())
	}
}

func TestOutsideTheDomainNoGradientIsNeeded(t *testing.T) {
	address, _ := serve(t, anyPort, 2, always(&pb.EvaluateResponse{Value: math.Inf(1)}, nil))
	cost := dial(t.Context(), t, address, time.Minute)
	if value := cost.Eval([]float64{3, 4}, make([]float64, 2)); !math.IsInf(value, 1) || cost.Err() != nil {
		t.Errorf("got %v, %v", value, cost.Err())
	}
}

func TestFailuresNameTheServerAndTheCause(t *testing.T) {
	for want, evaluate := range map[string]evaluator{
		"0 entries":        always(&pb.EvaluateResponse{Value: 1}, nil),
		"3 entries":        always(&pb.EvaluateResponse{Gradient: make([]float64, 3)}, nil),
		"division by zero": always(nil, errors.New("division by zero")),
		"no answer for 1s": never,
	} {
		t.Run(want, func(t *testing.T) {
			address, _ := serve(t, anyPort, 2, evaluate)
			cost := dial(t.Context(), t, address, time.Second)
			wantFailure(t, cost, address, want)
			wantFailure(t, cost, address, want)
		})
	}
}

func TestUnusableDimensionIsRefused(t *testing.T) {
	for _, dim := range []uint32{0, math.MaxUint32} {
		address, _ := serve(t, anyPort, dim, halfSquare)
		if _, err := costclient.Dial(t.Context(), address, time.Minute); err == nil || !strings.Contains(err.Error(), "dimension") {
			t.Errorf("dimension %d: %v", dim, err)
		}
	}
}

func TestCallSurvivesARestartOfTheServer(t *testing.T) {
	asked := make(chan struct{})
	address, first := serve(t, anyPort, 2, func(ctx context.Context, x []float64) (*pb.EvaluateResponse, error) {
		close(asked)
		return never(ctx, x)
	})
	cost := dial(t.Context(), t, address, time.Minute)
	value := make(chan float64)
	go func() { value <- cost.Eval([]float64{3, 4}, nil) }()
	<-asked
	first.Stop()
	serve(t, address, 2, halfSquare)
	if got := <-value; got != 12.5 || cost.Err() != nil {
		t.Errorf("got %v, %v", got, cost.Err())
	}
}

func TestWaitForAServerThatIsGoneIsBounded(t *testing.T) {
	address, s := serve(t, anyPort, 2, halfSquare)
	cost := dial(t.Context(), t, address, time.Second)
	s.Stop()
	wantFailure(t, cost, address, "no answer for 1s")
	if _, err := costclient.Dial(t.Context(), address, 50*time.Millisecond); err == nil || !strings.Contains(err.Error(), "no answer") {
		t.Errorf("Dial: %v", err)
	}
}

func TestContextEndsACall(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	address, _ := serve(t, anyPort, 2, func(ctx context.Context, x []float64) (*pb.EvaluateResponse, error) {
		cancel(errors.New("interrupted"))
		return never(ctx, x)
	})
	wantFailure(t, dial(ctx, t, address, time.Minute), "interrupted")
}
