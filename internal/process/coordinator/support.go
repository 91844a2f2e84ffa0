package coordinator

import (
	"fmt"
	"slices"

	"github.com/peeropt/peeropt/internal/run/setup"
)

// askedMark begins Run.Asked. A coordinator of the first release then takes the run for another's.
// If it picked the run up, it would hand it out again without the parts that it does not know.
const askedMark = "2:"

// checkSupport turns away an agent whose build cannot compute the run. Before there is one, run is nil and the flags decide.
func (c *Coordinator) checkSupport(this *call, run *setup.Run) error {
	name, settings := this.hello.Name, &c.Settings
	build := "a build"
	if this.support.Protocol == setup.FirstProtocol {
		build = "the first release of peeropt,"
	}
	if run != nil {
		settings = &run.Settings
	}
	if lacking := this.support.Lacks(settings); lacking != "" {
		c.unsupported[name] = lacking
		return refused(fmt.Sprintf("agent %q has %s which lacks %s: install the coordinator's build at that site, or start the coordinator without that",
			name, build, lacking))
	}
	delete(c.unsupported, name)
	if run == nil {
		return nil
	}
	if began := run.ProtocolOf(slices.Index(run.Names, name)); this.support.Protocol < began {
		return refused(fmt.Sprintf("agent %q has %s which speaks protocol %d, but it began this run with protocol %d: start it with the build that it had then",
			name, build, this.support.Protocol, began))
	}
	return nil
}

// agreeOnProtocol gives a new run the latest protocol that all speak. It is false if an agent had to be turned
// away, for a default that the run filled in.
func (c *Coordinator) agreeOnProtocol(run *setup.Run) (agreed bool) {
	for id, name := range run.Names {
		speaks := c.members[name].call.support.Protocol
		if run.Protocol = min(run.Protocol, speaks); speaks == setup.FirstProtocol {
			run.FirstReleaseAgents = append(run.FirstReleaseAgents, id)
		}
	}
	agreed = true
	for _, name := range run.Names {
		this := c.members[name].call
		if err := c.checkSupport(this, run); err != nil {
			c.noteRefusal(err)
			this.drop(err)
			delete(c.members, name)
			agreed = false
		}
	}
	return agreed
}
