package method

import "github.com/peeropt/peeropt/pkg/stepsize"

// Settings choose a method and tune it. The fields are named after their flags, and a zero asks for the default.
type Settings struct {
	// Name is one of Names.
	Name string
	Step Rule
	// StepMax is the fixed step, or the cap on an adaptive one, whose floor is StepMin and which starts at StepInit.
	StepMax, StepMin, StepInit stepsize.Step
	// The unified method's B is BScale/StepMax times BMatrix.
	BMatrix BMatrix
	BScale  *float64
	// Inner is how many times dgm-bb-c averages.
	Inner int
	// Mu is how strongly convex each cost is, for acc-gt.
	Mu float64
}

// Rule says how a method chooses its steps. Package stepsize has the formulas.
type Rule string

// The values of --step.
const (
	Fixed       Rule = "fixed"
	Diminishing Rule = "diminishing"
	Spectral    Rule = "spectral"
	Armijo      Rule = "armijo"
	BB1         Rule = "bb1"
	BB2         Rule = "bb2"
)

// BMatrix is the shape of the unified method's B.
type BMatrix string

// The values of --b-matrix.
const (
	BZero     BMatrix = "zero"
	BIdentity BMatrix = "identity"
	BMixing   BMatrix = "mixing"
)
