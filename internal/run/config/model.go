package config

import (
	"errors"
	"fmt"

	"github.com/peeropt/peeropt/internal/numeric/loss"
)

// The values of Settings.CV, named after the flags.
const (
	Lasso = "l1"
	Ridge = "l2"
)

// The values of --std-errors.
const (
	ModelErrors  = "model"
	RobustErrors = "robust"
)

// DefaultFolds is the default of --folds.
const DefaultFolds = "5"

// Robust reports whether standard errors come from the scatter of the rows or the clusters.
func (s *Settings) Robust() bool { return s.StdErrors == RobustErrors || s.Columns.Cluster != "" }

// checkModel refuses flags of the model that do not go together.
func (s *Settings) checkModel() error {
	penalised, published := s.L1 != 0 || s.L2 != 0 || s.CV != "", s.Method != "" && s.Method != "auto"
	family := loss.Named(s.Loss, loss.Params{})
	switch shaped := family != nil && family.Shaped != nil; {
	case s.StdErrors == ModelErrors && s.Columns.Cluster != "":
		return errors.New("--cluster gives robust standard errors, so leave out --std-errors model")
	case s.Robust() && penalised:
		return errors.New("a fit with --l1 or --l2 has no standard errors, so leave out --std-errors and --cluster, or the penalty")
	case s.Columns.Folds != "" && s.CV == "":
		return errors.New("--folds needs --l1 cv or --l2 cv")
	case s.CV != "" && published:
		return fmt.Errorf("--%s cv needs --method auto", s.CV)
	case s.CV != "" && s.Tol == 0:
		return fmt.Errorf("--%s cv has no answer until it has converged, so give a --tol above 0", s.CV)
	case shaped && penalised:
		return fmt.Errorf("--loss %s is not convex, so it takes no --l1 or --l2: leave the penalty out, or use --loss poisson", s.Loss)
	case shaped && published:
		return fmt.Errorf("--loss %s is not convex, as the published methods need: use --method auto", s.Loss)
	}
	return nil
}
