package node

import (
	"cmp"
	"errors"
	"time"

	"github.com/peeropt/peeropt/internal/data/dataset"
	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/pkg/consensus"
)

// leader is the state of the agent that starts the waves. Any agent can build it anew.
type leader struct {
	view     uint64
	everyone uint64 // the checksum of the agents that are not gone
	driver   newton.Driver
	whitener newton.Whitener
	// metricSettled says that the last check left the metric as it was.
	metricSettled bool

	asking bool
	// askedAt is the method's round when the wave left. It is given up in round deadline, timeout rounds later.
	askedAt           int
	deadline, timeout int
	nextCheck         int
	// settled says that auto can get no closer, under --tol 0.
	settled bool
	// unguarded says that a small site withheld its columns, and is to be asked again.
	unguarded bool
	last      Report
	trend     trend

	// calling says that the next wave is a roll call, and troubled and waiting are as in Wave.
	calling, troubled, waiting bool
	// wholeRound is the round when all were last known to be there.
	wholeRound int
	// planned says that a planned partition is behind the present trouble.
	planned  bool
	absent   map[int]time.Duration
	calledAt time.Duration
	bridgeAt time.Duration
}

func (n *Node) takeLead(term uint64) {
	n.leader = &leader{timeout: 4*n.newsRounds() + 16, wholeRound: n.beatRound}
	n.lead, n.beat = Lead{Term: term, Agent: n.ID, Incarnation: n.Incarnation}, 0
	n.leaveWave()
	n.review()
	if term > 0 {
		n.troubled()
	}
}

// review starts the leader's work afresh for the present plan and agents.
func (n *Node) review() {
	l := n.leader
	l.view, l.driver, l.asking, l.settled, l.nextCheck = n.view(), nil, false, false, 0
	l.whitener, l.metricSettled = newton.Whitener{}, false
	l.everyone = -checksum(n.gone...)
	for i := range n.Run.Names {
		l.everyone += checksum(i)
	}
}

// steer is the leader's work after each exchange.
func (n *Node) steer() {
	l := n.leader
	if l == nil {
		return
	}
	n.beat++
	n.beatRound = n.round
	if n.verdict != nil {
		return
	}
	if l.view != n.view() {
		n.review()
	}
	switch {
	case l.asking && n.wave.total != nil:
		l.asking = false
		n.takeReport(n.wave.total)
	case l.asking && n.round >= l.deadline:
		l.asking, l.timeout = false, min(2*l.timeout, 1<<30)
		n.troubled()
	}
	switch {
	case n.verdict != nil:
	case len(n.Run.Names)-len(n.gone) < n.Run.Settings.MinAgents:
		n.abandon(nil, n.lossAdvice(n.gone))
	case n.Run.Auto() && n.k()+1 >= n.limit() && n.exchanges > 0 && !l.calling:
		n.concludeAtLimit()
	case !l.asking:
		n.ask()
	}
}

func (n *Node) troubled() {
	l := n.leader
	l.planned = l.calling && l.planned || n.Run.Network.Partitioned(n.k()) || n.Run.Network.Partitioned(l.askedAt)
	l.calling, l.troubled = true, true
}

// ask starts the wave that is due, if one is.
func (n *Node) ask() {
	l, settings := n.leader, &n.Run.Settings
	if l.view != n.view() {
		n.review()
	}
	w := &Wave{Seq: n.wave.seq() + 1, View: l.view, Residual: n.residual, Troubled: l.troubled, Waiting: l.waiting}
	switch k := n.k(); {
	case l.calling:
		w.Question = RollCall
	case n.site.problem != nil:
		n.refuse(n.site.blame(dataset.Public(n.site.problem)))
		return
	case n.Run.Source == config.Data && n.plan.Schema == nil:
		w.Question, w.Unguarded = Columns, l.unguarded
	case !n.Run.Auto() && settings.Precondition && n.plan.Whitening == nil:
		w.Question, w.Request.Basis = Curvature, l.whitener.Basis
	case !n.Run.Auto() && n.plan.L == 0:
		w.Question = Lipschitz
	case l.settled || n.unchecked() || k < min(l.nextCheck, n.limit()) && (l.driver == nil || !l.driver.Urgent()):
		return
	default:
		w.Question, w.Request = Evaluate, n.driver().Next(n.site.iterate())
		w.Steepness = !n.Run.Auto() && n.site.follows() && w.Request.Order == newton.Hessian
		if !sound(w.Request.X) {
			n.diverge("")
			return
		}
		l.nextCheck = k + n.checkInterval(k)
	}
	l.asking, l.askedAt, l.deadline = true, n.k(), n.round+l.timeout
	n.join(w, n.ID)
}

// checkInterval weighs a check's cost, a few rounds' worth, against stopping late by 5%.
func (n *Node) checkInterval(k int) int {
	if n.site.follows() && !n.leader.metricSettled {
		return max(10, n.site.model.Dim/8, min(k/100, 100))
	}
	if n.Run.Settings.Tol == 0 {
		return min(max(k/5, 10), 1000) // they only feed the metrics
	}
	return min(max(k/20, 10), 100)
}

func (n *Node) driver() newton.Driver {
	l, s := n.leader, &n.site
	switch {
	case l.driver != nil:
	case n.Run.Auto():
		l.driver = newton.NewSolver(&s.model, s.origin, s.x, n.Run.Settings.Tol)
	default:
		checker := newton.NewChecker(&s.model, s.origin, n.Run.Settings.Tol)
		l.driver, checker.Following = checker, s.follows()
	}
	return l.driver
}

func (n *Node) takeReport(r *Report) {
	l := n.leader
	whole := r.Count == len(n.Run.Names)-len(n.gone) && r.Checksum == l.everyone
	switch {
	case r.Problem != "":
		n.refuse(r.Problem)
	case r.Blown:
		n.diverge("")
	case r.Damaged && n.Run.Method.Tracks && !n.repairs() && n.Run.Settings.Tol > 0:
		n.abandon(nil, "a message was lost, and on a directed graph the method cannot make up for that: use --method auto or an undirected graph")
	case n.wave.Question == RollCall:
		n.takeRollCall(r.Present, whole)
	case !whole:
		n.troubled()
	default:
		l.troubled, l.wholeRound = false, n.round
		n.noteTrouble(false)
		n.takeAnswer(r)
	}
}

func (n *Node) takeAnswer(r *Report) {
	next := *n.plan
	switch settings := &n.Run.Settings; n.wave.Question {
	case Columns:
		var err error
		if next.Schema, err = dataset.Agree(r.Summary, n.Run.Columns(), settings.Loss); errors.Is(err, dataset.ErrWithheld) {
			n.leader.unguarded = true
			return
		} else if err != nil {
			n.refuse(err.Error())
			return
		}
	case Curvature:
		if next.Whitening = n.leader.whitener.Absorb(&n.site.model, r.Totals.Curvature); next.Whitening == nil {
			return
		}
	case Lipschitz:
		next.L, next.Start = cmp.Or(r.L, 1), n.floodEnd()
	default:
		n.judge(r)
		return
	}
	// A later stage of set-up outranks an earlier one, whichever leader made it.
	next.Rank = uint64(n.wave.Question)<<56 | consensus.Scramble(n.wave.id)>>8
	n.adoptPlan(&next)
}

func (n *Node) judge(r *Report) {
	l := n.leader
	n.site.model.Rows = r.Rows // fewer than were agreed, once an agent is gone
	end := l.driver.Absorb(&r.Totals)
	l.last = Report{Rows: r.Rows, Dropped: r.Dropped, Damaged: r.Damaged}
	n.residual = l.driver.Best().Residual
	l.trend.add(l.askedAt, n.residual)
	switch {
	case end != nil && end.Ending == newton.Unbounded:
		n.diverge(end.Reason)
	case end != nil && end.Ending == newton.Ambiguous:
		n.refuse(end.Reason)
	case end != nil && n.Run.Settings.Tol == 0 && n.Run.Auto():
		l.settled = true
	case end != nil && end.Ending == newton.Stalled:
		n.conclude(result.MaxRounds, end.Reason)
	case end != nil && n.Run.Settings.Tol > 0:
		n.conclude(result.Converged, n.convergedMessage())
	case !n.Run.Auto() && l.askedAt >= n.limit() && !l.driver.Urgent():
		n.concludeAtLimit()
	case n.wave.Steepness:
		n.refreshMetric(l.driver.(*newton.Checker), r.L)
	}
}
