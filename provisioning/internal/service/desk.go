package service

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"time"

	"github.com/google/uuid"

	"ddsd/internal/httplimit"
	"ddsd/internal/identity"
	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/federation"
)

// changeLifetime keeps a relayed change a little past its deadline.
const changeLifetime = time.Minute

// A Desk takes users' calls, on any node, for any service. The caller comes from
// the context. Errors that users should see are of type *l2vpn.Refusal.
type Desk struct {
	home *Home
	view *federation.View
	// open returns a refusal while this node must not publish or grant anything.
	open func(context.Context) error
}

// NewDesk returns the desk in front of a home.
func NewDesk(home *Home, open func(context.Context) error) *Desk {
	return &Desk{home: home, view: home.view, open: open}
}

// user returns the caller, if it may order services.
func user(ctx context.Context) (identity.Caller, error) {
	caller := identity.From(ctx)
	if !caller.Has(identity.User) {
		return caller, l2vpn.Refuse(l2vpn.Forbidden, "this needs the user role")
	}
	return caller, nil
}

// checkEndpoints comes before any work that grows with their number.
func checkEndpoints(ctx context.Context, endpoints []l2vpn.Endpoint) error {
	if limit := httplimit.From(ctx).Endpoints; len(endpoints) > limit {
		return l2vpn.Refuse(l2vpn.Invalid, "endpoints: %d is over the limit of %d per service", len(endpoints), limit)
	}
	return nil
}

func checkNew(request l2vpn.Request, now time.Time) error {
	if refusal := request.Validate(); refusal != nil {
		return refusal
	}
	if refusal := l2vpn.CheckSchedule(request.Schedule, l2vpn.Window{}, now); refusal != nil {
		return refusal
	}
	return nil
}

// Create makes this node the home of a new service and returns its id. It waits
// briefly for the holds, and never for the drivers. A request repeated with the
// same key gets the first one's result.
func (d *Desk) Create(ctx context.Context, request l2vpn.Request, key string) (string, error) {
	return d.create(ctx, request, key, nil)
}

func (d *Desk) create(ctx context.Context, request l2vpn.Request, key string, stage *exchange.Stage) (string, error) {
	caller, err := user(ctx)
	if err != nil {
		return "", err
	}
	now, wait := time.Now().UTC(), d.home.opts.Answer
	s := &exchange.Service{
		Home: d.view.NSA(), Owner: caller.Name, Request: request, Created: now,
		Status: l2vpn.Provisioning, Reason: "the domains are reserving it",
		Pending: &exchange.Pending{Caller: caller.Name, Request: request, Received: now, AnswerBy: now.Add(wait), Stage: stage},
	}
	// Every node gives a repeated request the same id.
	s.ID, s.Title = exchange.NewTitle(fmt.Appendf(nil, "%q%q", caller.Name, cmp.Or(key, rand.Text())), s.Home)
	if key != "" {
		body, err := json.Marshal(request)
		if err != nil {
			return "", err
		}
		s.Fingerprint = fmt.Sprintf("%x", sha256.Sum256(body))
	}
	first, err := d.view.Find(s.ID)
	if err == nil && first == nil {
		err = d.start(ctx, s)
	}
	if err != nil {
		return "", err
	}
	if first == nil || first.Pending != nil && !first.Accepted {
		if first, err = d.awaitCreation(ctx, s); err != nil {
			return "", err
		}
	}
	switch {
	case first.Fingerprint != s.Fingerprint:
		return "", l2vpn.Refuse(l2vpn.Invalid, "Idempotency-Key: it was already used with a different request")
	case first.Rejected != nil:
		return "", first.Rejected
	}
	return s.ID, nil
}

// start returns once the new service is published, or refused before that.
func (d *Desk) start(ctx context.Context, s *exchange.Service) error {
	if err := checkEndpoints(ctx, s.Request.Endpoints); err != nil {
		return err
	}
	if err := checkNew(s.Request, s.Created); err != nil {
		return err
	}
	if err := d.open(ctx); err != nil {
		return err
	}
	c := &call{create: s}
	defer d.home.submit(s.ID, c)()
	select {
	case err := <-c.result:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (d *Desk) awaitCreation(ctx context.Context, s *exchange.Service) (*exchange.Service, error) {
	limited, cancel := context.WithTimeout(ctx, d.patience())
	defer cancel()
	dossier, ok := d.view.Await(limited, s.ID, func(d federation.Dossier) bool { return d.Service.Accepted || d.Service.Over() })
	if !ok {
		return nil, l2vpn.Refuse(l2vpn.Unavailable, "L2VPN %s was not answered in time; it may or may not have been created", s.ID)
	}
	d.settle(ctx, s.ID, s.Created)
	return dossier.Service, nil
}

// patience is how long a caller waits for a home: for an earlier caller's
// holds, then for its own, and for the documents to travel.
func (d *Desk) patience() time.Duration { return 2*d.home.opts.Answer + time.Second }

// settle waits briefly until the domains have acted on an answer, so that the
// caller's next request finds released resources free, on whichever node.
func (d *Desk) settle(ctx context.Context, id string, began time.Time) {
	ctx, cancel := context.WithDeadline(ctx, began.Add(d.home.opts.Answer))
	defer cancel()
	d.view.Await(ctx, id, federation.Dossier.Settled)
}

// Change edits a service. If it is refused, the service is as it was.
func (d *Desk) Change(ctx context.Context, id string, patch l2vpn.Patch) error {
	if err := checkEndpoints(ctx, patch.Apply(l2vpn.Request{}).Endpoints); err != nil {
		return err
	}
	return d.send(ctx, &exchange.Change{Service: id, Patch: patch})
}

// Delete archives a service and releases all it has.
func (d *Desk) Delete(ctx context.Context, id string) error {
	return d.send(ctx, &exchange.Change{Service: id, Delete: true})
}

// send gets a change to the service's home, and waits for the outcome.
func (d *Desk) send(ctx context.Context, change *exchange.Change) error {
	dossier, err := d.live(ctx, change.Service)
	if err != nil {
		return err
	}
	if err := d.open(ctx); err != nil {
		return err
	}
	began, home := time.Now().UTC(), dossier.Service.Home
	if home != d.view.NSA() && !d.view.MayRelay(d.view.NSA()) {
		return l2vpn.Refuse(l2vpn.Forbidden, "this node is not listed in signing.relays: send the change to the service's home, %s", home)
	}
	// The last Answer of the caller's patience is left for the change's own holds.
	change.ID, change.Caller, change.Deadline = uuid.NewString(), identity.From(ctx).Name, began.Add(d.patience()-d.home.opts.Answer)

	limited, cancel := context.WithTimeout(ctx, d.patience())
	defer cancel()
	if home == d.view.NSA() {
		defer d.home.submit(change.Service, &call{change: change})()
	} else if err := d.view.Publish([]federation.Outgoing{{
		Type: exchange.TypeChange, ID: change.ID, Content: change, Expires: change.Deadline.Add(changeLifetime),
	}}); err != nil {
		return err
	}
	dossier, ok := d.view.Await(limited, change.Service, func(d federation.Dossier) bool { return d.Service.Outcome(change.ID) != nil })
	if !ok {
		return l2vpn.Refuse(l2vpn.Unavailable, "the service's home, %s, did not answer; the change may or may not have been applied", home)
	}
	d.settle(ctx, change.Service, began)
	if refusal := dossier.Service.Outcome(change.ID).Refusal; refusal != nil {
		return refusal
	}
	return nil
}

// live returns the documents of a service that is the caller's and not archived.
// A caller who knows the id was told it, even if that news is not here yet.
func (d *Desk) live(ctx context.Context, id string) (federation.Dossier, error) {
	caller, err := user(ctx)
	if err != nil {
		return federation.Dossier{}, err
	}
	dossier := d.view.Dossier(id)
	if dossier.Service == nil || dossier.Service.Over() {
		return dossier, notFound(id)
	}
	return dossier, checkOwner(caller, dossier.Service)
}

func checkOwner(caller identity.Caller, s *exchange.Service) error {
	if !caller.Owns(s.Owner) {
		return l2vpn.Refuse(l2vpn.Forbidden, "L2VPN %s belongs to another user", s.ID)
	}
	return nil
}
