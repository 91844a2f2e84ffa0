// Package protocol holds what agents say to each other, and what a process needs to drive one.
// Package node explains the protocol, and implements it.
package protocol

import (
	"cmp"
	"fmt"

	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/sum"
)

// Position orders exchanges: the round, counting set-up, and the exchange within it.
type Position uint64

const stepBits = 24

// At returns the position of an exchange.
func At(round, step int) Position { return Position(round)<<stepBits | Position(step) }

// Round is the round that the exchange belongs to.
func (p Position) Round() int { return int(p >> stepBits) }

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
	Plan    *fit.Plan
	Metric  *fit.Metric
	Wave    *Wave
	Report  *Report
	Verdict *fit.Verdict
}

// Wave and Report carry a fit's questions and answers.
type (
	Wave   = sum.Wave[fit.Question]
	Report = sum.Report[fit.Answer]
)

// Header is what the sender knows of the run. It rides on every exchange.
type Header struct {
	sum.Header
	PlanRank uint64
	// MetricRank is that of the latest metric, and MetricInUse that of the one in which Values are given.
	MetricRank, MetricInUse uint64
	Decided                 bool
}

// Check refuses what no agent in a run of that size would send. Lengths are checked where they are known.
func (m *Message) Check(size int) error {
	switch {
	case m.Kind > Leave:
		return fmt.Errorf("its kind %d is unknown", m.Kind)
	case !fit.Below(size, m.Degree, m.Lead.Agent, m.Parent) || !fit.Below(size, m.Gone...) || !fit.Below(sum.MaxRound, m.At.Round(), m.Refund):
		return fit.ErrRange
	case m.Values != nil && !fit.Sound(m.Values.Data, m.Flow):
		return fit.ErrNumber
	case m.Report != nil && (!fit.Below(size, m.Report.Present...) || m.Report.Count < 0):
		return fit.ErrRange
	}
	err := cmp.Or(m.Plan.Check(), m.Metric.Check(), m.Verdict.Check(size))
	if err == nil && m.Wave != nil {
		err = m.Wave.Question.Check()
	}
	if err == nil && m.Report != nil {
		err = m.Report.Answer.Check()
	}
	return err
}
