// Package node wires a store, the document service, peering and the controller
// into one running ddsd.
package node

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"

	"ddsd/cmd/ddsd/internal/access"
	"ddsd/cmd/ddsd/internal/config"
	"ddsd/cmd/ddsd/internal/mgmt"
	"ddsd/dds"
	"ddsd/peers"
	"ddsd/provisioning"
	"ddsd/storage"
)

// shutdownGrace is how long requests in progress get to finish.
const shutdownGrace = 5 * time.Second

// A Node is opened once and run once.
type Node struct {
	// settings are those of the start; inForce has any that a reload can change.
	settings config.Config
	listener net.Listener
	log      *slog.Logger
	url      string
	started  time.Time
	guard    *access.Guard
	metrics  *prometheus.Registry
	reloads  reloads
	stopping atomic.Bool

	store      *storage.Store
	space      *dds.Space
	provider   *dds.Provider
	requester  *peers.Requester
	controller *provisioning.Controller
	management *mgmt.API
	geni       aggregate
	// imports report the problems of the poller and the watched directory.
	imports []importer
	// parts each run until the node stops.
	parts []func(context.Context)
}

// Open does everything that can fail before the node serves on the listener.
func Open(settings config.Config, listener net.Listener, log *slog.Logger) (*Node, error) {
	n, err := newNode(settings, listener.Addr(), log)
	if err != nil {
		return nil, err
	}
	n.listener = listener
	if n.store, err = storage.Open(settings.Data, storage.Options{MinFree: uint64(settings.Storage.MinFree), Logger: log}); err != nil {
		return nil, err
	}
	if err = n.openParts(); err == nil {
		err = n.openGENI()
	}
	if err != nil {
		return nil, errors.Join(err, n.store.Close())
	}
	return n, nil
}

// newNode returns a node that has its guard, and as yet no store.
func newNode(settings config.Config, bound net.Addr, log *slog.Logger) (n *Node, err error) {
	n = &Node{settings: settings, log: log, started: time.Now().UTC(), metrics: prometheus.NewRegistry()}
	n.metrics.MustRegister(collector{n}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	if n.url, err = publicURL(settings, bound); err == nil {
		n.guard, err = access.New(settings, n.url, log)
	}
	return n, err
}

// Run serves until ctx is done, then shuts down cleanly.
func (n *Node) Run(ctx context.Context) error {
	// The parts outlive ctx, so that requests in progress can finish.
	background, stop := context.WithCancel(n.limited(context.WithoutCancel(ctx)))
	var parts sync.WaitGroup
	for _, run := range n.parts {
		parts.Go(func() { run(background) })
	}

	server, listener := n.newServer()
	failed := make(chan error, 2)
	go func() { failed <- server.Serve(listener) }()
	n.serveGENI(failed)
	n.log.Info("serving", "url", n.url, "nsa", n.space.NSA(), "data", n.settings.Data, "version", Version)

	var err error
	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	n.stopping.Store(true)
	n.log.Info("shutting down")
	grace, cancel := context.WithTimeout(background, shutdownGrace)
	defer cancel()
	err = errors.Join(err, n.geni.shutDown(grace))
	if server.Shutdown(grace) != nil {
		err = errors.Join(err, server.Close())
	}
	stop()
	parts.Wait()
	return errors.Join(err, n.store.Close())
}
