package agent_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/policy"
	"github.com/peeropt/peeropt/internal/fit"
	"github.com/peeropt/peeropt/internal/process/agent"
	"github.com/peeropt/peeropt/internal/test/coordinatortest"
)

func wards(t *testing.T, rules string) (input fit.Input) {
	text := "age,ward,ill\n50,burns,1\n"
	for i := range 30 {
		text += fmt.Sprintf("%d,medical,%d\n", 30+i, i%2)
	}
	var err error
	if input.Table, err = datafile.Parse("in.csv", strings.NewReader(text), datafile.Format{}); err == nil && rules != "" {
		input.Policy, err = policy.Parse(rules)
	}
	if err != nil {
		t.Fatal(err)
	}
	return input
}

func TestOneSitesPolicyHoldsForTheRun(t *testing.T) {
	for _, flags := range [][]string{{"--ignore", "ward"}, {}} {
		coordinator := coordinatortest.Start(t, append(flags, "--agents", "3")...)
		core, logs := observer.New(zap.WarnLevel)
		var agents sync.WaitGroup
		for i, rules := range []string{"", "", `columns = ["age", "ward", "ill"]`} {
			agents.Go(func() {
				c := agent.Config{Coordinator: coordinator.Address, Name: fmt.Sprint("site", i), Patience: time.Minute, Input: wards(t, rules), Log: zap.New(core)}
				_, _ = agent.New(c).Run(t.Context()) // the coordinator has the same outcome
			})
		}
		r, err := coordinator.Wait()
		agents.Wait()
		details := logs.FilterMessageSnippet(`"burns" on line 2`).FilterField(zap.String("agent", "site2")).Len()
		switch {
		case len(flags) > 0 && (err != nil || !r.Masked || r.Rows != 93 || r.Agents[0].Rows != 0):
			t.Errorf("the result is %+v, %v", r, err)
		case len(flags) == 0 && (err == nil || !strings.Contains(err.Error(), "site2: its policy") || strings.Contains(err.Error(), "burns") || details != 1):
			t.Errorf("the coordinator is told %v, and the sites log %v", err, logs.All())
		}
	}
}
