package node

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/cmd/ddsd/internal/dn"
	"ddsd/cmd/ddsd/internal/pki"
	"ddsd/peers"
)

// maxHeaders leaves room for the largest tokens in use.
const maxHeaders = 64 << 10

// serverOf returns a server with the limits that apply before a handler runs.
func (n *Node) serverOf(handler http.Handler) *http.Server {
	return &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: min(n.guard.Limits().Wait, 10*time.Second),
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    maxHeaders,
		ErrorLog:          slog.NewLogLogger(n.log.Handler(), slog.LevelWarn),
	}
}

// newServer returns the main server, and the listener for it.
func (n *Node) newServer() (*http.Server, net.Listener) {
	server := n.serverOf(n.routes())
	if config := n.guard.ServerTLS(); config != nil {
		return server, tls.NewListener(n.listener, config)
	}
	return server, n.listener
}

// limited gives what the node fetches the same limits as what it is sent.
func (n *Node) limited(ctx context.Context) context.Context {
	return limitedContext{ctx, n.guard.Limits}
}

// peerOf spells the peer's DN as callers' names are spelt.
func peerOf(settings config.Peer) peers.Peer {
	name, _ := dn.Parse(settings.DN) // It is valid or empty.
	return peers.Peer{URL: settings.URL, PullOnly: settings.PullOnly, Identity: name}
}

// loadRoots returns nil, which means the system's authorities, for no file.
func loadRoots(setting, file string) (*x509.CertPool, error) {
	roots, err := pki.ReadRoots(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", setting, err)
	}
	return roots, nil
}
