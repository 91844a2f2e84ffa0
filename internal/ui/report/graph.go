package report

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"

	"github.com/peeropt/peeropt/internal/run/result"
)

const (
	maxDrawnLinks = 5000
	// Above maxLabelledAgents only agents that need attention are named in the drawing.
	maxLabelledAgents = 32
	maxLabelLength    = 16
)

// drawing is a topology ready for the "graph" template.
type drawing struct {
	ViewBox     string
	Description string
	Omission    string // what was left out for size, if anything
	LinkWidth   string
	Links       []linkPath
	Relayed     []string
	Nodes       []node
	Labels      []label
}

// linkPath holds all links in one state.
type linkPath struct {
	State        result.LinkState
	Path, Arrows string
}

type node struct {
	Name, At string
	State    result.AgentState
	Slow     bool
}

type label struct {
	X, Y         int
	Anchor, Text string
	// Minor labels are left out on a narrow screen, to let the others grow.
	Minor bool
}

func nodeRadius(agents int) float64 { return min(10, max(2.5, 58/math.Sqrt(float64(agents)))) }

// inTrouble reports whether the coordinator has lost an agent, for now or for good.
func inTrouble(state result.AgentState) bool {
	return state == result.StateDown || state == result.StateGivenUp
}

// draw pictures the cluster at places, which is nil when it is too large. slow is the bottleneck, or -1.
func draw(live result.Live, places []position, slow int) drawing {
	noun := "link"
	if live.Directed {
		noun = "one-way link"
	}
	d := drawing{
		ViewBox:     fmt.Sprintf("0 0 %d %d", canvasWidth, canvasHeight),
		Description: counted(len(live.Agents), "agent") + ", " + counted(len(live.Links), noun),
	}
	if d.Relayed = relayedLinks(live); len(d.Relayed) > 0 {
		d.Description += ", " + grouped(len(d.Relayed)) + " relayed"
		d.Relayed = firstNames(d.Relayed)
	}
	if len(live.Agents) > maxDrawnAgents {
		d.Omission = "Graphs of more than " + counted(maxDrawnAgents, "agent") + " are not drawn."
	}
	if len(places) == 0 {
		return d
	}
	d.LinkWidth = fmt.Sprintf("%.2f", min(1.8, max(0.35, 12/math.Sqrt(float64(len(live.Links))))))
	states := []result.LinkState{result.LinkStateDropped, result.LinkStateUp, linkRelayed, result.LinkStateSilent}
	if len(live.Links) > maxDrawnLinks {
		states, d.Omission = states[3:], "There are too many links to draw, so only failed ones are shown."
	}
	for _, state := range states {
		d.Links = append(d.Links, traceLinks(live, places, state))
	}

	var urgent, calm []int
	for i, agent := range live.Agents {
		switch {
		case i == slow: // first, so that its halo does not hide a neighbour in trouble
			urgent = slices.Insert(urgent, 0, i)
		case inTrouble(agent.State):
			urgent = append(urgent, i)
		default:
			calm = append(calm, i)
		}
	}
	radius := nodeRadius(len(places))
	if len(live.Links) <= len(places) { // on a circle, neighbours must not touch
		radius = min(radius, max(1.6, 420/float64(len(places))))
	}
	for k, i := range slices.Concat(calm, urgent) { // urgent agents last, on top
		size := radius
		if k >= len(calm) && len(urgent) <= maxLabelledAgents {
			size = max(size, 7)
		}
		d.Nodes = append(d.Nodes, node{
			Name: agentName(live, i), State: live.Agents[i].State, Slow: i == slow,
			At: fmt.Sprintf("translate(%s) scale(%.2f)", coordinates(places[i]), size/10),
		})
	}
	named := urgent[:min(len(urgent), maxLabelledAgents)]
	if len(places) <= maxLabelledAgents {
		named = slices.Concat(urgent, calm)
	}
	d.Labels = placeLabels(live, places, named, max(radius, 7), slow)
	return d
}

// agentName falls back on the number, as an agent need not know the names of distant ones.
func agentName(live result.Live, i int) string {
	return displayName(cmp.Or(live.Agents[i].Name, strconv.Itoa(i)))
}

func coordinates(p position) string {
	return strconv.FormatFloat(real(p), 'f', 1, 64) + " " + strconv.FormatFloat(imag(p), 'f', 1, 64)
}

// linkRelayed is how a link is drawn that is up and goes through the relay.
const linkRelayed result.LinkState = "relayed"

func lookOf(link result.LiveLink) result.LinkState {
	state := cmp.Or(link.State, result.LinkStateUp)
	if link.Relayed && state == result.LinkStateUp {
		return linkRelayed
	}
	return state
}

func relayedLinks(live result.Live) (names []string) {
	for _, link := range live.Links {
		if link.Relayed && joins(link, len(live.Agents)) {
			names = append(names, live.Agents[link.From].Name+" – "+live.Agents[link.To].Name)
		}
	}
	return names
}

func traceLinks(live result.Live, places []position, state result.LinkState) linkPath {
	var lines, arrows strings.Builder
	drawn := 0
	for _, link := range live.Links {
		if lookOf(link) != state || !joins(link, len(places)) {
			continue
		}
		if drawn++; drawn > maxDrawnLinks {
			break
		}
		from, to := places[link.From], places[link.To]
		lines.WriteString("M" + coordinates(from) + "L" + coordinates(to))
		if live.Directed {
			// Past the middle, so that the arrows of opposite links do not meet.
			tip, size, heading := from+(to-from)*0.62, min(7, cmplx.Abs(to-from)/4), cmplx.Phase(to-from)
			fmt.Fprintf(&arrows, "M%sL%sL%s", coordinates(tip-cmplx.Rect(size, heading+0.5)), coordinates(tip), coordinates(tip-cmplx.Rect(size, heading-0.5)))
		}
	}
	return linkPath{state, lines.String(), arrows.String()}
}

// placeLabels names the given agents in turn, each on the free side that faces most away
// from its links. An agent with no free side keeps only its tooltip.
func placeLabels(live result.Live, places []position, named []int, radius float64, slow int) []label {
	outward := make([]complex128, len(places))
	for _, link := range live.Links {
		if joins(link, len(places)) {
			along := cmplx.Rect(1, cmplx.Phase(places[link.To]-places[link.From]))
			outward[link.From] -= along
			outward[link.To] += along
		}
	}
	var taken []image.Rectangle
	for _, i := range named {
		x, y := int(real(places[i])), int(imag(places[i]))
		taken = append(taken, image.Rect(x, y, x, y).Inset(-int(radius)+1))
	}
	var labels []label
	for _, i := range named {
		text, gap := shorten(agentName(live, i), maxLabelLength), radius+4
		if i == slow {
			gap += radius * 0.7
		}
		sides := []complex128{1i, -1i, 1, -1, 0.7 + 0.7i, -0.7 + 0.7i, 0.7 - 0.7i, -0.7 - 0.7i}
		slices.SortStableFunc(sides, func(a, b complex128) int {
			return cmp.Compare(real(outward[i]*cmplx.Conj(b)), real(outward[i]*cmplx.Conj(a)))
		})
		for _, side := range sides {
			l, box := labelBeside(text, places[i]+side*complex(gap, 0), side)
			if box.In(image.Rect(0, 0, canvasWidth, canvasHeight)) && !slices.ContainsFunc(taken, box.Overlaps) {
				l.Minor = len(places) > 8 && i != slow && !inTrouble(live.Agents[i].State)
				labels, taken = append(labels, l), append(taken, box)
				break
			}
		}
	}
	return labels
}

// labelBeside sets text so that it extends from at towards side, and estimates its extent.
func labelBeside(text string, at position, side complex128) (label, image.Rectangle) {
	const columnWidth, halfHeight = 7, 7
	across, down := cmp.Compare(real(side), 0), cmp.Compare(imag(side), 0)
	x, y := int(real(at)), int(imag(at))+down*halfHeight
	halfWidth := columns(text) * columnWidth / 2
	box := image.Rect(x-halfWidth, y-halfHeight, x+halfWidth, y+halfHeight).Add(image.Pt(across*halfWidth, 0))
	return label{X: x, Y: y, Anchor: [...]string{"end", "middle", "start"}[across+1], Text: text}, box
}
