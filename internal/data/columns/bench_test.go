package columns

import (
	"strings"
	"testing"
)

func BenchmarkPrepare(b *testing.B) {
	tab := tablesOf(b, numbered(strings.Repeat("%[1]d.5,", 100)+"%[2]d\n", 0, 20_000))[0]
	schema := must(Agree(Describe(tab, 0, "s0", Options{}), Options{}, ""))
	dot := Options{Formula: "`101` ~ ."}
	withTerms := must(Agree(Describe(tab, 0, "s0", dot), dot, ""))
	for name, step := range map[string]func(){
		"pipe":        func() { piped(b, tab) },
		"fingerprint": func() { tab.Fingerprint() },
		"describe":    func() { Describe(tab, 0, "s0", Options{}) },
		"formula":     func() { must(Encode(tab, withTerms, "", true)) },
		"encode":      func() { must(Encode(tab, schema, "", true)) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				step()
			}
		})
	}
}
