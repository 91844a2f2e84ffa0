package setup

import (
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

const maxNameBytes = 200

// An agent gives its entry of Run.Digests in this metadata of its call. It is short, so as to reveal little.
const (
	DigestKey    = "peeropt-data"
	DigestLength = 8
)

// FitKey is the metadata in which the agent of a standing site gives its run's ID.
const FitKey = "peeropt-fit"

// CheckName refuses an agent's name that could not be shown in a message.
func CheckName(name string) error {
	if name == "" || len(name) > maxNameBytes || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
		return fmt.Errorf("--name %.220q must be 1 to %d bytes of printable UTF-8", name, maxNameBytes)
	}
	return nil
}

// Numbered names so many agents by their numbers.
func Numbered(count int) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = fmt.Sprintf("agent-%d", i)
	}
	return names
}

// Heartbeat is how often each of so many agents reports to the coordinator.
func Heartbeat(agents int) time.Duration {
	return min(max(250*time.Millisecond, time.Duration(agents)*4*time.Millisecond), 5*time.Second)
}
