package service

import (
	"maps"
	"slices"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/federation"
	"ddsd/provisioning/internal/workqueue"
)

// outcomeMargin keeps a change's outcome past its deadline, for clocks that differ.
const outcomeMargin = 10 * time.Minute

// Timing holds the home's waits.
type Timing struct {
	// Answer is how long a caller waits for the domains.
	Answer time.Duration
	// Hold is how long a hold lasts unless the home extends it.
	Hold time.Duration
}

// A machine decides what one service should do next. It is a function of the
// service's documents, the atlas, the bookings and the time, and does no I/O.
type machine struct {
	// service is the copy being changed; issued is the service as its orders
	// were last numbered.
	service, issued *exchange.Service
	segments        func(domain, node string) *exchange.Segment
	planner         planner
	timing          Timing
	clock           *workqueue.Alarm
	// stuck is why no new plan could be made in this step.
	stuck *l2vpn.Refusal
}

// step takes the changes that it can and moves the service on. A change that
// has no outcome afterwards is offered again in a later step.
func (m *machine) step(changes []*exchange.Change) {
	s := m.service
	s.Outcomes = slices.DeleteFunc(s.Outcomes, func(o exchange.Outcome) bool { return m.clock.Now.After(o.Keep) })
	if s.Accepted && !s.Over() && m.clock.Passed(s.Request.Schedule.End) {
		m.archive(s.Home, "its end time came")
	}
	m.expireStage()
	m.pursuePending()
	for _, change := range changes {
		m.take(change)
	}
	if !s.Over() {
		m.followDomains()
		m.heal()
		m.issue()
		m.rollOut()
	}
	m.issue()
	if s.Over() {
		s.Closed = s.Closed || m.released()
	} else if s.Accepted {
		m.report()
	}
}

// take starts a user's change, unless it is a replay, too late, or must wait
// for an earlier caller's answer.
func (m *machine) take(change *exchange.Change) {
	s := m.service
	if s.Outcome(change.ID) != nil || s.Pending != nil || m.clock.Now.After(change.Deadline) {
		return
	}
	switch {
	case s.Over():
		m.conclude(change.ID, change.Deadline, notFound(s.ID))
	case m.concernsStage(change):
		m.takeStaged(change)
	case change.Delete:
		m.archive(change.Caller, "deleted")
		m.conclude(change.ID, change.Deadline, nil)
	default:
		m.edit(change)
	}
}

func (m *machine) edit(change *exchange.Change) {
	s := m.service
	if !m.pend(change, m.withoutEcho(change.Patch.Apply(s.Request))) {
		return
	}
	if s.Pending.Request.SameResources(s.Request) {
		m.accept()
		return
	}
	m.vacateCandidate()
	m.pursuePending()
}

// pend makes the change's caller the one who waits, or refuses a bad request.
func (m *machine) pend(change *exchange.Change, request l2vpn.Request) bool {
	s := m.service
	refusal := request.Validate()
	if refusal == nil {
		refusal = l2vpn.CheckSchedule(request.Schedule, s.Request.Schedule, m.clock.Now)
	}
	if refusal != nil {
		m.conclude(change.ID, change.Deadline, refusal)
		return false
	}
	s.Pending = &exchange.Pending{
		Change: change.ID, Caller: change.Caller, Request: request,
		Received: m.clock.Now, AnswerBy: m.clock.Now.Add(m.timing.Answer), Deadline: change.Deadline,
	}
	return true
}

// accept gives the waiting caller a yes.
func (m *machine) accept() {
	s := m.service
	pending := s.Pending
	s.Pending = nil
	if pending.Commits {
		s.Stage = nil
		m.note(l2vpn.Event{Actor: pending.Caller, Kind: l2vpn.EventStaged, Detail: "committed"})
	}
	if pending.Change == "" {
		s.Accepted = true
		m.note(l2vpn.Event{Actor: pending.Caller, Kind: l2vpn.EventCreated, Changes: l2vpn.Compare(l2vpn.Request{}, s.Request)})
		return
	}
	m.conclude(pending.Change, pending.Deadline, nil)
	differences := l2vpn.Compare(s.Request, pending.Request)
	if len(differences) == 0 {
		return
	}
	if target := s.Target(); target != nil && s.Request.Disabled != pending.Request.Disabled {
		target.Since = m.clock.Now
	}
	s.Request, s.Modified, s.Blocked = pending.Request, m.clock.Now, nil
	m.note(l2vpn.Event{Actor: pending.Caller, Kind: l2vpn.EventChanged, Changes: differences})
}

// refuse gives the waiting caller a no, and leaves the service as it was.
func (m *machine) refuse(refusal *l2vpn.Refusal) {
	s := m.service
	pending := s.Pending
	s.Pending = nil
	m.dropCandidate()
	if pending.Change == "" {
		s.Rejected = refusal
	} else {
		m.conclude(pending.Change, pending.Deadline, refusal)
	}
}

func (m *machine) conclude(change string, deadline time.Time, refusal *l2vpn.Refusal) {
	m.service.Outcomes = append(m.service.Outcomes, exchange.Outcome{Change: change, Refusal: refusal, Keep: deadline.Add(outcomeMargin)})
}

func (m *machine) archive(actor, why string) {
	s := m.service
	if s.Pending != nil {
		m.refuse(notFound(s.ID))
	}
	s.Request.Endpoints = shownEndpoints(s)
	if last := s.Target(); last != nil {
		s.Retired = &exchange.Retired{Plan: last.Plan, Drivers: map[string]string{}}
		for domain := range last.Parts {
			if segment := m.segment(domain); segment != nil {
				s.Retired.Drivers[domain] = segment.Driver
			}
		}
	}
	s.Committed, s.Candidate, s.Stage, s.Setback, s.Blocked = nil, nil, nil, nil, nil
	s.Archived, s.Modified, s.Request.Disabled = m.clock.Now, m.clock.Now, true
	s.Status, s.Reason, s.Faulted = l2vpn.Down, "archived: "+why, false
	m.note(l2vpn.Event{Actor: actor, Kind: l2vpn.EventArchived, Detail: why})
}

// note adds to the history. An event with no actor is the home's own doing.
func (m *machine) note(event l2vpn.Event) {
	s := m.service
	event.Number, event.Time = lastEvent(s)+1, m.clock.Now
	if event.Actor == "" {
		event.Actor = s.Home
	}
	s.History = append(s.History, event)
	s.History = s.History[max(len(s.History)-federation.HistoryCarried, 0):]
}

func lastEvent(s *exchange.Service) int {
	if s == nil || len(s.History) == 0 {
		return 0
	}
	return s.History[len(s.History)-1].Number
}

func (m *machine) nextNumber() int64 {
	m.service.Counter = max(m.service.Counter+1, m.clock.Now.UnixMilli())
	return m.service.Counter
}

// issue gives a new serial to every order that has changed, so that answers to
// the old one are not taken for answers to it.
func (m *machine) issue() {
	s := m.service
	for _, domain := range slices.Sorted(maps.Keys(s.Asked)) {
		before, after := m.issued.Order(domain), s.Order(domain)
		if after.SameWishes(before) && after.Node == before.Node {
			continue
		}
		after.Serial = m.nextNumber()
		if after.Build != before.Build {
			after.Attempt = after.Serial
		}
		s.Asked[domain] = after.Ask
	}
	m.issued = s.Clone()
}

// segment returns the domain's latest answer, or nil.
func (m *machine) segment(domain string) *exchange.Segment {
	return m.segments(domain, m.service.Asked[domain].Node)
}

// released reports whether every domain ever asked has let go of everything.
func (m *machine) released() bool {
	for domain, ask := range m.service.Asked {
		if !m.segment(domain).Settled(ask) {
			return false
		}
	}
	return true
}

func notFound(id string) *l2vpn.Refusal {
	return l2vpn.Refuse(l2vpn.NotFound, "there is no L2VPN with service_id %q", id)
}
