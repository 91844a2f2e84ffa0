package mask

import (
	"crypto/cipher"
	"crypto/rand"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
)

// widths are the sizes of a number in words. The first holds every bit of any float64
// from 1e-29 to 1e26, and the last of any at all. No site's own numbers choose the scale.
var widths = []int{4, 8, 16, 34}

const (
	// headroom is for the sign, and for adding up as many agents as a run can have.
	headroom = 19
	// maxBytes leaves room for the rest of a message.
	maxBytes = 300 << 20
)

// lowestBit is the exponent of the unit.
func lowestBit(words int) int { return max(-words*75/2, -1074) }

// Sum is one long integer that wraps, with the least word first. The halves of its first word count the agents whose
// numbers did not fit, and those that had none.
// After it come the numbers in fixed point, each times its own power of 2⁶⁴.
type Sum []uint64

const (
	misfit uint64 = 1
	void   uint64 = 1 << 32
	// tallies are the bits of the first word that such counts can set.
	tallies = (1<<headroom - 1) * (misfit + void)
)

// spoil stands in for numbers that cannot be given. With zeros, the total would be the other agents' alone,
// and a leader could choose a question that only one of them can answer.
func (s Sum) spoil(why uint64) Sum {
	noise := make([]byte, 8*len(s))
	rand.Read(noise)
	for i := range s {
		s[i] = binary.LittleEndian.Uint64(noise[8*i:])
	}
	s[0] = why
	return s
}

func encode(numbers []float64, words int) Sum {
	positive, negative := make(Sum, 1+words*len(numbers)), make(Sum, 1+words*len(numbers))
	if slices.ContainsFunc(numbers, math.IsNaN) {
		return positive.spoil(void)
	}
	for k, v := range numbers {
		if v == 0 {
			continue
		}
		fraction, exponent := math.Frexp(math.Abs(v))
		mantissa := uint64(fraction * (1 << 53))
		zeros := bits.TrailingZeros64(mantissa)
		shift := exponent - 53 + zeros - lowestBit(words)
		if !(fraction < 1) || shift < 0 || exponent-lowestBit(words) > 64*words-headroom {
			return positive.spoil(misfit)
		}
		place := positive
		if v < 0 {
			place = negative
		}
		place, mantissa = place[1+k*words+shift/64:], mantissa>>zeros
		place[0] = mantissa << (shift % 64)
		if high := mantissa >> (64 - shift%64); high != 0 {
			place[1] = high
		}
	}
	borrow := uint64(0)
	for i, word := range negative {
		positive[i], borrow = bits.Sub64(positive[i], word, borrow)
	}
	return positive
}

// Add adds other to s, and is false if their lengths differ.
func (s Sum) Add(other Sum) bool {
	if len(s) != len(other) {
		return false
	}
	carry := uint64(0)
	for i, word := range other {
		s[i], carry = bits.Add64(s[i], word, carry)
	}
	return true
}

func (s Sum) addStream(stream cipher.Stream, subtract bool) {
	// To subtract is to add the complement and 1.
	flip, carry := uint64(0), uint64(0)
	if subtract {
		flip, carry = math.MaxUint64, 1
	}
	buffer := make([]byte, 8*min(len(s), 1024))
	for part := range slices.Chunk(s, 1024) {
		clear(buffer)
		stream.XORKeyStream(buffer, buffer)
		for i := range part {
			part[i], carry = bits.Add64(part[i], binary.LittleEndian.Uint64(buffer[8*i:])^flip, carry)
		}
	}
}

// Numbers reads a total in which the masks have cancelled. Each is the exact sum, rounded once.
// It is false if some agent's numbers did not fit that many words, or if the masks did not cancel.
// If some agent had a NaN, all are NaN.
func (s Sum) Numbers(words int) ([]float64, bool) {
	if s[0] >= void && s[0]&^tallies == 0 {
		return slices.Repeat([]float64{math.NaN()}, (len(s)-1)/words), true
	}
	if s[0] != 0 || (len(s)-1)%words != 0 {
		return nil, false
	}
	numbers, size := make([]float64, 0, len(s)/words), make([]uint64, words)
	owed := uint64(0) // a negative number has borrowed from the next
	for number := range slices.Chunk(s[1:], words) {
		carry := owed
		for i, word := range number {
			size[i], carry = bits.Add64(word, 0, carry)
		}
		negative := size[words-1] >> 63
		owed = negative | carry
		for i, borrow := 0, uint64(0); negative == 1 && i < words; i++ {
			size[i], borrow = bits.Sub64(0, size[i], borrow)
		}
		numbers = append(numbers, (1-2*float64(negative))*nearest(size, lowestBit(words)))
	}
	return numbers, true
}

// nearest rounds size·2^unit.
func nearest(size []uint64, unit int) float64 {
	top := len(size) - 1
	for top > 0 && size[top] == 0 {
		top--
	}
	if top == 0 {
		return math.Ldexp(float64(size[0]), unit)
	}
	shift := bits.LeadingZeros64(size[top])
	leading := size[top]<<shift | size[top-1]>>(64-shift)
	if size[top-1]<<shift != 0 || slices.ContainsFunc(size[:top-1], func(word uint64) bool { return word != 0 }) {
		leading |= 1 // what is cut off breaks a tie
	}
	return math.Ldexp(float64(leading), unit+64*top-shift)
}
