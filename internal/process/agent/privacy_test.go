package agent

import (
	"context"
	"errors"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/peeropt/peeropt/internal/data/policy"
	"github.com/peeropt/peeropt/internal/data/table"
	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/run/setup"
)

type greeter struct {
	pb.CoordinatorClient
	masked bool
	err    error
}

func (g greeter) Greet(context.Context, *pb.GreetRequest, ...grpc.CallOption) (*pb.GreetResponse, error) {
	return &pb.GreetResponse{Masked: g.masked}, g.err
}

func TestTheHashOfTheRowsGoesOnlyToARunWithoutMasks(t *testing.T) {
	for coordinator, want := range map[greeter]bool{
		{}: true, {masked: true}: false, {err: status.Error(codes.Unimplemented, "")}: true, {err: errors.New("down")}: false,
	} {
		ctx, _ := withDigest(t.Context(), coordinator, "01234567")
		if sent, _ := metadata.FromOutgoingContext(ctx); (sent[setup.DigestKey] != nil) != want {
			t.Errorf("%+v is sent %v", coordinator, sent)
		}
	}
	if s, err := openState(&Config{Input: fit.Input{Table: new(table.Table), Policy: new(policy.Policy)}}); err != nil || s.digest != "" {
		t.Errorf("a site with a policy would send %q, %v", s.digest, err)
	}
}

func TestAnAgentWithoutAPolicyWarnsOfAnotherMachine(t *testing.T) {
	// Nothing is dialled.
	for _, c := range []struct {
		coordinator string
		policy      *policy.Policy
		warnings    int
	}{{"hub.invalid:7700", nil, 1}, {"hub.invalid:7700", new(policy.Policy), 0}, {"localhost:7700", nil, 0}} {
		core, logs := observer.New(zap.WarnLevel)
		if New(Config{Coordinator: c.coordinator, Input: fit.Input{Table: new(table.Table), Policy: c.policy}, Log: zap.New(core)}).warnOfNoPolicy(); logs.Len() != c.warnings {
			t.Errorf("%+v: %v", c, logs.All())
		}
	}
}
