package telemetry

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/result"
)

func wantSeries(t *testing.T, h http.Handler, series ...string) string {
	t.Helper()
	response := httptest.NewRecorder()
	h.ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	for _, line := range series {
		if !strings.Contains(response.Body.String(), "\npeeropt_"+line+"\n") {
			t.Errorf("no %s in\n%s", line, response.Body)
		}
	}
	return response.Body.String()
}

func TestAgentBeforeTheRunClaimsNoResidual(t *testing.T) {
	if page := wantSeries(t, Agent(func() *protocol.Status { return nil }), "round 0"); strings.Contains(page, "peeropt_residual") {
		t.Error("it has a residual")
	}
}

func TestClusterKeepsNamesAsText(t *testing.T) {
	live := result.Live{
		Expected: 2, Points: []result.Point{{Residual: 1}, {Residual: 0.5, Disagreement: 0.25}},
		Agents: []result.LiveAgent{{Name: `a"} 9`, State: result.StateUp, Round: 3}, {Name: "b", State: result.StateDown, BytesSent: 8}},
		Links:  []result.LiveLink{{State: result.LinkStateSilent}, {State: result.LinkStateDropped}},
	}
	wantSeries(t, Cluster(func() result.Live { return live }), `round{agent="a\"} 9"} 3`, `sent_bytes_total{agent="b"} 8`,
		"agents_expected 2", "agents_up 1", "links 2", "links_down 1", "residual 0.5", "disagreement 0.25")
}
