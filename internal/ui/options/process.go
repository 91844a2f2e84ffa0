package options

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/pflag"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/peeropt/peeropt/internal/net/certs"
	"github.com/peeropt/peeropt/internal/net/mesh"
	"github.com/peeropt/peeropt/internal/process/agent"
)

// Logging holds the flags for logs.
type Logging struct{ Level, Format string }

// AddLogging defines them.
func AddLogging(flags *pflag.FlagSet, level string) *Logging {
	l := &Logging{Level: level, Format: "text"}
	Group(flags, "Output", func(f *pflag.FlagSet) {
		Choice(f, &l.Level, "log-level", "least level to log", "debug", "info", "warn", "error")
		Choice(f, &l.Format, "log-format", "form of logs and progress", "text", "json")
	})
	return l
}

// JSON reports whether standard error is to hold JSON lines only.
func (l *Logging) JSON() bool { return l.Format == "json" }

// Logger writes to w.
func (l *Logging) Logger(w io.Writer) (*zap.Logger, error) {
	level, err := zapcore.ParseLevel(l.Level)
	if err != nil {
		return nil, fmt.Errorf("--log-level %q is unknown: choose from debug, info, warn, error", l.Level)
	}
	settings := zap.NewProductionEncoderConfig()
	settings.EncodeTime = zapcore.RFC3339NanoTimeEncoder
	encoder := zapcore.NewJSONEncoder(settings)
	if l.Format == "text" {
		settings.EncodeTime, settings.ConsoleSeparator = zapcore.TimeEncoderOfLayout(time.TimeOnly), " "
		encoder = zapcore.NewConsoleEncoder(settings)
	} else if !l.JSON() {
		return nil, fmt.Errorf("--log-format %q is unknown: choose from text, json", l.Format)
	}
	return zap.New(zapcore.NewCore(encoder, zapcore.Lock(zapcore.AddSync(w)), level)), nil
}

// Security holds --tls-dir, --insecure and --proxy.
type Security struct {
	Dir      string
	Insecure bool
	proxy    string
}

// AddSecurity defines them.
func AddSecurity(flags *pflag.FlagSet) *Security {
	s := new(Security)
	Group(flags, "Security", func(f *pflag.FlagSet) {
		f.StringVar(&s.Dir, "tls-dir", "", "`folder` from peeropt certs; turns on mutual TLS")
		f.BoolVar(&s.Insecure, "insecure", false, "go beyond loopback without TLS")
	})
	return s
}

// AddProxy defines the flag of a process that calls the coordinator.
func (s *Security) AddProxy(flags *pflag.FlagSet) *Security {
	Group(flags, "Security", func(f *pflag.FlagSet) {
		f.StringVar(&s.proxy, "proxy", "", "call out through this HTTP proxy, as in http://user:password@proxy:3128; "+Prefix+"PROXY keeps the `URL` out of ps")
	})
	return s
}

// ForAnalyst loads an analyst's keys, as ForAgent does a site's.
func (s *Security) ForAnalyst(name string) (mesh.Security, error) {
	return s.load(func(dir string) (*certs.Identity, error) { return certs.LoadAnalyst(dir, name) })
}

// ForAgent loads the named agent's keys. With a site's own folder the name may be empty.
func (s *Security) ForAgent(name string) (mesh.Security, error) {
	return s.load(func(dir string) (*certs.Identity, error) { return certs.LoadAgent(dir, name) })
}

// ForCoordinator loads the coordinator's keys.
func (s *Security) ForCoordinator() (mesh.Security, error) { return s.load(certs.LoadCoordinator) }

func (s *Security) load(read func(dir string) (*certs.Identity, error)) (mesh.Security, error) {
	proxy, err := mesh.ParseProxy(s.proxy)
	if err != nil || s.Dir == "" {
		return mesh.Security{Insecure: s.Insecure, Proxy: proxy}, err
	}
	identity, err := read(s.Dir)
	return mesh.Security{Identity: identity, Proxy: proxy}, err
}

// Agent holds the flags of an agent, apart from its input and output.
type Agent struct {
	config   agent.Config
	security *Security
}

// AddAgent defines them.
func AddAgent(flags *pflag.FlagSet) *Agent {
	a := new(Agent)
	Group(flags, "Agent", func(f *pflag.FlagSet) {
		c := &a.config
		f.StringVar(&c.Coordinator, "coordinator", "", "the coordinator's `address`, as host:port")
		f.StringVar(&c.Name, "name", "", "this site's name (default that of its certificate or checkpoint, or host-port)")
		f.StringVar(&c.Listen, "listen", "", "`address` for neighbours, on TCP and UDP (default a free port, on loopback if the coordinator is)")
		f.StringVar(&c.Advertise, "advertise", "", "`address` at which neighbours find this agent (default from --listen)")
		f.BoolVar(&c.OutboundOnly, "outbound-only", false, "open no port; links need neighbours that do, or a coordinator with --relay")
		f.StringVar(&c.StateDir, "state-dir", "", "`folder` for checkpoints, from which a restart resumes")
		f.DurationVar(&c.Patience, "patience", 5*time.Minute, "how long to wait for the coordinator to appear, and for the cost server to answer")
	})
	a.security = AddSecurity(flags).AddProxy(flags)
	return a
}

// Config checks the flags and loads the keys.
func (a *Agent) Config(log *zap.Logger) (c agent.Config, err error) {
	c = a.config
	c.Log = log
	switch {
	case c.Coordinator == "":
		return c, errNoCoordinator
	case c.Patience <= 0:
		return c, errors.New("--patience must be above 0")
	}
	if c.Security, err = a.security.ForAgent(c.Name); c.Security.Identity != nil {
		c.Name = c.Security.Identity.Name()
	}
	return c, err
}
