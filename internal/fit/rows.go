package fit

import (
	"reflect"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/data/table"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// encoding is what a site remembers once it has given up its table.
type encoding struct {
	schema *columns.Schema
	// rows are nil once a column of theirs has been zeroed.
	rows *design.Rows
}

// encodeRows returns the rows under a plan, whose aliased columns the caller may zero.
// A table that can be read again is given up, but only once.
func (s *site) encodeRows(p *Plan, centre bool) (rows *design.Rows, err error) {
	name, last := s.run.Names[s.id], s.encoded
	switch {
	case last.schema == nil && s.input.Reread != nil && s.run.Protocol > setup.FirstProtocol:
		s.description()
		rows, err = columns.Consume(s.input.Table, p.Schema, name, centre)
		s.encoded = encoding{p.Schema, rows}
	case last.rows != nil && reflect.DeepEqual(last.schema, p.Schema):
		rows = last.rows
	default:
		if s.input.Table, err = s.admitted(); err == nil {
			rows, err = columns.Encode(s.input.Table, p.Schema, name, centre)
		}
	}
	if err == nil && len(p.Aliased) > 0 {
		s.encoded.rows = nil
	}
	return rows, err
}

// admitted returns the table that the policy allows, with all its rows.
func (s *site) admitted() (*table.Table, error) {
	if !s.input.Table.Released() {
		return s.input.Table, nil
	}
	whole, err := s.input.admit(s.run, s.id)
	if err != nil {
		return s.input.Table, err
	}
	return whole, nil
}
