package consensus

import (
	"encoding/json"
	"testing"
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
		g, err := read.assign(&agents)
		if err != nil {
			t.Fatalf("numbered agents fit any file of their size, but: %v", err)
		}
		if n := new(Network); n.assemble(plan{size: len(read.ids), cycle: []graph{g}}, "", nil, agents) == nil {
			checkRoundTrip(t, n)
		}
	})
}

func FuzzScheduleAndPartition(f *testing.F) {
	f.Add("0-1 2-3\n\n1-2 # c\n", "0,1/2,3@1-5")
	f.Add("a>site-b site-b>c c>a\nc-7\n", "7@0-1")
	f.Fuzz(func(t *testing.T, schedule, partition string) {
		agents := newRoster([]string{"a", "site-b", "c", "7"})
		cycle, err := parseSchedule(splitLines(schedule), agents)
		if n := new(Network); err == nil && n.assemble(plan{size: 4, cycle: cycle}, "", []string{partition}, agents) == nil {
			checkRoundTrip(t, n)
		}
	})
}

func FuzzStoredNetwork(f *testing.F) {
	f.Add(`{"agents":5,"graph":"grid","drop":0.5,"seed":"1","partitions":["0,1/2@3-4"],"lazy":true}`)
	f.Add(`{"agents":3,"links":["0>1 1>2 2>0","","0-2"]}`)
	f.Fuzz(func(t *testing.T, form string) {
		if n := new(Network); json.Unmarshal([]byte(form), n) == nil {
			checkRoundTrip(t, n)
		}
	})
}
