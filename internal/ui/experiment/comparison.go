package experiment

import (
	"fmt"
	"math"

	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/pkg/method"
)

// planComparison runs every registered method with its defaults on a fixed, a changing and a directed network.
func planComparison(s *Study) func() *Report {
	const agents, mostExchanges = 8, 20_000
	networks := []struct {
		name, graph string
		drop        float64
	}{{"fixed", "ring", 0}, {"changing", "ring", 0.25}, {"directed", "directed-ring", 0}}
	g := goal{measure: worstRelative, accuracy: config.DefaultTol, exchanges: mostExchanges}
	cells := map[[2]string]*cell{}
	for _, name := range method.Names() {
		for _, network := range networks {
			settings := config.Settings{Problem: "logistic", Agents: agents, Graph: network.graph, Drop: &network.drop, Method: name, Tol: g.accuracy}
			if isValid(settings) {
				cells[[2]string{name, network.name}] = s.add(network.name, name, settings, g)
			}
		}
	}
	return func() *Report {
		t := table{{"method"}}
		for _, network := range networks {
			t[0] = append(t[0], network.name+": exchanges", "kB", "gradients")
		}
		for _, name := range method.Names() {
			row := []string{name}
			for _, network := range networks {
				row = append(row, workOf(cells[[2]string{name, network.name}])...)
			}
			t = append(t, row)
		}
		return &Report{
			setting: []string{fmt.Sprintf("logistic, %d agents, on a ring that is fixed, down a quarter of the time, or directed: "+
				"each agent's work until all are within %v of the optimum. %s", agents, g.accuracy, overSeeds(len(s.seeds)))},
			tables: []table{t},
			notes:  []string{fmt.Sprintf("A dash is more than %d exchanges. Bytes and gradients include set-up and checks.", mostExchanges)},
		}
	}
}

func isValid(s config.Settings) bool {
	_, err := setup.New(s, config.BuiltIn, setup.Numbered(s.Agents), 0)
	return err == nil
}

// workOf takes nil for a method that refuses the network.
func workOf(c *cell) []string {
	if c == nil {
		return []string{"refused", "", ""}
	}
	if math.IsInf(c.cost(exchanges), 1) {
		return []string{"-", "-", "-"}
	}
	work := c.typical(exchanges).work
	return []string{count(c.cost(exchanges)), count(work.Bytes / 1000), count(work.Gradients)}
}
