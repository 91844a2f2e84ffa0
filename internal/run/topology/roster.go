package topology

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// roster turns what users call an agent into its number, and back for messages.
// The zero roster knows no names.
type roster struct {
	names  []string
	number map[string]int
	nodes  []string // each agent's node in a topology file that was matched by order
}

func newRoster(names []string) roster {
	r := roster{names: names, number: make(map[string]int, len(names))}
	for i, name := range names {
		// Files are read in composed form, but macOS decomposes the file names that name agents.
		r.number[norm.NFC.String(name)] = i
	}
	return r
}

func (r roster) knows(name string) bool {
	_, known := r.number[name]
	return known
}

// resolver returns the look-up for one schedule or partition, given all the words in it.
// Digits are an agent's number, unless the words make sense only as names.
func (r roster) resolver(words []string) func(word string) (int, error) {
	numbered := func(word string) (int, bool) {
		i, err := strconv.Atoi(word)
		return i, err == nil && allDigits(word) && i < len(r.names)
	}
	byName := every(words, r.knows) && !every(words, func(w string) bool { _, ok := numbered(w); return ok })
	return func(word string) (int, error) {
		if i, ok := numbered(word); ok && !byName {
			return i, nil
		}
		if allDigits(word) && !byName {
			return 0, fmt.Errorf("there is no agent %s: the %d agents are numbered from 0 to %d",
				shorten(word), len(r.names), len(r.names)-1)
		}
		if i, ok := r.number[word]; ok {
			return i, nil
		}
		return 0, fmt.Errorf("there is no agent %q: the agents are %s", shorten(word), listOf(r.names, strconv.Quote))
	}
}

func (r roster) describe(i int) string {
	var also []string
	if i < len(r.names) && r.names[i] != strconv.Itoa(i) {
		also = append(also, r.names[i])
	}
	if i < len(r.nodes) && r.nodes[i] != strconv.Itoa(i) {
		also = append(also, "node "+strconv.Quote(shorten(r.nodes[i])))
	}
	if also == nil {
		return strconv.Itoa(i)
	}
	return fmt.Sprintf("%d (%s)", i, strings.Join(also, ", "))
}

func every[T any](items []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !holds(item) })
}

// listOf joins the first few items for a message.
func listOf[T any](items []T, show func(T) string) string {
	const most = 10
	var shown []string
	for _, item := range items[:min(len(items), most)] {
		shown = append(shown, show(item))
	}
	if len(items) > most {
		shown = append(shown, fmt.Sprintf("and %d more", len(items)-most))
	}
	return strings.Join(shown, ", ")
}

// shorten cuts a piece of a user's file to a length that suits a message.
func shorten(s string) string {
	if short := fmt.Sprintf("%.60s", s); len(short) < len(s) {
		return short + "..."
	}
	return s
}

// FindAgent returns the number of the agent that a flag names or numbers.
func FindAgent(word string, names []string) (int, error) {
	word = norm.NFC.String(word)
	return newRoster(names).resolver([]string{word})(word)
}
