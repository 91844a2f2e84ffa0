package loss

import (
	"math"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
)

// Multinomial is log Σₖ exp(mₖ) − m_y, for a label y that numbers the classes from 0. Class 0 has the margin 0.
func Multinomial(classes int) *Family {
	return &Family{
		Choice:     &Choice{Options: max(classes, 2), Bind: func(o *Outcomes) Chooser { return multinomial{o, max(classes, 2)} }},
		Dispersion: unitDispersion, LogLikelihood: belowPerfect, Ratio: "odds",
		Separation: "the classes are separable", SeparatedBelow: 0.99 * math.Ln2,
	}
}

type multinomial struct {
	*Outcomes
	classes int
}

func (c multinomial) Expand(e *Expansion, margins []kernel.Twofold) { c.expand(e, margins, 1) }

// Steepest is Böhning's bound, (I − 11ᵀ/K)/2, which is K/2 times the curvature at equal odds.
func (c multinomial) Steepest(e *Expansion) {
	c.expand(e, make([]kernel.Twofold, c.classes*len(c.Y)), float64(c.classes)/2)
}

// expand starts each row's pool with its own class, so that the loss is the sum of the pool's growths.
func (c multinomial) expand(e *Expansion, margins []kernel.Twofold, scale float64) {
	e.begin(margins)
	rows := len(c.Y)
	for i, y := range c.Y {
		var pool odds
		own, w := int(y)*rows+i, scale*c.weight(i)
		last := e.add(&pool, whole, own, 1)
		for option := i; option < len(margins); option += rows {
			if before := pool; option != own {
				last = e.add(&pool, whole, option, 1)
				last.slope = w * last.share
				e.Value += w * pool.logOver(before, last.share)
			}
		}
		last.choose(w)
		e.observed[own] = w
	}
	e.finish()
}
