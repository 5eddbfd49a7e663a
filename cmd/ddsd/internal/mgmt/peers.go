package mgmt

import (
	"errors"
	"iter"
	"net/http"
	"slices"
	"time"

	"ddsd/cmd/ddsd/internal/dn"
	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/cmd/ddsd/internal/mgmt/query"
	"ddsd/peers"
)

// leaveWait is how long a DELETE waits for the peer to drop our subscription.
const leaveWait = 2 * time.Second

var peerList = query.NewList("peers", func(p model.Peer) string { return p.URL })

func peerID(s peers.PeerStatus) string { return digest(s.URL) }

// peerEdition covers the settings alone. The lag changes all the time, and no
// If-Match would ever hold.
func peerEdition(s peers.PeerStatus) edition {
	return edition{digest([]any{s.URL, s.PullOnly, s.Identity, s.Added, s.Since}), s.Since}
}

func (a *API) presentPeer(at site, s peers.PeerStatus) model.Peer {
	p := model.Peer{
		ID: peerID(s), PeerRequest: model.PeerRequest{URL: s.URL, PullOnly: s.PullOnly, DN: s.Identity},
		Origin: model.FromConfig, NSA: s.NSA, State: model.PeerState(s.State), Lag: a.lag(s),
		LastContact: s.LastContact.UTC(), ClockSkewSeconds: s.ClockSkew.Seconds(), Links: at.self("peers", peerID(s)),
	}
	if s.Added {
		p.Origin = model.FromAPI
	}
	if s.LastError != "" {
		p.LastError = &model.Failure{Message: s.LastError, Time: s.LastErrorAt.UTC()}
	}
	return p
}

func (a *API) lag(s peers.PeerStatus) (lag model.Lag) {
	age := func(t time.Time) *float64 { return new(float64(max(time.Since(t), 0).Milliseconds()) / 1000) }
	if !s.LastSync.IsZero() {
		lag.InboundSeconds = age(s.LastSync)
	}
	if backlog, subscribed := a.opts.Provider.Backlog(s.NSA); subscribed {
		lag.OutboundDocuments, lag.OutboundSeconds = &backlog.Documents, new(0.0)
		if backlog.Documents > 0 {
			lag.OutboundSeconds = age(backlog.Oldest)
		}
	}
	return lag
}

func (a *API) peerStatuses() iter.Seq[peers.PeerStatus] {
	return slices.Values(a.opts.Requester.Status())
}

func (a *API) listPeers(c *call) error {
	return serveList(c, peerList, each(a.peerStatuses(), func(s peers.PeerStatus) model.Peer { return a.presentPeer(c.site, s) }))
}

// findPeer checks the preconditions too.
func (a *API) findPeer(c *call) (peers.PeerStatus, error) {
	s, err := find(c, "peer", a.peerStatuses(), peerID)
	if err != nil {
		return s, err
	}
	return s, peerEdition(s).check(c.r.Header)
}

func (a *API) getPeer(c *call) error {
	s, err := a.findPeer(c)
	if err != nil {
		return err
	}
	return c.showAs(peerEdition(s), a.presentPeer(c.site, s))
}

func (a *API) addPeer(c *call) error {
	var request model.PeerRequest
	if err := errors.Join(listEdition.check(c.r.Header), c.read(&request)); err != nil {
		return err
	}
	if request.URL == "" {
		return unprocessable("url is required")
	}
	name, err := dn.Parse(request.DN)
	if err != nil && request.DN != "" {
		return unprocessable("dn: %v", err)
	}
	a.changingPeers.Lock()
	s, err := a.opts.Requester.Add(peers.Peer{URL: request.URL, PullOnly: request.PullOnly, Identity: name})
	a.changingPeers.Unlock()
	if err != nil {
		return peerProblem(err)
	}
	a.opts.Logger.Info("peer added", "peer", s.URL, "caller", c.caller.Name)
	a.herald.nudge()
	p := a.presentPeer(c.site, s)
	return c.created(peerEdition(s), p.Links.Self, p)
}

func (a *API) removePeer(c *call) error {
	var left <-chan struct{}
	a.changingPeers.Lock()
	s, err := a.findPeer(c)
	if err == nil {
		left, err = a.opts.Requester.Remove(s.URL)
	}
	a.changingPeers.Unlock()
	if err != nil {
		return peerProblem(err)
	}
	a.opts.Logger.Info("peer removed", "peer", s.URL, "caller", c.caller.Name)
	a.herald.nudge()
	select {
	case <-left:
	case <-time.After(leaveWait):
	}
	c.w.WriteHeader(http.StatusNoContent)
	return nil
}

func (a *API) resyncPeer(c *call) error {
	s, err := a.findPeer(c)
	if err == nil {
		err = a.opts.Requester.Resync(s.URL)
	}
	if err == nil {
		c.w.WriteHeader(http.StatusAccepted)
	}
	return peerProblem(err)
}

func peerProblem(err error) error {
	switch {
	case errors.Is(err, peers.ErrInvalid):
		return unprocessable("%v", err)
	case errors.Is(err, peers.ErrExists), errors.Is(err, peers.ErrConfigured):
		return problem(http.StatusConflict, "%v", err)
	case errors.Is(err, peers.ErrNotFound):
		return problem(http.StatusNotFound, "%v", err)
	}
	return err
}
