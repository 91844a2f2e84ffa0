package result

// Phase is how far a run has come.
type Phase string

// The phases of a run, in order.
const (
	Idle      Phase = "idle"      // a standing coordinator without a fit
	Gathering Phase = "gathering" // waiting for agents to register
	Running   Phase = "running"
	Finished  Phase = "finished"
)

// AgentState is what the coordinator knows of an agent's process.
type AgentState string

// The states of an agent.
const (
	StateUp      AgentState = "up"
	StateDown    AgentState = "down"
	StateGivenUp AgentState = "given_up"
	StateDone    AgentState = "done"
)

// Live is a snapshot of a run in progress, for the live page, the progress line and Prometheus.
type Live struct {
	Phase Phase `json:"phase"`
	// Status and Message are set once Phase is Finished.
	Status  Status  `json:"status,omitempty"`
	Message string  `json:"message,omitempty"`
	Method  string  `json:"method"`
	Tol     float64 `json:"tol"`
	Seconds float64 `json:"seconds"`
	// Expected is the number of agents in the run. Agents holds fewer while Gathering.
	Expected int         `json:"expected"`
	Agents   []LiveAgent `json:"agents"`
	Directed bool        `json:"directed"`
	Links    []LiveLink  `json:"links"`
	Points   []Point     `json:"points"`
	Events   []Event     `json:"events"`
	// Standing is set by a coordinator that takes fits.
	Standing *Standing `json:"standing,omitempty"`
}

// LiveAgent is one agent in a Live snapshot.
type LiveAgent struct {
	Name      string     `json:"name"`
	State     AgentState `json:"state"`
	Round     int        `json:"round"`
	BytesSent int64      `json:"bytes_sent"`
	// WaitSeconds is the total time that the agent has waited for neighbours.
	WaitSeconds float64 `json:"wait_seconds"`
	// HoldUp is the share of recent time, from 0 to 1, for which this agent kept a
	// neighbour waiting while not itself waiting. The largest one is the bottleneck.
	HoldUp float64 `json:"hold_up"`
}

// LinkState is the condition of a link in a Live snapshot.
type LinkState string

// The states of a link.
const (
	LinkStateUp      LinkState = "up"
	LinkStateDropped LinkState = "dropped" // down by plan in the current round
	LinkStateSilent  LinkState = "silent"  // down by accident
)

// LiveLink joins two indices of Live.Agents. On a directed graph it runs From to To.
type LiveLink struct {
	From  int       `json:"from"`
	To    int       `json:"to"`
	State LinkState `json:"state"`
	// Relayed says that the link goes through the coordinator's relay.
	Relayed bool `json:"relayed,omitempty"`
}

// Route is an agent's report on a link that is not simply a direct one.
type Route struct {
	Peer    int
	Relayed bool
	// Unreached is why the agent's calls fail, on a link that has not been up yet.
	Unreached string
}
