package literal

import (
	"strconv"
	"strings"
)

// Quote makes a user's text short and safe for a terminal.
func Quote(s string) string {
	const longest = 80
	if len(s) > longest {
		s = strings.ToValidUTF8(s[:longest], "") + "…"
	}
	return strconv.Quote(s)
}

// QuoteAll quotes the first few values.
func QuoteAll(values []string) string {
	const most = 12
	var quoted []string
	for _, v := range values[:min(len(values), most)] {
		quoted = append(quoted, Quote(v))
	}
	if len(values) > most {
		quoted = append(quoted, "…")
	}
	return strings.Join(quoted, ", ")
}
