package peeropt

import (
	"errors"
	"fmt"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/numeric/curvature"
	"github.com/peeropt/peeropt/internal/run/config"
)

// CheckGradient compares the gradient with differences of the value at a point near x, and names
// the coordinate in which they disagree. A nil x stands for 0. Errors below 0.01% go unnoticed.
//
// Every run makes this check near its start and near its answer. Call it to test a cost alone.
func CheckGradient(cost Cost, x []float64) error {
	c, err := insulate(cost)
	if err != nil {
		return err
	}
	if x == nil {
		x = make([]float64, c.Dim())
	}
	return curvature.CheckGradient(c, x, config.DefaultSeed)
}

// insulated shows a user's cost only copies, and always gives it room for a gradient.
type insulated struct {
	cost    Cost
	x, grad []float64
}

func insulate(cost Cost) (*insulated, error) {
	if cost == nil {
		return nil, errors.New("the cost is nil")
	}
	dim := cost.Dim()
	if dim < 1 || dim > design.MaxFeatures {
		return nil, fmt.Errorf("the cost's dimension is %d, and must be from 1 to %d", dim, design.MaxFeatures)
	}
	return &insulated{cost, make([]float64, dim), make([]float64, dim)}, nil
}

func (c *insulated) Dim() int { return len(c.x) }

func (c *insulated) Eval(x, grad []float64) float64 {
	copy(c.x, x)
	clear(c.grad)
	value := c.cost.Eval(c.x, c.grad)
	copy(grad, c.grad)
	return value
}
