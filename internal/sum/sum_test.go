package sum

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/peeropt/peeropt/internal/sum/mask"
	"github.com/peeropt/peeropt/pkg/consensus"
)

// member is a Host and a Party. Asked about k, it answers k times its own number.
type member struct {
	*ring
	id     int
	summer *Summer[float64, float64]
	links  map[int]*Link[float64]
	down   bool
}

// ring passes every message within its round, which takes a millisecond.
type ring struct {
	t        *testing.T
	network  *consensus.Network
	members  []*member
	masked   bool
	least    int
	starts   uint64
	round    int
	totals   map[float64]float64
	failures []Failure
	// inClear says that some report held an answer.
	inClear bool
}

type peerState struct {
	*ring
	id int
}

func (p peerState) Usable() bool { return !p.members[p.id].down }

func (r *ring) Now() time.Duration                           { return time.Duration(r.round) * time.Millisecond }
func (r *ring) Round() int                                   { return r.round }
func (r *ring) Planned(round int) int                        { return round }
func (r *ring) Alive(int) bool                               { return true }
func (r *ring) Bridge(int)                                   {}
func (r *ring) Dismiss(int, bool)                            {}
func (r *ring) Fail(f Failure)                               { r.failures = append(r.failures, f) }
func (r *ring) Reject(_ int, err error)                      { r.t.Error(err) }
func (r *ring) View() uint64                                 { return 0 }
func (r *ring) Add(total, other *float64) bool               { *total += *other; return true }
func (r *ring) Finished() bool                               { return len(r.failures) > 0 }
func (r *ring) Restart()                                     {}
func (r *ring) Watch()                                       {}
func (r *ring) Ask() *float64                                { return new(float64(r.round + 1)) }
func (r *ring) Describe(q *float64) []byte                   { return fmt.Append(nil, *q) }
func (r *ring) Reveal(_, total *float64, sum []float64) bool { *total = sum[0]; return true }

func (r *ring) Hide(q, answer *float64) (numbers []float64) {
	if q != nil {
		numbers, *answer = []float64{*answer}, 0
	}
	return numbers
}

func (r *ring) Take(q, total *float64, whole bool) {
	if q != nil && whole {
		r.totals[*q] = *total
	}
}

func (m *member) Answer(q *float64, _ uint64) (float64, error) {
	if q == nil {
		return 0, nil
	}
	return *q * float64(m.id), nil
}

const ringSize = 7

func newRing(t *testing.T, masked bool, least int) *ring {
	network, err := consensus.New(consensus.Spec{Agents: ringSize, Graph: consensus.Ring, Drop: 0.25})
	if err != nil {
		t.Fatal(err)
	}
	r := &ring{t: t, network: network, masked: masked, least: least, members: make([]*member, ringSize)}
	for id := range r.members {
		r.start(id)
	}
	return r
}

// start makes a new process of an agent.
func (r *ring) start(id int) {
	r.starts++
	m := &member{ring: r, id: id, links: map[int]*Link[float64]{}}
	c := Config{ID: id, Incarnation: r.starts, Network: r.network, Depth: ringSize, LinkTimeout: 10 * time.Millisecond, Patience: time.Second, MinAgents: r.least}
	if r.masked {
		c.Masks = mask.New(id, []string{"a", "b", "c", "d", "e", "f", "g"}, nil, nil)
	}
	m.summer, r.members[id] = New[float64, float64](c, m, m), m
	for _, peer := range r.network.Neighbours(id) {
		m.links[peer] = new(Link[float64])
		m.summer.Connect(m.links[peer], peer, peerState{r, peer})
	}
	if id == 0 {
		m.summer.Lead(0)
	}
}

// requireTotals runs some rounds, in which every whole total must be the question times want.
func (r *ring) requireTotals(rounds int, want float64) {
	r.t.Helper()
	r.totals = map[float64]float64{}
	for range rounds {
		r.exchange()
	}
	for q, total := range r.totals {
		if total != q*want {
			r.t.Errorf("the total for %v is %v, not %v", q, total, q*want)
		}
	}
	if len(r.totals) == 0 && len(r.failures) == 0 {
		r.t.Error("no wave came back whole")
	}
}

func (r *ring) exchange() {
	var deliveries []func()
	up := slices.DeleteFunc(slices.Clone(r.members), func(m *member) bool { return m.down })
	for _, m := range up {
		for _, peer := range r.network.Neighbours(m.id) {
			if to := r.members[peer]; !to.down && r.network.Up(r.round, m.id, peer) {
				header := m.summer.Header(m.links[peer])
				wave, report, _ := m.summer.News(m.links[peer])
				r.inClear = r.inClear || report != nil && report.Answer != 0
				deliveries = append(deliveries, func() { to.summer.Learn(to.links[m.id], &header, wave, report) })
			}
		}
		m.summer.Answer()
	}
	for _, deliver := range deliveries {
		deliver()
	}
	for _, m := range up {
		m.summer.Advance()
	}
	r.round++
}

func TestEveryAgentCountsOnceWhileLinksDropAndAgentsRestart(t *testing.T) {
	for _, masked := range []bool{false, true} {
		r := newRing(t, masked, ringSize)
		for restarted := range ringSize {
			r.requireTotals(300, 21)
			r.start(restarted)
		}
		if r.inClear == masked || r.failures != nil {
			t.Errorf("masked %v: answers in the clear %v, failures %v", masked, r.inClear, r.failures)
		}
	}
}

func TestALeaderThatLeavesIsReplacedAndGivenUp(t *testing.T) {
	r := newRing(t, false, ringSize-1)
	r.members[0].down = true
	if r.requireTotals(2000, 21); !slices.Equal(r.members[4].summer.Gone(), []int{0}) || r.failures != nil {
		t.Errorf("%v are gone, and the failures are %v", r.members[4].summer.Gone(), r.failures)
	}
}

func TestAnAbsentAgentIsNamed(t *testing.T) {
	r := newRing(t, true, ringSize)
	r.members[3].down = true
	if r.requireTotals(2000, 0); len(r.failures) != 1 || r.failures[0].Cause != Absent || !slices.Equal(r.failures[0].Agents, []int{3}) {
		t.Errorf("the failures are %v", r.failures)
	}
}
