package fit

import (
	"encoding/json"
	"errors"
	"slices"

	"github.com/peeropt/peeropt/internal/data/audit"
	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/policy"
	"github.com/peeropt/peeropt/internal/fit/newton"
)

var errNoAudit = errors.New("it cannot write its --audit log, so it takes no part; its own log says why")

// entry describes the site's standing in the run, for its audit log.
func (s *site) entry() audit.Entry {
	e := audit.Entry{Site: s.run.Names[s.id], Run: s.run.ID, Analyst: s.input.Analyst, Columns: s.record.columns, Decision: audit.Accepted}
	if err := s.guard.refusal; err != nil {
		e.Decision, e.Reason = audit.Refused, err.Error()
		if refusal, ok := errors.AsType[*policy.Refusal](err); ok {
			e.Rule = refusal.Key
		}
	}
	if !s.record.begun {
		e.Sites, e.Settings = s.run.Names, s.run.Settings
	}
	return e
}

// record is what a site needs to write its audit log.
type record struct {
	columns []string
	begun   bool
}

// askedFor lists the file's columns that the run would use, or if it names others, those that it names.
func (s *site) askedFor() []string {
	if s.input.Audit == nil || s.input.Table == nil {
		return nil
	}
	if profile, err := columns.NewProfile(s.input.Table, s.run.Names[s.id], s.run.Columns()); err == nil {
		return profile.Columns
	}
	return s.run.Columns().Named()
}

func (s *site) write(e audit.Entry) error {
	if s.input.Audit == nil {
		return nil
	}
	if err := s.input.Audit.Write(e); err != nil {
		s.explain(err.Error())
		return errNoAudit
	}
	s.record.begun = true
	return nil
}

// announce enters what is about to be sent. If it cannot, the site refuses the run.
func (s *site) announce(items ...audit.Item) {
	if s.guard.refusal == nil {
		e := s.entry()
		e.Sent = items
		s.refuse(s.write(e))
	}
}

// announceAnswer counts the numbers as they would go under masks, so that none of them is missed.
func (f *Fit) announceAnswer(q *Question, a Answer) {
	if f.site.input.Audit == nil {
		return
	}
	masked, t := f.run.Settings.Mask, a.Totals
	description, _ := json.Marshal(a.Summary) // it is sent in this form
	items := []audit.Item{
		{Kind: "problem", Bytes: len(a.Problem)},
		{Kind: "counts and sums of columns", Numbers: len(a.Counts), Masked: true},
		{Kind: "gradient", Numbers: len(t.Gradient), Masked: masked},
		{Kind: curvatureKind(q), Numbers: len(t.Curvature), Masked: masked},
	}
	switch {
	case a.Summary != nil && masked:
		items = append(items, audit.Item{Kind: "names of columns and levels", Bytes: len(description)})
	case a.Summary != nil:
		items = append(items, audit.Item{Kind: "names, counts and sums of columns and levels", Bytes: len(description)})
	case t.Overflow:
		items = append(items, audit.Item{Kind: "no answer at this point", Numbers: 1, Masked: masked})
	case a.Folds != nil:
		a.Folds = slices.Clone(a.Folds) // Hide empties them
		items = append(items, audit.Item{Kind: "losses, gradients and Hessians without each fold", Numbers: len(f.Hide(q, &a)), Masked: masked})
	case a.Counts == nil:
		others := len(f.Hide(q, &a)) - len(t.Gradient) - len(t.Curvature)
		items = append(items, audit.Item{Kind: "row count, loss and other sums", Numbers: others, Masked: masked})
	}
	if !f.run.Auto() && a.Summary == nil && a.Counts == nil {
		items = append(items, audit.Item{Kind: "steepness, and distances of the iterate", Numbers: 3})
	}
	f.site.announce(slices.DeleteFunc(items, func(item audit.Item) bool { return item.Numbers+item.Bytes == 0 })...)
}

func curvatureKind(q *Question) string {
	if q.Request.Scatter {
		return "Hessian, and outer products of gradients"
	}
	if q.Topic == Evaluate && q.Request.Order == newton.Hessian {
		return "Hessian"
	}
	return "curvature"
}
