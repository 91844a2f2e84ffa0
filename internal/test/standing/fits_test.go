package standing

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/peeropt/peeropt/internal/process/analyst"
	"github.com/peeropt/peeropt/internal/process/hub"
	"github.com/peeropt/peeropt/internal/process/request"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/test/expect"
)

func TestOnlyTheLinkThatNeedsItIsRelayed(t *testing.T) {
	t.Parallel()
	n := newNetwork(t).start()
	// On a busy machine a link may take the relay first, and it then changes over.
	eventually(t, "a fit with one relayed link", func() bool {
		return slices.Equal(n.wantReady().RelayedLinks, [][2]string{{"south", "west"}})
	})
}

func TestEveryEndingLeavesTheSitesReady(t *testing.T) {
	t.Parallel()
	n := newNetwork(t).start()
	unknown := model(0)
	unknown.Columns.Label = "nothing"
	_, err := n.follow(n.prepare(unknown))
	wantError(t, err, "nothing")

	cancelled, queued := n.prepare(endless()), n.prepare(model(0))
	n.leave(cancelled, begun)
	n.leave(queued, func(p analyst.Progress) bool { return p.Fit.Message == "1 ahead of it" })
	wantError(t, n.analyst("other").Cancel(t.Context(), cancelled.ID), "no fit")
	if err := n.analyst("registry").Cancel(t.Context(), cancelled.ID); err != nil {
		t.Fatal(err)
	}
	n.wantExact(n.follow(analyst.Ticket{ID: queued.ID}))

	rows := string(expect.Must(os.ReadFile(n.path("north.csv"))))
	n.write("north.csv", "\"private")
	if _, err = n.follow(n.prepare(model(0))); err == nil || !strings.Contains(err.Error(), "north") || strings.Contains(err.Error(), "private") {
		t.Errorf("a broken file gave %v", err)
	}
	n.write("north.csv", rows+"70,25,100,5,elective,no\n")
	if r := expect.Must(n.follow(n.prepare(model(0)))); r.Rows != 601 {
		t.Errorf("the fit has %d rows after one was added", r.Rows)
	}
}

func TestAFitOutlivesItsAnalystItsCoordinatorAndASite(t *testing.T) {
	t.Parallel()
	for _, kept := range []string{"on disk", "in memory"} {
		t.Run(kept, func(t *testing.T) {
			t.Parallel()
			n := newNetwork(t)
			if kept == "in memory" {
				n.hubDir = ""
			}
			ticket := n.start().prepare(model(200 * time.Millisecond))
			n.leave(ticket, midway)
			n.stop["west"]()
			n.startHub()
			n.startSites("west")
			eventually(t, "the coordinator to know the fit", func() bool { return len(n.hub.Live().Standing.Fits) == 1 })
			n.wantExact(n.follow(analyst.Ticket{ID: ticket.ID}))
			n.wantResultAtEachSite(ticket.ID)
		})
	}
}

func (n *network) wantResultAtEachSite(id string) {
	for _, name := range hospitals {
		path := n.path(name, "fits", id, "result.json")
		eventually(n.t, path, func() bool { _, err := os.Stat(path); return err == nil })
		n.wantExact(result.Read(path))
	}
}

func TestAFitThatEndsWithoutTheCoordinatorCanBeFetched(t *testing.T) {
	t.Parallel()
	n, settings := newNetwork(t).start(), model(150*time.Millisecond)
	settings.Graph = "star" // around east, so that no link needs the relay
	ticket := n.prepare(settings)
	n.leave(ticket, midway)
	n.stop["coordinator"]()
	n.wantResultAtEachSite(ticket.ID)
	n.start()
	n.wantExact(n.follow(analyst.Ticket{ID: ticket.ID}))
	n.wantResultAtEachSite(ticket.ID)
}

func TestASiteThatCrashesAtTheVeryEndStillGetsTheResult(t *testing.T) {
	t.Parallel()
	n, settings := newNetwork(t).start(), model(50*time.Millisecond)
	settings.Graph, settings.LinkTimeout = "star", config.Duration(500*time.Millisecond)
	ticket := n.prepare(settings)
	n.leave(ticket, midway)
	n.stop["coordinator"]()
	n.wantResultAtEachSite(ticket.ID)
	// West has taken leave of its neighbour, and now loses all that it wrote afterwards.
	n.stop["west"]()
	ledger := filepath.Join("west", "state", "requests.json")
	n.write(ledger, regexp.MustCompile(`,"outcome":"[^"]*"`).ReplaceAllString(string(expect.Must(os.ReadFile(n.path(ledger)))), ""))
	if err := os.RemoveAll(n.path("west", "fits", ticket.ID)); err != nil {
		t.Fatal(err)
	}
	n.start()
	n.wantExact(n.follow(analyst.Ticket{ID: ticket.ID}))
	n.wantResultAtEachSite(ticket.ID)
	if notes := expect.Must(result.Read(n.path("west", "fits", ticket.ID, "result.json"))).Notes; !strings.Contains(strings.Join(notes, " "), "from the coordinator") {
		t.Errorf("the notes are %q", notes)
	}
}

func TestResultsAreKeptUpToALimit(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	n.keep = 1
	first, second := n.start().prepare(model(0)), n.prepare(model(0))
	n.wantExact(n.follow(first))
	n.wantExact(n.follow(second))
	n.startHub()
	n.wantExact(n.follow(analyst.Ticket{ID: second.ID}))
	_, err := n.follow(analyst.Ticket{ID: first.ID})
	wantError(t, err, "keeps the last 1")
	_, err = n.analyst("other").Follow(t.Context(), analyst.Ticket{ID: second.ID}, func(analyst.Progress) {})
	wantError(t, err, "no fit")
	for _, dir := range []string{n.hubDir, n.path("west", "fits")} {
		eventually(t, "one result in "+dir, func() bool {
			return slices.Equal(expect.Must(filepath.Glob(filepath.Join(dir, "2*"))), []string{filepath.Join(dir, second.ID)})
		})
	}
}

func TestTheQueueAndARequestHaveLimits(t *testing.T) {
	t.Parallel()
	n := newNetwork(t).start()
	for range hub.MaxQueued {
		n.leave(n.prepare(endless()), submitted)
	}
	_, err := n.follow(n.prepare(model(0)))
	wantError(t, err, "the queue is full")
	long := model(0)
	long.Columns.Features = []string{strings.Repeat("x", request.MaxBytes)}
	_, err = n.analyst("registry").Prepare(t.Context(), long, nil)
	wantError(t, err, "the limit is")
}

func TestAFitDoesNotWaitForEverForASite(t *testing.T) {
	t.Parallel()
	n, impatient := newNetwork(t).start(), model(0)
	impatient.Patience = config.Duration(time.Second)
	ticket := n.prepare(impatient)
	n.stop["west"]()
	if r := expect.Must(n.follow(ticket)); r.Status != result.Incomplete || !slices.Equal(r.Missing, []string{"west"}) {
		t.Errorf("got %+v", r)
	}
	n.startSites("west")
	n.wantReady()
}
