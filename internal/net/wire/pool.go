package wire

import (
	"math/bits"
	"sync"
)

// Buffers serves gRPC's frames and the codec's long messages.
var Buffers = new(BufferPool)

// BufferPool is a mem.BufferPool by powers of two, up to 8 MiB. Unlike gRPC's own it does not clear what is about to be overwritten.
type BufferPool struct{ bySize [24]sync.Pool }

// Get returns a buffer with arbitrary contents.
func (p *BufferPool) Get(length int) *[]byte {
	class := bits.Len(uint(max(length, 1) - 1))
	if class >= len(p.bySize) {
		return new(make([]byte, length))
	}
	if buffer, ok := p.bySize[class].Get().(*[]byte); ok {
		*buffer = (*buffer)[:length]
		return buffer
	}
	return new(make([]byte, length, 1<<class))
}

// Put takes a buffer that is no longer in use.
func (p *BufferPool) Put(buffer *[]byte) {
	if class := bits.Len(uint(cap(*buffer))) - 1; class >= 0 && class < len(p.bySize) {
		p.bySize[class].Put(buffer)
	}
}
