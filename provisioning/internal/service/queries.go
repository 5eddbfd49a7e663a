package service

import (
	"context"
	"time"

	"ddsd/internal/identity"
	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/federation"
)

// Get returns one of the caller's services, unless it is archived.
func (d *Desk) Get(ctx context.Context, id string) (l2vpn.Service, error) {
	dossier, err := d.live(ctx, id)
	if err != nil {
		return l2vpn.Service{}, err
	}
	return present(dossier.Service, dossier), nil
}

// List returns the caller's services that are not archived.
func (d *Desk) List(ctx context.Context) ([]l2vpn.Service, error) {
	caller, err := user(ctx)
	if err != nil {
		return nil, err
	}
	var services []l2vpn.Service
	for _, dossier := range d.view.Dossiers() {
		if s := dossier.Service; s.Accepted && !s.Over() && caller.Owns(s.Owner) {
			services = append(services, present(s, dossier))
		}
	}
	return services, nil
}

// Archived returns the caller's archived services.
func (d *Desk) Archived(ctx context.Context) ([]l2vpn.Service, error) {
	caller, err := user(ctx)
	if err != nil {
		return nil, err
	}
	var services []l2vpn.Service
	err = d.view.Archived(func(s *exchange.Service) {
		if caller.Owns(s.Owner) {
			services = append(services, present(s, federation.Dossier{}))
		}
	})
	return services, err
}

// History returns one of the caller's services, archived or not, with its events.
func (d *Desk) History(ctx context.Context, id string) (l2vpn.Service, []l2vpn.Event, error) {
	caller, err := user(ctx)
	if err != nil {
		return l2vpn.Service{}, nil, err
	}
	s, err := d.view.Find(id)
	if err == nil && (s == nil || s.Rejected != nil) {
		err = notFound(id)
	}
	if err == nil {
		err = checkOwner(caller, s)
	}
	if err != nil {
		return l2vpn.Service{}, nil, err
	}
	events, err := d.view.History(s)
	return present(s, d.view.Dossier(id)), events, err
}

// Lookup returns a service, archived or not, if it was ever accepted. It checks
// no rights: that is left to the caller.
func (d *Desk) Lookup(id string) (s l2vpn.Service, found bool, err error) {
	dossier := d.view.Dossier(id)
	document := dossier.Service
	if document == nil {
		if document, err = d.view.Find(id); err != nil || document == nil {
			return s, false, err
		}
	}
	if !document.Accepted {
		return s, false, nil
	}
	return present(document, dossier), true, nil
}

// Preview returns the path that a request would take, and reserves nothing.
func (d *Desk) Preview(ctx context.Context, request l2vpn.Request) (l2vpn.Preview, error) {
	if _, err := d.Atlas(ctx); err != nil {
		return l2vpn.Preview{}, err
	}
	if err := checkEndpoints(ctx, request.Endpoints); err != nil {
		return l2vpn.Preview{}, err
	}
	if request.Name == "" {
		request.Name = "preview"
	}
	now := time.Now().UTC()
	if err := checkNew(request, now); err != nil {
		return l2vpn.Preview{}, err
	}
	preview, refusal := planner{atlas: d.view.Atlas().Whole(), known: []bookings{d.view}, now: now}.preview(request)
	if refusal != nil {
		return l2vpn.Preview{}, refusal
	}
	return preview, nil
}

// Atlas returns the federation's topology to a caller who may see it.
func (d *Desk) Atlas(ctx context.Context) (*federation.Atlas, error) {
	if caller := identity.From(ctx); !caller.Has(identity.Read) && !caller.Has(identity.User) {
		return nil, l2vpn.Refuse(l2vpn.Forbidden, "this needs the read or the user role")
	}
	return d.view.Atlas().Whole(), nil
}
