package provisioning

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"ddsd/provisioning/internal/booking"
	"ddsd/provisioning/internal/driver/sim"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/path"
)

// equipment is the sim driver with faults on demand. It also watches for two
// services being configured on one VLAN.
type equipment struct {
	sim.Driver

	mu        sync.Mutex
	abilities exchange.Abilities
	circuits  map[string][]path.Circuit
	// changes counts the calls that altered something.
	changes int
	// buildError and removeError fail the calls of that kind.
	buildError, removeError error
	delay                   time.Duration
	inUse                   booking.Index
	clashes                 []string
}

func newEquipment() *equipment {
	e := &equipment{circuits: map[string][]path.Circuit{}}
	e.abilities = e.Driver.Abilities()
	return e
}

// with runs a change or a look at the equipment under its lock.
func (e *equipment) with(do func(*equipment)) {
	e.mu.Lock()
	defer e.mu.Unlock()
	do(e)
}

func (e *equipment) Abilities() (a exchange.Abilities) {
	e.with(func(e *equipment) { a = e.abilities })
	return a
}

func (e *equipment) Apply(ctx context.Context, service string, circuits []path.Circuit) ([]string, error) {
	var delay time.Duration
	e.with(func(e *equipment) { delay = e.delay })
	if delay > 0 {
		select {
		case <-time.After(delay):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if !slices.EqualFunc(circuits, e.circuits[service], path.Circuit.Equal) {
		if len(circuits) > 0 && e.buildError != nil {
			return nil, e.buildError
		}
		if len(circuits) == 0 && e.removeError != nil {
			return nil, e.removeError
		}
		e.changes++
	}
	uses := booking.Uses(service, exchange.Part{Circuits: circuits})
	for _, use := range uses {
		if clash := e.inUse.Clash(use); clash != nil {
			e.clashes = append(e.clashes, fmt.Sprintf("%s and %s are both on %s vlan %s", service, clash.Service, use.Port, use.VLAN))
		}
	}
	e.inUse.Set(service, uses)
	if e.circuits[service] = circuits; len(circuits) == 0 {
		delete(e.circuits, service)
	}
	return e.Driver.Apply(ctx, service, circuits)
}

// standing returns the circuits that are configured, by service.
func (e *equipment) standing() (circuits map[string][]path.Circuit) {
	e.with(func(e *equipment) { circuits = maps.Clone(e.circuits) })
	return circuits
}

// changeCounts returns how often each domain's equipment has been altered.
func (w *world) changeCounts() map[string]int {
	counts := map[string]int{}
	for _, n := range w.nodes {
		if n.equipment != nil {
			n.equipment.with(func(e *equipment) { counts[n.host] = e.changes })
		}
	}
	return counts
}

// wantBuilt checks which nodes' equipment has circuits for the service.
func (w *world) wantBuilt(id string, want ...*node) {
	w.t.Helper()
	for _, n := range w.nodes {
		if n.equipment == nil {
			continue
		}
		if built := len(n.equipment.standing()[id]) > 0; built != slices.Contains(want, n) {
			w.t.Errorf("circuits of %s on %s: built is %v", id, n.host, built)
		}
	}
}

// wantEmpty checks that no ledger holds anything, that no equipment has a
// circuit, and that no VLAN was ever configured twice.
func (w *world) wantEmpty() {
	w.t.Helper()
	w.settle() // A deletion is answered before the domains have let go.
	for _, n := range w.nodes {
		if n.domain == nil {
			continue
		}
		for _, entry := range n.controller.view.Entries(n.domain.Name, n.nsa) {
			if len(entry.Bookings) > 0 {
				w.t.Errorf("the ledger of %s still has %+v", n.host, entry)
			}
		}
		n.equipment.with(func(e *equipment) {
			if len(e.circuits) > 0 || len(e.clashes) > 0 {
				w.t.Errorf("the equipment of %s has circuits %v and clashes %v", n.host, e.circuits, e.clashes)
			}
		})
	}
}
