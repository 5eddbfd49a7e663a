package service

import (
	"slices"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/exchange"
)

// This file deals with domains that refuse a hold, or do not answer.

const (
	// maxObjections bounds the plans tried for one request.
	maxObjections = 64
	// blockedFor spaces the tries for something that a domain has refused.
	blockedFor = 10 * time.Second
)

// replan answers objections with another plan, or gives up.
func (m *machine) replan(fresh []exchange.Objection) {
	s := m.service
	c := s.Candidate
	objections := slices.Concat(c.Objections, fresh)
	refusal := endpointRefusal(m.withChosenTags(c.Request), fresh)
	if refusal == nil && len(objections) > maxObjections {
		refusal = l2vpn.Refuse(l2vpn.NoPath, "the domains refused %d plans; the last: %s", len(objections), fresh[0].Reason)
	}
	if refusal == nil {
		if refusal = m.propose(c.Request, objections); refusal == nil {
			return
		}
		if refusal = new(*refusal); refusal.Message != fresh[0].Reason {
			refusal.Message += " (" + fresh[0].Domain + " answered: " + fresh[0].Reason + ")"
		}
	}
	if s.Pending != nil {
		m.refuse(refusal)
		return
	}
	m.dropCandidate()
	s.Blocked = &exchange.Blocked{Refusal: *refusal, Until: m.clock.Now.Add(blockedFor)}
}

// endpointRefusal returns a refusal if an objection is one that no other plan
// could meet: to an endpoint whose VLAN the user chose.
func endpointRefusal(request l2vpn.Request, objections []exchange.Objection) *l2vpn.Refusal {
	for _, o := range objections {
		i := slices.Index(request.Endpoints, l2vpn.Endpoint{Port: o.Port, VLAN: o.VLAN})
		switch {
		case i < 0 || !o.AtEndpoint():
		case o.Kind == exchange.VLANTaken:
			return l2vpn.Refuse(l2vpn.Conflict, "endpoints[%d]: %s", i, o.Reason)
		default:
			return l2vpn.Refuse(l2vpn.Invalid, "endpoints[%d]: %s", i, o.Reason)
		}
	}
	return nil
}

// answerLate answers a caller for whom not every hold came in time. A new
// service goes on waiting by itself; a change must leave the old one certain.
func (m *machine) answerLate() {
	s := m.service
	switch refusal := m.planner.endpointInUse(s.ID, s.Pending.Request); {
	case refusal != nil:
		m.refuse(refusal)
	case s.Pending.Stage != nil:
		m.refuse(l2vpn.Refuse(l2vpn.Unavailable, "it could not be held: %s", m.holdReason(s.Candidate)))
	case s.Pending.Change == "":
		m.accept()
	default:
		m.refuse(l2vpn.Refuse(l2vpn.Unavailable, "the L2VPN is unchanged: %s", m.holdReason(s.Candidate)))
	}
}

// bypassSilence tries a path without the domains that do not answer.
func (m *machine) bypassSilence() {
	c := m.service.Candidate
	objections := slices.Clone(c.Objections)
	for _, domain := range m.awaited(c) {
		if slices.Contains(endpointDomains(c.Plan), domain) {
			return
		}
		objections = append(objections, exchange.Objection{Kind: exchange.DomainRefuses, Domain: domain, Reason: domain + " does not answer"})
	}
	// With no way round, the candidate stays and goes on waiting.
	_ = m.propose(c.Request, objections)
}
