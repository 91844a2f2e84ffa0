package campaign

import (
	"math"
	"math/big"
)

const bits = 300

// number is never changed once made.
type number = *big.Float

func fresh() number          { return new(big.Float).SetPrec(bits) }
func num(v float64) number   { return fresh().SetFloat64(v) }
func add(a, b number) number { return fresh().Add(a, b) }
func sub(a, b number) number { return fresh().Sub(a, b) }
func mul(a, b number) number { return fresh().Mul(a, b) }
func quo(a, b number) number { return fresh().Quo(a, b) }
func neg(a number) number    { return fresh().Neg(a) }
func abs(a number) number    { return fresh().Abs(a) }
func less(a, b number) bool  { return a.Cmp(b) < 0 }
func float(a number) float64 { v, _ := a.Float64(); return v }
func zeros(n int) (v []number) {
	for range n {
		v = append(v, fresh())
	}
	return v
}

func dot(a, b []number) number {
	sum, term := fresh(), fresh()
	for j := range a {
		sum.Add(sum, term.Mul(a[j], b[j]))
	}
	return sum
}

var inverseFactorials = func() (v []number) {
	v = append(v, num(1))
	for k := 1; k <= 16; k++ {
		v = append(v, quo(v[k-1], num(float64(k))))
	}
	return v
}()

// exp halves its argument until Taylor's series has 80 digits, and squares back. It is level beyond ±100,000.
func exp(a number) number {
	if v := float(a); math.Abs(v) > 1e5 {
		a = num(math.Copysign(1e5, v))
	}
	halvings := max(a.MantExp(nil)+14, 0)
	small, sum := fresh().SetMantExp(a, -halvings), fresh()
	for k := len(inverseFactorials) - 1; k >= 0; k-- {
		sum.Add(sum.Mul(sum, small), inverseFactorials[k])
	}
	for range halvings {
		sum.Mul(sum, sum)
	}
	return sum
}

// invert is Gauss-Jordan elimination on a positive semidefinite matrix. It returns nil if
// the columns before some column leave less than that share of its diagonal entry.
func invert(matrix [][]number, share float64) [][]number {
	n := len(matrix)
	rows := make([][]number, n)
	for i := range rows {
		rows[i] = append(append([]number(nil), matrix[i]...), zeros(n)...)
		rows[i][n+i] = num(1)
	}
	for i, row := range rows {
		pivot := row[i]
		if !less(mul(num(share), matrix[i][i]), pivot) {
			return nil
		}
		for j := range row {
			row[j] = quo(row[j], pivot)
		}
		for k, other := range rows {
			for j, weight := 0, other[i]; k != i && j < len(row); j++ {
				other[j] = sub(other[j], mul(weight, row[j]))
			}
		}
	}
	for i := range rows {
		rows[i] = rows[i][n:]
	}
	return rows
}

// addTo adds weight times v to sums, which it changes in place.
func addTo(sums []number, weight number, v []number) {
	term := fresh()
	for j, sum := range sums {
		sum.Add(sum, term.Mul(weight, v[j]))
	}
}

// log has about 48 digits, after one of Halley's steps.
func log(a number) number {
	mantissa := fresh()
	exponent := a.MantExp(mantissa)
	guess := num(math.Log(float(mantissa)) + float64(exponent)*math.Ln2)
	back := exp(guess)
	return add(guess, mul(num(2), quo(sub(a, back), add(a, back))))
}

// digamma has 25 digits, and more as its argument grows.
func digamma(a number) number {
	sum := fresh()
	for ; less(a, num(60)); a = add(a, num(1)) {
		sum = sub(sum, quo(num(1), a))
	}
	sum = add(sum, sub(log(a), quo(num(0.5), a)))
	power := num(1)
	for _, divisor := range []float64{12, -120, 252, -240, 132, -32760.0 / 691} {
		power = mul(power, mul(a, a))
		sum = sub(sum, quo(num(1), mul(num(divisor), power)))
	}
	return sum
}
