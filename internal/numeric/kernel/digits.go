package kernel

import "strconv"

// TwoDigits rounds to two significant digits, so that a default reads well.
func TwoDigits(v float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 2, 64), 64)
	return rounded
}
