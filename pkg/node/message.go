package node

import (
	"github.com/peeropt/peeropt/internal/data/dataset"
	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/run/result"
)

// Position orders exchanges: the round, counting set-up, and the exchange within it.
type Position uint64

const stepBits = 24

func position(round, step int) Position { return Position(round)<<stepBits | Position(step) }

func (p Position) round() int { return int(p >> stepBits) }

// Kind says what a message is for.
type Kind uint8

// The kinds of message. Only Data travels while all goes well, and one Bye at the end.
const (
	Data     Kind = iota // an exchange
	Probe                // "I have sent all before At, and am waiting for you"
	Progress             // the answer to a Probe: "I have sent all before At"
	Bye                  // "I have stopped", with the verdict unless the peer is known to have it
	Hangup               // the answer to a Bye
	Dismiss              // "you have been given up"
	Leave                // "my process is stopping, and may come back"
)

// Message is all that one agent says to another. Whatever it points to is read-only.
type Message struct {
	Kind Kind
	// Incarnation differs each time an agent's process starts.
	Incarnation uint64
	At          Position
	Header

	// Degree counts the links that the sender uses in this exchange.
	Degree int
	// Deaf says that the sender does not hear the receiver, so that neither end uses the link.
	Deaf bool
	// Values is nil when the sender takes no step in this exchange.
	Values *Vector
	// History and Flow are the sender's consensus.Flow.Offer.
	History uint64
	Flow    []float64

	// On a Progress, Receiving says "a long message of yours is arriving", and HeldUp "I am waiting because of one".
	Receiving, HeldUp bool

	// These go to a neighbour whose Header shows that it lacks them.
	Plan    *Plan
	Metric  *Metric
	Wave    *Wave
	Report  *Report
	Verdict *Verdict
}

// Header is what the sender knows of the run. It rides on every exchange.
type Header struct {
	Lead Lead
	// Beat grows for as long as news from the leader gets through.
	Beat     uint64
	PlanRank uint64
	// MetricRank is that of the latest metric, and MetricInUse that of the one in which Values are given.
	MetricRank, MetricInUse uint64
	// WaveSeq and Parent are the sender's wave and the agent to which it reports.
	WaveSeq uint64
	Parent  int
	// Reported says that the sender has the receiver's report for that wave.
	Reported bool
	Decided  bool
	// Refund is added to --rounds, for the rounds that were lost waiting for an agent.
	Refund int
	// Gone lists the agents that were given up, ascending. It only grows.
	Gone []int
}

// Lead names the agent that starts waves. It holds nothing that another agent cannot work out again.
type Lead struct {
	Term        uint64
	Agent       int
	Incarnation uint64
}

func (l Lead) beats(other Lead) bool {
	switch {
	case l.Term != other.Term:
		return l.Term > other.Term
	case l.Agent != other.Agent:
		return l.Agent < other.Agent
	default:
		return l.Incarnation > other.Incarnation
	}
}

// Plan is what the agents have agreed in set-up so far. Of two plans, the one with the higher Rank holds.
type Plan struct {
	Rank      uint64
	Schema    *dataset.Schema
	Whitening *newton.Whitening
	// L is 0 until a published method can begin, which it does in round Start.
	L     float64
	Start int
}

// Question is what a wave asks.
type Question uint8

// The questions.
const (
	RollCall  Question = iota // who can be reached
	Columns                   // the description of each site's columns
	Curvature                 // a bound on each Hessian, for --precondition
	Lipschitz                 // each gradient's Lipschitz constant
	Evaluate                  // each cost at a point
)

// Wave is a question that spreads from the leader. The answers add up on the way back.
type Wave struct {
	Seq      uint64
	Question Question
	// View is a digest of the plan and of who is gone. An agent with another view does not answer.
	View    uint64
	Request newton.Request
	// Unguarded asks also for the columns that dataset.Summary.Guarded withholds.
	Unguarded bool
	// Steepness asks for Report.L at the request's point and under the latest metric.
	Steepness bool
	// Residual is the leader's latest estimate.
	Residual float64
	// Troubled says that a wave has failed and no question has been answered by all since.
	// Waiting says that the last roll call was short.
	Troubled, Waiting bool
}

// Report is the answers to a wave from an agent and all those who report to it.
type Report struct {
	Seq uint64
	// Count and Checksum show whether every agent is in the sum exactly once.
	Count    int
	Checksum uint64
	Present  []int
	Rows     int
	Dropped  int
	// Problem is why some agent cannot go on with its input.
	Problem string
	// Blown says that some iterate overflowed, and Damaged that some exchange of the method was missed.
	Blown, Damaged bool

	Summary *dataset.Summary
	L       float64
	Totals  newton.Totals
}

// Verdict ends a run.
type Verdict struct {
	// Status is empty when the input was refused.
	Status  result.Status
	Message string
	// Stop is the first round that nobody runs.
	Stop int
	// Wave identifies the wave whose iterates were judged.
	Wave    uint64
	Rounds  int
	Rows    int
	Dropped int
	Missing []int

	// X is in the data's own units, and nil if there is no answer.
	X []float64
	// Objective and Residual are both 0 if X was never measured.
	Objective float64
	Residual  float64
	StdErrors []float64
	// Note says what is missing from the standard errors, and why.
	Note string
}

// Refused reports whether the run ended on bad input.
func (v *Verdict) Refused() bool { return v.Status == "" }
