package mask

import (
	"bytes"
	"crypto/sha256"
	"slices"
	"strings"
)

// Terms are what the leader says of the masks for a question.
type Terms struct {
	// Roster is a digest of every agent's key. Keys, by agent, are sent until all agents have used them.
	Roster []byte
	Keys   []Key
	// Words is the size of a number, in words of 64 bits.
	Words int
}

// Enrol takes one key from each agent, in any order.
func (t *Terms) Enrol(keys []Key) {
	t.Keys = slices.SortedFunc(slices.Values(keys), func(a, b Key) int { return a.Agent - b.Agent })
	t.Roster, t.Words = digest(t.Keys), max(t.Words, widths[0])
}

// Widen gives the numbers more words, and is false if they span all of float64 already.
func (t *Terms) Widen() bool {
	at := slices.Index(widths, t.Words) + 1
	if at < len(widths) {
		t.Words = widths[at]
	}
	return at < len(widths)
}

func digest(keys []Key) []byte {
	h := sha256.New()
	for _, key := range keys {
		h.Write(key.Public)
	}
	return h.Sum(nil)
}

// maxPartners bounds an agent's work. With up to one agent more, all pairs are partners.
const maxPartners = 32

// Partners lists those with whom an agent shares masks: its nearest on a ring in an order that is random, but
// fixed by the names. They have nothing to do with the graph, where a star's centre would know every mask.
func Partners(id int, names []string) (partners []int) {
	size, all := len(names), sha256.Sum256([]byte(strings.Join(names, "\x00")))
	ring, places := make([]int, size), make([][sha256.Size]byte, size)
	for i, name := range names {
		ring[i], places[i] = i, sha256.Sum256(append(all[:], name...))
	}
	slices.SortStableFunc(ring, func(a, b int) int { return bytes.Compare(places[a][:], places[b][:]) })
	own := slices.Index(ring, id)
	for ahead := 1; ahead < size; ahead++ {
		if min(ahead, size-ahead) <= maxPartners/2 {
			partners = append(partners, ring[(own+ahead)%size])
		}
	}
	return partners
}
