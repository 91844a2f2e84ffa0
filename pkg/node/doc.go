// Package node runs one agent's rounds, over a Transport of your choice. See [Run].
//
// # Rounds
//
// Agent i holds a private cost fᵢ, an estimate xᵢ and a correction uᵢ. In round k it hears the neighbours j
// whose links are up, with weights wᵢⱼ. Equation 5 of Malaspina, Jakovetić and Krejić is then
//
//	zᵢ = uᵢ + ∇fᵢ(xᵢ)             its estimate of the mean gradient
//	vᵢ = zᵢ − (Bx)ᵢ                sent, with xᵢ
//	xᵢ ← Σⱼ wᵢⱼ xⱼ − dᵢ zᵢ          agree, and descend by the agent's own step dᵢ
//	uᵢ ← uᵢ + Σⱼ wᵢⱼ (vⱼ − vᵢ)      track
//
// Package method holds that arithmetic, and the other methods. This package makes it come true on a real network.
//
// # Exchanges and the local barrier
//
// An exchange is one message to and from each neighbour, and a round has one or more. Every agent works out
// each round's links from the seed, so a link that is down by plan carries no message and costs no wait.
// An agent waits for its live neighbours' messages of this exchange, and for nobody else.
//
// A message names its position: the round, and the exchange within it. An agent that waits sends a probe, which
// its neighbour answers at once with its own position. If that is past this exchange, the message was lost. If no
// answer comes within the link timeout, the link is silent: both ends leave it out of the sums over j, which
// keeps the weights doubly stochastic, until it is heard again. An agent that falls far behind skips rounds.
//
// # Flows
//
// The last line of the equation keeps Σᵢ uᵢ = 0, since what one end of a link adds the other subtracts. That is
// why the limit is exact, and one message heard at one end only would break it for good. So uᵢ is kept as a
// sum of flows φᵢⱼ, one for each link, and each end sends a digest of the exchanges that it has applied. When
// the digests differ, the ends trade their flows and split the difference, which restores φᵢⱼ = −φⱼᵢ. That
// one rule repairs lost messages, restarts and partitions. When an agent is given up, its links' flows are dropped.
//
// A one-way link has no way back for that. There a method.Pusher's messages carry the running total of what
// was pushed over the link, and the receiver's flow is simply the last total that it heard.
//
// # News
//
// Everything else rides on the same messages. Each header says what the sender knows, and a neighbour attaches
// what it lacks: the plan agreed in set-up, a question for a network-wide sum or its answer, and the verdict.
// Such sums find L and decide when to stop; under the method "auto" they take the steps too. An agent handles
// news in the order of positions, never of arrival, so without accidents nothing that it computes depends on timing.
//
// The verdict names the round in which all stop. Each agent then says goodbye, and stays
// for a bounded time to repeat the verdict to any neighbour that may not have it.
package node
