package literal

import (
	"regexp"
	"strings"
	"time"
)

const secondsPerDay = 24 * 60 * 60

// timeLayouts are what may follow an ISO date. Fractions of a second need no layout.
var timeLayouts = []string{"T15:04:05Z07:00", "T15:04:05", "T15:04", "T15:04Z07:00", "T15:04:05Z0700", "T15:04:05Z07"}

// ParseDate reads an ISO date, with or without a time. Without a zone it is in UTC.
func ParseDate(text string) (time.Time, bool) {
	const length = len(time.DateOnly)
	if len(text) < length || text[4] != '-' || text[7] != '-' {
		return time.Time{}, false
	}
	if len(text) == length {
		date, err := time.Parse(time.DateOnly, text)
		return date, err == nil
	}
	text = strings.Replace(strings.TrimSuffix(text, " UTC"), " ", "T", 1)
	for _, layout := range timeLayouts {
		if date, err := time.Parse(time.DateOnly+layout, text); err == nil {
			return date, true
		}
	}
	return time.Time{}, false
}

var otherDate = regexp.MustCompile(`^(\d\d?/\d\d?/\d\d|\d\d?[-./ ]+(\d\d?|\pL{3,9})[-./ ]+\d{4}|\d\d?-\pL{3}-\d\d|\d{4}[-./]\d\d?[-./]\d\d?|\pL{3,9}\.? \d\d?,? \d{4})([ T]\d\d?:\d\d.*)?$`)

// LooksLikeDate also takes in spellings such as 01/02/2024, whose month cannot be told from its day.
func LooksLikeDate(text string) bool { return otherDate.MatchString(text) }

// SpellDate writes a date in UTC, with its time unless that is midnight.
func SpellDate(date time.Time) string {
	return strings.TrimSuffix(date.UTC().Format(time.DateTime+".999999999"), " 00:00:00")
}

// Days counts from 1970-01-01, as R does.
func Days(date time.Time) float64 {
	return (float64(date.Unix()) + float64(date.Nanosecond())/1e9) / secondsPerDay
}
