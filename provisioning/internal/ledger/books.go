package ledger

import (
	"fmt"
	"slices"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/booking"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/federation"
	"ddsd/provisioning/internal/topology"
)

// rounding is the error allowed in a sum of bandwidths.
const rounding = 1e-9

// books is one domain's entries, indexed for admission. It does no I/O.
type books struct {
	domain    string
	abilities exchange.Abilities
	entries   map[string]*exchange.Segment
	// booked is what is promised, over time.
	booked booking.Index
	// standing is what may be configured now, whatever its window says.
	standing booking.Index
	homes    accounts
}

// put replaces a service's entry. A nil entry forgets it.
func (b *books) put(service string, entry *exchange.Segment) {
	var booked, standing []booking.Use
	delete(b.entries, service)
	if entry != nil {
		b.entries[service] = entry
		for _, bk := range entry.Bookings {
			booked = append(booked, booking.Held(service, bk)...)
			if bk.Standing {
				standing = append(standing, usesAtAnyTime(service, bk.Part)...)
			}
		}
	}
	b.booked.Set(service, booked)
	b.standing.Set(service, standing)
	b.homes.put(service, entry)
}

func usesAtAnyTime(service string, part exchange.Part) []booking.Use {
	part.Window = l2vpn.Window{}
	return booking.Uses(service, part)
}

// obstructed reports whether another service's circuit still stands where this
// part's must go, as when one window ends and the next begins.
func (b *books) obstructed(service string, part exchange.Part) bool {
	for _, use := range usesAtAnyTime(service, part) {
		if b.standing.Clash(use) != nil {
			return true
		}
	}
	return false
}

// admit answers a part that has no resources yet.
func (b *books) admit(entry *exchange.Segment, part exchange.Part, atlas *federation.Atlas, now time.Time) exchange.Booking {
	answer := exchange.Booking{Part: part, State: exchange.Held}
	objection, temporary := b.object(entry, part, atlas, now)
	switch {
	case objection == nil:
		return answer
	case temporary:
		answer.State = exchange.Waiting
	default:
		answer.State = exchange.Refused
		answer.KeepsEndpoints = objection.Link != "" && !part.HoldUntil.IsZero()
	}
	objection.Domain = b.domain
	answer.Objection = objection
	return answer
}

// object returns the first reason not to grant the part, and whether that
// reason should pass in a moment. Endpoints are checked before links.
func (b *books) object(entry *exchange.Segment, part exchange.Part, atlas *federation.Atlas, now time.Time) (*exchange.Objection, bool) {
	refuse := func(reason string) *exchange.Objection {
		return &exchange.Objection{Kind: exchange.DomainRefuses, Reason: reason}
	}
	if atlas.Graph.Domain(b.domain) == nil {
		return refuse("the topology of " + b.domain + " is not loaded yet"), true
	}
	if err := atlas.Contested(b.domain); err != nil {
		return refuse(err.Error()), false
	}
	for _, circuit := range part.Circuits {
		if err := b.abilities.Check(circuit); err != nil {
			return refuse(err.Error()), false
		}
	}
	part.Window = part.Window.From(now)
	if part.Bandwidth < 0 {
		return refuse("the bandwidth is negative"), false
	}
	if err := b.homes.check(entry, part); err != nil {
		return refuse(err.Error()), false
	}
	for _, use := range booking.Uses(entry.Service, part) {
		if objection, temporary := b.objectTo(use, atlas.Graph); objection != nil {
			objection.Port, objection.VLAN, objection.Link = use.Port, use.VLAN, use.Link
			return objection, temporary
		}
	}
	return nil, false
}

func (b *books) objectTo(use booking.Use, graph *topology.Graph) (*exchange.Objection, bool) {
	object := func(kind exchange.ObjectionKind, format string, args ...any) *exchange.Objection {
		return &exchange.Objection{Kind: kind, Reason: fmt.Sprintf(format, args...)}
	}
	port := graph.Port(use.Port)
	if port == nil || port.Domain != b.domain {
		return object(exchange.NotOffered, "%s has no port %s", b.domain, use.Port), false
	}
	// A part does not show whether the whole service is multipoint, so the
	// choice between the port's two ranges is left to the home.
	if !port.Offers(use.VLAN, false) && !port.Offers(use.VLAN, true) {
		return object(exchange.NotOffered, "port %s does not offer vlan %s", use.Port, use.VLAN), false
	}
	if clash := b.booked.Clash(use); clash != nil {
		// An endpoint is worth a wait; in transit another VLAN does as well.
		return object(exchange.VLANTaken, "%s", clash.Describe(use)), clash.Leaving && use.Link == ""
	}
	if use.Link == "" || use.Bandwidth == 0 {
		return nil, false
	}
	link := graph.Link(use.Link)
	if link == nil || !slices.Contains(link.Ports[:], use.Port) {
		return object(exchange.NoBandwidth, "port %s is not on link %s", use.Port, use.Link), false
	}
	if free := link.Capacity() - b.booked.Booked(use.Link, use.Window, use.Service); use.Bandwidth > free+rounding {
		return object(exchange.NoBandwidth, "link %s has %v Gbit/s left", use.Link, max(free, 0)), false
	}
	return nil, false
}
