package topology

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/test/expect"
)

func TestSchedules(t *testing.T) {
	sites := []string{"site-a", "site-b", "x"}
	for name, c := range map[string]struct {
		text   string
		names  []string
		rounds []string
		agents int
	}{
		"empty lines are rounds":  {"\n0-1\n \n1-2\n\n", sites, []string{"", "0-1", "", "1-2", ""}, 3},
		"comment lines are not":   {"# plan\n0-1 # first\n1-2", sites, []string{"0-1", "1-2"}, 3},
		"typed loosely":           {"\ufeff0 - 1,\t2–1;\r\n0 -> 1 1>2 2>0\r\n", sites, []string{"0-1 1-2", "0>1 1>2 2>0"}, 3},
		"repeats and loops":       {"0-1 1-0 1-1 1-2\n1-2 0-1\n", sites, []string{"0-1 1-2"}, 3},
		"names with hyphens":      {"site-a-site-b\nx-site-a\n", sites, []string{"0-1", "0-2"}, 0},
		"names":                   {"a-b\nc<->b\n", []string{"c", "b", "a"}, []string{"1-2", "0-1"}, 3},
		"numbers beat digit name": {"0-1\n1-2\n", []string{"2", "0", "1"}, []string{"0-1", "1-2"}, 3},
		"one agent":               {"\n", []string{"a"}, []string{""}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			path := fileWith(t, c.text)
			n := mustBuild(t, Spec{Schedule: path, Names: c.names})
			for round := range 2 * len(c.rounds) {
				if got, want := linksIn(n, round), c.rounds[round%len(c.rounds)]; got != want {
					t.Errorf("round %d: %q, want %q", round, got, want)
				}
			}
			if n.Fixed() != (len(c.rounds) == 1) {
				t.Errorf("fixed is %v", n.Fixed())
			}
			if got, err := Agents("", path); got != c.agents || err != nil {
				t.Errorf("Agents gives %d, %v; want %d", got, err, c.agents)
			}
		})
	}
}

func TestScheduleWithinAGraphUsesOnlyItsOwnLinks(t *testing.T) {
	n := mustBuild(t, Spec{Graph: "complete", Schedule: fileWith(t, "0-1\n1-2\n"), Names: numbered(3)})
	if got := n.Neighbours(0); !slices.Equal(got, []int{1}) {
		t.Errorf("agent 0 has neighbours %v", got)
	}
}

func TestPartitionThatKeepsADirectedGraphBalanced(t *testing.T) {
	n := mustBuild(t, Spec{Schedule: fileWith(t, "0>1 1>2 2>0 2-3\n"), Names: numbered(4), Partitions: []string{"3@1-2"}})
	if got := linksIn(n, 1); got != "0>1 1>2 2>0" {
		t.Errorf("round 1 has %s", got)
	}
}

func TestRefusals(t *testing.T) {
	schedule := func(text string) Spec { return Spec{Schedule: fileWith(t, text)} }
	cut := func(graph, text string) Spec { return Spec{Graph: graph, Partitions: []string{text}} }
	for name, c := range map[string]struct {
		spec     Spec
		mentions string
	}{
		"nothing given":       {Spec{}, "--graph"},
		"no agents":           {Spec{Graph: "ring", Names: []string{}}, "--agents"},
		"misspelt graph":      {Spec{Graph: "rign"}, "--graph rign|no such file|ring, path"},
		"folder":              {Spec{Graph: t.TempDir()}, "--graph"},
		"huge complete":       {Spec{Graph: "complete", Names: numbered(10_000)}, "49995000 links|exponential"},
		"certain drop":        {Spec{Graph: "ring", Drop: 1}, "--drop 1"},
		"negative drop":       {Spec{Graph: "ring", Drop: -0.1}, "--drop -0.1"},
		"NaN drop":            {Spec{Graph: "ring", Drop: math.NaN()}, "--drop NaN"},
		"directed drop":       {Spec{Graph: "one-peer", Drop: 0.1}, "--drop 0.1|one-peer|unbalances"},
		"directed partition":  {cut("directed-ring", "0,1@5-9"), "--partition 0,1@5-9|round 5|0 (a) sends to 1 and hears 0"},
		"later unbalanced":    {cut("one-peer", "0,1@1-"), "round 2"},
		"no rounds named":     {cut("ring", "0,1/2,3"), "--partition 0,1/2,3|@100-200"},
		"empty range":         {cut("ring", "0/1@5-5"), "no round"},
		"negative range":      {cut("ring", "0/1@-5-7"), "@100-200"},
		"empty side":          {cut("ring", "0,1/@1-2"), "missing"},
		"one side":            {cut("ring", "0,1,2,3@1-2"), "one side"},
		"on both sides":       {cut("ring", "0,1/b@1-2"), "1 (b) is listed twice"},
		"unknown agent":       {cut("ring", "e@1-2"), `no agent "e"|"a", "b"`},
		"no schedule file":    {Spec{Schedule: "absent.txt"}, "--schedule absent.txt"},
		"empty schedule":      {schedule(""), "no rounds"},
		"schedule from 1":     {schedule("1-2\n2-3 3-4\n"), "line 2|no agent 4|0 to 3"},
		"agent 0 left out":    {schedule("1-2\n2-3\n"), "to agent 0 (a)|from 0"},
		"not a link":          {schedule("0-1\n\n2 3\n"), `line 3|"2" is not a link`},
		"chain":               {schedule("0-1-2\n"), `line 1|"0-1-2"`},
		"not jointly":         {schedule("0-1\n1-2\n"), "--schedule|not jointly connected|to agent 3 (d)"},
		"unbalanced round":    {schedule("0-1 2-3\n1>2\n2>1\n"), "line 2|not balanced|1 (b) sends to 1 and hears 0|2 (c)"},
		"outside the graph":   {Spec{Graph: "path", Schedule: fileWith(t, "0-1 2-3\n1-2 3-0\n")}, "line 2|--graph path|0 (a)|3 (d)"},
		"against a one-way":   {Spec{Graph: "directed-ring", Schedule: fileWith(t, "0-1 2-3\n")}, "from agent 1 (b) to agent 0 (a)"},
		"drop on a schedule":  {Spec{Schedule: fileWith(t, "0>1 1>2 2>3 3>0\n"), Drop: 0.2}, "--drop|--schedule"},
		"file not connected":  {Spec{Graph: fileWith(t, "1 2\n3 4\n")}, `not connected|2 (c, node "3"), 3 (d, node "4")`},
		"file of other size":  {Spec{Graph: fileWith(t, "0 1\n1 2\n")}, "3 nodes|4 agents"},
		"file lacks an agent": {Spec{Graph: fileWith(t, "a b\nb c\n")}, `3 nodes|without a node: "d"`},
		"partial match":       {Spec{Graph: fileWith(t, "a b\nb c\nc e\n")}, `in part|without a node: "d"|without an agent: "e"`},
		"other case":          {Spec{Graph: fileWith(t, "A B\nB C\nC D\n")}, "in part"},
		"file not balanced":   {Spec{Graph: fileWith(t, "a>b\nb>c\nc>d\n")}, "not balanced|0 (a) sends to 1|3 (d) sends to 0"},
	} {
		t.Run(name, func(t *testing.T) {
			if c.spec.Names == nil {
				c.spec.Names = []string{"a", "b", "c", "d"}
			}
			_, err := Build(c.spec)
			expect.Error(t, err, strings.Split(c.mentions, "|")...)
		})
	}
}

func TestPartitionsTakeNamesAndNumbers(t *testing.T) {
	n := mustBuild(t, Spec{Graph: "complete", Names: []string{"a", "b", "c", "d"}, Partitions: []string{"0,1/2,3@0-2", "a / b @ 3-5", "d@4-"}})
	for round, want := range map[int]string{1: "0-1 2-3", 3: "2-3", 4: "", 1 << 30: "0-1 0-2 1-2"} {
		if got := linksIn(n, round); got != want {
			t.Errorf("round %d: %q, want %q", round, got, want)
		}
	}
}
