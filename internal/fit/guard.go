package fit

import (
	"cmp"
	"errors"
	"reflect"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/data/policy"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// guard is what a site remembers in order to hold a run to its policy.
type guard struct {
	// refusal is final: no later plan or question undoes it.
	refusal error
	// schema is the only one that the site answers under, since the totals of two could differ by one row.
	schema *columns.Schema
	// declined counts the points that the site would not be evaluated at.
	declined int
}

var errStrangePlan = policy.Strange("the leader's plan is not the model that the run asks for")

// admit puts the table that the policy allows in place of the site's own. It comes before all else.
func (s *site) admit() {
	p, run := s.input.Policy, s.run
	var err error
	if p != nil {
		whole := s.input.Table
		if s.input.Table, err = p.Admit(whole, run.Names[s.id], run.Columns()); err == nil && s.input.Reread != nil {
			whole.ReleaseBehind(s.input.Table)
		}
		err = cmp.Or(p.CheckRun(policy.Run{Masked: run.Settings.Mask, Method: run.Settings.Method, Sites: run.Names, Analyst: s.input.Analyst}), err)
	}
	s.record.columns = s.askedFor()
	s.refuse(err)
}

// refuse takes the site out of the run, unless err is nil.
func (s *site) refuse(err error) {
	if err == nil || s.guard.refusal != nil {
		return
	}
	s.guard.refusal, s.problem = err, err
	if refusal, ok := errors.AsType[*policy.Refusal](err); ok && refusal.Detail != "" {
		s.explain(err.Error() + " (" + refusal.Detail + ")")
	}
	_ = s.write(s.entry()) // nothing but the refusal will be sent
}

func (s *site) explain(detail string) {
	if s.input.Explain != nil {
		s.input.Explain(detail)
	}
}

// vetCompany takes the sites that the leader says have no rows.
func (s *site) vetCompany(idle []int) error {
	if s.input.Policy == nil {
		return nil
	}
	return s.input.Policy.CheckCompany(len(s.run.Names) - len(idle))
}

// vetSchema comes before the rows are encoded, since even the failure to encode them tells something.
func (s *site) vetSchema(schema *columns.Schema) error {
	switch {
	case s.input.Policy == nil:
		return nil
	case s.guard.schema != nil && !reflect.DeepEqual(schema, s.guard.schema),
		s.input.Table.Len() > 0 && !schema.Follows(s.description(), s.run.Columns()):
		return errStrangePlan
	}
	s.guard.schema = schema
	return s.vetCompany(schema.Idle)
}

// vetRows follows the encoding.
func (s *site) vetRows() error {
	switch {
	case s.input.Policy == nil || s.problem != nil:
		return nil
	case s.rows.N != s.description().Rows:
		return errStrangePlan
	}
	return s.input.Policy.CheckModel(policy.Model{
		Rows: s.rows, Schema: s.guard.schema, Options: s.run.Columns(), Parameters: s.model.Dim, Exponential: s.isExponential(),
	})
}

// isExponential is true of just the losses whose optimum can run away.
func (s *site) isExponential() bool { return s.model.Loss.Separation != "" }

// Rehearse tries a run's model on one site's input alone, and sends nothing. It returns the policy's refusal,
// or else why these rows alone give no model to check.
func Rehearse(run *setup.Run, input Input) (refusal, untried error) {
	lone := *input.Policy
	lone.MinSites, lone.Sites, lone.Analysts = 0, nil, nil
	input.Policy = &lone
	s := &site{run: run, input: input, rows: &design.Rows{}}
	if s.admit(); s.problem != nil {
		return s.problem, nil
	}
	schema, err := columns.Agree(s.description(), run.Columns(), run.Settings.Loss)
	if detail := s.description().LocalDetail(); err != nil && detail != "" {
		return nil, errors.New(detail)
	} else if err != nil {
		return nil, err
	}
	if s.prepare(&Plan{Schema: schema}); s.guard.refusal != nil {
		return s.guard.refusal, nil
	}
	return nil, s.problem
}
