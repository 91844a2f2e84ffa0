package localcost

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

const (
	// chunkNumbers is the least data worth a goroutine's while.
	chunkNumbers = 1 << 17
	maxChunks    = 128
)

// team shares a pass among cores. The data alone decides how the rows are cut into chunks, and the
// chunks' sums are added in order, so the bits of the result do not depend on the number of cores.
type team struct {
	cost              *separate
	chunks, chunkRows int
	// own serves a cost of one chunk, which needs no workers.
	own     scratch
	workers []*worker

	// The pass under way.
	query   query
	out     sums
	value   float64
	claimed atomic.Int32
	running sync.WaitGroup
	// turn guards added, the number of chunks already in out and value.
	mu    sync.Mutex
	turn  sync.Cond
	added int
}

type worker struct {
	scratch scratch
	// store keeps the memory behind a chunk's sums.
	store sums
	// start is made once, because a go statement with arguments allocates.
	start func()
}

func (t *team) plan(r *separate) {
	// Clearing and adding a chunk's sums must be cheap beside computing them.
	n := r.rows.N
	wanted := min(max((r.stored()+n)/max(chunkNumbers, 16*r.dim), 1), maxChunks)
	t.cost, t.turn.L = r, &t.mu
	t.chunkRows = (n/wanted/r.blockRows + 1) * r.blockRows
	t.chunks = (n + t.chunkRows - 1) / t.chunkRows
}

// run overwrites out with the sums over all rows, and returns their loss.
func (t *team) run(q *query, out *sums) float64 {
	if t.chunks <= 1 {
		return t.cost.pass(q, 0, t.cost.rows.N, &t.own, out)
	}
	t.query, t.out, t.value, t.added = *q, *out, 0, 0
	t.claimed.Store(0)
	for _, part := range out.parts() {
		clear(*part)
	}
	cores := min(runtime.GOMAXPROCS(0), t.chunks)
	for len(t.workers) < cores {
		w := &worker{}
		w.start = func() {
			defer t.running.Done()
			t.work(w)
		}
		t.workers = append(t.workers, w)
	}
	t.running.Add(cores - 1)
	for _, w := range t.workers[1:cores] {
		go w.start()
	}
	t.work(t.workers[0])
	t.running.Wait()
	t.query, t.out = query{}, sums{}
	return t.value
}

func (t *team) work(w *worker) {
	var mine sums
	parts, stores, totals := mine.parts(), w.store.parts(), t.out.parts()
	for k, sum := range totals {
		if n := len(*sum); n > 0 {
			*stores[k] = slices.Grow((*stores[k])[:0], n)
			*parts[k] = (*stores[k])[:n]
		}
	}
	for {
		chunk := int(t.claimed.Add(1)) - 1
		if chunk >= t.chunks {
			return
		}
		lo := chunk * t.chunkRows
		value := t.cost.pass(&t.query, lo, min(lo+t.chunkRows, t.cost.rows.N), &w.scratch, &mine)

		t.mu.Lock()
		for t.added != chunk {
			t.turn.Wait()
		}
		t.value += value
		for k, sum := range totals {
			kernel.Axpy(1, *parts[k], *sum)
		}
		t.added++
		t.mu.Unlock()
		t.turn.Broadcast()
	}
}
