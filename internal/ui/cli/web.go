package cli

import (
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/peeropt/peeropt/internal/net/mesh"
	"github.com/peeropt/peeropt/internal/process/telemetry"
	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/ui/report"
)

// lastLook is how long a page that is being watched stays up after the run, so that it shows the verdict.
const lastLook = 1500 * time.Millisecond

// serveLive serves the live page and the cluster's metrics, if --http asks for them.
func (o *output) serveLive(security mesh.Security, snapshot func() result.Live) (stop func(), err error) {
	if o.http == "" {
		return func() {}, nil
	}
	var watchedAt atomic.Int64
	routes := http.NewServeMux()
	routes.Handle("/metrics", telemetry.Cluster(snapshot))
	routes.Handle("/", report.Handler(func() result.Live {
		watchedAt.Store(time.Now().UnixNano())
		return snapshot()
	}))
	closeServer, err := o.serve(security, routes, "live page at", "/")
	return func() {
		if time.Since(time.Unix(0, watchedAt.Load())) < 2*lastLook && o.cmd.Context().Err() == nil {
			time.Sleep(lastLook)
		}
		closeServer()
	}, err
}

// serveAgent serves an agent's metrics, if --http asks for them.
func (o *output) serveAgent(security mesh.Security, status func() *protocol.Status) (stop func(), err error) {
	if o.http == "" {
		return func() {}, nil
	}
	routes := http.NewServeMux()
	routes.Handle("/metrics", telemetry.Agent(status))
	return o.serve(security, routes, "metrics at", "/metrics")
}

func (o *output) serve(security mesh.Security, routes http.Handler, what, path string) (stop func(), err error) {
	address := o.http
	if port := strings.TrimPrefix(address, ":"); !strings.Contains(port, ":") {
		address = "127.0.0.1:" + port
	}
	listener, err := security.Listen("http", address)
	if err != nil {
		return nil, badInput(err)
	}
	if listener.Addr().(*net.TCPAddr).IP.IsLoopback() {
		routes = localOnly(routes)
	}
	server := &http.Server{Handler: routes, ReadHeaderTimeout: 10 * time.Second, WriteTimeout: 30 * time.Second, IdleTimeout: time.Minute}
	go func() { _ = server.Serve(listener) }() // it ends with Close
	o.say(what + " http://" + listener.Addr().String() + path)
	return func() { server.Close() }, nil
}

// localOnly keeps a web site from reading a loopback page by pointing its own name at 127.0.0.1.
func localOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host, _, err := net.SplitHostPort(r.Host)
		if err != nil {
			host = strings.Trim(r.Host, "[]")
		}
		if host != "localhost" && net.ParseIP(host) == nil {
			http.Error(w, "ask for this page as localhost or by its IP address", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}
