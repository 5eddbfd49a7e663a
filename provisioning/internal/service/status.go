package service

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/path"
)

type verdict struct {
	status l2vpn.Status
	reason string
	// faulted means that the topology is the cause.
	faulted bool
}

// report brings the status up to date. Only a change of status is history.
func (m *machine) report() {
	s := m.service
	// A change that may yet be refused must leave no trace.
	if s.Pending != nil {
		return
	}
	v := m.judge()
	if v.status != s.Status {
		m.note(l2vpn.Event{Kind: l2vpn.EventStatus, Detail: v.reason,
			Changes: []l2vpn.Difference{{Attribute: "status", From: string(s.Status), To: string(v.status)}}})
	}
	s.Status, s.Reason, s.Faulted = v.status, v.reason, v.faulted
}

func (m *machine) judge() verdict {
	s := m.service
	target := s.Target()
	switch {
	case s.Stage.IsCreation():
		return m.judgeStaged()
	case s.Request.Disabled:
		return verdict{status: l2vpn.Down, reason: `the L2VPN is disabled; set its state to "enabled" to build it again`}
	case s.Setback != nil && target != s.Committed:
		return verdict{status: l2vpn.Error, reason: s.Setback.Reason + "; the previous circuits were put back, and the new ones will be tried again"}
	case s.Setback != nil:
		return verdict{status: l2vpn.Error, reason: s.Setback.Reason + "; it will be tried again"}
	case target == nil || !target.Request.SameResources(s.Request):
		return m.judgeUnplanned()
	}

	fault := m.fault(target)
	switch {
	case !m.due(target):
		reason := "scheduled to start at " + l2vpn.FormatTime(target.Request.Schedule.Start)
		if fault != nil {
			reason += "; at present " + fault.Reason
		}
		return verdict{status: l2vpn.Provisioning, reason: reason}
	case fault != nil:
		return m.judgeFault(fault)
	case s.Faulted && slices.ContainsFunc(target.Plan.Domains(), m.unknown):
		// A topology that expired does not mean that its fault was mended.
		return verdict{s.Status, s.Reason, true}
	}
	return m.judgeCircuits(target)
}

func (m *machine) unknown(domain string) bool { return m.planner.atlas.Graph.Domain(domain) == nil }

func (m *machine) judgeUnplanned() verdict {
	switch s := m.service; {
	case s.Candidate.Holding():
		return verdict{status: l2vpn.Provisioning, reason: m.holdReason(s.Candidate)}
	case m.stuck == nil:
		return verdict{status: l2vpn.Provisioning, reason: "planning a path"}
	case m.stuck.Cause == l2vpn.NoPath || m.stuck.Cause == l2vpn.QoSUnmet:
		return verdict{status: l2vpn.Down, reason: m.stuck.Message}
	}
	return verdict{status: l2vpn.Error, reason: m.stuck.Message + "; change or delete this L2VPN"}
}

func (m *machine) judgeFault(fault *path.Fault) verdict {
	switch c := m.service.Candidate; {
	case c.Holding():
		return verdict{l2vpn.Provisioning, fmt.Sprintf("%s; moving to another path: %s", fault.Reason, m.holdReason(c)), true}
	case m.stuck != nil:
		return verdict{fault.Status, fmt.Sprintf("%s; there is no other path: %s", fault.Reason, m.stuck.Message), true}
	}
	return verdict{fault.Status, fault.Reason, true}
}

func (m *machine) judgeCircuits(target *exchange.Revision) verdict {
	if _, reason := m.failures(target); reason != "" {
		return verdict{status: l2vpn.Error, reason: reason}
	}
	if objections := m.objections(target); len(objections) > 0 {
		return verdict{status: l2vpn.Error, reason: fmt.Sprintf("%s no longer grants its share: %s", objections[0].Domain, objections[0].Reason)}
	}
	domains := target.Plan.Domains()
	unbuilt := m.unbuilt(target, domains)
	if target.Live {
		// A domain whose node is gone for so long that its documents expired
		// still has its circuit.
		unbuilt = slices.DeleteFunc(unbuilt, func(domain string) bool { return m.segment(domain) == nil })
	}
	if len(unbuilt) > 0 && !m.onlyRebooked(target) {
		reason := "the domains are building their circuits"
		if m.overdue(target.Since) && m.overdue(target.Request.Schedule.Start) {
			reason = "waiting for " + strings.Join(unbuilt, ", ") + " to build the circuit"
		}
		return verdict{status: l2vpn.Provisioning, reason: reason}
	}
	for _, domain := range domains {
		if segment := m.segment(domain); segment != nil && segment.Fault != "" {
			return verdict{status: l2vpn.Down, reason: fmt.Sprintf("%s reports: %s", domain, segment.Fault)}
		}
	}
	return verdict{status: l2vpn.Up}
}

// onlyRebooked reports whether the target's circuits are those that carry the
// service already, as after a new end time. That excuses a domain only briefly:
// one that never confirms would take its circuit down at the old end.
func (m *machine) onlyRebooked(target *exchange.Revision) bool {
	s := m.service
	return s.Status == l2vpn.Up && s.Committed != nil && s.Committed != target && s.Committed.Live &&
		slices.EqualFunc(s.Committed.Plan.Circuits, target.Plan.Circuits, path.Circuit.Equal) && !m.overdue(target.Since)
}

// overdue keeps names out of a reason until a wait is long, since every change
// of reason is one more document to flood.
func (m *machine) overdue(since time.Time) bool { return m.clock.Reached(since.Add(m.timing.Answer)) }

func (m *machine) holdReason(c *exchange.Revision) string {
	if m.service.Committed != nil && m.service.Pending == nil && !m.overdue(c.Since) {
		return "the domains are reserving it"
	}
	var waits []string
	for _, domain := range m.awaited(c) {
		if b := m.booking(c, domain); b != nil && b.Objection != nil {
			waits = append(waits, fmt.Sprintf("%s is waiting: %s", domain, b.Objection.Reason))
		} else if why := m.planner.atlas.Barred[domain]; why != "" {
			waits = append(waits, why)
		} else {
			waits = append(waits, fmt.Sprintf("%s has not answered; check that its node %s runs and is peered both ways, through members", domain, m.service.Asked[domain].Node))
		}
	}
	return strings.Join(waits, "; ")
}
