package options

import (
	"errors"
	"strconv"
)

// penalty is the value of --l1 or --l2: a number, or cv.
type penalty struct {
	number *float64
	cv     bool
}

func (p *penalty) Type() string { return "number|cv" }

func (p *penalty) String() string {
	if p.cv {
		return "cv"
	}
	return strconv.FormatFloat(*p.number, 'g', -1, 64)
}

func (p *penalty) Set(text string) (err error) {
	if *p.number, p.cv = 0, text == "cv"; p.cv {
		return nil
	}
	if *p.number, err = strconv.ParseFloat(text, 64); err != nil {
		return errors.New("give a number, or cv to choose one by cross-validation")
	}
	return nil
}
