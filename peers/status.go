package peers

import (
	"errors"
	"time"
)

// A State is how a peering stands.
type State string

// The states.
const (
	Connecting State = "connecting" // not tried yet
	Subscribed State = "subscribed"
	Pulling    State = "pulling"   // configured as PullOnly, and answering
	Silent     State = "silent"    // holds our subscription, but its keep-alives do not arrive; pulled meanwhile
	Failing    State = "failing"   // being retried
	Duplicate  State = "duplicate" // the same provider as another peer; left alone
	Self       State = "self"      // has this node's own NSA; left alone
)

// A PeerStatus is a snapshot of one peering.
type PeerStatus struct {
	// URL, PullOnly and Identity are the Peer's, as set at Since.
	URL      string
	PullOnly bool
	Identity string
	Since    time.Time
	// Added means that it came from Add, not from the configuration.
	Added bool

	// NSA is empty until the peer has said who it is.
	NSA   string
	State State
	// LastContact is when the peer last answered or notified us.
	LastContact time.Time
	// LastSync is when a notification or a comparison last brought its news.
	LastSync time.Time
	// LastError is the latest thing that went wrong, at LastErrorAt. It may be
	// over by now, or concern one document only: State tells.
	LastError   string
	LastErrorAt time.Time
	// ClockSkew is how far the peer's clock is at least ahead of ours, or behind
	// if negative. Less than a second may not show.
	ClockSkew time.Duration
}

// Status describes the peers, in the order that they were named.
func (r *Requester) Status() []PeerStatus {
	r.mu.Lock()
	defer r.mu.Unlock()
	statuses := make([]PeerStatus, len(r.peers))
	for i, p := range r.peers {
		statuses[i] = p.status
	}
	return statuses
}

// locked runs f with the right to use the shared part of any peer.
func (p *peer) locked(f func()) {
	p.requester.mu.Lock()
	defer p.requester.mu.Unlock()
	f()
}

func (p *peer) snapshot() (status PeerStatus, held *subscription) {
	p.locked(func() { status, held = p.status, p.held })
	return status, held
}

func (p *peer) setState(state State) {
	var old State
	p.locked(func() { old, p.status.State = p.status.State, state })
	if old == state {
		return
	}
	p.log.Info("peering changed", "state", state, "was", old)
	if state == Silent {
		p.report(errors.New("its notifications do not arrive: check that it can reach " + p.requester.opts.Callback))
	}
}

func (p *peer) synced() { p.locked(func() { p.status.LastSync = time.Now() }) }

func (p *peer) setNSA(nsa string) {
	p.locked(func() {
		p.status.NSA = nsa
		p.requester.announceNSAs()
	})
}

// repeatAfter is how long an error must be absent to be logged again.
const repeatAfter = time.Minute

func (p *peer) report(err error) {
	var repeated bool
	p.locked(func() {
		repeated = p.status.LastError == err.Error() && time.Since(p.status.LastErrorAt) < repeatAfter
		p.status.LastError, p.status.LastErrorAt = err.Error(), time.Now()
	})
	if !repeated {
		p.log.Warn("trouble with a peer", "error", err)
	}
}

// worryingSkew is where short deadlines and expiry times begin to mislead.
const worryingSkew = 5 * time.Second

// observe notes what every reply says about the peer.
func (p *peer) observe(r *reply) {
	var before time.Duration
	p.locked(func() {
		before = p.status.ClockSkew
		p.status.LastContact, p.status.ClockSkew = r.received, r.skew
		if name := p.requester.opts.NameOf; name != nil && r.TLS != nil && len(r.TLS.PeerCertificates) > 0 {
			p.servedAs = name(r.TLS.PeerCertificates[0])
		}
	})
	if r.skew.Abs() >= worryingSkew && before.Abs() < worryingSkew {
		p.log.Warn("a peer's clock differs from ours", "ahead_by", r.skew)
	}
}

// clockSkew returns the least difference between the clocks that explains a
// Date header, which is cut to whole seconds.
func clockSkew(date, sent, received time.Time) time.Duration {
	return (max(date.Sub(received), 0) + min(date.Add(time.Second).Sub(sent), 0)).Round(time.Millisecond)
}
