// Package ovs is the driver for Open vSwitch. A node of the topology is a bridge
// and a port is an interface. The driver writes OpenFlow rules with ovs-ofctl,
// and passes the topology on with the switches' real port state.
//
// No text from a topology or a request reaches a command: flows hold only
// numbers, and bridges are named as the switch's own database lists them.
package ovs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/google/uuid"

	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/driver"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/path"
)

// Name is the driver's name in settings and replies.
const Name = "ovs"

// Options says where the switches are.
type Options struct {
	// RunDir holds db.sock and the bridges' sockets.
	RunDir string
	// Bridges and Interfaces map node and port ids to names on the switch.
	// Whatever they omit goes by its name in the topology.
	Bridges, Interfaces map[string]string
	Logger              *slog.Logger
}

// A Driver is one domain's driver.Driver, driver.Source and prometheus.Collector.
// It works once Watch has read a topology.
type Driver struct {
	opts  Options
	file  driver.Source
	tools tools
	names atomic.Pointer[names]
	// changing makes one step of looking at a bridge and changing it.
	changing sync.Mutex
}

// New returns the driver of the domain that the file describes.
func New(file driver.Source, opts Options) (*Driver, error) {
	runDir, err := filepath.Abs(cmp.Or(opts.RunDir, "/var/run/openvswitch"))
	if err != nil {
		return nil, err
	}
	if opts.Logger == nil {
		opts.Logger = slog.New(slog.DiscardHandler)
	}
	return &Driver{opts: opts, file: file, tools: tools{runDir}}, findTools()
}

// Abilities says that every kind of circuit can be built.
func (*Driver) Abilities() exchange.Abilities {
	return exchange.Abilities{
		Driver:     Name,
		VLANs:      []vlan.Kind{vlan.KindTag, vlan.KindRange, vlan.KindUntagged, vlan.KindAll},
		Multipoint: true,
	}
}

// Apply changes each bridge in one transaction. It changes none unless all the
// circuits can be built.
func (d *Driver) Apply(ctx context.Context, service string, circuits []path.Circuit) ([]string, error) {
	id, err := uuid.Parse(service)
	if err != nil || id.String() != service {
		if len(circuits) == 0 {
			return nil, nil // No flow can carry such an id.
		}
		return nil, fmt.Errorf("the service id %q is not a UUID in lower case", service)
	}
	d.changing.Lock()
	defer d.changing.Unlock()
	s, err := d.look(ctx)
	if err != nil {
		return nil, err
	}
	var ids []string
	var wanted []flow
	for _, c := range circuits {
		flows, err := s.flowsOf(id, c)
		if err != nil {
			return nil, err
		}
		ids, wanted = append(ids, s.circuitID(flows)), append(wanted, flows...)
	}
	changes, err := d.changes(ctx, s, id, wanted)
	if err != nil {
		return nil, err
	}
	for _, bridge := range slices.Sorted(maps.Keys(changes)) {
		if err := d.tools.change(ctx, bridge, changes[bridge]); err != nil {
			return nil, err
		}
	}
	return ids, nil
}

// changes returns the commands for each bridge that needs any. It looks at all
// bridges, since the service may have flows on one that left the topology.
func (d *Driver) changes(ctx context.Context, s site, service uuid.UUID, wanted []flow) (map[string][]string, error) {
	changes := map[string][]string{}
	cookie := cookieOf(s.domain, service)
	for _, bridge := range s.switches.reachable() {
		here := slices.DeleteFunc(slices.Clone(wanted), func(f flow) bool { return f.bridge != bridge })
		mask := wholeCookie
		if len(here) > 0 {
			mask = 0 // Anyone's flow could be in the way.
		}
		present, err := d.tools.flows(ctx, bridge, cookie, mask)
		if err != nil {
			return nil, err
		}
		commands, err := edits(present, here, func(f flow) bool { return f.belongsTo(service, cookie) })
		if err != nil {
			return nil, err
		}
		if len(commands) > 0 {
			changes[bridge] = commands
		}
	}
	return changes, nil
}

// Survey derives each id from the flows as they are, so a flow that is missing
// or altered shows as another id. Port faults show in the topology instead.
func (d *Driver) Survey(ctx context.Context) (map[string]driver.Found, error) {
	s, flows, err := d.ours(ctx)
	if err != nil {
		return nil, err
	}
	circuits := map[circuitKey][]flow{}
	for _, f := range flows {
		if n, ok := f.note(); ok {
			circuits[n.circuitKey] = append(circuits[n.circuitKey], f)
		}
	}
	found := map[string]driver.Found{}
	for key, flows := range circuits {
		service := key.service.String()
		found[service] = driver.Found{IDs: append(found[service].IDs, s.circuitID(flows))}
	}
	return found, nil
}

// ours returns all of the domain's flows.
func (d *Driver) ours(ctx context.Context) (site, []flow, error) {
	s, err := d.look(ctx)
	if err != nil {
		return s, nil, err
	}
	var all []flow
	for _, bridge := range s.switches.reachable() {
		flows, err := d.tools.flows(ctx, bridge, cookieOf(s.domain, uuid.Nil), domainBits)
		if err != nil {
			return s, nil, err
		}
		all = append(all, flows...)
	}
	return s, all, nil
}

func (d *Driver) look(ctx context.Context) (site, error) {
	names := d.names.Load()
	if names == nil {
		return site{}, errors.New("the ovs driver has not read a usable topology since it started")
	}
	switches, err := d.tools.switches(ctx)
	return site{names, switches}, err
}
