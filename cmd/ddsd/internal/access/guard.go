// Package access stands between a node and the network. It decides who each
// caller is, refuses what no API should see, and makes the clients with which
// the node calls others. The APIs check roles themselves.
package access

import (
	"crypto/tls"
	"fmt"
	"log/slog"
	"net/http"
	"sync/atomic"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/cmd/ddsd/internal/pki"
	"ddsd/internal/httplimit"
	"ddsd/internal/parselimit"
)

// A Guard applies one node's rules, issuers, limits and outbound policy.
type Guard struct {
	// Credentials are the node's TLS files, which are followed as they change.
	Credentials *pki.Source
	// Peers reaches configured peers, and trusts only tls.ca if that is set.
	// Configured reaches other URLs that the operator chose. Supplied reaches
	// those that came from a caller or a document, under the outbound policy.
	// All show the node's certificate.
	Peers, Configured, Supplied *http.Client
	// AddedPeers, if set before the node runs, lists the URLs of the peers that
	// an admin has added. They count as configured.
	AddedPeers func() []string

	url    string
	log    *slog.Logger
	policy atomic.Pointer[policy]
	issuer derived[*pki.Credentials, issuerOrError]
}

// New returns the guard of the node that is reached at url.
func New(settings config.Config, url string, log *slog.Logger) (*Guard, error) {
	source, err := pki.Files(settings.TLS).Watch(log)
	if err != nil {
		return nil, fmt.Errorf("tls: %w", err)
	}
	g := &Guard{Credentials: source, url: url, log: log}
	g.makeClients()
	return g, g.Apply(settings)
}

// Apply puts validated settings in force all at once, or changes nothing.
// The names of the TLS files and the node's URL stay as they were.
func (g *Guard) Apply(settings config.Config) error {
	enforce, err := g.Prepare(settings)
	if err == nil {
		enforce()
	}
	return err
}

// Prepare is the part of Apply that can fail. Nothing changes until enforce is called.
func (g *Guard) Prepare(settings config.Config) (enforce func(), err error) {
	p, err := g.compile(settings)
	if err != nil {
		return nil, err
	}
	return func() {
		g.policy.Store(p)
		parselimit.Set(settings.Limits.Depth, settings.Limits.Items)
	}, nil
}

// ServerTLS returns the listener's settings, or nil for plain HTTP.
func (g *Guard) ServerTLS() *tls.Config { return g.Credentials.Server() }

// Limits returns the limits in force, for work that no request started.
func (g *Guard) Limits() httplimit.Limits { return g.policy.Load().limits }

// Rights says what may now be sent to the caller of that name, who subscribed earlier.
func (g *Guard) Rights(name string) (subscriber, member bool) { return g.policy.Load().rights(name) }
