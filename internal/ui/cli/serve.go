package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"go.uber.org/zap"

	"github.com/peeropt/peeropt/internal/net/mesh"
	"github.com/peeropt/peeropt/internal/process/agent"
	"github.com/peeropt/peeropt/internal/process/archive"
	"github.com/peeropt/peeropt/internal/process/hub"
	"github.com/peeropt/peeropt/internal/process/site"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/ui/options"
	"github.com/peeropt/peeropt/internal/ui/report"
)

// serving holds the flags with which an agent or a coordinator stays up.
type serving struct {
	on   bool
	keep int
}

func addServing(cmd *cobra.Command, heading, usage string) *serving {
	s := new(serving)
	options.Group(cmd.Flags(), heading, func(f *pflag.FlagSet) {
		f.BoolVar(&s.on, "serve", false, usage)
		f.IntVar(&s.keep, "keep", archive.DefaultKeep, "with --serve, how many fits' results to keep, each in its own folder of --out")
	})
	return s
}

// serveFits is coordinator --serve.
func (f *coordinatorFlags) serveFits(ctx context.Context) error {
	if typed := f.run.Typed(); len(typed) > 0 {
		return badInput(fmt.Errorf("with --serve each fit brings its own run flags: give %s to peeropt fit", typed[0]))
	}
	keys, listener, err := f.open()
	if err != nil {
		return err
	}
	defer listener.Close()
	h, err := hub.New(hub.Config{Names: f.names, Relay: f.relay, Dir: f.out.dir, Keep: f.serving.keep, Security: keys, Log: f.out.log})
	if err != nil {
		return badInput(err)
	}
	if f.out.dir == "" {
		f.out.log.Warn("results are kept only until this process stops: give --out to keep them on disk")
	}
	stopServing, err := f.out.serveLive(keys, h.Live)
	if err != nil {
		return err
	}
	defer stopServing()
	go warnOfExpiry(ctx, keys, f.out.log)
	h.Serve(ctx, listener)
	return nil
}

// serveSite is agent --serve.
func serveSite(ctx context.Context, c agent.Config, in *agentInput, keep int, out *output) error {
	if in.file == "" || in.policyFile == "" {
		return badInput(errors.New("--serve needs --data, and a --policy that says which columns analysts may use"))
	}
	for _, path := range []string{in.file, in.policyFile} {
		// A pipe would be empty the second time, and the site would take part without its rows.
		if file, err := os.Stat(path); err == nil && !file.Mode().IsRegular() {
			return badInput(fmt.Errorf("--serve reads %s again for each fit, so it must be an ordinary file", path))
		}
	}
	// A fault in the file is found now, while somebody is watching.
	if err := in.load(ctx, new(c)); err != nil {
		return badInput(err)
	}
	debug.FreeOSMemory()
	if out.dir == "" {
		out.log.Warn("results are only printed here: give --out to keep them")
	}
	s := site.New(site.Config{
		Agent: c, Dir: out.dir, Keep: keep,
		Read: func(ctx context.Context, c *agent.Config) error {
			if err := in.open(true); err != nil {
				return err
			}
			in.guard(&c.Input)
			return in.load(ctx, c)
		},
		Offered: func() ([]string, error) {
			p, err := loadPolicy(in.policyFile)
			if err != nil {
				return nil, err
			}
			return p.Columns, nil
		},
		Store: func(folder string, r *result.Result, live result.Live) error {
			defer report.Summary(out.cmd.OutOrStdout(), r)
			return store(folder, r, live)
		},
	})
	stop, err := out.serveAgent(c.Security, s.Status)
	if err != nil {
		return err
	}
	defer stop()
	go warnOfExpiry(ctx, c.Security, out.log)
	return badInput(s.Serve(ctx))
}

// warnOfExpiry speaks up once a day, from when the process's certificate can be renewed.
func warnOfExpiry(ctx context.Context, keys mesh.Security, log *zap.Logger) {
	for keys.Identity != nil {
		if end, renewable := keys.Identity.Expiry(); renewable {
			log.Warn("this certificate is running out: have it renewed with peeropt certs, and restart", zap.String("end", end.Format(time.RFC3339)))
		}
		select {
		case <-time.After(24 * time.Hour):
		case <-ctx.Done():
			return
		}
	}
}
