package report

import (
	"encoding/json"
	"math"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/peeropt/peeropt/internal/run/result"
)

func ask(handler http.Handler, method, path string) *httptest.ResponseRecorder {
	answer := httptest.NewRecorder()
	handler.ServeHTTP(answer, httptest.NewRequest(method, path, nil))
	return answer
}

func showing(live result.Live) http.Handler { return Handler(func() result.Live { return live }) }

func TestHandlerIsReadOnly(t *testing.T) {
	handler := showing(result.Live{})
	for _, c := range []struct {
		method, path string
		status       int
	}{
		{"GET", "/", 200}, {"HEAD", "/", 200}, {"GET", "/state.json", 200},
		{"POST", "/", 405}, {"PUT", "/state.json", 405}, {"GET", "/report.html", 404},
	} {
		answer := ask(handler, c.method, c.path)
		if answer.Code != c.status {
			t.Errorf("%s %s gave %d, want %d", c.method, c.path, answer.Code, c.status)
		}
		mustContain(t, answer.Header().Get("Content-Security-Policy"), "default-src 'none'")
		mustContain(t, answer.Header().Get("X-Content-Type-Options"), "nosniff")
	}
}

func TestStateSurvivesADivergingRun(t *testing.T) {
	live := running(4, ring(4))
	live.Points[138].Residual, live.Points[139].Disagreement = math.Inf(1), math.NaN()
	var got state
	if err := json.Unmarshal(ask(showing(live), "GET", "/state.json").Body.Bytes(), &got); err != nil {
		t.Fatal(err)
	}
	if got.Phase != result.Running || len(got.Positions) != 4 || len(got.Points) != 138 {
		t.Errorf("phase %q, %d positions, %d points", got.Phase, len(got.Positions), len(got.Points))
	}
	mustLack(t, ask(showing(live), "GET", "/").Body.String(), "NaN", "Inf")
}

func TestBottleneck(t *testing.T) {
	for name, c := range map[string]struct {
		shares []float64
		want   int
	}{
		"alone":         {[]float64{0.9}, -1},
		"one of two":    {[]float64{0.1, 0.8}, 1},
		"evenly spread": {[]float64{0.4, 0.5, 0.45, 0.38}, -1},
		"slight":        {[]float64{0, 0.1, 0, 0}, -1},
		"worse of two":  {[]float64{0.05, 0.7, 0.8, 0.02}, 2},
	} {
		agents := make([]result.LiveAgent, len(c.shares))
		for i, share := range c.shares {
			agents[i].HoldUp = share
		}
		if got := bottleneck(agents); got != c.want {
			t.Errorf("%s: got %d, want %d", name, got, c.want)
		}
	}
}

func BenchmarkLivePage250Agents(b *testing.B) {
	handler := showing(troubled(250, geometricLinks(250)))
	ask(handler, "GET", "/")
	for b.Loop() {
		b.ReportMetric(float64(ask(handler, "GET", "/").Body.Len()), "bytes")
	}
}
