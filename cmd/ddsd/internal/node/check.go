package node

import (
	"errors"
	"log/slog"
	"net"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/internal/parselimit"
	"ddsd/storage"
)

// Check returns the error that would stop a first start with these validated
// settings. It opens a node in memory, with no socket, and does not run it.
// Parsing limits belong to the process, so no node may be running beside it.
func Check(settings config.Config) error {
	defer parselimit.Set(0, 0)
	unbound := &net.TCPAddr{Port: 1}
	n, err := newNode(settings, unbound, slog.New(slog.DiscardHandler))
	if err != nil {
		return err
	}
	n.store = storage.InMemory()
	if err = n.openParts(); err == nil && settings.GENI.Listen != "" {
		_, err = n.newAggregate(unbound)
	}
	return errors.Join(err, n.store.Close())
}
