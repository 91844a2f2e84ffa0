package agent

import (
	"context"
	"net"
	"os"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// withDigest adds the hash of the rows to a call, unless the run is masked. It would confirm a guess at one row.
func withDigest(ctx context.Context, coordinator pb.CoordinatorClient, digest string) (context.Context, error) {
	if digest == "" {
		return ctx, nil
	}
	greeting, err := coordinator.Greet(ctx, &pb.GreetRequest{})
	if err != nil && status.Code(err) != codes.Unimplemented || greeting.GetMasked() {
		return ctx, err
	}
	return metadata.AppendToOutgoingContext(ctx, setup.DigestKey, digest), nil
}

func (a *Agent) warnOfNoPolicy() {
	if host, _, _ := net.SplitHostPort(a.Coordinator); a.Input.Table != nil && a.Input.Policy == nil && !isThisMachine(host) {
		a.Log.Warn("this site has no --policy, so whoever runs the coordinator may use every column of its file, and can learn single rows: see docs/privacy.md")
	}
}

func isThisMachine(host string) bool {
	if name, _ := os.Hostname(); isLoopback(host) || host == name {
		return true
	}
	addresses, _ := net.InterfaceAddrs() // without them, the warning is given
	return slices.ContainsFunc(addresses, func(address net.Addr) bool {
		own, ok := address.(*net.IPNet)
		return ok && own.IP.Equal(net.ParseIP(host))
	})
}
