package mask

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// seal is an Identity whose signature is the signer's name and the data.
type seal string

func (s seal) Sign(data []byte) ([]byte, error) { return append([]byte(s), data...), nil }

func (seal) Verify(name string, data, signature []byte) error {
	if !bytes.Equal(signature, append([]byte(name), data...)) {
		return errors.New("it is not signed by that site")
	}
	return nil
}

func numbered(size int) (names []string) {
	for i := range size {
		names = append(names, fmt.Sprint("site", i))
	}
	return names
}

func newMaskers(size int) (all []*Masker) {
	names := numbered(size)
	for i, name := range names {
		all = append(all, New(i, names, []byte("run"), seal(name)))
	}
	return all
}

func enrol(t *testing.T, all []*Masker) *Terms {
	var keys []Key
	for _, m := range all {
		key, err := m.Key()
		if err != nil {
			t.Fatal(err)
		}
		keys = append(keys, key)
	}
	terms := new(Terms)
	terms.Enrol(keys)
	return terms
}

func cover(t *testing.T, m *Masker, terms *Terms, question string, numbers ...float64) Sum {
	t.Helper()
	sum, err := m.Cover(terms, []byte(question), numbers)
	if err != nil {
		t.Fatal(err)
	}
	return sum
}

func TestTheTotalIsTheExactSumRoundedOnce(t *testing.T) {
	for seed := range uint64(60) {
		r := rand.New(rand.NewPCG(seed, 0))
		all, decades := newMaskers([]int{1, 2, 5, 40}[seed%4]), []float64{0, 16, 60, 300}[seed/4%4]
		numbers, exact := make([][]float64, len(all)), make([]big.Rat, 20)
		for i := range numbers {
			for k := range exact {
				v := float64(r.IntN(3)-1) * r.Float64() * math.Pow(10, decades*(2*r.Float64()-1))
				if i == 1 && k%5 == 0 {
					v = -numbers[0][k] // a total of exactly zero has its own carries
				}
				numbers[i] = append(numbers[i], v)
				exact[k].Add(&exact[k], new(big.Rat).SetFloat64(v))
			}
		}
		var got []float64
		for terms, fitted := enrol(t, all), false; !fitted; {
			total := cover(t, all[0], terms, "q", numbers[0]...)
			for i := 1; i < len(all); i++ {
				total.Add(cover(t, all[i], terms, "q", numbers[i]...))
			}
			if got, fitted = total.Numbers(terms.Words); !fitted && (decades <= 16 || !terms.Widen()) {
				t.Fatalf("seed %d: numbers over %v decades do not fit %d words", seed, decades, terms.Words)
			}
		}
		for k := range exact {
			if want, _ := exact[k].Float64(); got[k] != want {
				t.Errorf("seed %d: total %d is %v, not %v", seed, k, got[k], want)
			}
		}
	}
}

func TestMasksCancelOnlyOverAllAgentsAndForOneQuestion(t *testing.T) {
	all := newMaskers(4)
	terms := enrol(t, all)
	total := cover(t, all[0], terms, "q", 1)
	for i, question := range []string{"q", "q", "another"} {
		if _, fitted := total.Numbers(terms.Words); fitted {
			t.Errorf("the sum of %d agents can be read", i+1)
		}
		total.Add(cover(t, all[i+1], terms, question, 1))
	}
	if _, fitted := total.Numbers(terms.Words); fitted {
		t.Error("answers to different questions add up")
	}
}

// With numbers of zero, a sum is the mask itself.
func TestNoMaskCoversTwoAnswersAcrossRestarts(t *testing.T) {
	all, seen := newMaskers(3), map[uint64]bool{}
	for restarted := range 9 {
		terms := enrol(t, all)
		for _, m := range all {
			for _, question := range []string{"first", "second"} {
				for _, word := range cover(t, m, terms, question, 0, 0) {
					if seen[word] {
						t.Fatal("a word of a mask has been used before")
					}
					seen[word] = true
				}
				if _, err := m.Cover(terms, []byte(question), []float64{1, 2}); !errors.Is(err, ErrStale) {
					t.Fatalf("the same question is covered again: %v", err)
				}
			}
		}
		all[restarted%3] = newMaskers(3)[restarted%3]
		if _, err := all[restarted%3].Cover(terms, []byte("first"), []float64{1, 2}); !errors.Is(err, ErrStale) {
			t.Fatalf("a new process uses the old roster: %v", err)
		}
	}
}

func TestAKeyThatItsSiteDidNotSignIsRefused(t *testing.T) {
	all := newMaskers(3)
	all[2] = New(2, numbered(3), []byte("run"), seal("coordinator"))
	if _, err := all[0].Cover(enrol(t, all), nil, []float64{1}); err == nil || !strings.Contains(err.Error(), "site2") {
		t.Errorf("the error is %v", err)
	}
}

func TestPartnersAreMutualAndBounded(t *testing.T) {
	for _, size := range []int{1, 2, 33, 34, 90} {
		names := numbered(size)
		for id := range names {
			partners := Partners(id, names)
			if len(partners) != min(size-1, maxPartners) || slices.Contains(partners, id) || size > 1 && !slices.Contains(Partners(partners[id%len(partners)], names), id) {
				t.Fatalf("agent %d of %d has the partners %v", id, size, partners)
			}
		}
	}
}

func TestAnAgentWithoutNumbersSpoilsTheTotal(t *testing.T) {
	for _, unfit := range []float64{math.NaN(), 1e200} {
		all := newMaskers(3)
		terms := enrol(t, all)
		total := cover(t, all[0], terms, "q", 42)
		for _, m := range all[1:] {
			total.Add(cover(t, m, terms, "q", unfit))
		}
		if numbers, fitted := total.Numbers(terms.Words); fitted != math.IsNaN(unfit) || fitted && !math.IsNaN(numbers[0]) {
			t.Errorf("with %g the total is %v, %t", unfit, numbers, fitted)
		}
		total[0] = 0
		if numbers, _ := total.Numbers(terms.Words); numbers[0] == 42 {
			t.Errorf("where the others have %g, the total is one agent's own", unfit)
		}
	}
}
