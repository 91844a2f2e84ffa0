// Package literal says how values are written: numbers, the words for a missing value,
// and which spellings of a text count as one.
package literal

import (
	"bytes"
	"math"
	"math/bits"
	"regexp"
	"strconv"
	"strings"
)

// MaxMagnitude bounds every number, since the square of anything much larger overflows.
const MaxMagnitude = 1e150

var powersOfTen = [...]float64{
	1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

var powersOfFive = func() (powers [28]uint64) {
	powers[0] = 1
	for i := 1; i < len(powers); i++ {
		powers[i] = 5 * powers[i-1]
	}
	return powers
}()

// ScanNumber reads the decimal number that starts at data[start], correctly
// rounded, and returns where it ends. It fails on a number above MaxMagnitude.
func ScanNumber(data []byte, start int, point byte) (value float64, end int, ok bool) {
	i := start
	var sign uint64
	if i < len(data) {
		// Signs are unpredictable, so this is written to compile without a branch.
		if data[i] == '-' {
			sign = 1
		}
		if data[i] == '+' {
			i++
		}
		i += int(sign)
	}
	first := i
	var mantissa uint64
	for ; i < len(data) && data[i]-'0' <= 9; i++ {
		mantissa = mantissa*10 + uint64(data[i]-'0')
	}
	digits, exponent := i-first, 0
	if i < len(data) && data[i] == point {
		i++
		fraction := i
		for ; i < len(data) && data[i]-'0' <= 9; i++ {
			mantissa = mantissa*10 + uint64(data[i]-'0')
		}
		exponent = fraction - i
		digits -= exponent
	}
	if digits == 0 {
		return 0, start, false
	}
	if i < len(data) && data[i]|0x20 == 'e' {
		var power int
		power, i = scanExponent(data, i)
		exponent += power
	}
	const safeDigits = 19 // more may have overflowed the mantissa
	fits := digits <= safeDigits || digits < 100 && digits-leadingZeros(data[first:i], point) <= safeDigits
	switch {
	case fits && mantissa < 1<<53 && exponent <= 0 && -exponent < len(powersOfTen):
		value = float64(int64(mantissa)) / powersOfTen[-exponent]
	case fits && mantissa < 1<<53 && exponent > 0 && exponent < len(powersOfTen):
		value = float64(int64(mantissa)) * powersOfTen[exponent]
	case fits && mantissa != 0 && exponent <= 0 && -exponent < len(powersOfFive):
		value = divideByPowerOfTen(mantissa, -exponent)
	default:
		var err error
		value, err = strconv.ParseFloat(strings.Replace(string(data[first:i]), ",", ".", 1), 64)
		if err != nil || value > MaxMagnitude {
			return 0, start, false
		}
	}
	return math.Float64frombits(math.Float64bits(value) | sign<<63), i, true
}

// scanExponent reads e±digits at data[start], or nothing if no digit follows.
func scanExponent(data []byte, start int) (power, end int) {
	i, sign := start+1, 1
	if i < len(data) && (data[i] == '-' || data[i] == '+') {
		if data[i] == '-' {
			sign = -1
		}
		i++
	}
	end = start
	for ; i < len(data) && data[i]-'0' <= 9; i++ {
		power, end = min(power*10+int(data[i]-'0'), 1e6), i+1
	}
	return sign * power, end
}

func leadingZeros(number []byte, point byte) (zeros int) {
	for _, c := range number {
		if c == '0' {
			zeros++
		} else if c != point {
			break
		}
	}
	return zeros
}

// divideByPowerOfTen rounds m/10^k correctly. The integer quotient by 5^k has
// at least 62 bits, and its last bit records any remainder, so converting it
// to float64 is the only rounding.
func divideByPowerOfTen(m uint64, k int) float64 {
	mShift, dShift := bits.LeadingZeros64(m), bits.LeadingZeros64(powersOfFive[k])
	m <<= mShift
	quotient, remainder := bits.Div64(m>>2, m<<62, powersOfFive[k]<<dShift)
	if remainder != 0 {
		quotient |= 1
	}
	scale := math.Float64frombits(uint64(1023+dShift-mShift-62-k) << 52)
	return float64(int64(quotient)) * scale
}

// ParseNumber reads text that is one plain number.
func ParseNumber(text []byte, point byte) (float64, bool) {
	value, end, ok := ScanNumber(text, 0, point)
	return value, ok && end == len(text)
}

// SpellNumber gives a number's one spelling.
func SpellNumber(v float64) string {
	if v == 0 {
		return "0"
	}
	return string(AppendNumber(nil, v))
}

// AppendNumber writes a number so that it reads back the same.
func AppendNumber(dst []byte, v float64) []byte {
	if size := math.Abs(v); size != 0 && (size < 1e-5 || size >= 1e21) {
		return strconv.AppendFloat(dst, v, 'e', -1, 64)
	}
	return strconv.AppendFloat(dst, v, 'f', -1, 64)
}

// Notation is how a file writes numbers.
type Notation struct {
	Point byte
	// Grouped says that the point is certain, so that the other of '.' and ','
	// can be taken to separate thousands.
	Grouped bool
}

var (
	thousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(_\d{3})+(\.\d*)?$`)
	// decorated matches a number with a unit, a currency, a bound or a notation
	// other than the file's. As a category it would give a wrong model silently.
	decorated = regexp.MustCompile(`^[-+−(]?\p{Sc}?\s?[-+−]?[.,]?\d[\d.,'’\s\x{a0}\x{202f}]*([eEdD][-+]?\d+)?[\s\x{a0}\x{202f}]?[%\p{Sc})-]?$|^(?i:[-+]?inf(inity)?)$`)
)

// Parse reads a whole cell, which may have a typographic minus or separators
// between thousands.
func (n Notation) Parse(text []byte) (float64, bool) {
	if value, ok := ParseNumber(text, n.Point); ok {
		return value, true
	}
	if len(text) > 64 || !bytes.ContainsAny(text[max(0, len(text)-2):], "0123456789") {
		return 0, false
	}
	foreign := false
	plain := bytes.Map(func(r rune) rune {
		switch {
		case r == rune(n.Point):
			return '.'
		case r == '−':
			return '-'
		case r == ' ', r == '\u00a0', r == '\u202f', r == '\'', r == '’', n.Grouped && (r == '.' || r == ','):
			return '_'
		case r != '-' && r != '+' && r != 'e' && r != 'E' && (r < '0' || r > '9'):
			foreign = true
		}
		return r
	}, text)
	if foreign {
		return 0, false
	}
	if bytes.IndexByte(plain, '_') >= 0 && thousands.Match(plain) {
		plain = bytes.ReplaceAll(plain, []byte("_"), nil)
	}
	return ParseNumber(plain, '.')
}

// Readings parses a cell with a decimal point, and with a decimal comma.
func Readings(text []byte) (withPoint, withComma bool) {
	_, withPoint = Notation{'.', true}.Parse(text)
	if !bytes.ContainsAny(text, ".,") {
		return withPoint, withPoint
	}
	_, withComma = Notation{',', true}.Parse(text)
	return withPoint, withComma
}

// IsDecorated reports whether text is a number that is not plain, such as 5% or $3.
func IsDecorated(text string) bool { return decorated.MatchString(text) }
