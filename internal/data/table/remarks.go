package table

// Remarks are guesses made in reading, which the user should hear of.
type Remarks uint8

// The guesses.
const (
	GuessedCodePage Remarks = 1 << iota
	SkippedTitle
	SkippedRowNames
	SkippedLastColumn
)

// Notes words them.
func (r Remarks) Notes() (notes []string) {
	for bit, note := range []string{
		"Text that is not UTF-8 was read as Windows-1252; --encoding names another code page.",
		"Lines above the table were skipped as a title.",
		"A first column with an empty name was left out as row names; --features can include it.",
		"Every line of a file without a header ends in a separator; this was not taken for an empty last column.",
	} {
		if r&(1<<bit) != 0 {
			notes = append(notes, note)
		}
	}
	return notes
}
