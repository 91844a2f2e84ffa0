package fit

import (
	"errors"
	"slices"

	"github.com/peeropt/peeropt/internal/data/columns"
)

// agreement is how far the leader has got with the columns.
type agreement struct {
	// unguarded says that a small site withheld its columns, and is to be asked again.
	unguarded bool
	// Under masks the sites first send facts, and then their counts as the draft lays them out.
	facts *columns.Summary
	draft *columns.Draft
}

func (a *agreement) question() Question {
	if a.draft != nil {
		return Question{Topic: Counts, Draft: a.draft, Unguarded: a.unguarded}
	}
	return Question{Topic: Columns, Unguarded: a.unguarded}
}

// take returns neither a schema nor an error if there is more to ask.
func (a *agreement) take(topic Topic, total *Answer, o columns.Options) (schema *columns.Schema, err error) {
	summary := total.Summary
	switch {
	case topic == Counts:
		if summary, err = a.draft.Complete(a.facts, total.Counts); err != nil {
			return nil, err
		}
	case o.Masked:
		a.facts = summary
		a.draft, err = columns.NewDraft(summary, o)
		return nil, err
	}
	if schema, err = columns.Agree(summary, o, o.Loss); errors.Is(err, columns.ErrWithheld) {
		*a = agreement{unguarded: true}
		return nil, nil
	}
	return schema, err
}

// description is the site's own summary, with all its counts.
func (s *site) description() *columns.Summary {
	if s.summary == nil {
		s.summary = columns.Describe(s.input.Table, s.id, s.run.Names[s.id], s.run.Columns())
	}
	return s.summary
}

// describe answers a question about the columns.
func (s *site) describe(q *Question, r *Answer) (err error) {
	masked := s.run.Settings.Mask
	if s.input.Table == nil || q.Topic == Counts && !masked {
		return errOutOfPlace
	}
	own := s.description()
	if s.described = true; !q.Unguarded {
		own = own.Guarded()
	}
	switch {
	case q.Topic == Counts:
		s.refuse(s.vetCompany(q.Draft.Idle))
		if err = s.checkIdle(q.Draft.Idle, own.Rows); err == nil {
			r.Counts, err = q.Draft.Counts(own)
		}
	case masked:
		r.Summary = own.Facts(s.id)
	default:
		r.Rows, r.Dropped, r.Summary = s.rows.N, s.rows.Dropped, own
	}
	return err
}

// checkIdle keeps a site without rows from passing for one that hides the others' totals.
// Masks cancel only if all sites were given the same list.
func (s *site) checkIdle(idle []int, rows int) error {
	if s.run.Settings.Mask && rows == 0 && !slices.Contains(idle, s.id) {
		return errors.New("the leader counts this site among those with rows, but it has none")
	}
	return nil
}
