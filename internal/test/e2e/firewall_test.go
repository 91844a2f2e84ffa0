package e2e

import (
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"
)

// newProxy returns the address of a proxy that takes CONNECT to the name "hub:443" alone, and puts it through to target.
func newProxy(t *testing.T, target string) string {
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Host != "hub:443" || r.Header.Get("Proxy-Authorization") == "" {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		far, err := net.Dial("tcp", target)
		if err != nil {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		near, _, _ := http.NewResponseController(w).Hijack()
		defer near.Close()
		_, _ = io.WriteString(near, "HTTP/1.1 200 OK\r\n\r\n")
		go func() {
			defer far.Close()
			_, _ = io.Copy(far, near)
		}()
		_, _ = io.Copy(near, far)
	}))
	t.Cleanup(proxy.Close)
	return proxy.Listener.Addr().String()
}

func TestOneRunThroughTheRelayAndAProxy(t *testing.T) {
	begin(t)
	c := newCluster(t, 3, "--relay")
	c.agentFlags = []string{"--outbound-only"}
	behindProxy := c.startAgent(0, "--coordinator", "hub:443", "--insecure", "--log-level", "debug", "--proxy", "http://me:hunter2@"+newProxy(t, c.front.address))
	if r := c.start().converges(); len(r.RelayedLinks) != 3 {
		t.Errorf("the relayed links are %v", r.RelayedLinks)
	}
	report := read(t, filepath.Join(c.path(0, ".out"), "report.html"))
	if !strings.Contains(report, "through the relay") {
		t.Error("the report shows no relayed link")
	}
	if strings.Contains(report+read(t, filepath.Join(c.path(0, ".out"), "result.json"))+behindProxy.stderr.String(), "hunter2") {
		t.Error("the proxy's password was written down")
	}
}

func TestSitesThatCannotReachEachOtherAreToldSo(t *testing.T) {
	beginSlow(t)
	for reason, flags := range map[string][]string{"opens no port": {"--outbound-only"}, "refused": {"--advertise", freePort(t)}} {
		t.Run(reason, func(t *testing.T) {
			t.Parallel()
			// Only the diagnosis can end this run in time.
			c := newCluster(t, 3, "--patience", "1h")
			c.agentFlags = flags
			c.start().coordinator.exits(3)
			if r := c.result(); !strings.Contains(r.Message, reason) || !strings.Contains(r.Message, "--relay") || len(r.Missing) > 0 {
				t.Errorf("without %q: %s", r.Missing, r.Message)
			}
			for _, a := range c.agents {
				a.exits(3).says("cannot reach each other")
			}
		})
	}
}

func TestOneBlockedLinkDoesNotEndARun(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 3)
	c.startAgent(0, "--outbound-only")
	c.startAgent(1, "--outbound-only")
	c.start().converges()
}
