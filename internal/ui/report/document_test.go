package report

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
)

func writeReport(t testing.TB, r *result.Result, live result.Live) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "report.html")
	if err := WriteHTML(path, r, live); err != nil {
		t.Fatal(err)
	}
	return path
}

func reportText(t *testing.T, r *result.Result, live result.Live) string {
	t.Helper()
	page, err := os.ReadFile(writeReport(t, r, live))
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

func TestReportListsEveryKindOfFault(t *testing.T) {
	live := troubled(4, ring(4))
	r := fitted(live)
	r.Missing, r.Agents[0].MissedMessages, r.Agents[2].MissedMessages = []string{"agent-1"}, 5, 7
	r.Settings.Lose, r.Settings.Delay = 0.1, config.Duration(20*time.Millisecond)
	r.Settings.Schedule, r.Settings.Partitions = "links.txt", []string{"0,1/2,3@100-200"}
	mustContain(t, reportText(t, r, live), "Converged without 1 agent", "probability 25%", "probability 10%", "20ms",
		"links.txt", "0,1/2,3@100-200", "Given up: <bdi>agent-1", "12 messages did not arrive", "<bdi>agent-1</bdi> went down")
	if live.Agents[1].State != result.StateDown || live.Links[3].State != result.LinkStateDropped {
		t.Error("WriteHTML changed the caller's snapshot")
	}
}

func TestReportWithLittleToShow(t *testing.T) {
	mustContain(t, reportText(t, &result.Result{Status: result.Incomplete}, result.Live{}), "Incomplete", "before it had a topology")

	live := running(4, ring(4))
	own := fitted(live)
	own.Agents, live.Points = own.Agents[2:3], nil
	mustContain(t, reportText(t, own, live), "4 agents, 4 links", "lists only that agent", "No measurements to plot")
}

func TestReportStaysSmall(t *testing.T) {
	long := running(4, ring(4))
	for round := 141; round < 200_000; round++ {
		long.Points = append(long.Points, result.Point{Round: round, Residual: 1 / float64(round), Disagreement: 1e-3})
		long.Events = append(long.Events, result.Event{Round: round, Kind: result.LinkDown, Agent: "a", Peer: "b"})
	}
	for want, live := range map[string]result.Live{
		"Showing 300 of 10,000 agents": running(10_000, ring(10_000)),
		"too many links to draw":       running(250, linksWhere(250, func(_, _ int) bool { return true })),
		"first 200 of 199,859 events":  long,
	} {
		page := reportText(t, widen(fitted(live), 100_000), live)
		mustContain(t, page, want, "200 largest of 100,000")
		if len(page) > 200_000 {
			t.Errorf("%s: the report has %d bytes", want, len(page))
		}
	}
}

func TestChartIsOnALogScale(t *testing.T) {
	c := plot([]result.Point{
		{Round: 0, Residual: 1}, {Round: 1, Residual: math.NaN(), Disagreement: math.Inf(1)},
		{Round: 5, Residual: 1e-2}, {Round: 10, Residual: 1e-4},
	}, 1e-3)
	if want := []curve{{"residual", "M 0.0,0.0 500.0,500.0 1000.0,1000.0h0", "1.0e-04"}}; !slices.Equal(c.Curves, want) {
		t.Errorf("got %v, want %v", c.Curves, want)
	}
	if c.Tolerance.At != "75.00%" || !slices.Contains(c.Levels, tick{"50.00%", "1e-2"}) {
		t.Errorf("tolerance at %v, levels %v", c.Tolerance, c.Levels)
	}
}

func TestThinningKeepsASpike(t *testing.T) {
	samples := make([]sample, 50_000)
	samples[31_415].decade = 3
	if kept := thin(samples); len(kept) > 2*chartBuckets+2 || !slices.Contains(kept, samples[31_415]) {
		t.Errorf("kept %d samples, or lost the spike", len(kept))
	}
}

func BenchmarkWriteHTML(b *testing.B) {
	for _, size := range [][2]int{{8, 20}, {25, 20}, {250, 20}, {1000, 20}, {10_000, 20}, {8, 1_000_000}} {
		b.Run(fmt.Sprintf("%d agents %d features", size[0], size[1]), func(b *testing.B) {
			live := running(size[0], geometricLinks(size[0]))
			r, path := widen(fitted(live), size[1]), filepath.Join(b.TempDir(), "report.html")
			for b.Loop() {
				if err := WriteHTML(path, r, live); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
