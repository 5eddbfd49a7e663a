package service

import (
	"cmp"
	"errors"
	"hash/fnv"
	"math"
	"slices"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/booking"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/federation"
	"ddsd/provisioning/internal/path"
	"ddsd/provisioning/internal/topology"
)

// bookings is what a home knows of other services. It may be out of date, so it
// guides a plan, while only a ledger can grant one.
type bookings interface {
	Taken(port string, window l2vpn.Window, except string) vlan.Set
	Booked(link string, window l2vpn.Window, except string) float64
	Clash(wanted booking.Use) *booking.Use
}

// A planner finds paths in the federation as it is at one moment.
type planner struct {
	atlas *federation.Atlas
	// known are added up: the view, and what was planned since it was read.
	known []bookings
	now   time.Time
}

type planJob struct {
	service    string
	request    l2vpn.Request
	objections []exchange.Objection
	keep       *path.Plan
	seed       uint64
}

// plan finds a path for the request that disturbs what the service has as little as possible.
func (m *machine) plan(request l2vpn.Request, objections []exchange.Objection) (path.Plan, *l2vpn.Refusal) {
	s := m.service
	// The seed differs between services and between tries, so that rivals that
	// collided on a VLAN do not collide again.
	seed := fnv.New64a()
	seed.Write(append([]byte(s.ID), byte(len(objections))))
	job := planJob{service: s.ID, request: m.withChosenTags(request), objections: objections, seed: seed.Sum64()}
	old := s.Committed
	if keep := cmp.Or(s.Candidate, old, s.Stage.Held()); keep != nil {
		job.keep = &keep.Plan
	}
	plan, refusal := m.planner.provisionable(job)
	if refusal == nil || refusal.Cause != l2vpn.NoPath || old == nil || len(objections) > 0 {
		return plan, refusal
	}
	// An outage is no reason to refuse a service a new schedule.
	rescheduled := old.Request
	rescheduled.Schedule = request.Schedule
	if s.Pending != nil && rescheduled.SameResources(request) && m.fault(old) != nil {
		return old.Plan, nil
	}
	return plan, refusal
}

// withChosenTags puts the tags that were chosen in place of any, since the
// user's equipment is set up for them. They may change only with the endpoints,
// or when a service that has not started is edited.
func (m *machine) withChosenTags(request l2vpn.Request) l2vpn.Request {
	old := m.service.Committed
	if old != nil && slices.Equal(old.Request.Endpoints, request.Endpoints) &&
		(old.Request.Schedule.Started(m.clock.Now) || old.Request.SameResources(request)) {
		request.Endpoints = old.Plan.Endpoints
	}
	return request
}

// withoutEcho sees that endpoints sent back as they were read are no change.
func (m *machine) withoutEcho(request l2vpn.Request) l2vpn.Request {
	plain := request
	plain.Endpoints = m.service.Request.Endpoints
	if slices.Equal(request.Endpoints, m.withChosenTags(plain).Endpoints) {
		return plain
	}
	return request
}

// find searches the domains for which carries holds. A nil carries allows all.
func (p planner) find(job planJob, carries func(domain string) bool) (path.Plan, *l2vpn.Refusal) {
	window := job.request.Schedule.From(p.now)
	plan, err := path.Find(p.atlas.Graph, path.Query{
		Endpoints: job.request.Endpoints, QoS: job.request.QoS,
		Keep: job.keep, Seed: job.seed, Carries: carries,
		Taken: func(port string) (taken vlan.Set) {
			for _, known := range p.known {
				more := known.Taken(port, window, job.service)
				taken.Merge(&more)
			}
			for _, o := range job.objections {
				if o.Port == port && o.Kind != exchange.NoBandwidth {
					taken.Add(o.VLAN.First, o.VLAN.Last)
				}
			}
			return taken
		},
		Booked: func(link string) (booked float64) {
			if slices.ContainsFunc(job.objections, func(o exchange.Objection) bool { return o.Kind == exchange.NoBandwidth && o.Link == link }) {
				return math.Inf(1)
			}
			for _, known := range p.known {
				booked += known.Booked(link, window, job.service)
			}
			return booked
		},
		AvoidLink: func(link *topology.Link) bool { return p.atlas.HeldDown[link.ID].After(p.now) },
	})
	if err == nil {
		return plan, nil
	}
	if refusal, ok := errors.AsType[*l2vpn.Refusal](err); ok {
		return plan, refusal
	}
	return plan, l2vpn.Refuse(l2vpn.NoPath, "%v", err)
}

// provisionable finds a plan that its domains' nodes can build.
func (p planner) provisionable(job planJob) (path.Plan, *l2vpn.Refusal) {
	barred := map[string]*l2vpn.Refusal{}
	for _, o := range job.objections {
		if o.Kind == exchange.DomainRefuses {
			barred[o.Domain] = l2vpn.Refuse(l2vpn.NoPath, "%s", o.Reason)
		}
	}
	carries := func(domain string) bool {
		_, err := p.atlas.Offer(domain)
		return err == nil && barred[domain] == nil
	}
	for {
		plan, refusal := p.find(job, carries)
		if refusal != nil {
			return plan, p.explain(job, refusal, barred)
		}
		domain, refusal := p.obstacle(plan, barred)
		if refusal == nil || slices.Contains(endpointDomains(plan), domain) {
			return plan, refusal
		}
		barred[domain] = refusal
	}
}

// obstacle returns the first of the plan's domains that cannot build its share.
func (p planner) obstacle(plan path.Plan, barred map[string]*l2vpn.Refusal) (string, *l2vpn.Refusal) {
	for _, circuit := range plan.Circuits {
		offer, err := p.atlas.Offer(circuit.Domain)
		if err != nil {
			return circuit.Domain, l2vpn.Refuse(l2vpn.NoPath, "the path needs %s, but %v", circuit.Domain, err)
		}
		if err := offer.Check(circuit); err != nil {
			return circuit.Domain, l2vpn.Refuse(l2vpn.Unsupported, "%v", err)
		}
		if refusal := barred[circuit.Domain]; refusal != nil {
			return circuit.Domain, refusal
		}
	}
	return "", nil
}

// explain replaces a failed search's refusal with the cause that the user should
// deal with first.
func (p planner) explain(job planJob, refusal *l2vpn.Refusal, barred map[string]*l2vpn.Refusal) *l2vpn.Refusal {
	for i, e := range job.request.Endpoints {
		if shown := p.atlas.Whole().Graph.Port(e.Port); shown != nil && p.atlas.Graph.Port(e.Port) == nil {
			return l2vpn.Refuse(l2vpn.NoPath, "endpoints[%d]: the topology of %s is not signed for that domain, so it carries no service", i, shown.Domain)
		}
	}
	if refusal.Cause != l2vpn.NoPath && refusal.Cause != l2vpn.QoSUnmet {
		return refusal
	}
	if inUse := p.endpointInUse(job.service, job.request); inUse != nil {
		return inUse
	}
	if plan, failed := p.find(job, nil); failed == nil && refusal.Cause == l2vpn.NoPath {
		if _, obstacle := p.obstacle(plan, barred); obstacle != nil {
			return obstacle
		}
	}
	return refusal
}

// endpointInUse refuses a request that names an endpoint known to be another service's.
func (p planner) endpointInUse(service string, request l2vpn.Request) *l2vpn.Refusal {
	for i, e := range request.Endpoints {
		wanted := booking.Use{Service: service, Port: e.Port, VLAN: e.VLAN, Window: request.Schedule.From(p.now)}
		for _, known := range p.known {
			if clash := known.Clash(wanted); clash != nil {
				return l2vpn.Refuse(l2vpn.Conflict, "endpoints[%d]: %s", i, clash.Describe(wanted))
			}
		}
	}
	return nil
}

// preview prefers a path that could be provisioned, and otherwise shows one
// through domains that are known only from their topologies.
func (p planner) preview(request l2vpn.Request) (l2vpn.Preview, *l2vpn.Refusal) {
	job := planJob{request: request}
	plan, refusal := p.provisionable(job)
	if refusal != nil {
		if plan, refusal = p.find(job, nil); refusal != nil {
			return l2vpn.Preview{}, refusal
		}
	}
	preview := l2vpn.Preview{Endpoints: plan.Endpoints, Route: plan.Route(), Missed: plan.Missed}
	for _, domain := range plan.Domains() {
		if _, err := p.atlas.Offer(domain); err != nil {
			preview.Unprovisioned = append(preview.Unprovisioned, domain)
		}
	}
	if refusal := p.endpointInUse("", request); refusal != nil {
		return preview, refusal
	}
	return preview, nil
}
