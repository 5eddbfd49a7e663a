package federation

import (
	"context"
	"maps"
	"slices"
	"strings"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/booking"
	"ddsd/provisioning/internal/exchange"
	"ddsd/xmlschema"
)

// A Dossier is all the documents about one service at one moment.
type Dossier struct {
	// Service is the document that counts, or nil.
	Service *exchange.Service

	services map[xmlschema.Key]*exchange.Service
	segments map[xmlschema.Key]*exchange.Segment
	changes  map[xmlschema.Key]*exchange.Change
}

type record struct {
	Dossier
	// replaced is closed when the record has a successor.
	replaced chan struct{}
}

// Segment returns what a node says of its domain's share, or nil.
func (d Dossier) Segment(domain, node string) *exchange.Segment {
	for _, segment := range d.segments {
		if segment.Domain == domain && segment.Node == node {
			return segment
		}
	}
	return nil
}

// From returns the document that a home wrote, even if it is outranked, or nil.
func (d Dossier) From(home string) *exchange.Service {
	for _, service := range d.services {
		if service.Home == home {
			return service
		}
	}
	return nil
}

// Rivals returns the documents of the homes that are outranked.
func (d Dossier) Rivals() []*exchange.Service {
	return slices.DeleteFunc(slices.Collect(maps.Values(d.services)), func(s *exchange.Service) bool { return s == d.Service })
}

// Changes returns the relayed changes, oldest first.
func (d Dossier) Changes() []*exchange.Change {
	return slices.SortedFunc(maps.Values(d.changes), func(a, b *exchange.Change) int { return a.Deadline.Compare(b.Deadline) })
}

// Settled reports whether every domain has acted on its latest order.
func (d Dossier) Settled() bool {
	for domain, ask := range d.Service.Asked {
		if !d.Segment(domain, ask.Node).Settled(ask) {
			return false
		}
	}
	return true
}

// Dossier returns what is known of a service. It may be empty.
func (v *View) Dossier(id string) Dossier {
	v.mu.RLock()
	defer v.mu.RUnlock()
	if r := v.records[id]; r != nil {
		return r.Dossier
	}
	return Dossier{}
}

// Service returns the document that counts for a service, or nil.
func (v *View) Service(id string) *exchange.Service { return v.Dossier(id).Service }

// Dossiers returns those that have a service document, in order of id.
func (v *View) Dossiers() []Dossier {
	v.mu.RLock()
	dossiers := make([]Dossier, 0, len(v.records))
	for _, r := range v.records {
		if r.Service != nil {
			dossiers = append(dossiers, r.Dossier)
		}
	}
	v.mu.RUnlock()
	slices.SortFunc(dossiers, func(a, b Dossier) int { return strings.Compare(a.Service.ID, b.Service.ID) })
	return dossiers
}

// Entries returns a node's whole ledger for a domain.
func (v *View) Entries(domain, node string) []*exchange.Segment {
	v.mu.RLock()
	defer v.mu.RUnlock()
	var entries []*exchange.Segment
	for _, r := range v.records {
		if segment := r.Segment(domain, node); segment != nil {
			entries = append(entries, segment)
		}
	}
	return entries
}

// Await waits until done holds for a service that is in the view. It reports
// false if ctx ends or the service goes away first.
func (v *View) Await(ctx context.Context, id string, done func(Dossier) bool) (Dossier, bool) {
	for {
		v.mu.RLock()
		r := v.records[id]
		v.mu.RUnlock()
		if r == nil || r.Service == nil {
			return Dossier{}, false
		}
		if done(r.Dossier) {
			return r.Dossier, true
		}
		select {
		case <-r.replaced:
		case <-ctx.Done():
			return r.Dossier, false
		}
	}
}

// Taken returns the port's VLANs that other services have or are asking for.
func (v *View) Taken(port string, window l2vpn.Window, except string) vlan.Set {
	v.mu.RLock()
	defer v.mu.RUnlock()
	return v.wanted.Taken(port, window, except)
}

// Booked is Taken for a link's bandwidth.
func (v *View) Booked(link string, window l2vpn.Window, except string) float64 {
	v.mu.RLock()
	defer v.mu.RUnlock()
	return v.wanted.Booked(link, window, except)
}

// Clash returns another service's use that is in the way of this one, or nil.
func (v *View) Clash(wanted booking.Use) *booking.Use {
	v.mu.RLock()
	defer v.mu.RUnlock()
	return v.wanted.Clash(wanted)
}
