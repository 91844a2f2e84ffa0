// Package telemetry serves Prometheus metrics.
package telemetry

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/peeropt/peeropt/internal/protocol"
	"github.com/peeropt/peeropt/internal/run/result"
)

// scrape reads its values when it is asked, so that a round pays nothing for them.
type scrape func(emitter)

func (scrape) Describe(chan<- *prometheus.Desc) {}

func (s scrape) Collect(out chan<- prometheus.Metric) { s(emitter{out: out}) }

type emitter struct {
	out    chan<- prometheus.Metric
	labels prometheus.Labels
}

func (e emitter) emit(kind prometheus.ValueType, name, help string, value float64) {
	desc := prometheus.NewDesc("peeropt_"+name, help, nil, e.labels)
	metric, err := prometheus.NewConstMetric(desc, kind, value)
	if err != nil {
		metric = prometheus.NewInvalidMetric(desc, err)
	}
	e.out <- metric
}

func (e emitter) gauge(name, help string, value float64) {
	e.emit(prometheus.GaugeValue, name, help, value)
}

func (e emitter) counter(name, help string, value float64) {
	e.emit(prometheus.CounterValue, name+"_total", help, value)
}

func (e emitter) progress(round int, bytesSent int64, waitSeconds float64) {
	e.gauge("round", "Rounds that the agent has done.", float64(round))
	e.counter("sent_bytes", "Bytes that the agent has sent to its neighbours.", float64(bytesSent))
	e.counter("wait_seconds", "Time for which the agent has waited for its neighbours.", waitSeconds)
}

func (e emitter) residual(value float64) {
	if value > 0 {
		e.gauge("residual", "Estimated relative distance from the optimum.", value)
	}
}

func handler(s scrape) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(s, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

// Agent serves an agent's metrics. status returns nil before the run begins.
func Agent(status func() *protocol.Status) http.Handler {
	return handler(func(e emitter) {
		s := status()
		if s == nil {
			s = new(protocol.Status)
		}
		down := 0
		for _, l := range s.Links {
			if l.Down {
				down++
			}
		}
		e.progress(s.Round, s.BytesSent, s.WaitSeconds)
		e.residual(s.Residual)
		e.counter("exchanges", "Exchanges that the agent has taken part in.", float64(s.Exchanges))
		e.counter("missed_messages", "Messages that were due and did not come.", float64(s.Missed))
		e.gauge("links", "Links that the agent has.", float64(len(s.Links)))
		e.gauge("links_down", "Links that are down by accident.", float64(down))
	})
}

// Cluster serves the metrics of a whole run.
func Cluster(snapshot func() result.Live) http.Handler {
	return handler(func(e emitter) {
		live, up, down := snapshot(), 0, 0
		for _, a := range live.Agents {
			if a.State == result.StateUp || a.State == result.StateDone {
				up++
			}
			emitter{e.out, prometheus.Labels{"agent": a.Name}}.progress(a.Round, a.BytesSent, a.WaitSeconds)
		}
		for _, l := range live.Links {
			if l.State == result.LinkStateSilent {
				down++
			}
		}
		e.gauge("agents_expected", "Agents in the run.", float64(live.Expected))
		e.gauge("agents_up", "Agents that are heard from, or have finished.", float64(up))
		e.gauge("links", "Links in the graph.", float64(len(live.Links)))
		e.gauge("links_down", "Links that are down by accident.", float64(down))
		if len(live.Points) > 0 {
			last := live.Points[len(live.Points)-1]
			e.residual(last.Residual)
			e.gauge("disagreement", "Largest relative distance between two neighbours.", last.Disagreement)
		}
	})
}
