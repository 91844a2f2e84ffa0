// Package report shows a run to people: the terminal summary, report.html and the live page.
package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// disruptive reports whether r could move a terminal's cursor or reorder the text around it.
func disruptive(r rune) bool {
	return unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// printable spells out disruptive characters and invalid bytes as Go escapes.
func printable(text string) string {
	var out strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if disruptive(r) || r == utf8.RuneError && size == 1 {
			out.WriteString(strings.Trim(strconv.QuoteToASCII(text[:size]), `"`))
		} else {
			out.WriteRune(r)
		}
		text = text[size:]
	}
	return out.String()
}

// printableLines is printable for prose, which may have several lines.
func printableLines(text string) []string {
	var lines []string
	for line := range strings.Lines(text) {
		lines = append(lines, printable(strings.TrimSuffix(line, "\n")))
	}
	return lines
}

// columns is the number of terminal cells that text fills.
func columns(text string) int {
	total := 0
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			total += 2
		default:
			total++
		}
	}
	return total
}

// shorten makes a name printable and at most limit characters long. It cuts the
// middle, because names such as column=level often differ only at the end.
func shorten(name string, limit int) string {
	runes := []rune(printable(name))
	if len(runes) <= limit {
		return string(runes)
	}
	head := limit / 2
	return string(runes[:head]) + "…" + string(runes[len(runes)-(limit-head-1):])
}

// displayName is a site's or a column's name as tables and sentences show it.
func displayName(name string) string { return shorten(name, 60) }

// grouped writes 1234567 as 1,234,567.
func grouped(n int) string {
	text := strconv.Itoa(n)
	for i := len(text) - 3; i > 0 && text[i-1] != '-'; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

// counted writes "1 round" or "2 rounds".
func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return grouped(n) + " " + noun
}

func byteSize(n int64) string {
	value, units := float64(n), []string{"B", "kB", "MB", "GB", "TB"}
	for value >= 999.5 && len(units) > 1 {
		value, units = value/1000, units[1:]
	}
	return fmt.Sprintf("%.3g %s", value, units[0])
}

func duration(seconds float64) string {
	switch {
	case seconds == 0:
		return "0 s"
	case seconds < 0.01:
		return fmt.Sprintf("%.1f ms", seconds*1000)
	case seconds < 10:
		return fmt.Sprintf("%.2f s", seconds)
	case seconds < 120:
		return fmt.Sprintf("%.1f s", seconds)
	}
	return (time.Duration(math.Round(seconds)) * time.Second).String()
}

func percent(share float64) string { return fmt.Sprintf("%.3g%%", 100*share) }

// distance writes a relative distance, of which only the order of magnitude matters.
func distance(value float64) string { return fmt.Sprintf("%.1e", value) }

// firstNames returns a few names for display, and "and N more" for the rest.
func firstNames(names []string) []string {
	const limit = 12
	var shown []string
	for _, name := range names[:min(limit, len(names))] {
		shown = append(shown, displayName(name))
	}
	if len(names) > limit {
		shown = append(shown, "and "+grouped(len(names)-limit)+" more")
	}
	return shown
}
