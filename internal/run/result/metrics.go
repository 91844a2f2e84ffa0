package result

import (
	"bytes"
	"fmt"
	"strconv"

	"github.com/peeropt/peeropt/internal/base/atomicfile"
)

// Point is one row of metrics.csv: the cluster after one reported round.
type Point struct {
	Round     int     `json:"round"`
	Exchanges int     `json:"exchanges"`
	Seconds   float64 `json:"seconds"`
	// Residual is the agents' latest estimate of their relative distance from the
	// optimum, the figure that is compared with --tol. It is 0 before the first estimate.
	Residual float64 `json:"residual"`
	// Disagreement is the largest relative distance between two neighbours.
	Disagreement float64 `json:"disagreement"`
	BytesSent    int64   `json:"bytes_sent"`
	// Agents is how many agents reported this round.
	Agents int `json:"agents"`
}

// WriteMetrics stores metrics.csv atomically.
func WriteMetrics(path string, points []Point) error {
	out := bytes.NewBufferString("round,exchanges,seconds,residual,disagreement,bytes_sent,agents\n")
	for _, p := range points {
		residual := ""
		if p.Residual > 0 {
			residual = strconv.FormatFloat(p.Residual, 'g', 6, 64)
		}
		fmt.Fprintf(out, "%d,%d,%.6f,%s,%.6g,%d,%d\n", p.Round, p.Exchanges, p.Seconds, residual, p.Disagreement, p.BytesSent, p.Agents)
	}
	return atomicfile.Write(path, out.Bytes(), 0o666)
}
