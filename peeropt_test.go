package peeropt_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os/exec"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/peeropt/peeropt"
	"github.com/peeropt/peeropt/internal/test/coordinatortest"
)

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got the error %v, want one with %q", err, part)
	}
}

func TestCostGetsZerosAndCannotCorruptTheRun(t *testing.T) {
	for _, method := range []string{"auto", "unified"} {
		costs, _ := family{shape: softAbs, dim: 3}.plant(4, 1)
		want, err := peeropt.Simulate(t.Context(), costs, "--method", method, "--drop=0.2")
		if err != nil {
			t.Fatal(err)
		}
		for i, tidy := range costs {
			costs[i] = function{3, func(x, grad []float64) float64 {
				if !slices.Equal(grad, []float64{0, 0, 0}) {
					t.Fatalf("grad is %v on entry", grad)
				}
				defer copy(x, []float64{math.NaN(), 1, 2})
				return tidy.Eval(x, grad)
			}}
		}
		if got, err := peeropt.Simulate(t.Context(), costs, "--method", method, "--drop=0.2"); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v, want %+v", method, got, err, want)
		}
	}
}

func TestRunningOutOfRoundsIsAnErrorUnlessAskedFor(t *testing.T) {
	costs, _ := family{shape: softAbs, dim: 3}.plant(4, 1)
	r, err := peeropt.Simulate(t.Context(), costs, "--method=diging", "--rounds=5")
	if wantError(t, err, "did not converge"); r == nil || r.Status != "max_rounds" {
		t.Errorf("got %+v", r)
	}
	r, err = peeropt.Simulate(t.Context(), costs, "--method=diging", "--rounds=5", "--tol=0")
	if err != nil || r.Status != "max_rounds" || r.Rounds != 5 || len(r.X) != 3 {
		t.Errorf("under --tol=0 got %+v, %v", r, err)
	}
}

func TestPenaltiesApplyToOwnCosts(t *testing.T) {
	// Each coordinate is (Σ targets − l1)₊ / (agents + l2).
	r, err := peeropt.Simulate(t.Context(), []peeropt.Cost{target{1, 0.1}, target{5, 0.2}}, "--l2=3", "--l1=1")
	if wantOptimum(t, r, err, []float64{1, 0}); r.X[1] != 0 || math.Abs(r.Objective-10.525) > 1e-9 {
		t.Errorf("got %+v, want an exact zero and the objective 10.525", r)
	}
}

func TestBadInputIsNamed(t *testing.T) {
	two := []peeropt.Cost{target{1}, target{2}}
	for _, c := range []struct {
		costs       []peeropt.Cost
		flags, want string
	}{
		{nil, "", "no costs"},
		{[]peeropt.Cost{target{1}, nil}, "", "costs[1]: the cost is nil"},
		{[]peeropt.Cost{target{}}, "", "dimension is 0"},
		{[]peeropt.Cost{function{dim: math.MaxInt32}}, "", "dimension is 2147483647"},
		{[]peeropt.Cost{target{1}, target{1, 2}}, "", "costs[1] has dimension 2"},
		{two, "--agents=3", "--agents 3"},
		{two, "--out=x", "unknown flag: --out"},
		{two, "ring", `"ring" is not a flag`},
		{two, "--drop=1", "--drop"},
		{two, "--loss=squares", "--loss"},
		{two, "--problem=huber", "--problem"},
		{two, "--method=magic", "magic"},
		{two, "--help", "--graph"},
	} {
		_, err := peeropt.Simulate(t.Context(), c.costs, strings.Fields(c.flags)...)
		wantError(t, err, c.want)
	}
	_, err := peeropt.RunAgent(t.Context(), target{1})
	wantError(t, err, "--coordinator is needed")
	_, err = peeropt.RunAgent(t.Context(), nil, "--coordinator", coordinatortest.Start(t, "--agents=1").Address)
	wantError(t, err, "nil")
	wantError(t, peeropt.CheckGradient(target{1, 2}, []float64{0}), "1 coordinates")
}

func TestContextEndsARun(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	_, err := peeropt.Simulate(ctx, []peeropt.Cost{target{1}, target{2}}, "--method=dgd", "--tol=0", "--rounds=1000000000")
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("Simulate: %v", err)
	}
	ctx, cancel = context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	_, err = peeropt.RunAgent(ctx, target{1}, "--coordinator", coordinatortest.Start(t, "--agents=2").Address)
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("RunAgent: %v", err)
	}
}

func runAgents(t *testing.T, c *coordinatortest.Coordinator, costs []peeropt.Cost) ([]*peeropt.Result, []error) {
	results, errs := make([]*peeropt.Result, len(costs)), make([]error, len(costs))
	var running sync.WaitGroup
	for i, cost := range costs {
		running.Go(func() {
			results[i], errs[i] = peeropt.RunAgent(t.Context(), cost, "--coordinator", c.Address, "--name", fmt.Sprint("site-", i))
		})
	}
	running.Wait()
	return results, errs
}

func TestAgentsOverGRPCReachTheOptimum(t *testing.T) {
	costs, optimum := family{shape: barrier, dim: 5}.plant(4, 3)
	c := coordinatortest.Start(t, "--agents=4", "--graph=ring", "--drop=0.25")
	results, errs := runAgents(t, c, costs)
	for i := range costs {
		wantOptimum(t, results[i], errs[i], optimum)
	}
	if r, err := c.Wait(); err != nil || !r.Succeeded() || !slices.Equal(r.Coefficients, results[0].X) {
		t.Errorf("the coordinator has %+v, %v", r, err)
	}
}

func TestAgentsThatRunOutOfRoundsReturnErrors(t *testing.T) {
	c := coordinatortest.Start(t, "--agents=2", "--method=dgd", "--rounds=3")
	results, errs := runAgents(t, c, []peeropt.Cost{target{1}, target{5}})
	for i, r := range results {
		if wantError(t, errs[i], "did not converge"); r == nil || r.Status != "max_rounds" {
			t.Errorf("got %+v", r)
		}
	}
}

func TestOneWrongGradientStopsEveryProcess(t *testing.T) {
	doubled := altered(target{5}, func(_, _ []float64, value float64) float64 { return 2 * value })
	c := coordinatortest.Start(t, "--agents=3")
	_, errs := runAgents(t, c, []peeropt.Cost{target{1}, doubled, target{2}})
	_, err := c.Wait()
	for _, err := range append(errs, err) {
		wantError(t, err, "agent site-1: the gradient does not match")
	}
}

func TestImportersLinkNoCommandsOrPlots(t *testing.T) {
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".").Output()
	if err != nil {
		t.Fatal(err)
	}
	for _, heavy := range []string{"spf13/cobra", "gonum.org/v1/plot", "internal/ui/cli"} {
		if strings.Contains(string(out), heavy) {
			t.Errorf("the package depends on %s", heavy)
		}
	}
}
