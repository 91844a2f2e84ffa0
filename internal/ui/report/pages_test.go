package report

import (
	"context"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/peeropt/peeropt/internal/run/result"
)

func TestPagesInABrowser(t *testing.T) {
	browser := startBrowser(t)
	t.Run("a run from start to end", func(t *testing.T) { followARun(t, browser) })
	t.Run("hostile names", func(t *testing.T) { showHostileNames(t, browser) })
	t.Run("failed runs", func(t *testing.T) { showFailedRuns(t, browser) })
	for _, live := range []result.Live{running(1, nil), troubled(25, geometricLinks(25)), troubled(250, geometricLinks(250))} {
		t.Run(counted(len(live.Agents), "agent"), func(t *testing.T) { showBothPages(t, browser, live) })
	}
}

func serve(t *testing.T, handler http.Handler) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func followARun(t *testing.T, browser context.Context) {
	var current atomic.Pointer[result.Live]
	var away atomic.Bool
	handler := Handler(func() result.Live { return *current.Load() })
	current.Store(&result.Live{Phase: result.Gathering, Expected: 4, Agents: running(3, nil).Agents})
	page := open(t, browser, serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if away.Load() {
			panic(http.ErrAbortHandler)
		}
		handler.ServeHTTP(w, r)
	})))
	mustContain(t, page.text("main"), "Waiting for agents", "3 of 4 registered", "agent-2")
	page.inspect("live-gathering")

	current.Store(new(troubled(4, ring(4))))
	page.waitForText("agent-2 is holding the others up, 71%")
	page.mustCount(".graph .node.down, .verdict.neutral", 2)
	page.mustCount(".graph .link.silent[d^=M], .graph .link.dropped[d^=M]", 2)
	page.mustCount(".chart .curve, .chart .tolerance", 3)
	mustContain(t, page.text("#events tbody tr"), "agent-1 went down")
	mustContain(t, page.text("#agents tbody tr:nth-child(2)"), "agent-1", "down", "96", "3.33 s", "232 kB")
	page.inspect("live-4")

	current.Store(new(running(4, ring(4))))
	page.waitForText("Nobody is holding the others up")
	page.mustCount(".graph .node.up", 4)
	page.mustCount(".graph .link.silent[d^=M], .graph .slow, .verdict.neutral", 0)
	page.inspect("live-healed")

	away.Store(true)
	page.waitForText("The coordinator is not answering")
	page.mustCount(".graph .node", 4)
	page.checkWidths("live-offline")

	end := running(4, ring(4))
	end.Phase, end.Status, end.Message = result.Finished, result.Diverged, "Try a smaller --step-max."
	current.Store(&end)
	away.Store(false)
	page.waitForText("Try a smaller --step-max.")
	mustContain(t, page.text("h1"), "Diverged")
	mustLack(t, page.text("body"), "not answering")
	page.checkWidths("live-diverged")
}

func showBothPages(t *testing.T, browser context.Context, live result.Live) {
	n := len(live.Agents)
	page := open(t, browser, serve(t, showing(live)))
	page.mustCount(".graph .node", n)
	page.mustCount("#agents tbody tr", n)
	if n > 1 {
		mustContain(t, evaluate[string](page, `[...document.querySelectorAll(".graph text")].map(e => e.textContent + ";").join("")`), "agent-1;", "agent-2;")
		mustContain(t, page.text("#agents tbody tr"), "agent-1", "down")
	}
	page.inspect(fmt.Sprint("live-", n))

	page = open(t, browser, fileURL(writeReport(t, fitted(live), live)))
	mustContain(t, page.text("h1"), "Converged")
	mustContain(t, page.text("#coefficients"), "sex=male", "-0.68", "-1.072 to -0.288", "(intercept)")
	mustContain(t, page.text("#command"), "peeropt run --data 'site a.csv' --drop 0.25")
	page.mustCount(".graph .node", n)
	page.mustCount(".chart .curve", 2)
	page.mustCount("script", 0)
	page.inspect(fmt.Sprint("report-", n))
}

func showFailedRuns(t *testing.T, browser context.Context) {
	for _, c := range []struct {
		status            result.Status
		headline, message string
		residual          func(round float64) float64
		missing           []string
	}{
		{result.Diverged, "Diverged", "The iterates grew without bound. Try a smaller --step-max.",
			func(k float64) float64 { return math.Exp(k * k / 25) }, nil},
		{result.MaxRounds, "Did not converge", "Progress has stalled. Try --method auto.",
			func(k float64) float64 { return 0.3 + 1/k }, nil},
		{result.Incomplete, "Incomplete", "agent-1 was silent for 1m0s. Restart it, or allow --min-agents 3.",
			func(k float64) float64 { return math.Exp(-min(k, 96) / 15) }, []string{"agent-1"}},
	} {
		live := running(4, ring(4))
		if c.missing != nil {
			live = troubled(4, ring(4))
		}
		for k, p := range live.Points {
			live.Points[k].Residual, live.Points[k].Disagreement = c.residual(float64(p.Round)), c.residual(float64(p.Round))/50
		}
		r := fitted(live)
		r.Status, r.Message, r.Missing = c.status, c.message, c.missing
		r.Residual = new(c.residual(100))
		page := open(t, browser, fileURL(writeReport(t, r, live)))
		mustContain(t, page.text(".verdict.bad"), c.headline, c.message, "no answer")
		mustContain(t, page.text("#facts"), "residual when stopped")
		page.mustCount("#coefficients table", 0)
		page.mustCount(".chart .curve", 2)
		page.mustCount(".graph .node.given_up", len(c.missing))
		page.inspect("report-" + string(c.status))
	}
}

func showHostileNames(t *testing.T, browser context.Context) {
	names := []string{
		`<script>console.log(1)</script>`, `"'><img src=x onerror=console.log(1)>`, `</title></svg></style><i>&amp;`,
		"בית חולים 7", "مستشفى القاهرة", "{{.Style}}", strings.Repeat("W", 5000), "a\u202eb\x00",
	}
	shown := append(names[:6:6], "WWW…WWW", `a\u202eb\x00`)
	live := troubled(len(names), ring(len(names)))
	live.Directed, live.Method = true, names[0]
	for i, name := range names {
		live.Agents[i].Name = name
		live.Events = append(live.Events, result.Event{Kind: result.LinkDown, Agent: name, Peer: names[(i+1)%len(names)]})
	}
	const injected = "main script, main img, main i"

	// The names arrive in a refresh, so that they pass through the script as well as the templates.
	var current atomic.Pointer[result.Live]
	current.Store(new(running(4, ring(4))))
	page := open(t, browser, serve(t, Handler(func() result.Live { return *current.Load() })))
	current.Store(&live)
	page.waitForText("stopped hearing")
	mustContain(t, page.text("#agents"), shown...)
	mustContain(t, page.text("#events"), shown...)
	page.mustCount(injected, 0)
	page.inspect("live-hostile")

	r := widen(fitted(live), len(names))
	r.Features, r.Missing, r.Notes, r.Command, r.Message, r.Version = names, names, names[:3], names[:4], names[1], names[2]
	page = open(t, browser, fileURL(writeReport(t, r, live)))
	for _, section := range []string{"#coefficients", "#agents", "#faults"} {
		mustContain(t, page.text(section), shown...)
	}
	mustContain(t, page.text("#coefficients"), "not an interval")
	mustContain(t, page.text("#command"), ShellCommand(r.Command))
	page.mustCount(injected, 0)
	page.inspect("report-hostile")
}
