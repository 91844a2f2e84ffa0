package e2e

import (
	"archive/zip"
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/peeropt/peeropt/internal/data/design"
	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/internal/run/problem"
	"github.com/peeropt/peeropt/internal/run/regression"
	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/test/coordinatortest"
	"github.com/peeropt/peeropt/internal/test/testenv"
	"github.com/peeropt/peeropt/pkg/localcost"
)

const firstReleaseCommit = "6dd2177"

// firstRelease is the folder, within binaries, of that commit's agent and coordinator.
const firstRelease = "first-release/"

var buildFirstRelease struct {
	sync.Once
	absent bool
	err    error
}

func needFirstRelease(t *testing.T) {
	t.Helper()
	root, b := testenv.Root(t), &buildFirstRelease
	b.Do(func() {
		archive, err := exec.Command("git", "-C", root, "archive", "--format=zip", firstReleaseCommit).Output()
		if b.absent = err != nil; !b.absent {
			b.err = buildArchive(archive, filepath.Join(binaries, firstRelease))
		}
	})
	if b.absent {
		testenv.Missing(t, "git, or commit "+firstReleaseCommit+" in its history,")
	}
	if b.err != nil {
		t.Fatal(b.err)
	}
}

func buildArchive(archive []byte, dir string) error {
	files, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		return err
	}
	// With -trimpath the build cache serves any folder.
	build := exec.Command("go", "build", "-trimpath", "-buildvcs=false", "-ldflags=-w", "-o", dir, "./cmd/agent", "./cmd/coordinator")
	build.Dir = filepath.Join(dir, "source")
	if err := os.CopyFS(build.Dir, files); err != nil {
		return err
	}
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building the first release: %w\n%s", err, output)
	}
	return nil
}

var hospitals = []string{"east", "north", "south", "west"}

func hospitalFile(t *testing.T, name string) string {
	return filepath.Join(testenv.Root(t), "examples", "hospitals", name+".csv")
}

// wantHospitalsOptimum pools the example's rows without the product's reader.
func wantHospitalsOptimum(t *testing.T, r *result.Result) {
	t.Helper()
	rows := &design.Rows{Width: len(r.Features)}
	for _, hospital := range hospitals {
		text := read(t, hospitalFile(t, hospital))
		if strings.Contains(text, ";") {
			text = strings.NewReplacer(",", ".", ";", ",").Replace(text)
		}
		lines := strings.Fields(text)
		header := strings.Split(lines[0], ",")
		for _, line := range lines[1:] {
			values := map[string]float64{}
			for j, cell := range strings.Split(line, ",") {
				values[header[j]], _ = strconv.ParseFloat(cell, 64) // text counts by its level
				values[header[j]+"="+cell] = 1
			}
			for _, feature := range r.Features {
				rows.Dense = append(rows.Dense, values[feature])
			}
			rows.N, rows.Y = rows.N+1, append(rows.Y, values["readmitted=yes"])
		}
	}
	optimum, err := problem.Minimise([]localcost.Cost{regression.New(rows, loss.Logistic(), true)}, 0, rows.Width)
	if got := append(slices.Clone(r.Coefficients), *r.Intercept); err != nil || rows.Width != 6 || !(relative(got, optimum) <= promise) {
		t.Errorf("%q are %v, want %v: %v", r.Features, got, optimum, err)
	}
}

func TestTheFirstReleaseAndThisBuildWorkTogether(t *testing.T) {
	beginSlow(t)
	needFirstRelease(t)
	for name, test := range map[string]struct {
		coordinator string
		old         []int
		note        string
	}{
		"old agents":         {"", []int{0, 1, 2, 3}, `agents "east", "north", "south" and "west" ran the first release`},
		"an old agent first": {"", []int{0}, `agent "east" ran the first release`},
		"old agents behind":  {"", []int{1, 3}, `agents "north" and "west" ran the first release`},
		"an old coordinator": {firstRelease, nil, "the coordinator ran the first release"},
		"old in both roles":  {firstRelease, []int{0, 2}, "the coordinator ran the first release"},
	} {
		for input, flags := range map[string][]string{
			"hospitals": {"--label", "readmitted"},
			"built-in":  {"--problem", "logistic"},
		} {
			t.Run(name+" on "+input, func(t *testing.T) {
				begin(t)
				dir := t.TempDir()
				coordinator := command(t, test.coordinator+"coordinator",
					append([]string{"--listen", "127.0.0.1:0", "--agents", "4", "--tol", tolerance, "--out", dir}, flags...)...).start()
				address, processes := coordinator.says(`listening.*"(127\.0\.0\.1:\d+)"`), []*process{coordinator}
				for i, hospital := range hospitals {
					binary, args := "agent", []string{"--coordinator", address, "--name", hospital, "--out", filepath.Join(dir, hospital)}
					if slices.Contains(test.old, i) {
						binary = firstRelease + binary
					}
					if input == "hospitals" {
						args = append(args, "--data", hospitalFile(t, hospital))
					}
					processes = append(processes, command(t, binary, args...).start())
				}
				for _, p := range processes {
					p.exits(0)
				}
				whole := load(t, dir)
				if input == "hospitals" {
					wantHospitalsOptimum(t, whole)
				} else if whole.TrueError == nil || *whole.TrueError > promise {
					t.Errorf("the true error is %v", whole.TrueError)
				}
				for i, hospital := range hospitals {
					own := load(t, filepath.Join(dir, hospital))
					if own.Status != result.Converged || !slices.Equal(own.Coefficients, whole.Coefficients) {
						t.Errorf("%s is %s at %v, and the coordinator at %v", hospital, own.Status, own.Coefficients, whole.Coefficients)
					}
					if !slices.Contains(test.old, i) {
						wantNote(t, own, test.note)
					}
				}
				if test.coordinator != firstRelease {
					wantNote(t, whole, test.note)
				}
			})
		}
	}
}

func wantNote(t *testing.T, r *result.Result, phrase string) {
	t.Helper()
	if !strings.Contains(strings.Join(r.Notes, "\n"), phrase) {
		t.Errorf("the notes %q lack %q", r.Notes, phrase)
	}
}

func TestTheFirstReleaseIsTurnedAwayFromAMethodThatItLacks(t *testing.T) {
	beginSlow(t)
	needFirstRelease(t)
	coordinator := coordinatortest.Start(t, "--agents", "2", "--method", "later")
	command(t, firstRelease+"agent", "--coordinator", coordinator.Address, "--name", "north").start().
		exits(2).says(`agent "north" has the first release of peeropt, which lacks --method later: install`)
}

func TestTheFirstReleaseIsTurnedAwayFromNewModels(t *testing.T) {
	beginSlow(t)
	needFirstRelease(t)
	join := func(binary, address, hospital string) *process {
		return command(t, binary, "--coordinator", address, "--name", hospital, "--data", hospitalFile(t, hospital)).start()
	}
	coordinator := coordinatortest.Start(t, "--agents", "2", "--formula", "readmitted ~ age")
	join(firstRelease+"agent", coordinator.Address, "north").exits(2).says(`agent "north" has the first release of peeropt, which lacks --formula`)

	// Only the rows show that the loss would be multinomial. The first of the two leads.
	for _, pair := range [][2]string{{"north", "south"}, {"south", "north"}} {
		coordinator := coordinatortest.Start(t, "--agents", "2", "--label", "admission")
		old, current := join(firstRelease+"agent", coordinator.Address, pair[0]), join("agent", coordinator.Address, pair[1])
		current.exits(2).says(`cannot fit a multinomial model; upgrade peeropt for agent "` + pair[0])
		old.exits(2)
	}
}

func TestTheFirstReleaseCannotEnterALaterRun(t *testing.T) {
	beginSlow(t)
	needFirstRelease(t)
	c := newCluster(t, 3, lasting["unified"]...).start().underWay()
	c.agents[1].kill()
	args := []string{"--coordinator", c.front.address, "--name", site(1), "--data", c.path(1, ".csv")}
	command(t, firstRelease+"agent", args...).start().exits(2).says(`agent "site-1" has the first release .* began this run with protocol 2`)

	// With a checkpoint it needs no coordinator, so its neighbours must refuse it too.
	c.killCoordinator()
	old := command(t, firstRelease+"agent", append(args, "--state-dir", c.path(1, ".state"))...).start()
	c.agents[2].says(`agent \\"site-1\\" speaks protocol 1`)
	old.kill()

	// That release's coordinator would hand the run out without what it does not know of it.
	old = command(t, firstRelease+"coordinator", append([]string{"--listen", "127.0.0.1:0"}, c.flags...)...).start()
	c.front.target.Store(new(old.says(`listening.*"(127\.0\.0\.1:\d+)"`)))
	old.says("left over from another run")
	old.kill()

	c.startCoordinator()
	c.startAgent(1)
	if r := c.converges(); strings.Contains(strings.Join(r.Notes, ""), "first release") {
		t.Errorf("the notes are %q", r.Notes)
	}
}

func TestARunOfTheFirstReleaseIsTakenUpByThisBuild(t *testing.T) {
	beginSlow(t)
	needFirstRelease(t)
	c := newCluster(t, 3, lasting["unified"]...)
	c.build = firstRelease
	c.start().underWay().killAll()
	c.build = ""
	c.start().coordinator.says("picking up the run")
	c.agents[0].says(resumed)
	c.converges()
}
