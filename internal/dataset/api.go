// Package dataset reads users' files and lets sites agree on their columns.
package dataset

import (
	"errors"
	"io"
)

var errPending = errors.New("dataset: being written")

type Format struct {
	Delimiter, Decimal, Header, Encoding string
	SkipLines                            int
}
type Options struct {
	Label       string   `json:"label,omitempty"`
	Features    []string `json:"features,omitempty"`
	Ignore      []string `json:"ignore,omitempty"`
	Categorical []string `json:"categorical,omitempty"`
	Positive    []string `json:"positive,omitempty"`
	Missing     string   `json:"missing,omitempty"`
}
type Table struct{}
type Summary struct{}
type Schema struct {
	Loss          string
	Rows, Dropped int
	LabelMean     float64
	Notes         []string
}
type Rows struct {
	N, Width int
	Dense    []float64
	Start    []int
	Index    []int32
	Value    []float64
	Y        []float64
	Dropped  int
}

func (o Options) Validate() error                { return nil }
func (f Format) Validate() error                 { return nil }
func Read(path string, f Format) (*Table, error) { return nil, errPending }
func ReadTable(r io.Reader) (*Table, error)      { return nil, errPending }
func (t *Table) Len() int                        { return 0 }
func (t *Table) Fingerprint() string             { return "" }
func (t *Table) Split(n int, how string, seed uint64, o Options) ([]*Table, error) {
	return nil, errPending
}
func (t *Table) WriteTo(w io.Writer) (int64, error)                     { return 0, errPending }
func (t *Table) Save(w io.Writer) error                                 { return errPending }
func (t *Table) Extension() string                                      { return ".csv" }
func (t *Table) Describe(site int, siteName string, o Options) *Summary { return nil }
func Merge(a, b *Summary) *Summary                                      { return nil }
func Agree(s *Summary, o Options, loss string) (*Schema, error)         { return nil, errPending }
func (s *Summary) Validate() error                                      { return nil }
func (s *Summary) LocalDetail() string                                  { return "" }
func (s *Schema) Validate() error                                       { return nil }
func (s *Schema) Width() int                                            { return 0 }
func (s *Schema) Features() []string                                    { return nil }
func (s *Schema) Centre() []float64                                     { return nil }
func (s *Schema) ClassNames() (negative, positive string)               { return "", "" }
func (t *Table) Encode(s *Schema, centre bool) (*Rows, error)           { return nil, errPending }
func (t *Table) EncodeNew(s *Schema) (rows *Rows, lines []int, err error) {
	return nil, nil, errPending
}
func CSVText(s string) string { return s }
func Public(err error) string { return err.Error() }
