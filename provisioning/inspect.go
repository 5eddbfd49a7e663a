package provisioning

import (
	"context"
	"slices"

	"ddsd/internal/identity"
	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/booking"
	"ddsd/provisioning/internal/exchange"
)

// Methods that take a context show only what its caller may see.

// Services returns the services that are not archived.
func (c *Controller) Services(ctx context.Context) ([]l2vpn.Service, error) { return c.desk.List(ctx) }

// ArchivedServices returns the others.
func (c *Controller) ArchivedServices(ctx context.Context) ([]l2vpn.Service, error) {
	return c.desk.Archived(ctx)
}

// Service returns a service, archived or not, with its history.
func (c *Controller) Service(ctx context.Context, id string) (l2vpn.Service, []l2vpn.Event, error) {
	return c.desk.History(ctx, id)
}

// WatchServices calls notify with the id of each service that is not long
// archived, and again whenever one may have changed, until stop is called.
// Notify must not block or use the controller.
func (c *Controller) WatchServices(notify func(id string)) (stop func()) { return c.view.Watch(notify) }

// Reservations returns the ledgers of this node's domains. Only an admin sees
// the links inside a domain.
func (c *Controller) Reservations(ctx context.Context) ([]l2vpn.Reservation, error) {
	caller, atlas := identity.From(ctx), c.view.Atlas()
	var reservations []l2vpn.Reservation
	for domain := range atlas.Offers {
		for _, entry := range c.view.Entries(domain, c.view.NSA()) {
			if len(entry.Bookings) == 0 {
				continue
			}
			s, err := c.view.Find(entry.Service)
			if err != nil {
				return nil, err
			}
			var owner string
			if s != nil {
				owner = s.Owner
			}
			if !caller.Owns(owner) {
				continue
			}
			for _, b := range entry.Bookings {
				reservations = append(reservations, reservation(entry, b, owner, caller.Has(identity.Admin)))
			}
		}
	}
	return reservations, nil
}

func reservation(entry *exchange.Segment, b exchange.Booking, owner string, showInside bool) l2vpn.Reservation {
	r := l2vpn.Reservation{
		Service: entry.Service, Domain: entry.Domain, Number: b.Number, Owner: owner, Driver: entry.Driver,
		State: string(b.State), Bandwidth: b.Bandwidth, Window: b.Window, HoldUntil: b.HoldUntil,
	}
	switch {
	case b.Objection != nil:
		r.Reason = b.Objection.Reason
	case b.Failure != "":
		r.Reason = b.Failure
	case b.Standing:
		r.Reason = entry.Fault
	}
	if !showInside {
		b.Circuits = slices.Clone(b.Circuits)
		for i := range b.Circuits {
			b.Circuits[i].Trunks = nil
		}
	}
	for _, use := range booking.Uses(entry.Service, b.Part) {
		r.Uses = append(r.Uses, l2vpn.Use{Endpoint: l2vpn.Endpoint{Port: use.Port, VLAN: use.VLAN}, Link: use.Link})
	}
	return r
}
