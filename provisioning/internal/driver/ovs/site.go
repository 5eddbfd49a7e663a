package ovs

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"ddsd/provisioning/internal/topology"
)

// names says what a domain's nodes and ports are called on the switch.
type names struct {
	domain  string
	bridges map[string]string
	ports   map[string]place
}

type place struct{ bridge, iface string }

func namesOf(domain *topology.Domain, opts Options) (*names, error) {
	n := &names{domain: domain.Name, bridges: map[string]string{}, ports: map[string]place{}}
	taken := map[place]string{}
	for i, node := range domain.Nodes {
		n.bridges[node.ID] = cmp.Or(opts.Bridges[node.ID], node.Name)
		for port := range domain.PortsAt(i) {
			at := place{n.bridges[node.ID], cmp.Or(opts.Interfaces[port.ID], port.Name)}
			// The ledger would sell each of the interface's VLANs twice.
			if other := taken[at]; other != "" && at.iface != "" {
				return nil, fmt.Errorf("ports %s and %s are both interface %q of bridge %q", other, port.ID, at.iface, at.bridge)
			}
			n.ports[port.ID], taken[at] = at, port.ID
		}
	}
	return n, nil
}

// switches is what the database of one Open vSwitch says.
type switches struct {
	// bridges holds those that exist and speak OpenFlow 1.4, with their interfaces by name.
	bridges map[string]map[string]iface
	// vlanLimit is how many of a frame's tags the switch parses.
	vlanLimit string
}

type iface struct {
	number int
	up     bool
}

func (s switches) reachable() []string { return slices.Sorted(maps.Keys(s.bridges)) }

// interfaceAt returns the name of an OpenFlow port, or nothing.
func (s switches) interfaceAt(bridge string, number int) string {
	for name, i := range s.bridges[bridge] {
		if i.number == number {
			return name
		}
	}
	return ""
}

// A site is a domain on its switches.
type site struct {
	*names
	switches switches
}

// locate finds a port of the topology.
func (s site) locate(port string) (bridge string, found iface, err error) {
	at, ok := s.ports[port]
	if !ok {
		return "", found, fmt.Errorf("the topology of %s has no port %s", s.domain, port)
	}
	interfaces, ok := s.switches.bridges[at.bridge]
	if !ok {
		return "", found, fmt.Errorf("port %s: Open vSwitch has no bridge %q that speaks OpenFlow 1.4", port, at.bridge)
	}
	if found, ok = interfaces[at.iface]; !ok {
		return "", found, fmt.Errorf("port %s: bridge %q has no working interface %q", port, at.bridge, at.iface)
	}
	return at.bridge, found, nil
}

// entrance returns where a flow's frames come in.
func (s site) entrance(f flow) place {
	return place{f.bridge, s.switches.interfaceAt(f.bridge, f.inPort())}
}
