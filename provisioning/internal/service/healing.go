package service

import (
	"fmt"
	"strings"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/path"
)

// replanEvery is how often a service with no path looks for one. A change of
// topology makes it look at once; freed VLANs and bandwidth do not.
const replanEvery = 5 * time.Second

// heal plans again for a service whose revision is broken, missing, or not what
// was asked for. It never moves a healthy one.
func (m *machine) heal() {
	s := m.service
	// A creation may have been refused earlier in this very step.
	if s.Pending != nil || s.Over() {
		return
	}
	m.followMovedDomains()
	if s.Stage.IsCreation() {
		return
	}
	if c := s.Candidate; c != nil {
		// A reroute that is not committed yet is pointless once the old path is back.
		pointless := c.Holding() && s.Committed != nil && m.suits(s.Committed)
		if fault := m.fault(c); !pointless && (fault == nil || fault.AtEndpoint) {
			return
		}
		m.vacateCandidate()
	}
	if s.Committed != nil && m.suits(s.Committed) {
		s.Blocked = nil
		return
	}
	if s.Blocked != nil && !m.clock.Reached(s.Blocked.Until) {
		m.stuck = &s.Blocked.Refusal
		return
	}
	if m.stuck = m.planner.endpointInUse(s.ID, s.Request); m.stuck == nil || s.Committed != nil && s.Committed.Request.SameResources(s.Request) {
		m.stuck = m.propose(s.Request, nil)
	}
	if m.stuck != nil {
		m.clock.After(replanEvery)
	} else {
		m.clock.After(m.timing.Hold / 2)
	}
}

// suits reports whether no other plan would serve the request better.
func (m *machine) suits(r *exchange.Revision) bool {
	s := m.service
	if !r.Request.SameResources(s.Request) || len(m.objections(r)) > 0 {
		return false
	}
	fault := m.fault(r)
	return fault == nil || fault.AtEndpoint || s.Request.Disabled
}

// fault returns what keeps the revision from carrying traffic, or nil.
func (m *machine) fault(r *exchange.Revision) *path.Fault {
	atlas := m.planner.atlas
	if fault := path.Assess(atlas.Graph, r.Plan); fault != nil || !m.service.Faulted {
		return fault
	}
	// A service that is already out does not come back on a flapping link.
	for _, link := range r.Plan.Links() {
		if until := atlas.HeldDown[link]; !m.clock.Reached(until) {
			return &path.Fault{Status: l2vpn.Down, Reason: fmt.Sprintf("link %s is flapping and is held down until %s", link, l2vpn.FormatTime(until))}
		}
	}
	return nil
}

// followMovedDomains sends a domain's orders to its new node, when the old one
// no longer claims it and one other does.
func (m *machine) followMovedDomains() {
	for domain, ask := range m.service.Asked {
		if offer, err := m.planner.atlas.Offer(domain); err == nil && offer.Node != ask.Node {
			ask.Node = offer.Node
			m.service.Asked[domain] = ask
		}
	}
}

func (m *machine) rerouteDetail() string {
	if fault := m.fault(m.service.Committed); fault != nil {
		return fault.Reason
	}
	return "the previous path no longer served the request"
}

func routeChange(from, to *exchange.Revision) []l2vpn.Difference {
	before, after := strings.Join(from.Plan.Route().Links, ", "), strings.Join(to.Plan.Route().Links, ", ")
	if before == after {
		return nil
	}
	return []l2vpn.Difference{{Attribute: "current_path", From: before, To: after}}
}
