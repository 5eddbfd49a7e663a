package exchange

import (
	"slices"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/path"
)

// An Order is all that a service wants of one domain. It is read out of the
// service document, and is all that a ledger needs to know of it.
type Order struct {
	Ask
	Parts []Part
	// Build is the part whose circuits should stand during its window, or zero.
	Build int64
}

// A Part is one domain's share of a revision. Its Number fixes its circuits,
// bandwidth and window for good.
type Part struct {
	Number    int64          `json:"number"`
	Circuits  []path.Circuit `json:"circuits"`
	Bandwidth float64        `json:"bandwidth,omitempty"`
	Window    l2vpn.Window   `json:"window,omitzero"`
	// HoldUntil is when an uncommitted part lapses.
	HoldUntil time.Time `json:"hold_until,omitzero"`
	// Leaving means that the part goes as soon as its successor stands.
	Leaving bool `json:"leaving,omitempty"`
}

// Part returns the domain's share of the revision, if it has one.
func (r *Revision) Part(domain string) (Part, bool) {
	if r == nil || r.Parts[domain] == 0 {
		return Part{}, false
	}
	return Part{
		Number:    r.Parts[domain],
		Circuits:  r.Plan.CircuitsIn(domain),
		Bandwidth: r.Plan.Bandwidth,
		Window:    r.Request.Schedule,
		HoldUntil: r.HoldUntil,
	}, true
}

// Order returns what the service wants of the domain.
func (s *Service) Order(domain string) Order {
	order := Order{Ask: s.Asked[domain], Build: s.build(domain)}
	old, hasOld := s.Committed.Part(domain)
	if hasOld {
		old.Leaving = s.Setback == nil && s.Target().Parts[domain] != old.Number
		order.Parts = append(order.Parts, old)
	}
	next, hasNext := s.Candidate.Part(domain)
	if hasNext && next.Number != old.Number && (!s.Candidate.Holding() || slices.Contains(s.Candidate.Holders, domain)) {
		order.Parts = append(order.Parts, next)
	}
	if staged, ok := s.Stage.Held().Part(domain); ok && staged.Number != next.Number {
		order.Parts = append(order.Parts, staged)
	}
	return order
}

func (s *Service) build(domain string) int64 {
	target := s.Target()
	switch {
	case target == nil || s.Request.Disabled:
		return 0
	case s.Setback == nil || s.Setback.Probing && slices.Contains(s.Setback.Domains, domain):
		return target.Parts[domain]
	case target != s.Committed:
		return s.Committed.Parts[domain]
	}
	return 0
}

// SameWishes reports whether two orders ask for the same.
func (o Order) SameWishes(other Order) bool {
	return o.Build == other.Build && slices.EqualFunc(o.Parts, other.Parts, func(a, b Part) bool {
		return a.Number == b.Number && a.HoldUntil.Equal(b.HoldUntil) && a.Leaving == b.Leaving
	})
}

// SameResources reports whether two parts book and build the same.
func (p Part) SameResources(other Part) bool {
	return p.Bandwidth == other.Bandwidth && p.Window.Equal(other.Window) &&
		slices.EqualFunc(p.Circuits, other.Circuits, path.Circuit.Equal)
}
