package node

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/cmd/ddsd/internal/pki"
	"ddsd/provisioning"
	"ddsd/xmlschema"
)

// geniInterface is the aggregate manager's type in the NSA description.
const geniInterface = "application/vnd.ddsd.geni.am.v3+xml"

// An aggregate is the GENI listener. The zero value is a node with none.
type aggregate struct {
	server   *http.Server
	tls      *tls.Config
	listener net.Listener
	url      string
}

// openGENI comes last in Open, since no later failure would close its listener.
func (n *Node) openGENI() error {
	if n.settings.GENI.Listen == "" {
		return nil
	}
	listener, err := net.Listen("tcp", n.settings.GENI.Listen)
	if err != nil {
		return fmt.Errorf("geni.listen: %w", err)
	}
	if n.geni, err = n.newAggregate(listener.Addr()); err != nil {
		return errors.Join(err, listener.Close())
	}
	n.geni.listener = tls.NewListener(listener, n.geni.tls)
	return nil
}

// newAggregate returns one that lacks only its listener.
func (n *Node) newAggregate(bound net.Addr) (a aggregate, err error) {
	settings := n.settings.GENI
	opts := provisioning.GENI{
		Authority: settings.Authority, Neighbours: settings.Neighbours, Allocation: settings.Allocation,
		MaxAllocation: settings.MaxAllocation, Lifetime: settings.Lifetime, MaxLifetime: settings.MaxLifetime,
	}
	if !settings.HideVersion {
		opts.Version = Version
	}
	if opts.Roots, err = pki.ReadBundle(settings.Roots); err != nil {
		return a, fmt.Errorf("geni.roots: %w", err)
	}
	if opts.URL = settings.URL; opts.URL == "" {
		address, err := publicAddress(settings.Listen, bound)
		if err != nil {
			return a, err
		}
		opts.URL = "https://" + address + provisioning.GENIPath
	}
	handler, err := n.controller.GENI(opts)
	if err != nil {
		return a, fmt.Errorf("geni: %w", err)
	}
	certificate, err := n.geniCertificate(settings)
	if err != nil {
		return a, fmt.Errorf("geni.cert: %w", err)
	}
	return aggregate{
		server: n.serverOf(n.guard.Limited(handler, provisioning.GENIBusy)), url: opts.URL,
		// The handler verifies client certificates, by GENI's rules.
		tls: &tls.Config{MinVersion: settings.OldestTLS(), ClientAuth: tls.RequestClientCert, GetCertificate: certificate},
	}, nil
}

// geniCertificate gives the listener's own certificate, or the node's, or one that it makes.
func (n *Node) geniCertificate(settings config.GENI) (_ func(*tls.ClientHelloInfo) (*tls.Certificate, error), err error) {
	source := n.guard.Credentials
	if settings.Cert != "" {
		if source, err = (pki.Files{Cert: settings.Cert, Key: settings.Key}).Watch(n.log); err != nil {
			return nil, err
		}
	}
	if source.Current().Chain != nil {
		return func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return source.Current().Chain, nil }, nil
	}
	n.log.Warn("the GENI listener's certificate is self-signed, so clients cannot verify it; set geni.cert and geni.key")
	made, err := pki.SelfSigned("ddsd")
	return func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return made, nil }, err
}

// serveGENI sends why it stopped to failed.
func (n *Node) serveGENI(failed chan<- error) {
	if n.geni.server != nil {
		go func() { failed <- n.geni.server.Serve(n.geni.listener) }()
		n.log.Info("serving GENI", "url", n.geni.url)
	}
}

// shutDown lets calls in progress finish, until ctx is done.
func (a aggregate) shutDown(ctx context.Context) error {
	if a.server == nil || a.server.Shutdown(ctx) == nil {
		return nil
	}
	return a.server.Close()
}

func (a aggregate) interfaces() []xmlschema.Interface {
	if a.server == nil {
		return nil
	}
	return []xmlschema.Interface{{Type: geniInterface, Href: a.url}}
}
