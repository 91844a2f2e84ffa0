package topology

import (
	"testing"

	"github.com/peeropt/peeropt/internal/test/expect"
)

func TestFollowingAdviceWorks(t *testing.T) {
	file := func(text string) string { return fileWith(t, text) }
	partition := func(text string) Spec { return Spec{Graph: "ring", Partitions: []string{text}} }
	square, schedule := file("0 1\n1 2\n2 3\n3 0\n"), file("0-2 1-3\n0-1\n")
	for advice, specs := range map[string][2]Spec{
		"the named graphs are ring": {{Graph: "rnig"}, {Graph: "ring"}},
		"save it as an edge list":   {{Graph: file("graph { 0 -- 1 }")}, {Graph: square}},
		"adjacency matrix":          {{Graph: file("0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0\n")}, {Graph: square}},
		"write them alike":          {{Graph: file("a b\nB c\nc d\n")}, {Graph: file("a b\nb c\nc d\n")}},
		"leave out --graph":         {{Graph: "ring", Schedule: schedule}, {Schedule: schedule}},
		"write 0-1":                 {{Schedule: file("0:1 1:2 2:3\n")}, {Schedule: file("0-1 1-2 2-3\n")}},
		"use --drop 0":              {{Graph: "directed-ring", Drop: 0.1}, {Graph: "directed-ring"}},
		"--method push-diging":      {{Schedule: file("0>1 1>2 2>3 3>0 0>2\n")}, {Schedule: file("0>1 1>2 2>3 3>0 0>2\n"), Weights: "push", Drop: 0.1}},
		"or an undirected graph":    {{Graph: "directed-ring", Drop: 0.1}, {Graph: "ring", Drop: 0.1}},
		"as in 0,1/2,3@100-200":     {partition("0,1"), partition("0,1/2,3@100-200")},
		"or 0,1/2,3@100- for one":   {partition("0,1@"), partition("0,1/2,3@100-")},
		"separate the sides with /": {partition("0,1,2,3@1-2"), partition("0,1/2,3@1-2")},
	} {
		t.Run(advice, func(t *testing.T) {
			specs[0].Names, specs[1].Names = numbered(4), numbered(4)
			_, err := Build(specs[0])
			expect.Error(t, err, advice)
			mustBuild(t, specs[1])
		})
	}
}
