package literal

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Spellings with the same key are one name, level or class, unless some file holds both.
// Those that a file holds together are called twins.

// Clean trims and normalises text from a flag as a reader does a cell.
func Clean(s string) string { return norm.NFC.String(strings.TrimSpace(s)) }

// Key sets aside case, leading zeros and enclosing apostrophes.
func Key(spelling string) string {
	if InApostrophes(spelling) {
		spelling = spelling[1 : len(spelling)-1]
	}
	if zeros := PaddingOf(spelling); zeros > 0 {
		sign := strings.IndexByte(spelling, '0')
		spelling = spelling[:sign] + spelling[sign+zeros:]
	}
	if strings.ContainsFunc(spelling, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return norm.NFC.String(cases.Fold().String(spelling))
	}
	return strings.ToLower(spelling)
}

// InApostrophes reports whether s is quoted as 's'.
func InApostrophes(s string) bool {
	return len(s) > 2 && s[0] == '\'' && s[1] != '\'' && s[len(s)-1] == '\''
}

// PaddingOf counts the zeros that stand before another digit at the start of text, after any minus.
func PaddingOf[T string | []byte](text T) (zeros int) {
	i := 0
	if len(text) > 0 && text[0] == '-' {
		i++
	}
	for ; i+1 < len(text) && text[i] == '0' && text[i+1]-'0' <= 9; i++ {
		zeros++
	}
	return zeros
}

// Padded puts leading zeros on a number.
func Padded(number string, zeros int) string {
	if zeros == 0 {
		return number
	}
	digits := strings.TrimPrefix(number, "-")
	return number[:len(number)-len(digits)] + strings.Repeat("0", zeros) + digits
}

// AsWritten spells a value from a flag as Table.written would spell it in a cell.
func AsWritten(entry string) string {
	entry = Clean(entry)
	if number, ok := ParseNumber([]byte(entry), '.'); ok {
		return Padded(SpellNumber(number), PaddingOf(entry))
	}
	return entry
}

// GroupByKey gathers the spellings that have the same key.
func GroupByKey(spellings []string) map[string][]string {
	groups := make(map[string][]string, len(spellings))
	for _, spelling := range spellings {
		key := Key(spelling)
		groups[key] = append(groups[key], spelling)
	}
	return groups
}

// StartsFormula reports whether a spreadsheet would take s for a formula. It looks past
// apostrophes so that adding one can always be undone.
func StartsFormula(s string) bool {
	s = strings.TrimLeft(s, "' ")
	return s != "" && strings.IndexByte("=+-@\t\r\n", s[0]) >= 0
}

// LosesApostrophe reports whether the first release read text without its opening apostrophe.
func LosesApostrophe(text string) bool { return InApostrophes(text) && StartsFormula(text) }

// WithOpeningApostrophe undoes that loss.
func WithOpeningApostrophe(text string) string {
	if LosesApostrophe("'" + text) {
		return "'" + text
	}
	return text
}
