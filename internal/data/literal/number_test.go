package literal

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func checkAgainstStrconv(t testing.TB, text string) {
	got, ok := ParseNumber([]byte(text), '.')
	want, err := strconv.ParseFloat(text, 64)
	wantOK := err == nil && math.Abs(want) <= MaxMagnitude && !strings.ContainsAny(text, "xX_")
	if ok != wantOK || ok && math.Float64bits(got) != math.Float64bits(want) {
		t.Fatalf("%q gave %v, %t; want %v, %t", text, got, ok, want, wantOK)
	}
}

func TestNumbersAreCorrectlyRounded(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 100_000 {
		v := random.NormFloat64() * math.Pow(10, float64(random.IntN(40)-25))
		checkAgainstStrconv(t, strconv.FormatFloat(v, "efg"[random.IntN(3)], random.IntN(24)-1, 64))
		checkAgainstStrconv(t, fmt.Sprintf("%de%d", random.Uint64()>>random.IntN(20), random.IntN(60)-30))
		// Halfway between two floats, and just above.
		checkAgainstStrconv(t, fmt.Sprintf("%d.5%s", 1<<52+random.Uint64N(1<<52), []string{"", "00", "01"}[random.IntN(3)]))
	}
}

func FuzzNumber(f *testing.F) {
	for _, seed := range []string{"", "-", ".", "-0", "+.5", "5.", "1e", "1e+", "-+1", "1e-400", "1e150", "1e151", "inf", "0x10", "0e999",
		"9007199254740993", "18446744073709551616", "0.00000000000000000000123", "1.00000000000000011102230246251565404236316680908203125"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) { checkAgainstStrconv(t, text) })
}
