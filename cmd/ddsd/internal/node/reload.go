package node

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/cmd/ddsd/internal/pki"
	"ddsd/internal/nodecert"
	"ddsd/peers"
)

// reloads is what has come of them.
type reloads struct {
	// settings is nil until one has worked.
	settings atomic.Pointer[config.Config]

	mu                  sync.Mutex
	successes, failures int
	lastFailed          bool
	awaitingRestart     int
}

// inForce returns the settings as reloads have changed them.
func (n *Node) inForce() *config.Config { return cmp.Or(n.reloads.settings.Load(), &n.settings) }

// Reload applies what a running node can of the settings that load returns, or
// on any error nothing. It logs the outcome.
func (n *Node) Reload(load func() (config.Config, error), level *slog.LevelVar) {
	r := &n.reloads
	r.mu.Lock()
	defer r.mu.Unlock()
	old := *n.inForce()
	wanted, err := load()
	next := withReloadable(old, wanted)
	if err == nil {
		err = n.apply(next)
	}
	if r.lastFailed = err != nil; r.lastFailed {
		r.failures++
		n.log.Error("cannot reload the configuration; keeping the old one", "error", err)
		return
	}
	level.Set(next.Log.Threshold())
	waiting := config.ChangedKeys(next, wanted)
	r.successes, r.awaitingRestart = r.successes+1, len(waiting)
	for _, key := range waiting {
		n.log.Warn("a changed setting needs a restart", "key", key)
	}
	n.log.Info("reloaded the configuration", "changed", config.ChangedKeys(old, next))
}

// withReloadable returns the running settings, with those of wanted that need no restart.
func withReloadable(c, wanted config.Config) config.Config {
	c.Name, c.Contact, c.Location = wanted.Name, wanted.Contact, wanted.Location
	c.Insecure, c.Access, c.Outbound, c.Limits = wanted.Insecure, wanted.Access, wanted.Outbound, wanted.Limits
	c.Peers, c.Log.Level = wanted.Peers, wanted.Log.Level
	// The listener speaks TLS for good, or not at all.
	if (c.TLS.Cert == "") == (wanted.TLS.Cert == "") {
		c.TLS = wanted.TLS
	}
	return c
}

func (n *Node) apply(next config.Config) error {
	// A file that is half written must not open the node to everyone.
	if next.Trusting() && !n.inForce().Trusting() {
		return errors.New("it has no access rules, so every caller would be trusted; restart the node if that is meant")
	}
	if err := next.Validate(); err != nil {
		return fmt.Errorf("without the changes that need a restart: %w", err)
	}
	credentials, err := pki.Files(next.TLS).Read()
	if err != nil {
		return fmt.Errorf("tls: %w", err)
	}
	if n.signsWith(n.guard.Credentials.Current()) && !n.signsWith(credentials) {
		return fmt.Errorf("tls.cert: the node signs its documents with it, so it must name %s", n.space.NSA())
	}
	enforce, err := n.guard.Prepare(next)
	if err != nil {
		return err
	}
	var configured []peers.Peer
	for _, peer := range next.Peers {
		configured = append(configured, peerOf(peer))
	}
	// This is the first step to change anything, and the last that can fail.
	if err := n.requester.Configure(configured); err != nil {
		return err
	}
	n.guard.Credentials.Follow(pki.Files(next.TLS), credentials)
	enforce()
	n.reloads.settings.Store(&next)
	n.controller.Redescribe()
	return nil
}

func (n *Node) signsWith(c *pki.Credentials) bool {
	return n.settings.Signing.Cert == "" && c.Chain != nil && nodecert.Of(c.Chain.Leaf).NSA == n.space.NSA()
}
