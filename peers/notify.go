package peers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"ddsd/dds"
	"ddsd/internal/identity"
	"ddsd/xmlschema"
)

const (
	// longestSubscribingWait bounds the wait for the 201 of a subscription.
	longestSubscribingWait = 5 * time.Second
	// recheckDelay lets a peer act on our refusal before we look at the result.
	recheckDelay = time.Second
)

// Notify is the hook for dds.ProviderOptions. It returns nil once every usable
// document is on disk; one that is not usable is reported in Status.
func (r *Requester) Notify(ctx context.Context, n xmlschema.Notifications) error {
	caller := identity.From(ctx)
	if !caller.Has(identity.Peer) {
		return fmt.Errorf("%w: notifications need the peer role", dds.ErrUnauthorized)
	}
	p, err := r.awaitSender(ctx, caller, n)
	if err != nil {
		return err
	}
	p.hear(n.ProviderID)
	for _, bad := range n.Rejected {
		p.report(bad)
	}
	docs := make([]xmlschema.Document, 0, len(n.Items))
	for _, item := range n.Items {
		if p.mayBring(item.Document, caller.Has(identity.Member)) {
			docs = append(docs, item.Document)
		}
	}
	if err := p.take(docs); err != nil {
		// The peer may drop the subscription rather than try again.
		p.report(err)
		p.locked(p.scheduleRecheck)
		return err
	}
	p.synced()
	return nil
}

// awaitSender allows for a first notification that overtakes its 201.
func (r *Requester) awaitSender(ctx context.Context, caller identity.Caller, n xmlschema.Notifications) (*peer, error) {
	wait := r.subscribingWait(ctx)
	for {
		p, err := r.sender(caller, n)
		if !errors.Is(err, dds.ErrNotFound) || !wait() {
			return p, err
		}
	}
}

// subscribingWait returns a function that waits until one more of the requests
// for a subscription that are now in flight has ended. It returns false when
// none is left, or it has waited long enough.
func (r *Requester) subscribingWait(ctx context.Context) func() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	ended := make(chan struct{}, len(r.peers))
	left := 0
	for _, p := range r.peers {
		if p.subscribing {
			p.waiters, left = append(p.waiters, ended), left+1
		}
	}
	deadline := time.Now().Add(longestSubscribingWait)
	return func() bool {
		if left == 0 {
			return false
		}
		left--
		select {
		case <-ended:
			return true
		case <-time.After(time.Until(deadline)):
		case <-ctx.Done():
		}
		return false
	}
}

// sender finds the peer that a notification is entitled to speak for.
func (r *Requester) sender(caller identity.Caller, n xmlschema.Notifications) (*peer, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	refusal := fmt.Errorf("%w: this node holds no subscription %.100q on %.200q", dds.ErrNotFound, n.ID, n.ProviderID)
	for _, p := range r.peers {
		if p.held == nil || p.held.ID != n.ID || n.ProviderID == r.space.NSA() {
			continue
		}
		switch expected := cmp.Or(p.Identity, p.held.Identity); {
		case !speaksAs(caller, expected):
			refusal = fmt.Errorf("%w: the subscription is not on a provider called %q", dds.ErrUnauthorized, caller.Name)
			p.status.LastError = fmt.Sprintf("a notification came from %q, not from %q", caller.Name, expected)
			p.status.LastErrorAt = time.Now()
		case p.status.NSA == "" || p.status.NSA == n.ProviderID:
			return p, nil
		default:
			p.scheduleRecheck() // It may have been given another NSA.
		}
	}
	return nil, refusal
}

// speaksAs decides whether a caller may be the provider that we subscribed to.
// There is nothing to compare if that has no certificate, or if this node has
// no access rules and so tells no callers apart.
func speaksAs(caller identity.Caller, expected string) bool {
	anyone := caller.Name == identity.Trusted().Name && caller.Has(identity.Admin)
	return expected == "" || anyone || caller.Name == expected
}

func (p *peer) hear(nsa string) {
	p.locked(func() {
		p.heard, p.status.LastContact = time.Now(), time.Now()
		if p.status.NSA == "" {
			p.status.NSA = nsa
			p.requester.announceNSAs()
		}
		if p.status.State == Silent {
			p.nudge()
		}
	})
}

// scheduleRecheck needs requester.mu.
func (p *peer) scheduleRecheck() {
	if p.recheckAt.IsZero() {
		p.recheckAt = time.Now().Add(recheckDelay)
		p.nudge()
	}
}

func (p *peer) nudge() { signal(p.wake) }

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
