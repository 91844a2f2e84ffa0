package protocol

import (
	"sync"
	"sync/atomic"
)

// Vector is the numbers of one exchange, shared by the messages to all neighbours and then reused.
type Vector struct {
	Data []float64
	refs atomic.Int32
}

var vectors = sync.Pool{New: func() any { return new(Vector) }}

// NewVector returns a vector with one reference and arbitrary contents.
func NewVector(length int) *Vector {
	v := vectors.Get().(*Vector)
	if cap(v.Data) < length {
		v.Data = make([]float64, length)
	}
	v.Data = v.Data[:length]
	v.refs.Store(1)
	return v
}

// Retain adds a reference. A nil vector needs none.
func (v *Vector) Retain() {
	if v != nil {
		v.refs.Add(1)
	}
}

// Release gives a reference up. Forgetting to is safe: the vector is then not reused.
func (v *Vector) Release() {
	if v != nil && v.refs.Add(-1) == 0 {
		vectors.Put(v)
	}
}
