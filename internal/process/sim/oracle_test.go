package sim_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/process/sim"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/pkg/method"
)

// oracleFolder is written by scripts/golden.py.
const oracleFolder = "testdata/oracle"

type goldenCase struct {
	Name     string
	Settings config.Settings
	X        [][]float64
}

func readGoldenCases(t *testing.T) (cases []goldenCase) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(oracleFolder, "golden.json"))
	if err == nil {
		err = json.Unmarshal(text, &cases)
	}
	if err != nil {
		t.Fatal(err)
	}
	return cases
}

// iterates simulates a run and returns x[round − 1][agent].
func iterates(t *testing.T, run *setup.Run, inputs []fit.Input) [][][]float64 {
	t.Helper()
	var x [][][]float64
	cluster := sim.New(run, inputs)
	cluster.Stepped = func(agent, round, _ int, own []float64) {
		if round > len(x) {
			x = append(x, make([][]float64, len(run.Names)))
		}
		x[round-1][agent] = append([]float64(nil), own...)
	}
	if err := cluster.Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	return x
}

func TestTwentyRoundsMatchTheOracle(t *testing.T) {
	for _, golden := range readGoldenCases(t) {
		t.Run(golden.Name, func(t *testing.T) {
			inputs := make([]fit.Input, len(golden.X))
			for i := range inputs {
				table, err := datafile.Read(filepath.Join(oracleFolder, fmt.Sprintf("%s-%d.csv", golden.Settings.Loss, i)), datafile.Format{})
				if err != nil {
					t.Fatal(err)
				}
				inputs[i].Table = table
			}
			golden.Settings.Schedule = filepath.Join(oracleFolder, golden.Settings.Schedule)
			run, err := setup.New(golden.Settings, config.Data, setup.Numbered(len(inputs)), 0)
			if err != nil {
				t.Fatal(err)
			}
			x := iterates(t, run, inputs)
			if len(x) != 20 {
				t.Fatalf("ran %d rounds", len(x))
			}
			for i, want := range golden.X {
				for j := range want {
					if got := x[19][i][j]; !(math.Abs(got-want[j]) <= 1e-9) {
						t.Errorf("agent %d has x[%d] = %v, and the oracle %v", i, j, got, want[j])
					}
				}
			}
		})
	}
}

func TestEveryPublishedMethodHasAGoldenCase(t *testing.T) {
	covered := map[string]bool{method.Auto: true}
	for _, golden := range readGoldenCases(t) {
		covered[golden.Settings.Method] = true
	}
	for _, name := range method.Names() {
		if !covered[name] {
			t.Errorf("--method %s has no case in scripts/golden.py", name)
		}
	}
}
