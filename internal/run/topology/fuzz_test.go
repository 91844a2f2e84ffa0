package topology

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/peeropt/peeropt/pkg/consensus"
)

// Each target demands that nothing panics, and that whatever is accepted can be stored and read again.

func FuzzTopology(f *testing.F) {
	for _, text := range starsAroundOne {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := decodeText(data)
		if err != nil {
			return
		}
		read, err := parseTopology(text, newRoster([]string{"a", "site-b"}))
		if err != nil {
			return
		}
		agents := newRoster(numbered(len(read.ids)))
		links, err := read.assign(&agents)
		if err != nil {
			t.Fatalf("numbered agents fit any file of their size, but: %v", err)
		}
		checkStorable(t, consensus.Spec{Agents: len(read.ids), Cycle: [][]consensus.Link{links}})
	})
}

func FuzzScheduleAndPartition(f *testing.F) {
	f.Add("0-1 2-3\n\n1-2 # c\n", "0,1/2,3@1-5")
	f.Add("a>site-b site-b>c c>a\nc-7\n", "7@0-1")
	f.Fuzz(func(t *testing.T, schedule, partition string) {
		agents := newRoster([]string{"a", "site-b", "c", "7"})
		cycle, _, errSchedule := parseSchedule(splitLines(schedule), agents)
		if cut, err := parsePartition(partition, agents); err == nil && errSchedule == nil {
			checkStorable(t, consensus.Spec{Agents: 4, Cycle: cycle, Partitions: []consensus.Partition{cut}})
		}
	})
}

func checkStorable(t *testing.T, spec consensus.Spec) {
	n, err := consensus.New(spec)
	if err != nil {
		return
	}
	read := new(consensus.Network)
	if data, _ := json.Marshal(n); json.Unmarshal(data, read) != nil || !slices.Equal(read.Edges(), n.Edges()) {
		t.Fatalf("%s reads as another network", data)
	}
}
