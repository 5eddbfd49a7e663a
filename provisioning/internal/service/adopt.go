package service

import (
	"context"
	"maps"
	"slices"
	"time"

	"ddsd/internal/identity"
	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/federation"
)

// This file moves a service from one home to another.

// adoptedLifetime outlasts any document of a former home, however late that
// returns. Otherwise its stale word would count again.
const adoptedLifetime = 100 * 365 * 24 * time.Hour

// Adopt makes this node the home of another home's services: the one with the
// id, or all if that is empty. It returns the ids of those that users can see.
// The orders to the domains stay as they are, so no circuit is touched.
func (d *Desk) Adopt(ctx context.Context, home, id string) ([]string, error) {
	caller := identity.From(ctx)
	switch {
	case !caller.Has(identity.Admin):
		return nil, l2vpn.Refuse(l2vpn.Forbidden, "this needs the admin role")
	case !d.view.MayAdopt(d.view.NSA()):
		return nil, l2vpn.Refuse(l2vpn.Forbidden, "this node is not listed in signing.adopters")
	case home == "" || home == d.view.NSA():
		return nil, l2vpn.Refuse(l2vpn.Invalid, "home: give the NSA of the other node, which is gone")
	}
	if err := d.open(ctx); err != nil {
		return nil, err
	}
	calls := map[string]*call{}
	for _, dossier := range d.view.Dossiers() {
		if s := dossier.Service; s.Home == home && !s.Closed && (id == "" || id == s.ID) {
			calls[s.ID] = &call{adopt: &adoption{from: home, by: caller.Name}}
			defer d.home.submit(s.ID, calls[s.ID])()
		}
	}
	if id != "" && len(calls) == 0 {
		return nil, l2vpn.Refuse(l2vpn.NotFound, "%s is not the home of an L2VPN with service_id %q", home, id)
	}
	return d.awaitAdoptions(ctx, calls)
}

func (d *Desk) awaitAdoptions(ctx context.Context, calls map[string]*call) (adopted []string, err error) {
	for _, id := range slices.Sorted(maps.Keys(calls)) {
		select {
		case err = <-calls[id].result:
		case <-ctx.Done():
			err = ctx.Err()
		}
		if err != nil {
			return adopted, err
		}
		if s := d.view.Service(id); s != nil && s.Home == d.view.NSA() && !s.Over() {
			adopted = append(adopted, id)
		}
	}
	return adopted, nil
}

// An adoption is an operator's word that a home is gone.
type adoption struct{ from, by string }

// apply returns the service as the new home starts with it. It may be nil.
func (a *adoption) apply(s *exchange.Service, home string, now time.Time) *exchange.Service {
	if s == nil || s.Home != a.from {
		return s
	}
	s = s.Clone()
	s.Home, s.Epoch = home, s.Epoch+1
	s.History = append(s.History, l2vpn.Event{
		Number: lastEvent(s) + 1, Time: now, Actor: a.by, Kind: l2vpn.EventAdopted,
		Changes: []l2vpn.Difference{{Attribute: "home", From: a.from, To: home}},
	})
	s.History = s.History[max(len(s.History)-federation.HistoryCarried, 0):]
	return s
}

// inherit takes over what outranked homes have left undone. Their changes are
// dropped, but a deletion stands, and the domains that only they asked are
// told to release.
func (m *machine) inherit(rivals []*exchange.Service) {
	s := m.service
	for _, rival := range rivals {
		if rival.Deleted() && !s.Over() {
			m.archive(rival.Home, "deleted")
		}
		for domain, ask := range rival.Asked {
			if _, asked := s.Asked[domain]; asked {
				continue
			}
			if s.Asked == nil {
				s.Asked = map[string]exchange.Ask{}
			}
			s.Asked[domain], s.Closed = exchange.Ask{Node: ask.Node}, false
		}
	}
}

// inherited reports whether the home that counts has done that for a rival.
func inherited(winner, rival *exchange.Service) bool {
	for domain := range rival.Asked {
		if _, asked := winner.Asked[domain]; !asked {
			return false
		}
	}
	return winner.Over() || !rival.Deleted()
}

// yield withdraws this node's document for a service that has a better home,
// once that home has no more use for it. Domains ignore it meanwhile.
func (b *batch) yield(own, winner *exchange.Service, now time.Time) {
	if own != nil && own.Epoch != exchange.Yielded && inherited(winner, own) {
		b.docs = append(b.docs, outgoing(&exchange.Service{
			ID: own.ID, Home: own.Home, Title: own.Title, Epoch: exchange.Yielded, Owner: own.Owner, Created: own.Created, Closed: true,
			Rejected: l2vpn.Refuse(l2vpn.Unavailable, "another node is this service's home"),
		}, now))
	}
}
