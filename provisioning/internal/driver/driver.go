// Package driver is the interface between a domain's ledger and its equipment.
package driver

import (
	"context"

	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/path"
)

// A Driver builds one domain's circuits. It needs no memory of its own: what it
// made must be recognisable from the equipment after a restart.
//
// Calls for different services run concurrently, and Survey runs beside them.
// There is never more than one Apply at a time for one service.
type Driver interface {
	Abilities() exchange.Abilities

	// Apply makes the service's circuits exactly these; none removes them all.
	// It leaves alone a circuit that is already right, finishes what an
	// interrupted call began, and never touches what is not this service's.
	// It returns the ids of what now stands, in the order of circuits and VLANs.
	// Users are shown the error.
	Apply(ctx context.Context, service string, circuits []path.Circuit) (ids []string, err error)

	// Survey returns what the equipment has for each of our services.
	Survey(ctx context.Context) (map[string]Found, error)
}

// Found is one service's circuits as the equipment has them.
type Found struct {
	// IDs are in any order. If they are not those that Apply returned, the
	// ledger calls Apply again.
	IDs []string
	// Fault says why a circuit that is in place carries no traffic.
	Fault string
}

// A Source supplies a domain's topology, as SDX JSON or NML.
type Source interface {
	// Name is the file's path or the orchestrator's URL, with no secret in it.
	// The last good topology is stored under it.
	Name() string
	// Watch reports the topology, or why there is none, at the start and
	// whenever that may have changed, one call at a time, until ctx is done.
	Watch(ctx context.Context, report func(topology []byte, err error))
}
