package peers

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"ddsd/dds"
	"ddsd/storage"
	"ddsd/xmlschema"
)

// A subscription is ours on a peer, as stored.
type subscription struct {
	ID       string    `json:"id"`
	Version  time.Time `json:"version"`
	Callback string    `json:"callback"`
	// RequesterID is our NSA, and NSA the peer's if it was known.
	RequesterID string `json:"requester_id"`
	NSA         string `json:"nsa,omitempty"`
	// Identity is the name in the peer's certificate, if it has one.
	Identity string `json:"identity,omitempty"`
}

func subscriptionPath(id string) string { return "/subscriptions/" + escape(id) }

func loadSubscriptions(store *storage.Store) (map[string]*subscription, error) {
	byURL := map[string]*subscription{}
	err := store.Scan(subscriptionPrefix, func(key string, value []byte) error {
		s := new(subscription)
		if err := json.Unmarshal(value, s); err != nil {
			return fmt.Errorf("load %s: %w", key, err)
		}
		byURL[strings.TrimPrefix(key, subscriptionPrefix)] = s
		return nil
	})
	return byURL, err
}

// audit leaves exactly one subscription of ours on the peer.
func (p *peer) audit(ctx context.Context) error {
	_, before := p.snapshot()
	held, err := p.verify(ctx)
	if err != nil {
		return err
	}
	if !held {
		// Strays go first, in case the peer limits subscriptions.
		if err := p.removeStrays(ctx); err != nil {
			return err
		}
		if err := p.subscribe(ctx); err != nil {
			return err
		}
		if before == nil && p.agenda.repaired.IsZero() {
			// The dump that follows is as good as a repair, but for deletions.
			p.agenda.repaired, p.owedDeletions = time.Now(), true
		} else {
			// Whatever lost the last subscription may lose this one's dump too.
			p.agenda.repaired = time.Time{}
		}
	}
	p.agenda.audited = time.Now()
	return p.removeStrays(ctx)
}

// verify reports whether we have a subscription that is still of use.
func (p *peer) verify(ctx context.Context) (bool, error) {
	_, held := p.snapshot()
	if held == nil {
		return false, nil
	}
	if held.Callback != p.requester.opts.Callback || held.RequesterID != p.requester.space.NSA() {
		p.unsubscribe(ctx, held.ID)
		return false, p.forget()
	}
	var current xmlschema.Subscription
	header, err := p.call(ctx, get(subscriptionPath(held.ID)), &current)
	switch statusOf(err) {
	// It is someone else's if our certificate has been given another name.
	case http.StatusNotFound, http.StatusGone, http.StatusUnauthorized, http.StatusForbidden:
		p.report(fmt.Errorf("the subscription was lost: %w", err))
		return false, p.forget()
	}
	if err != nil {
		return false, err
	}
	return true, p.hold(current, header)
}

func (p *peer) subscribe(ctx context.Context) error {
	r := p.requester
	if err := r.store.Check(); err != nil {
		return err
	}
	p.locked(func() { p.subscribing = true })
	defer p.locked(func() {
		for _, waiter := range p.waiters {
			waiter <- struct{}{} // It has room for every peer.
		}
		p.subscribing, p.waiters = false, nil
	})
	var created xmlschema.Subscription
	header, err := p.call(ctx, request{method: http.MethodPost, path: "/subscriptions", body: &xmlschema.SubscriptionRequest{
		RequesterID: r.space.NSA(), Callback: r.opts.Callback, Filter: xmlschema.Everything(),
	}}, &created)
	if err != nil {
		return err
	}
	p.locked(func() { p.heard = time.Now() })
	return p.hold(created, header)
}

// hold records what the peer has just said of our subscription.
func (p *peer) hold(s xmlschema.Subscription, header http.Header) error {
	keepAlive, _ := time.ParseDuration(header.Get(dds.KeepAliveHeader) + "s")
	p.agenda.keepAlive = min(max(keepAlive, 0), 24*time.Hour)

	next := subscription{ID: s.ID, Version: s.Version.Time, Callback: p.requester.opts.Callback, RequesterID: p.requester.space.NSA()}
	status, held := p.snapshot()
	p.locked(func() { next.NSA, next.Identity = status.NSA, p.servedAs })
	if held != nil && held.is(s) && held.NSA == next.NSA && held.Identity == next.Identity {
		return nil
	}
	value, err := json.Marshal(next)
	if err == nil {
		err = p.requester.store.Write(storage.Change{Key: subscriptionPrefix + p.URL, Value: value})
	}
	if err != nil {
		return fmt.Errorf("store the subscription: %w", err)
	}
	p.locked(func() { p.held = &next })
	return nil
}

// is looks at the version too, since two providers may hand out the same id.
func (s *subscription) is(listed xmlschema.Subscription) bool {
	return s.ID == listed.ID && s.Version.Equal(listed.Version.Time)
}

func (p *peer) forget() error {
	p.locked(func() { p.held = nil })
	return p.requester.store.Write(storage.Change{Key: subscriptionPrefix + p.URL})
}

// removeStrays deletes the subscriptions in our name that we do not hold. None
// is adopted: we may have refused its notifications, or lost what they brought.
// A peer that will not list or delete them is still worth following.
func (p *peer) removeStrays(ctx context.Context) error {
	ours := p.requester.space.NSA()
	var list xmlschema.Subscriptions
	if _, err := p.call(ctx, get("/subscriptions?requesterId="+escape(ours)), &list); err != nil {
		if isDown(err) {
			return err
		}
		p.report(err)
	}
	_, held := p.snapshot()
	strays := slices.DeleteFunc(list.Items, func(s xmlschema.Subscription) bool {
		return s.RequesterID != ours || held != nil && s.ID == held.ID
	})
	if len(strays) == 0 {
		return nil
	}
	wait := p.requester.subscribingWait(ctx)
	twin := p.yieldToTwin(strays)
	for twin == nil && wait() {
		twin = p.yieldToTwin(strays)
	}
	if twin != nil {
		if held != nil {
			p.unsubscribe(ctx, held.ID)
		}
		return cmp.Or(p.forget(), fmt.Errorf("%w, %s", errDuplicate, twin.URL))
	}
	for _, s := range strays {
		p.unsubscribe(ctx, s.ID)
	}
	return nil
}

// yieldToTwin looks for another peer that holds one of the subscriptions, and so
// is the same provider under another URL. Letting go of our own under the same
// lock means that two twins cannot both yield.
func (p *peer) yieldToTwin(listed []xmlschema.Subscription) (twin *peer) {
	p.locked(func() {
		for _, other := range p.requester.peers {
			if other != p && other.held != nil && slices.ContainsFunc(listed, other.held.is) {
				twin, p.held = other, nil
			}
		}
	})
	return twin
}

// unsubscribe only tries. What it leaves is deleted by the next audit, or by
// the peer once its notifications are refused.
func (p *peer) unsubscribe(ctx context.Context, id string) {
	_, err := p.call(ctx, request{method: http.MethodDelete, path: subscriptionPath(id)}, nil)
	if err != nil && statusOf(err) != http.StatusNotFound && ctx.Err() == nil {
		p.report(err)
	}
}

// leave ends the subscription on a peer that is no longer to notify us.
func (p *peer) leave(ctx context.Context) {
	if _, held := p.snapshot(); held != nil {
		p.unsubscribe(ctx, held.ID)
	}
	if ctx.Err() != nil {
		return
	}
	if err := p.forget(); err != nil {
		p.report(err)
	}
}
