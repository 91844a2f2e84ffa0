package table

import "math"

// A cell is a float64. A quiet NaN stands for a missing value if its payload
// is zero, and otherwise for Table.texts[payload-1]. With the sign bit, that
// text is a spreadsheet's error, and the value is missing too.
const (
	quietNaN = 0x7ff8 << 48
	signBit  = 1 << 63
)

// Missing is the cell without a value.
var Missing = math.Float64frombits(quietNaN)

func bitsOf(cell float64) uint64 { return math.Float64bits(cell) }

// TextCell returns the cell that points to Table.Texts[id].
func TextCell(id int) float64 { return math.Float64frombits(quietNaN + uint64(id) + 1) }

// TextID is the inverse of TextCell.
func TextID(cell float64) int { return int(bitsOf(cell)&^signBit - quietNaN - 1) }

// IsNumber reports whether the cell is a number.
func IsNumber(cell float64) bool { return !math.IsNaN(cell) }

// IsError reports whether the cell is a spreadsheet's error.
func IsError(cell float64) bool { return bitsOf(cell) > signBit|quietNaN }

// IsMissing reports whether the cell is empty or an error.
func IsMissing(cell float64) bool {
	return !IsNumber(cell) && (bitsOf(cell) == quietNaN || IsError(cell))
}

// IsText reports whether the cell is text.
func IsText(cell float64) bool { return !IsNumber(cell) && !IsMissing(cell) }

// HasText reports whether the cell is text or an error.
func HasText(cell float64) bool { return IsText(cell) || IsError(cell) }

// pointedAt returns a cell of the same kind as one that HasText, for another text.
func pointedAt(cell float64, id int) float64 { return math.Copysign(TextCell(id), cell) }
