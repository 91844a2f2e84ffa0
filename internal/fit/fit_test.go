package fit

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/pkg/localcost"
)

// standstill is Rounds that never advance, with an iterate that a test sets.
type standstill struct {
	round int
	x     []float64
}

func (s *standstill) Round() int       { return s.round }
func (s *standstill) MethodRound() int { return s.round }
func (s *standstill) Limit() int       { return 1000 }
func (s *standstill) FloodEnd() int    { return s.round + 1 }
func (s *standstill) Gone() []int      { return nil }
func (s *standstill) X() []float64     { return s.x }
func (s *standstill) Health() Health   { return Health{} }
func (s *standstill) Replan(bool)      {}

// pulledTowards gives agent i the cost ½‖x − centres[i]‖², so the optimum is the mean.
func pulledTowards(t *testing.T, method string, rounds Rounds, centres ...[]float64) (fits []*Fit) {
	run, err := setup.New(config.Settings{Method: method, Tol: 1e-6}, config.OwnCost, setup.Numbered(len(centres)), 2)
	if err != nil {
		t.Fatal(err)
	}
	for id, centre := range centres {
		cost, err := localcost.NewQuadratic(mat.NewDiagDense(2, []float64{1, 1}), centre)
		if err != nil {
			t.Fatal(err)
		}
		fits = append(fits, New(run, id, Input{Cost: cost}, rounds))
	}
	return fits
}

// wave does what package sum would, in one place.
func wave(t *testing.T, fits []*Fit, id uint64) {
	q := fits[0].Ask()
	if q == nil {
		return
	}
	var total Answer
	for i, f := range fits {
		f.ConsiderPlan(fits[0].Plan())
		answer, err := f.Answer(q, id)
		if i == 0 {
			total = answer
		} else if err != nil || !f.Add(&total, &answer) {
			t.Fatalf("agent %d cannot answer: %v", i, err)
		}
	}
	fits[0].Take(q, &total, true)
}

func conclude(t *testing.T, fits []*Fit, rounds *standstill) *Verdict {
	for ; rounds.round < 1100 && !fits[0].Finished(); rounds.round++ {
		wave(t, fits, uint64(rounds.round))
	}
	if !fits[0].Finished() {
		t.Fatal("there is no verdict")
	}
	return fits[0].Verdict()
}

func TestTheVerdictFollowsTheIterates(t *testing.T) {
	for _, c := range []struct {
		method string
		x      []float64
		want   result.Status
	}{
		{"auto", nil, result.Converged},
		{"unified", []float64{2, 5 + 1e-9}, result.Converged},
		{"unified", []float64{2, 5.001}, result.MaxRounds},
		{"unified", []float64{2, 1e120}, result.Diverged},
	} {
		rounds := &standstill{x: c.x}
		v := conclude(t, pulledTowards(t, c.method, rounds, []float64{1, 4}, []float64{3, 6}), rounds)
		if v.Status != c.want || v.Status == result.Converged && math.Hypot(v.X[0]-2, v.X[1]-5) > 1e-12 {
			t.Errorf("%s at %v: %s at %v: %s", c.method, c.x, v.Status, v.X, v.Message)
		}
	}
}

func TestHideLeavesNoSumAndRevealRestoresThem(t *testing.T) {
	f := pulledTowards(t, "auto", new(standstill), []float64{1, 4})[0]
	q := &Question{Topic: Evaluate, Request: newton.Request{X: []float64{7, 8}, Order: newton.Hessian}}
	answer, err := f.Answer(q, 1)
	want := answer.Totals
	numbers := f.Hide(q, &answer)
	if left := answer.Totals; err != nil || left.Value != 0 || left.Pull != 0 || left.Gradient != nil || left.Curvature != nil {
		t.Fatalf("%+v is left in the clear: %v", answer, err)
	}
	if !f.Reveal(q, &answer, numbers) || answer.Totals.Value != 26 || !slices.Equal(answer.Totals.Gradient, []float64{6, 4}) || !slices.Equal(answer.Totals.Curvature, want.Curvature) {
		t.Errorf("%+v comes back as %+v", want, answer.Totals)
	}
	described := f.Describe(q)
	if q.Request.Basis = (curvature.Basis{}); !slices.Equal(f.Describe(q), described) {
		t.Error("an empty basis, which arrives as none, changes the description")
	}
	if q.Request.X[1] = math.Nextafter(8, 9); slices.Equal(f.Describe(q), described) {
		t.Error("two points have one description")
	}
}

func TestAQuestionOfTheWrongShapeIsNotAnswered(t *testing.T) {
	f := pulledTowards(t, "auto", new(standstill), []float64{1, 4})[0]
	for _, q := range []Question{
		{Topic: Columns},
		{Topic: Evaluate, Request: newton.Request{X: []float64{1}}},
		{Topic: Evaluate, Request: newton.Request{X: []float64{1, 2}, Precise: true}},
		{Topic: Evaluate, Request: newton.Request{X: []float64{1, 2}, On: []int{5}}},
	} {
		if _, err := f.Answer(&q, 1); err == nil {
			t.Errorf("%+v is answered", q)
		}
	}
}
