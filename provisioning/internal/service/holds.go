package service

import (
	"slices"
	"strings"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/path"
)

// This file takes a candidate from its plan, through the holds, to the commit.

const (
	// settleTime is how long a caller's request is planned again before it is
	// refused for lack of room: news of a release may still be on its way here.
	settleTime = 250 * time.Millisecond
	settleStep = 50 * time.Millisecond
)

// pursuePending plans for the waiting caller, if that is still to do.
func (m *machine) pursuePending() {
	s := m.service
	if s.Pending == nil || s.Candidate != nil {
		return
	}
	refusal := m.propose(s.Pending.Request, nil)
	if refusal == nil {
		return
	}
	mayPass := refusal.Cause == l2vpn.NoPath || refusal.Cause == l2vpn.QoSUnmet || refusal.Cause == l2vpn.Conflict
	if mayPass && !m.clock.Reached(s.Pending.Received.Add(min(settleTime, m.timing.Answer))) {
		m.clock.After(settleStep)
		return
	}
	m.refuse(refusal)
}

// propose replaces the candidate with a new plan for the request, and starts
// asking for its holds.
func (m *machine) propose(request l2vpn.Request, objections []exchange.Objection) *l2vpn.Refusal {
	s := m.service
	plan, refusal := m.plan(request, objections)
	if refusal != nil {
		return refusal
	}
	previous := s.Candidate
	m.dropCandidate()
	next := &exchange.Revision{
		Request: l2vpn.Request{Endpoints: request.Endpoints, Schedule: request.Schedule, QoS: request.QoS},
		Plan:    plan, Parts: map[string]int64{}, Objections: objections,
		HoldUntil: m.clock.Now.Add(m.timing.Hold), Since: m.clock.Now,
	}
	for _, domain := range plan.Domains() {
		next.Parts[domain] = m.partNumber(domain, next, previous)
		// What is already held, endpoints above all, is not let go between two plans.
		if previous.Holding() && slices.Contains(previous.Holders, domain) &&
			(next.Parts[domain] == previous.Parts[domain] || slices.Contains(endpointDomains(plan), domain)) {
			m.ask(next, domain)
		}
	}
	s.Candidate = next
	m.advance()
	return nil
}

// partNumber reuses the number of an equal part that the domain has granted.
func (m *machine) partNumber(domain string, next, previous *exchange.Revision) int64 {
	wanted := exchange.Part{Circuits: next.Plan.CircuitsIn(domain), Bandwidth: next.Plan.Bandwidth, Window: next.Request.Schedule}
	donors := []*exchange.Revision{m.service.Committed, previous}
	if pending := m.service.Pending; pending != nil && pending.Stage != nil {
		donors = donors[1:] // A staged revision may outlive the committed one.
	}
	for _, r := range donors {
		// A committed part cannot become a hold again, so a dropped one is not reused.
		if part, ok := r.Part(domain); ok && (r == m.service.Committed || r.Holding()) && part.SameResources(wanted) && m.granted(r, domain) {
			return part.Number
		}
	}
	return m.nextNumber()
}

func (m *machine) booking(r *exchange.Revision, domain string) *exchange.Booking {
	return m.segment(domain).Booking(r.Parts[domain])
}

func (m *machine) granted(r *exchange.Revision, domain string) bool {
	b := m.booking(r, domain)
	return b != nil && b.State.Granted()
}

// objections returns what the domains have against a revision.
func (m *machine) objections(r *exchange.Revision) []exchange.Objection {
	var objections []exchange.Objection
	for _, domain := range r.Plan.Domains() {
		if b := m.booking(r, domain); b != nil && b.State == exchange.Refused && b.Objection != nil {
			objections = append(objections, *b.Objection)
		}
	}
	return objections
}

func (m *machine) ask(r *exchange.Revision, domain string) {
	s := m.service
	if slices.Contains(r.Holders, domain) {
		return
	}
	r.Holders = append(slices.Clip(r.Holders), domain)
	if s.Asked == nil {
		s.Asked = map[string]exchange.Ask{}
	}
	if offer, err := m.planner.atlas.Offer(domain); err == nil {
		ask := s.Asked[domain]
		ask.Node = offer.Node
		s.Asked[domain] = ask
	}
}

// endpointDomains returns the endpoints' domains in the order of their ports' URNs.
func endpointDomains(plan path.Plan) []string {
	var ends []l2vpn.RoutePort
	for _, c := range plan.Circuits {
		for _, end := range c.Ends {
			if end.Link == "" {
				ends = append(ends, l2vpn.RoutePort{Port: end.Port, Domain: c.Domain})
			}
		}
	}
	slices.SortFunc(ends, func(a, b l2vpn.RoutePort) int { return strings.Compare(a.Port, b.Port) })
	var domains []string
	for _, end := range ends {
		if !slices.Contains(domains, end.Domain) {
			domains = append(domains, end.Domain)
		}
	}
	return domains
}

// advance asks for the next holds, and commits once it has them all.
//
// Endpoints are taken one domain at a time, in an order that all homes share,
// so that two rivals cannot each win one end. Transit is asked along with the
// last, so that losers do not take bandwidth from the winner.
func (m *machine) advance() {
	c := m.service.Candidate
	ordered := endpointDomains(c.Plan)
	for _, domain := range ordered[:len(ordered)-1] {
		if m.ask(c, domain); !m.granted(c, domain) {
			return
		}
	}
	for _, domain := range c.Plan.Domains() {
		m.ask(c, domain)
	}
	if len(m.awaited(c)) == 0 {
		m.commit()
	}
}

// awaited returns the domains that were asked for a hold and have not granted it.
func (m *machine) awaited(c *exchange.Revision) []string {
	return slices.DeleteFunc(slices.Clone(c.Holders), func(domain string) bool { return m.granted(c, domain) })
}

func (m *machine) commit() {
	s := m.service
	c := s.Candidate
	if s.Pending != nil && s.Pending.Stage != nil {
		s.Candidate = nil
		m.setAside(c)
		return
	}
	c.HoldUntil, c.Holders, c.Objections, c.Since = time.Time{}, nil, nil, m.clock.Now
	s.Setback, s.Blocked = nil, nil
	if s.Pending != nil {
		m.accept()
	} else if s.Committed != nil {
		m.note(l2vpn.Event{Kind: l2vpn.EventRerouted, Detail: m.rerouteDetail(), Changes: routeChange(s.Committed, c)})
	}
	// Only a revision that carries traffic is worth falling back on.
	if s.Committed == nil || !s.Committed.Live {
		m.promote()
	}
}

// promote lets go of the old revision.
func (m *machine) promote() { m.service.Committed, m.service.Candidate = m.service.Candidate, nil }

func (m *machine) dropCandidate() {
	s := m.service
	if s.Candidate != nil && !s.Candidate.Holding() {
		s.Setback = nil // It was the candidate's.
	}
	s.Candidate = nil
}

// vacateCandidate makes room for another. A candidate that is being built
// stands for the service from now on; any other can be planned again later.
func (m *machine) vacateCandidate() {
	if s := m.service; s.Candidate != nil && !s.Candidate.Holding() && s.Setback == nil {
		m.promote()
	}
	m.dropCandidate()
}

// followDomains acts on the domains' answers to holds and commits.
func (m *machine) followDomains() {
	s := m.service
	// A commit that came after its hold lapsed may have been refused.
	if c := s.Candidate; c != nil && !c.Holding() && len(m.objections(c)) > 0 {
		m.dropCandidate()
	}
	if c := s.Committed; c != nil && !c.Live && len(m.objections(c)) > 0 {
		s.Committed, s.Setback = nil, nil
	}
	if s.Candidate.Holding() {
		if objections := m.objections(s.Candidate); len(objections) > 0 {
			m.replan(objections)
		} else {
			m.advance()
		}
	}
	if s.Candidate.Holding() && s.Pending != nil && m.clock.Reached(s.Pending.AnswerBy) {
		m.answerLate()
	}
	if c := s.Candidate; c.Holding() && m.clock.Reached(c.HoldUntil.Add(-m.timing.Hold/2)) {
		c.HoldUntil = m.clock.Now.Add(m.timing.Hold)
		m.clock.After(m.timing.Hold / 2)
		m.bypassSilence()
	}
}
