package crossval

import (
	"fmt"
	"math"
	"slices"

	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/run/result"
)

const (
	// maxDenseLasso is the width beyond which a lasso's working sets are cheaper than whole Hessians for every fold.
	maxDenseLasso = 500
	// maxListed is the most coefficients that a path lists.
	maxListed = 200
	// maxNumbers bounds a wave's answer. Requests beyond it wait for the next.
	maxNumbers = 1 << 21
)

// Choice is the outcome of a Search.
type Choice struct {
	Penalty float64
	Path    []result.PathPoint
	Notes   []string
}

// Search fits all rows, and all but each fold, under one penalty after another.
// A fold's penalty is in proportion to the weight of the rows that it keeps, as in glmnet.
type Search struct {
	model newton.Model
	lasso bool
	// fits are indexed by Request.Without. At first there is one, which fits the model without features.
	fits []*newton.Follower
	// null is that fit, and weights has the weight of each fit's rows once they were asked there.
	null    []float64
	weights []float64
	folds   int

	penalties []float64
	asked     []Request
	// singly has one request to a wave, until the next penalty. Under masks, one that overflows spoils all the others.
	singly bool
	choice Choice
	// start is the fit to all rows under the best penalty so far, whose deviance is least.
	start []float64
	least float64
}

// NewSearch chooses the model's L1 if lasso is set, and otherwise its L2.
func NewSearch(model newton.Model, origin []float64, folds int, lasso bool) *Search {
	model.Dense = model.Dense && (model.Dim <= maxDenseLasso || !lasso)
	s := &Search{model: model, lasso: lasso, folds: folds, least: math.Inf(1), fits: []*newton.Follower{newton.NewFollower(model, origin)}}
	s.fits[0].Aim(newton.Huge/1e20, 0)
	return s
}

// Result returns the choice, and a point near the optimum under it.
func (s *Search) Result() (*Choice, []float64) { return &s.choice, s.start }

// Next returns the requests of the next wave.
func (s *Search) Next() []Request {
	s.asked = nil
	numbers := 0
	ask := func(without int, r newton.Request) {
		if numbers += len(r.X) + r.Numbers(len(r.X)); s.asked == nil || numbers <= maxNumbers && !s.singly {
			s.asked = append(s.asked, Request{without, r})
		}
	}
	switch {
	case s.null != nil && s.penalties == nil:
		ask(0, newton.Request{X: s.null, Order: newton.Diagonal, Softness: 1})
	case s.null != nil && len(s.weights) <= s.folds:
		for without := len(s.weights); without <= s.folds; without++ {
			ask(without, newton.Request{X: s.null})
		}
	default:
		for without, fit := range s.fits {
			if x, _ := fit.Answer(); x == nil {
				ask(without, fit.Next())
			}
		}
	}
	return s.asked
}

// Absorb takes the totals of those requests, and returns nil to go on. After the ending Certified there is a Result.
func (s *Search) Absorb(totals []newton.Totals) *newton.Conclusion {
	if s.null != nil && len(s.weights) <= s.folds {
		return s.survey(totals)
	}
	if len(totals) > 1 && !slices.ContainsFunc(totals, func(t newton.Totals) bool { return !t.Overflow }) {
		s.singly = true
		return nil
	}
	for k, r := range s.asked {
		if end := s.fits[r.Without].Absorb(&totals[k]); end != nil {
			return s.fail(r.Without, end)
		}
	}
	if s.null == nil {
		s.null, _ = s.fits[0].Answer()
		return nil
	}
	for !slices.ContainsFunc(s.fits, unanswered) {
		if s.record(); len(s.choice.Path) == len(s.penalties) && !s.extend() {
			return s.finish()
		}
		s.aim()
	}
	return nil
}

func unanswered(f *newton.Follower) bool {
	x, _ := f.Answer()
	return x == nil
}

// survey takes the totals at the fit without features, and starts the path once all are in.
func (s *Search) survey(totals []newton.Totals) *newton.Conclusion {
	for k := range totals {
		if totals[k].Overflow || totals[k].Weight == 0 {
			return &newton.Conclusion{Ending: newton.Ambiguous, Reason: "one fold holds all the rows, so none are left to fit: choose other --folds"}
		}
		if s.weights = append(s.weights, totals[k].Weight); s.penalties == nil {
			s.penalties = grid(&s.model, &totals[k], s.lasso)
		}
	}
	if len(s.weights) <= s.folds {
		return nil
	}
	s.fits = nil
	for _, weight := range s.weights {
		m := s.model
		if m.Rows = int(math.Ceil(float64(m.Rows) * weight / s.weights[0])); m.Weight > 0 {
			m.Weight = weight
		}
		s.fits = append(s.fits, newton.NewFollower(m, s.null))
	}
	s.aim()
	return nil
}

func (s *Search) aim() {
	l1, l2 := s.model.L1, s.penalties[len(s.choice.Path)]
	if s.singly = false; s.lasso {
		l1, l2 = l2, s.model.L2
	}
	for without, fit := range s.fits {
		share := s.weights[without] / s.weights[0]
		fit.Aim(share*l1, share*l2)
	}
}

// record adds the present penalty to the path.
func (s *Search) record() {
	x, _ := s.fits[0].Answer()
	point := result.PathPoint{Penalty: s.penalties[len(s.choice.Path)]}
	for _, v := range x[:s.model.Penalised] {
		if v != 0 {
			point.Nonzero++
		}
	}
	if s.model.Penalised <= maxListed {
		point.Coefficients = x[:s.model.Penalised]
	}
	point.Deviance, point.StdError = s.heldOutDeviance()
	if s.choice.Path = append(s.choice.Path, point); point.Deviance < s.least {
		s.choice.Penalty, s.start, s.least = point.Penalty, x, point.Deviance
	}
}

func (s *Search) heldOutDeviance() (mean, stdError float64) {
	all, deviances := s.weights[0], make([]float64, s.folds)
	for k := range deviances {
		_, half := s.fits[k+1].Answer()
		deviances[k] = 2 * half
		mean += deviances[k] / all
	}
	for k, deviance := range deviances {
		if held := all - s.weights[k+1]; held > 0 {
			stdError = math.Hypot(stdError, (deviance/held-mean)*math.Sqrt(held/all/float64(s.folds-1)))
		}
	}
	return mean, stdError
}

// extend adds a smaller penalty if the held-out deviance is still falling. Extreme cells can make the columns' scales a poor guide.
func (s *Search) extend() bool {
	path := s.choice.Path
	if len(path) < 2 || len(path) >= 2*maxPoints {
		return false
	}
	before, last := path[len(path)-2], path[len(path)-1]
	if last.Penalty != s.choice.Penalty || before.Deviance-last.Deviance <= 1e-4*math.Abs(path[0].Deviance) {
		return false
	}
	s.penalties = append(s.penalties, last.Penalty*last.Penalty/before.Penalty)
	return true
}

// fail ends the path where a fit has no optimum that can be found.
func (s *Search) fail(without int, end *newton.Conclusion) *newton.Conclusion {
	switch path := s.choice.Path; {
	case path != nil:
		s.choice.Notes = []string{fmt.Sprintf("the path ends at the penalty %.4g, since a fit under the next could not be completed", path[len(path)-1].Penalty)}
		return &newton.Conclusion{Ending: newton.Certified}
	case without > 0:
		return &newton.Conclusion{Ending: newton.Ambiguous, Reason: fmt.Sprintf(
			"without fold %d no model can be fitted, as happens when all rows of a class are in one fold: choose other --folds, or give the penalty as a number", without)}
	}
	return end
}

func (s *Search) finish() *newton.Conclusion {
	if last := s.penalties[len(s.penalties)-1]; s.choice.Penalty == last && len(s.penalties) > 1 {
		s.choice.Notes = []string{"the smallest penalty that was tried did best, so the data may need none"}
	}
	return &newton.Conclusion{Ending: newton.Certified}
}
