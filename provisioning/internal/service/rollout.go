package service

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/workqueue"
)

// The longest waits between tries at a failed build. A try interrupts the
// revision that a service has fallen back on, so those are rarer.
const (
	longestRetry         = 30 * time.Second
	longestFallbackRetry = 10 * time.Minute
)

// due reports whether the revision's circuits should stand now.
func (m *machine) due(r *exchange.Revision) bool {
	// A clock that is set back does not undo a start.
	return !m.service.Request.Disabled && (r.Live || m.clock.Reached(r.Request.Schedule.Start))
}

// building returns the domain's booking of the revision, if it answers the
// latest order to build.
func (m *machine) building(r *exchange.Revision, domain string) *exchange.Booking {
	if segment := m.segment(domain); segment == nil || segment.Attempt != m.service.Asked[domain].Attempt {
		return nil
	}
	return m.booking(r, domain)
}

// unbuilt returns those of the domains in which the revision is not active.
func (m *machine) unbuilt(r *exchange.Revision, domains []string) []string {
	return slices.DeleteFunc(slices.Clone(domains), func(domain string) bool {
		b := m.building(r, domain)
		return b != nil && b.State == exchange.Active
	})
}

// failures returns the domains that failed to build the revision, and their words.
func (m *machine) failures(r *exchange.Revision) (domains []string, reason string) {
	var reasons []string
	for _, domain := range r.Plan.Domains() {
		if b := m.building(r, domain); b != nil && b.State == exchange.Failed {
			domains = append(domains, domain)
			reasons = append(reasons, fmt.Sprintf("%s could not build its circuit: %s", domain, b.Failure))
		}
	}
	return domains, strings.Join(reasons, "; ")
}

// rollOut follows the building of the committed revision. Until it has stood
// everywhere, a failure anywhere rolls it back. After that nothing is taken
// down: the domain that has a fault keeps trying by itself.
func (m *machine) rollOut() {
	s := m.service
	target := s.Target()
	if target == nil {
		return
	}
	failed, reason := m.failures(target)
	switch setback := s.Setback; {
	case !m.due(target):
		target.Live, s.Setback = false, nil
	case target.Live:
	case len(failed) > 0 && (setback == nil || setback.Probing):
		m.setBack(failed, reason)
		return
	case setback != nil && !setback.Probing:
		setback.Probing = m.clock.Reached(setback.RetryAt)
		return
	case setback != nil:
		if len(m.unbuilt(target, setback.Domains)) == 0 {
			s.Setback, target.Since = nil, m.clock.Now
		}
		return
	case len(m.unbuilt(target, target.Plan.Domains())) == 0:
		target.Live = true
	default:
		return
	}
	if target == s.Candidate {
		m.promote()
	}
}

func (m *machine) setBack(failed []string, reason string) {
	s := m.service
	tries, longest := 1, longestRetry
	if s.Setback != nil {
		tries = s.Setback.Tries + 1
	}
	if s.Target() != s.Committed {
		longest = longestFallbackRetry
	}
	wait := workqueue.Backoff(tries, longest)
	s.Setback = &exchange.Setback{Domains: failed, Reason: reason, Tries: tries, RetryAt: m.clock.Now.Add(wait)}
	m.clock.After(wait)
}
