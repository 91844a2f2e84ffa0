package standing

import (
	"flag"
	"os"
	"runtime"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/peeropt/peeropt/internal/process/analyst"
)

var soakFits = flag.Int("fits", 20, "how many fits TestManyFitsLeaveNothingBehind runs")

// usage is that of the coordinator and all four sites together.
type usage struct {
	heapBytes               uint64
	goroutines, descriptors int
}

func measure() usage {
	runtime.GC()
	runtime.GC() // the second empties the pools
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	open, _ := os.ReadDir("/dev/fd") // where there is none, descriptors are not counted
	return usage{stats.HeapAlloc, runtime.NumGoroutine(), len(open)}
}

func (n *network) fitAcross(restart func()) {
	ticket := n.prepare(model(30 * time.Millisecond))
	n.leave(ticket, begun)
	restart()
	n.wantExact(n.follow(ticket))
}

// disturbed runs the k-th fit of a cycle of ten.
func (n *network) disturbed(k int) {
	switch k % 10 {
	case 1, 6:
		// One of the two lasts until gossip has begun.
		ticket, began := n.prepare(endless()), time.Now()
		n.leave(ticket, func(p analyst.Progress) bool {
			return k%10 == 1 || time.Since(began) > 1200*time.Millisecond && begun(p)
		})
		if err := n.analyst("registry").Cancel(n.t.Context(), ticket.ID); err != nil {
			n.t.Fatal(err)
		}
	case 3:
		unknown := model(0)
		unknown.Columns.Label = "nothing"
		_, err := n.follow(n.prepare(unknown))
		wantError(n.t, err, "nothing")
	case 4:
		// A restart hides what a process has lost, so north and west have none, and the coordinator none in the second half.
		n.fitAcross(func() { n.startSites([]string{"east", "south"}[k/10%2]) })
	case 8:
		if k < *soakFits/2 {
			n.fitAcross(n.startHub)
		} else {
			n.wantReady()
		}
	default:
		n.wantReady()
	}
}

func TestAnIdleSiteHoldsNoRows(t *testing.T) {
	n := newNetwork(t).start()
	n.wantReady()
	eventually(t, "the sites to let go of their tables", func() bool {
		runtime.GC()
		return n.tables.Load() == 0
	})
}

func TestManyFitsLeaveNothingBehind(t *testing.T) {
	n := newNetwork(t)
	n.log = zap.NewNop() // the test would keep every line
	n.start()
	warmUp := max(*soakFits/50, 1) * 10
	for k := range warmUp {
		n.disturbed(k)
	}
	var before, after usage
	eventually(t, "the processes to come to rest", func() bool {
		time.Sleep(300 * time.Millisecond)
		before, after = after, measure()
		return before.goroutines == after.goroutines
	})
	before = after
	for k := warmUp; k < *soakFits; k++ {
		n.disturbed(k)
	}
	defer func() { t.Logf("after %d fits %+v, and after %d %+v", warmUp, before, *soakFits, after) }()
	// Each site's ledger grows for the first 1,024 fits, and the heap at rest varies by some 250 kB.
	const ledgerBytes, noiseBytes = 4 * 200, 512 << 10
	eventually(t, "memory, goroutines and descriptors to be as they were", func() bool {
		after = measure()
		return after.goroutines <= before.goroutines && after.descriptors <= before.descriptors &&
			after.heapBytes <= before.heapBytes+noiseBytes+uint64(ledgerBytes*(*soakFits-warmUp))
	})
}
