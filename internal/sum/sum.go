// Package sum adds up one answer from every agent, using nothing but messages between neighbours.
// It carries a question out and a total back, and knows the meaning of neither.
//
// A wave is a broadcast and a convergecast. The question spreads from one agent, the leader, over whatever
// links are up. Each agent reports to the neighbour that it first heard the question from, adding its own
// answer to those it received. A count and a checksum show whether every agent is in the total exactly
// once. If not, the leader calls the roll until all are back, and asks again.
//
// The leader holds nothing that another agent cannot work out again, and is replaced if it falls silent.
// A Summer has no I/O and no clock of its own: its headers and news ride on the messages of the rounds.
package sum

import (
	"slices"
	"time"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/sum/mask"
	"github.com/peeropt/peeropt/pkg/consensus"
)

// Party gives questions Q and answers A their meaning.
type Party[Q, A any] interface {
	// View digests all that an answer depends on beside the agent's own input. Agents with different views do not mix.
	View() uint64
	// Answer is this agent's own. q is nil in a roll call. An error says that q is malformed.
	Answer(q *Q, wave uint64) (A, error)
	// Add folds other into total, or returns false if their shapes differ.
	Add(total, other *A) bool
	// Finished says that no more waves are needed.
	Finished() bool

	// Restart drops whatever this agent had worked out as the leader.
	Restart()
	// Watch is called at the leader after each exchange, except while the roll is being called.
	Watch()
	// Ask returns the leader's next question, or nil if none is due.
	Ask() *Q
	// Take is given every total that comes back to the leader. Only a whole one has each agent in it once.
	Take(q *Q, total *A, whole bool)

	// Hide takes the additive numbers out of an answer, to be sent under masks. Their count may depend only on what
	// Describe returns, which is all that the answer depends on beside the agent's own input. Reveal puts totals back.
	Hide(q *Q, answer *A) []float64
	Describe(q *Q) []byte
	Reveal(q *Q, total *A, numbers []float64) bool
}

// Host is the agent whose rounds carry the waves.
type Host interface {
	Now() time.Duration
	// Round counts from the start, and Planned converts it to the round by which links come and go.
	Round() int
	Planned(round int) int
	// Alive is a hint of whether an agent's process is running.
	Alive(agent int) bool
	// Bridge adds a link outside the graph, and Dismiss takes out an agent that was given up, which may be this one.
	Bridge(agent int)
	Dismiss(agent int, byThisAgent bool)
	// Fail says that waves can no longer come back whole.
	Fail(Failure)
	// Reject is told of what a peer sent that was malformed.
	Reject(peer int, err error)
}

// Failure is why waves can no longer come back whole.
type Failure struct {
	Cause  Cause
	Agents []int
	// Detail explains Unmaskable.
	Detail string
}

// Cause is the kind of a Failure.
type Cause uint8

// The causes.
const (
	Absent        Cause = iota // Agents could not be reached for Patience
	TooFew                     // Agents were given up, and fewer than MinAgents remain
	NeverTogether              // no wave came back whole for four times Patience
	Unmaskable                 // some agent cannot send its answer under masks
)

// Config is the same at all agents, but for ID, Incarnation and Masks.
type Config struct {
	ID          int
	Incarnation uint64
	Network     *consensus.Network
	// Depth is about how many rounds news takes to reach everyone.
	Depth                 int
	LinkTimeout, Patience time.Duration
	// MinAgents is how many must remain. No agent is given up if that is all of them.
	MinAgents int
	// MaxRefund about bounds Header.Refund, so that a network that fails again and again cannot prolong a run for ever.
	MaxRefund int
	// Punctual says that by plan all links are up, and no message is lost.
	Punctual bool
	// Masks is nil for sums in the clear.
	Masks *mask.Masker
}

// Summer is one agent's part in the waves.
type Summer[Q, A any] struct {
	Config
	host  Host
	party Party[Q, A]
	links []*Link[A] // ascending by peer

	gone   []int
	refund int
	following
	// hops is each agent's distance from the leader, worked out only for IsProvider.
	hops []int
	// wary says that some wave has failed, so that the plan is no guide to the tree.
	wary   bool
	wave   echo[Q, A]
	leader *leader // nil unless this agent leads
}

// Link is what a Summer knows of a neighbour.
type Link[A any] struct {
	peer   int
	state  LinkState
	header Header
	report *Report[A]
	// Relied says that the link served this agent's last answer, so news of the end may have no other way.
	Relied bool
}

// LinkState is the host's view of a link.
type LinkState interface {
	// Usable says that no accident has taken the link, and that the peer has not stopped.
	Usable() bool
}

// New returns a Summer without links, which follows agent 0.
func New[Q, A any](c Config, host Host, party Party[Q, A]) *Summer[Q, A] {
	s := &Summer[Q, A]{Config: c, host: host, party: party}
	s.beatAt, s.beatRound, s.troubleSince = host.Now(), host.Round(), never
	return s
}

// Connect starts to use a link, whose memory the host provides.
func (s *Summer[Q, A]) Connect(l *Link[A], peer int, state LinkState) {
	l.peer, l.state = peer, state
	at, _ := s.search(peer)
	s.links = slices.Insert(s.links, at, l)
}

func (s *Summer[Q, A]) search(peer int) (int, bool) {
	return slices.BinarySearchFunc(s.links, peer, func(l *Link[A], peer int) int { return l.peer - peer })
}

// Forget is for a peer whose process has restarted.
func (l *Link[A]) Forget() { l.header = Header{} }

// Resume takes up what a checkpoint held.
func (s *Summer[Q, A]) Resume(refund int, gone []int) {
	s.refund, s.beatRound = refund, s.host.Round()
	s.giveUp(gone, false)
}

// Advance is called after each exchange, once its news has been learnt.
func (s *Summer[Q, A]) Advance() {
	s.reportEarly()
	s.gather()
	s.watchLeader()
	if s.steer() {
		s.party.Watch()
	}
	s.ask()
}

// Gone lists the agents that were given up, ascending. It only grows.
func (s *Summer[Q, A]) Gone() []int { return s.gone }

// Refund is the number of rounds that were lost waiting for an agent.
func (s *Summer[Q, A]) Refund() int { return s.refund }

// Stuck reports whether waves are waiting for an agent or a leader.
func (s *Summer[Q, A]) Stuck() bool { return s.wave.Wave != nil && s.wave.Waiting || s.beatStale() }

func (s *Summer[Q, A]) canShrink() bool {
	return s.MinAgents < s.Network.Size() && !s.Network.Directed()
}

func (s *Summer[Q, A]) remaining() int { return s.Network.Size() - len(s.gone) }

func (s *Summer[Q, A]) plannedRound() int { return s.host.Planned(s.host.Round()) }

func (s *Summer[Q, A]) view() uint64 { return s.party.View() + checksum(s.gone...) }

func (s *Summer[Q, A]) giveUp(agents []int, byThisAgent bool) {
	for _, agent := range agents {
		at, known := slices.BinarySearch(s.gone, agent)
		if known || !s.canShrink() {
			continue
		}
		if agent != s.ID {
			s.gone = slices.Insert(slices.Clone(s.gone), at, agent) // messages in flight share the old list
			s.links = slices.DeleteFunc(s.links, func(l *Link[A]) bool { return l.peer == agent })
		}
		s.host.Dismiss(agent, byThisAgent)
	}
}

func checksum(agents ...int) (sum uint64) {
	for _, i := range agents {
		sum += kernel.Scramble(uint64(i))
	}
	return sum
}
