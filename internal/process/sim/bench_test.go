package sim

import (
	"testing"

	"github.com/peeropt/peeropt/internal/run/config"
)

func BenchmarkTenThousandAgents(b *testing.B) {
	for b.Loop() {
		resultOf(b, config.Settings{Agents: 10_000, Graph: "geometric", Method: "auto", Rounds: 100}, nil)
	}
}
