package protocol

import (
	"math"
	"time"

	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/internal/sum/mask"
)

// Transport is a node's world.
type Transport interface {
	// Send never blocks, may lose the message, and returns its size. It must not keep m
	// itself, and must retain m.Values for as long as it needs them.
	Send(to int, m *Message) (bytes int)
	// Alive is a hint of whether an agent's process is running.
	Alive(agent int) bool
	// Arriving is when a part of a message from that agent, not yet whole, was last seen to come, or 0. A transport
	// on which messages take long also sends, meanwhile, the Answer to a Probe with Receiving set.
	Arriving(from int) time.Duration
	// Now is a clock that never runs backwards. It is called from wherever Answer is.
	Now() time.Duration
}

// Config is what a node starts from. The hooks may be nil.
type Config struct {
	Run   *setup.Run
	ID    int
	Input fit.Input
	// Incarnation must be new at each start of the agent, and not 0.
	Incarnation uint64
	Transport   Transport
	Resume      *Checkpoint
	// Identity signs the keys for masks. It is nil without certificates.
	Identity mask.Identity

	Sampled  func(Sample)
	Happened func(Event)
	// Stepped is told the agent's iterate after every round, and the exchanges since the method began.
	Stepped func(round, exchanges int, x []float64)
	// Rejected is told of each message that was malformed.
	Rejected func(from int, err error)
}

// Never is the time to wake a node that waits for nothing.
const Never = time.Duration(math.MaxInt64)

// Node is one agent, as a state machine without goroutines or I/O, so that a real process and
// the simulator drive the very same code. Only Answer may be called concurrently with other methods.
type Node interface {
	// Advance does what can be done without waiting, or a bounded part of it. It is to be
	// called again after each Deliver, and otherwise at the time that it returns.
	Advance() (wake time.Duration)
	// Deliver hands over a message and one reference to its Values.
	Deliver(from int, m *Message)
	// Answer returns the reply that a Probe is due at once, however busy the node is. The probe is still to be delivered.
	Answer(m *Message) (reply Message, due bool)
	// Leave tells the neighbours not to wait for this agent, whose process is about to stop.
	Leave()

	// Outcome is nil until the run has ended for this agent.
	Outcome() *Outcome
	// Done reports whether the neighbours need nothing more from this agent. The error is that of Input.Failure.
	Done() (bool, error)
	Status() Status
	// Checkpoint returns a copy of the node's state, or nil if that is not worth going back to.
	Checkpoint() *Checkpoint
}

// NewNode returns a node that is ready to Advance. Importing pkg/node sets it:
// exported from there, it would make every type above a promise to users.
var NewNode func(Config) Node
