package datafile_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/test/expect"
)

// denseFile has 101 columns, whose numbers are written with the given verb.
func denseFile(verb string) []byte {
	random := rand.New(rand.NewPCG(1, 1))
	var file []byte
	for i := range 20_000 {
		for range 100 {
			file = fmt.Appendf(file, verb+",", random.NormFloat64())
		}
		file = fmt.Appendln(file, i%2)
	}
	return file
}

func sparseFile() []byte {
	random := rand.New(rand.NewPCG(1, 1))
	var file []byte
	for i := range 100_000 {
		file = fmt.Append(file, i%2)
		for k := range 14 {
			file = fmt.Appendf(file, " %d:1", 1+9*k+random.IntN(9))
		}
		file = append(file, '\n')
	}
	return file
}

func BenchmarkRead(b *testing.B) {
	for name, file := range map[string][]byte{"short": denseFile("%.6g"), "full": denseFile("%v"), "libsvm": sparseFile()} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(file)))
			b.ReportAllocs()
			for b.Loop() {
				expect.Must(datafile.Parse(name, bytes.NewReader(file), datafile.Format{}))
			}
		})
	}
}
