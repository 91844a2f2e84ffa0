package kernel

import "math"

// Twofold is a sum kept to twice the working precision, as High + Low (Ogita, Rump and Oishi's Dot2).
type Twofold struct{ High, Low float64 }

// Add adds a·b. The conversions keep a compiler from fusing the operations whose errors are collected.
func (t *Twofold) Add(a, b float64) {
	product := float64(a * b)
	sum := t.High + product
	kept := sum - t.High
	t.Low += math.FMA(a, b, -product) + ((t.High - (sum - kept)) + (product - kept))
	t.High = sum
}

// TwofoldDot returns aᵀb.
func TwofoldDot(a, b []float64) (t Twofold) {
	for j, v := range head(b, len(a)) {
		t.Add(a[j], v)
	}
	return t
}

// Split returns the nearest float64, and what that leaves out.
func (t Twofold) Split() (nearest, rest float64) {
	nearest = t.High + t.Low
	return nearest, t.Low - (nearest - t.High)
}

// Rounded returns the nearest float64.
func (t Twofold) Rounded() float64 { return t.High + t.Low }
