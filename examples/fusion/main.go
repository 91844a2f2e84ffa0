// Command fusion locates a beacon from stations that each know it well in one direction only.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/peeropt/peeropt"
)

// station stands at (east, north), in km, and sees the beacon at a bearing in degrees from north.
type station struct{ east, north, bearing float64 }

func (station) Dim() int { return 2 }

// Eval is a robust measure of how far x lies from the line of sight. Alone it has no single minimum.
func (s station) Eval(x, grad []float64) float64 {
	const noise = 0.05 // km; a miss far beyond this pulls no harder
	sin, cos := math.Sincos(s.bearing * math.Pi / 180)
	miss := (x[0]-s.east)*cos - (x[1]-s.north)*sin
	cost := math.Hypot(noise, miss)
	grad[0], grad[1] = cos*miss/cost, -sin*miss/cost
	return cost
}

func main() {
	// The beacon is at (3, 4). The last station sees a reflection, 40° off.
	stations := []peeropt.Cost{
		station{0, 0, 36.9}, station{9, 1, 296.4}, station{8, 9, 225.2},
		station{-2, 7, 121.0}, station{4, -3, 351.7}, station{-4, 3, 121.9},
	}
	r, err := peeropt.Simulate(context.Background(), stations, "--graph=ring", "--drop=0.25")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: the beacon is %.1f km east and %.1f km north\n", r.Status, r.X[0], r.X[1])
}
