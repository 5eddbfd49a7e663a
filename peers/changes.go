package peers

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"ddsd/storage"
)

// Why a change to the peers was refused.
var (
	ErrInvalid    = errors.New("invalid")
	ErrExists     = errors.New("it is a peer already")
	ErrNotFound   = errors.New("there is no such peer")
	ErrConfigured = errors.New("the peer is named in the configuration, and must be taken out there")
)

// An addedPeer is one that Add was given, as stored.
type addedPeer struct {
	URL      string    `json:"url"`
	PullOnly bool      `json:"pull_only,omitempty"`
	Identity string    `json:"identity,omitempty"`
	Added    time.Time `json:"added"`
}

// loadAdded returns the added peers. It forgets those that the configuration
// now names, so that each peer is looked after in one place only.
func (r *Requester) loadAdded(configured []Peer) (added []addedPeer, err error) {
	var superseded []storage.Change
	err = r.store.Scan(addedPrefix, func(key string, value []byte) error {
		var a addedPeer
		if err := json.Unmarshal(value, &a); err != nil {
			return fmt.Errorf("load %s: %w", key, err)
		}
		if slices.ContainsFunc(configured, func(p Peer) bool { return p.URL == a.URL }) {
			superseded = append(superseded, storage.Change{Key: key})
		} else {
			added = append(added, a)
		}
		return nil
	})
	if err == nil && len(superseded) > 0 {
		err = r.store.Write(superseded...)
	}
	return added, err
}

func (r *Requester) newAddedPeer(a addedPeer) *peer {
	p := r.newPeer(Peer{URL: a.URL, PullOnly: a.PullOnly, Identity: a.Identity})
	p.status.Added, p.status.Since = true, a.Added
	return p
}

func (r *Requester) check(peers ...Peer) ([]Peer, error) {
	checked, err := Options{Peers: peers, Callback: r.opts.Callback}.distinctPeers()
	if err != nil {
		return nil, fmt.Errorf("%w %w", ErrInvalid, err)
	}
	return checked, nil
}

// Add follows another peer, now and after a restart.
func (r *Requester) Add(config Peer) (PeerStatus, error) {
	checked, err := r.check(config)
	if err != nil {
		return PeerStatus{}, err
	}
	added := addedPeer{checked[0].URL, config.PullOnly, config.Identity, time.Now().UTC()}
	r.changing.Lock()
	defer r.changing.Unlock()
	if r.find(added.URL) != nil {
		return PeerStatus{}, fmt.Errorf("%s: %w", added.URL, ErrExists)
	}
	value, err := json.Marshal(added)
	if err == nil {
		err = r.store.Write(storage.Change{Key: addedPrefix + added.URL, Value: value})
	}
	if err != nil {
		return PeerStatus{}, err
	}
	p := r.newAddedPeer(added)
	status := p.status
	p.locked(func() { r.follow(p) })
	return status, nil
}

// Remove stops following a peer that was added, by its URL in Status. The peer
// is asked once to delete our subscription, and left is closed after that.
func (r *Requester) Remove(url string) (left <-chan struct{}, err error) {
	r.changing.Lock()
	defer r.changing.Unlock()
	p := r.find(url)
	if p == nil {
		return nil, ErrNotFound
	}
	if status, _ := p.snapshot(); !status.Added {
		return nil, ErrConfigured
	}
	if err := r.store.Write(storage.Change{Key: addedPrefix + url}); err != nil {
		return nil, err
	}
	p.locked(func() { r.drop(p) })
	r.recoverAlone()
	return p.ended, nil
}

// Configure replaces Options.Peers. A peer whose settings stay the same is not
// disturbed, and nor is one that was only added. On an error nothing changes.
func (r *Requester) Configure(peers []Peer) error {
	wanted, err := r.check(peers...)
	if err != nil {
		return err
	}
	r.changing.Lock()
	defer r.changing.Unlock()
	if _, err := r.loadAdded(wanted); err != nil {
		return err
	}
	defer r.recoverAlone()
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, p := range slices.Clone(r.peers) {
		switch i := slices.IndexFunc(wanted, func(w Peer) bool { return w.URL == p.URL }); {
		case i >= 0 && wanted[i] == p.Peer:
			wanted = slices.Delete(wanted, i, i+1)
			if p.status.Added {
				p.status.Added, p.status.Since = false, time.Now().UTC()
			}
		case i >= 0 || !p.status.Added:
			r.drop(p)
		}
	}
	for _, config := range wanted {
		r.follow(r.newPeer(config))
	}
	return nil
}

// Resync has a peer greeted, audited and compared in full, without waiting for
// its schedule or for the pause after a failure.
func (r *Requester) Resync(url string) error {
	p := r.find(url)
	if p == nil {
		return ErrNotFound
	}
	p.locked(func() { p.recheckAt = time.Now() })
	p.nudge()
	signal(p.retry)
	return nil
}

func (r *Requester) find(url string) *peer {
	r.mu.Lock()
	defer r.mu.Unlock()
	if i := slices.IndexFunc(r.peers, func(p *peer) bool { return p.URL == url }); i >= 0 {
		return r.peers[i]
	}
	return nil
}

// follow needs r.mu. An earlier peer of the same URL must have left first, or
// it would forget the new one's subscription.
func (r *Requester) follow(p *peer) {
	for _, former := range r.former {
		if former.URL == p.URL {
			p.predecessors = append(p.predecessors, former.ended)
		}
	}
	r.peers = append(r.peers, p)
	r.launch(p)
}

// drop needs r.mu.
func (r *Requester) drop(p *peer) {
	r.peers = slices.DeleteFunc(r.peers, func(other *peer) bool { return other == p })
	r.former = append(r.former, p)
	p.dropped = true
	p.stop()
	r.announceNSAs()
	signal(r.handed) // Recovery may be waiting for it.
}

// launch needs r.mu. Outside Run it does nothing.
func (r *Requester) launch(p *peer) {
	running := r.running
	if running == nil {
		return
	}
	following, stop := context.WithCancel(running)
	if p.stop = stop; p.dropped {
		stop()
	}
	r.loops.Go(func() {
		defer close(p.ended)
		defer stop()
		for _, ended := range p.predecessors {
			<-ended
		}
		p.run(following)
		if running.Err() == nil {
			p.leave(running)
		}
		p.locked(func() { r.former = slices.DeleteFunc(r.former, func(other *peer) bool { return other == p }) })
	})
}
