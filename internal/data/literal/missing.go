package literal

import (
	"regexp"
	"slices"
)

// MissingWords mean missing unless the user says otherwise.
var MissingWords = []string{"NA", "?", ".", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NAN", "NULL", "null", `\N`, ""}

// spreadsheetError matches #NULL!, #DIV/0!, #NAME? and their like in any language, the forms
// of #N/A, which have no closing mark, and LibreOffice's Err:502.
var spreadsheetError = regexp.MustCompile(`^(#[¡¿]?\p{Lu}[\p{Lu}/0_.]+[!?]|#(NA|NV|N/[BDT]|I/T|Н/Д|SAKNAS|YOK|HIÁNYZIK|NEDOSTUPNÝ|NENÍ_K_DISPOZICI|GETTING_DATA)|Err:[57]\d\d)$`)

// IsErrorWord reports whether text is a spreadsheet's error.
func IsErrorWord(text []byte) bool {
	return len(text) > 2 && (text[0] == '#' || text[0] == 'E') && spreadsheetError.Match(text)
}

// LooksMissing reports whether text is one of those, or of MissingWords.
func LooksMissing(text []byte) bool {
	return slices.Contains(MissingWords, string(text)) || IsErrorWord(text)
}
