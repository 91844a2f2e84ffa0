package fit

import (
	"cmp"

	"github.com/peeropt/peeropt/internal/fit/crossval"
	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
)

// leader is what the leading agent has worked out. Any agent can build it anew.
type leader struct {
	whitener newton.Whitener
	driver   newton.Driver
	search   *crossval.Search
	// confirming says that driver looks again at columns that seemed to be aliased.
	confirming bool
	// askedAt is the method's round when the last question left.
	askedAt, nextCheck int
	// settled says that auto can get no closer, under --tol 0.
	settled bool
	// metricSettled says that the last check left the metric as it was.
	metricSettled bool
	agreement     agreement
	// last is the last evaluation, with no totals but the tally.
	last  Answer
	trend trend
}

// Restart implements sum.Party.
func (f *Fit) Restart() { f.leader = leader{last: f.leader.last, trend: f.leader.trend} }

// Watch implements sum.Party. auto's rounds run out whether or not a wave is under way.
func (f *Fit) Watch() {
	if f.run.Auto() && f.rounds.MethodRound()+1 >= f.rounds.Limit() {
		f.concludeAtLimit()
	}
}

// Ask implements sum.Party.
func (f *Fit) Ask() *Question {
	l, s, k := &f.leader, &f.site, f.rounds.MethodRound()
	var q Question
	switch {
	case s.problem != nil:
		f.Refuse(s.complaint())
		return nil
	case f.run.Source == config.Data && s.plan.Schema == nil:
		q = l.agreement.question()
	case s.validating():
		q.Topic, q.Folds = Folds, f.search().Next()
	case !f.run.Auto() && f.run.Settings.Precondition && s.plan.Whitening == nil:
		q.Topic, q.Request.Basis = Curvature, l.whitener.Basis
	case !f.run.Auto() && s.plan.L == 0:
		q.Topic = Lipschitz
	case l.settled || f.unchecked() || k < min(l.nextCheck, f.rounds.Limit()) && (l.driver == nil || !l.driver.Urgent()):
		return nil
	default:
		q.Topic, q.Request = Evaluate, f.driver().Next(s.iterate())
		if !Sound(q.Request.X) {
			f.diverge("")
			return nil
		}
		q.Steepness, l.nextCheck = s.follows() && q.Request.Order == newton.Hessian && !l.confirming, k+f.checkInterval(k)
	}
	q.Residual, l.askedAt = f.residual, k
	return new(q)
}

// checkInterval weighs a check's cost, a few rounds' worth, against stopping late by 5%.
func (f *Fit) checkInterval(k int) int {
	switch {
	case f.site.follows() && !f.leader.metricSettled:
		return max(10, f.Dim()/8, min(k/100, 100))
	case f.run.Settings.Tol == 0:
		return min(max(k/5, 10), 1000) // they only feed the metrics
	}
	return min(max(k/20, 10), 100)
}

func (f *Fit) driver() newton.Driver {
	l, s := &f.leader, &f.site
	switch {
	case l.driver != nil:
	case f.run.Auto():
		l.driver = newton.NewSolver(&s.model, s.origin, s.x, f.run.Settings.Tol)
	default:
		checker := newton.NewChecker(&s.model, s.origin, f.run.Settings.Tol)
		l.driver, checker.Following = checker, s.follows()
	}
	return l.driver
}

// Take implements sum.Party. Bad news counts even in a total that lacks some agents.
func (f *Fit) Take(q *Question, total *Answer, whole bool) {
	switch {
	case total.Problem != "":
		f.Refuse(total.Problem)
	case total.Blown:
		f.diverge("")
	case total.Damaged && f.run.Method.Tracks && !f.run.Repairs() && f.run.Settings.Tol > 0:
		f.Abandon(nil, "a message was lost, and on a directed graph the method cannot make up for that: use --method push-diging or auto, or an undirected graph")
	case q == nil || !whole:
	case q.Topic == Evaluate && f.run.Settings.Mask && f.site.plan.Schema != nil && total.Rows != f.site.plan.Schema.Rows:
		f.Refuse("a site came back with other rows than the run began with: stop all processes and delete the agents' checkpoints to begin afresh")
	case q.Topic == Evaluate:
		f.judge(q, total)
	case q.Topic == Folds:
		f.validate(q, total)
	default:
		f.agree(q.Topic, total)
	}
}

// agree takes a step of set-up.
func (f *Fit) agree(topic Topic, total *Answer) {
	next := *f.site.plan
	switch topic {
	case Columns, Counts:
		var err error
		if next.Schema, err = f.leader.agreement.take(topic, total, f.run.Columns()); err != nil {
			f.Refuse(err.Error())
		}
		if topic = Columns; next.Schema == nil || err != nil {
			return
		}
	case Curvature:
		if next.Whitening = f.leader.whitener.Absorb(&f.site.model, total.Totals.Curvature); next.Whitening == nil {
			return
		}
	case Lipschitz:
		next.L, next.Start = cmp.Or(total.L, 1), f.rounds.FloodEnd()
	}
	// A later stage of set-up outranks an earlier one, whichever leader made it.
	next.Rank = f.rank(next.revision(), topic)
	f.adopt(&next)
}

func (f *Fit) judge(q *Question, total *Answer) {
	l, tol := &f.leader, f.run.Settings.Tol
	f.site.model.Rows = total.Rows // fewer than were agreed, once an agent is gone
	if f.site.model.Weight > 0 && !total.Totals.Overflow {
		f.site.model.Weight = total.Totals.Weight
	}
	end := l.driver.Absorb(&total.Totals)
	l.last = Answer{Health: total.Health, Rows: total.Rows, Dropped: total.Dropped, Totals: newton.Totals{Tally: total.Totals.Tally}}
	if f.residual = l.driver.Best().Residual; !(f.residual <= Huge) {
		f.residual = Huge // no agent would take a question that holds a NaN
	}
	l.trend.add(l.askedAt, f.residual)
	switch {
	case end != nil && end.Ending == newton.Unbounded:
		f.diverge(end.Reason)
	case end != nil && end.Ending == newton.Ambiguous:
		f.dropAliased(end)
	case end != nil && tol == 0 && f.run.Auto():
		l.settled = true
	case end != nil && end.Ending == newton.Stalled:
		f.conclude(result.MaxRounds, f.stallAdvice(end.Reason))
	case end != nil && tol > 0:
		f.conclude(result.Converged, f.convergedMessage())
	case !f.run.Auto() && l.askedAt >= f.rounds.Limit() && !l.driver.Urgent():
		f.concludeAtLimit()
	case q.Steepness:
		f.refreshMetric(l.driver.(*newton.Checker), total.L)
	}
}
