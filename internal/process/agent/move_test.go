package agent

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/peeropt/peeropt/internal/process/checkpoint"
	"github.com/peeropt/peeropt/internal/process/coordinator"
	"github.com/peeropt/peeropt/internal/run/config"
)

func TestTheOthersLearnOfAChangedAddress(t *testing.T) {
	listen := func() net.Listener {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { listener.Close() })
		return listener
	}
	hub, elsewhere := listen(), listen()
	var running sync.WaitGroup
	defer running.Wait()
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	defer stop()

	endless := config.Settings{Agents: 2, Delay: config.Duration(50 * time.Millisecond)}
	running.Go(func() {
		_, _ = coordinator.New(coordinator.Config{Settings: endless, Log: zap.NewNop()}).Serve(ctx, hub)
	})
	flags := Config{Coordinator: hub.Addr().String(), Name: "a", Patience: time.Minute, Log: zap.NewNop()}
	mover := New(flags)
	var moved atomic.Bool
	mover.locate = func(previous string) string {
		if moved.Load() {
			return elsewhere.Addr().String()
		}
		return mover.advertised(previous)
	}
	flags.Name, flags.StateDir = "b", t.TempDir()
	for _, a := range []*Agent{mover, New(flags)} {
		running.Go(func() { _, _ = a.Run(ctx) }) // it is stopped
	}
	view := &checkpoint.Store{Path: flags.StateDir + "/checkpoint"}
	for ; ctx.Err() == nil; time.Sleep(25 * time.Millisecond) {
		saved, _ := view.Load()
		if addresses := saved.GetAssignment().GetAddresses(); addresses != nil {
			if moved.Store(true); addresses[0] == elsewhere.Addr().String() {
				return
			}
		}
	}
	t.Error("the other agent still has the old address")
}
