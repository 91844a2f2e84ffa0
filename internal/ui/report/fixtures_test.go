package report

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/result"
)

// linksWhere joins each pair i < j of n agents for which linked holds.
func linksWhere(n int, linked func(i, j int) bool) []result.LiveLink {
	var links []result.LiveLink
	for i := range n {
		for j := i + 1; j < n; j++ {
			if linked(i, j) {
				links = append(links, result.LiveLink{From: i, To: j, State: result.LinkStateUp})
			}
		}
	}
	return links
}

func ring(n int) []result.LiveLink {
	var links []result.LiveLink
	for i := 0; i < n && n > 1; i++ {
		links = append(links, result.LiveLink{From: i, To: (i + 1) % n, State: result.LinkStateUp})
	}
	return links
}

func grid(n, across int) []result.LiveLink {
	return linksWhere(n, func(i, j int) bool { return j == i+across || j == i+1 && j%across != 0 })
}

// geometric also returns the points in the unit square that the links come from.
func geometric(n int, seed uint64) ([]result.LiveLink, []position) {
	random := rand.New(rand.NewPCG(seed, 1))
	points := make([]position, n)
	for i := range points {
		points[i] = complex(random.Float64(), random.Float64())
	}
	reach := math.Sqrt(math.Log(float64(n)) / float64(n))
	return linksWhere(n, func(i, j int) bool { return cmplx.Abs(points[i]-points[j]) < reach }), points
}

func geometricLinks(n int) []result.LiveLink {
	links, _ := geometric(n, 3)
	return links
}

// running is a healthy cluster after 140 rounds.
func running(n int, links []result.LiveLink) result.Live {
	live := result.Live{Phase: result.Running, Method: "auto", Tol: 1e-6, Seconds: 12.4, Expected: n, Links: links}
	for i := range n {
		live.Agents = append(live.Agents, result.LiveAgent{
			Name: fmt.Sprintf("agent-%d", i), State: result.StateUp, Round: 140,
			BytesSent: int64(230_000 + 1700*i), WaitSeconds: 3 + float64(i%7)/3, HoldUp: float64(i%5) / 50,
		})
	}
	for round := 1; round <= 140; round++ {
		k := float64(round)
		live.Points = append(live.Points, result.Point{
			Round: round, Residual: float64(min(1, round/5)) * 2 * math.Exp(-k/9.4), Disagreement: math.Exp(-k/9 - 1.5 + 0.4*math.Sin(k*k)),
		})
	}
	return live
}

// troubled has agent 1 down, agent 2 slow, and dropped and failed links.
func troubled(n int, links []result.LiveLink) result.Live {
	live := running(n, links)
	live.Agents[1].State, live.Agents[1].Round, live.Agents[2].HoldUp = result.StateDown, 96, 0.71
	for k, link := range links {
		if link.From == 1 || link.To == 1 {
			links[k].State = result.LinkStateSilent
		} else if k%4 == 3 {
			links[k].State = result.LinkStateDropped
		}
	}
	live.Events = []result.Event{
		{Seconds: 3.1, Round: 30, Kind: result.LinkDown, Agent: "agent-0", Peer: "agent-3"},
		{Seconds: 4.6, Round: 48, Kind: result.LinkUp, Agent: "agent-0", Peer: "agent-3"},
		{Seconds: 9.2, Round: 96, Kind: result.AgentDown, Agent: "agent-1"},
	}
	return live
}

// fitted is a converged, unpenalised fit by the agents of live.
func fitted(live result.Live) *result.Result {
	r := &result.Result{
		Format: result.Format, Status: result.Converged, Method: "auto", Version: "v1.0.0",
		Message: "All agents agreed to stop in round 140.", Notes: []string{"Using --loss logistic because the label has two values."},
		Rounds: 140, Exchanges: 1160, BytesSent: 912_340, Seconds: 0.08, Rows: 1270, DroppedRows: 3,
		Objective: new(94.625), Residual: new(6.8e-7),
		Features: []string{"age", "sex=male", "cholesterol"}, Coefficients: []float64{0.0351234, -0.68, 0.00125}, Intercept: new(1.2),
		StdErrors: []float64{0.01, 0.2, 0.003, 0.1}, PValues: []float64{0.000444, 0.000674, 0.677, 0},
		Intervals: []result.Numbers{{0.015524, 0.054723}, {-1.072, -0.288}, {-0.00463, 0.00713}, {1.004, 1.396}},
		Events:    live.Events,
		Settings:  config.Settings{Agents: len(live.Agents), Loss: "logistic", Tol: 1e-6, Drop: new(0.25)},
		Command:   []string{"peeropt", "run", "--data", "site a.csv", "--drop", "0.25"},
	}
	for _, agent := range live.Agents {
		r.Agents = append(r.Agents, result.Agent{Name: agent.Name, Rows: 317, BytesSent: agent.BytesSent})
	}
	return r
}

// widen replaces r's coefficients with n penalised ones, of which every other one is zero.
func widen(r *result.Result, n int) *result.Result {
	r.Features, r.Coefficients = make([]string, n), make([]float64, n)
	r.StdErrors, r.PValues, r.Intervals, r.Settings.L1 = nil, nil, nil, 1
	for j := range n {
		r.Features[j], r.Coefficients[j] = fmt.Sprintf("f%d", j), float64(j%2)*math.Sin(float64(j*j))
	}
	return r
}
