package sim

// Work is what a run has cost so far.
type Work struct {
	// Bytes sent and Gradients evaluated are means over the agents.
	Bytes, Gradients float64
	// Seconds are on the simulator's clock.
	Seconds float64
}

// Work must not be called beside Run.
func (c *Cluster) Work() Work {
	w := Work{Seconds: c.now.Seconds()}
	for _, a := range c.agents {
		if a.node != nil {
			status := a.node.Status()
			w.Bytes += float64(status.BytesSent)
			w.Gradients += float64(status.Gradients)
		}
	}
	w.Bytes /= float64(len(c.agents))
	w.Gradients /= float64(len(c.agents))
	return w
}
