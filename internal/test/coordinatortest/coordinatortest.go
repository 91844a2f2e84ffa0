// Package coordinatortest runs a coordinator inside a test.
package coordinatortest

import (
	"context"
	"net"
	"sync"
	"testing"
	"time"

	"github.com/spf13/pflag"
	"go.uber.org/zap"

	"github.com/peeropt/peeropt/internal/process/coordinator"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/ui/options"
)

// Coordinator listens on loopback until its run or its test ends, for two minutes at most.
type Coordinator struct {
	Address string
	// Wait returns how the run ended.
	Wait func() (*result.Result, error)
}

// Start takes run flags, of which --agents is needed.
func Start(t *testing.T, flags ...string) *Coordinator {
	t.Helper()
	set := pflag.NewFlagSet("coordinator", pflag.ContinueOnError)
	run := options.AddRun(set)
	if err := set.Parse(flags); err != nil {
		t.Fatal(err)
	}
	settings, err := run.Settings()
	if err != nil {
		t.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	wait := sync.OnceValues(func() (*result.Result, error) {
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
		defer cancel()
		return coordinator.New(coordinator.Config{Settings: settings, Log: zap.NewNop()}).Serve(ctx, listener)
	})
	var serving sync.WaitGroup
	serving.Go(func() { _, _ = wait() }) // the test reads the outcome from Wait
	t.Cleanup(serving.Wait)
	return &Coordinator{Address: listener.Addr().String(), Wait: wait}
}
