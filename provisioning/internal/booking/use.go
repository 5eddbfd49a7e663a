package booking

import (
	"fmt"
	"slices"
	"time"

	"ddsd/provisioning/internal/exchange"
)

// Held lists what a ledger's booking keeps from other services.
func Held(service string, b exchange.Booking) []Use {
	switch {
	case b.State.Granted():
		return Uses(service, b.Part)
	case b.State == exchange.Releasing:
		// It is in the way until the driver has removed it, even past its end.
		b.Leaving, b.Window.End = true, time.Time{}
		return Uses(service, b.Part)
	case b.KeepsEndpoints:
		return slices.DeleteFunc(Uses(service, b.Part), func(u Use) bool { return u.Link != "" })
	}
	return nil
}

// Describe tells the user who wanted something that this use is in the way.
// It does not say whose the other service is.
func (u *Use) Describe(wanted Use) string {
	text := fmt.Sprintf("vlan %s on port %s is in use by another L2VPN", wanted.VLAN, wanted.Port)
	if u.VLAN != wanted.VLAN {
		text += fmt.Sprintf(", which has vlan %s", u.VLAN)
	}
	if u.Leaving {
		text += "; that circuit is being removed, so try again shortly"
	}
	return text
}

// Wanted lists what a service has or is asking for. The service may be nil.
func Wanted(s *exchange.Service) []Use {
	if s == nil {
		return nil
	}
	var uses []Use
	for _, r := range []*exchange.Revision{s.Committed, s.Candidate, s.Stage.Held()} {
		if r != nil {
			whole := exchange.Part{Circuits: r.Plan.Circuits, Bandwidth: r.Plan.Bandwidth, Window: r.Request.Schedule}
			uses = append(uses, Uses(s.ID, whole)...)
		}
	}
	return uses
}

// Lingering lists what a domain has yet to remove. The segment may be nil.
func Lingering(s *exchange.Segment) []Use {
	if s == nil {
		return nil
	}
	var uses []Use
	for _, b := range s.Bookings {
		if b.State == exchange.Releasing {
			uses = append(uses, Held(s.Service, b)...)
		}
	}
	return uses
}
