package experiment

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/pkg/method"
)

const variantFlags = "step, step-max, step-min, step-init, b-matrix, b-scale, inner, mu, weights and precondition"

// applyVariant reads an entry of --methods, such as unified:b-matrix=mixing:step=armijo, into s.
func applyVariant(s *config.Settings, entry string) error {
	parts := strings.Split(entry, ":")
	if _, err := method.Lookup(parts[0]); err != nil {
		return err
	}
	s.Method = parts[0]
	for _, part := range parts[1:] {
		flag, value, _ := strings.Cut(part, "=")
		if value == "" && flag != "precondition" {
			return fmt.Errorf("%q is not FLAG=VALUE, as in unified:b-matrix=mixing:step=armijo", part)
		}
		if err := setVariantFlag(s, flag, value); errors.As(err, new(*strconv.NumError)) {
			return fmt.Errorf("%q is not a value for %s", value, flag)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func setVariantFlag(s *config.Settings, flag, value string) (err error) {
	switch flag {
	case "step":
		s.Step = value
	case "step-max":
		err = s.StepMax.UnmarshalText([]byte(value))
	case "step-min":
		err = s.StepMin.UnmarshalText([]byte(value))
	case "step-init":
		err = s.StepInit.UnmarshalText([]byte(value))
	case "b-matrix":
		s.BMatrix = value
	case "b-scale":
		s.BScale = new(float64)
		*s.BScale, err = strconv.ParseFloat(value, 64)
	case "inner":
		s.Inner, err = strconv.Atoi(value)
	case "mu":
		s.Mu, err = strconv.ParseFloat(value, 64)
	case "weights":
		s.Weights = value
	case "precondition":
		if s.Precondition = true; value != "" {
			s.Precondition, err = strconv.ParseBool(value)
		}
	default:
		err = fmt.Errorf("%q cannot be set for one method; %s can", flag, variantFlags)
	}
	return err
}
