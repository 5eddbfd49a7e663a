package service

import (
	"cmp"
	"context"
	"math/rand/v2"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/federation"
)

// StageCreate is Create, but the service is only held, until the given time.
// A domain that does not answer refuses it.
func (d *Desk) StageCreate(ctx context.Context, request l2vpn.Request, until time.Time) (string, error) {
	return d.create(ctx, request, "", &exchange.Stage{Creation: true, Until: until})
}

// StageChange holds a change beside the service until the given time, in place
// of any that was staged. If it is refused, that one stays. A service that is
// not committed yet is changed at once, and stays held.
func (d *Desk) StageChange(ctx context.Context, id string, patch l2vpn.Patch, until time.Time) error {
	return d.send(ctx, &exchange.Change{Service: id, Patch: patch, StageUntil: until})
}

// StageDelete is StageChange for a deletion.
func (d *Desk) StageDelete(ctx context.Context, id string, until time.Time) error {
	return d.send(ctx, &exchange.Change{Service: id, Delete: true, StageUntil: until})
}

// Commit carries out what is staged.
func (d *Desk) Commit(ctx context.Context, id string) error {
	return d.send(ctx, &exchange.Change{Service: id, Commit: true})
}

// Cancel drops what is staged. A service that is not committed yet is archived.
func (d *Desk) Cancel(ctx context.Context, id string) error {
	return d.send(ctx, &exchange.Change{Service: id, Cancel: true})
}

// Await waits briefly for a service to be as done wants it, and reports whether it is.
func (d *Desk) Await(ctx context.Context, id string, done func(l2vpn.Service) bool) bool {
	ctx, cancel := context.WithTimeout(ctx, d.patience())
	defer cancel()
	_, ok := d.view.Await(ctx, id, func(d federation.Dossier) bool { return done(present(d.Service, d)) })
	return ok
}

// Taken returns the port's VLANs that services have or are asking for during the window.
func (d *Desk) Taken(port string, window l2vpn.Window) vlan.Set {
	return d.view.Taken(port, window, "")
}

// ChooseTags returns the request's endpoints with, in place of each any, a tag
// from its entry in within that a path can carry, or a refusal. It reserves nothing. The id,
// which may be empty, is of the service that the request would change; its tags
// are kept if possible.
func (d *Desk) ChooseTags(id string, request l2vpn.Request, within []vlan.Set) ([]l2vpn.Endpoint, error) {
	job := planJob{service: id, request: request, seed: rand.Uint64()}
	if s := d.view.Service(id); s != nil {
		if keep := cmp.Or(s.Target(), s.Stage.Held()); keep != nil {
			job.keep = &keep.Plan
		}
	}
	for i, e := range request.Endpoints {
		if e.VLAN != vlan.Any {
			continue
		}
		outside := vlan.All.Set()
		outside.Remove(&within[i])
		for _, r := range outside.Ranges() {
			job.objections = append(job.objections, exchange.Objection{Kind: exchange.NotOffered, Port: e.Port, VLAN: vlan.Range(r[0], r[1])})
		}
	}
	p := planner{atlas: d.view.Atlas(), known: []bookings{d.view}, now: time.Now().UTC()}
	plan, refusal := p.provisionable(job)
	if refusal == nil {
		refusal = p.endpointInUse(id, request)
	}
	if refusal != nil {
		return nil, refusal
	}
	return plan.Endpoints, nil
}
