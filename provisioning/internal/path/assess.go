package path

import (
	"cmp"
	"fmt"
	"slices"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/topology"
)

// A Fault is why a plan does not work.
type Fault struct {
	// Status is Down, Maintenance or Error.
	Status l2vpn.Status
	Reason string
	// AtEndpoint means that no other path can help.
	AtEndpoint bool
}

func faultf(status l2vpn.Status, format string, args ...any) *Fault {
	return &Fault{Status: status, Reason: fmt.Sprintf(format, args...)}
}

// Assess returns what keeps a standing plan from working, or nil. Whatever is
// in, or leads to, a domain that the graph lacks is unknown, and so no fault.
// Of several faults, one at an endpoint comes first, and then the gravest.
func Assess(g *topology.Graph, p Plan) *Fault {
	a := assessor{graph: g, multipoint: len(p.Endpoints) > 2}
	var atEndpoints, onTheWay *Fault
	firstSides := map[string]side{}
	for _, c := range p.Circuits {
		known := g.Domain(c.Domain) != nil
		for _, end := range c.Ends {
			here := side{c.Domain, end.Port, end.Node, end.VLAN}
			switch first, met := firstSides[end.Link]; {
			case end.Link == "" && known:
				atEndpoints = graver(atEndpoints, a.endpoint(here))
			case !met:
				firstSides[end.Link] = here
			case known && g.Domain(first.domain) != nil:
				onTheWay = graver(onTheWay, a.link(end.Link, first, here))
			}
		}
		if known {
			onTheWay = graver(onTheWay, a.inside(c))
		}
	}
	if atEndpoints != nil {
		atEndpoints.AtEndpoint = true
	}
	return cmp.Or(atEndpoints, onTheWay)
}

// graver prefers the first of two equal faults.
func graver(a, b *Fault) *Fault {
	order := []l2vpn.Status{l2vpn.Error, l2vpn.Maintenance, l2vpn.Down}
	if a == nil || b != nil && slices.Index(order, b.Status) > slices.Index(order, a.Status) {
		return b
	}
	return a
}

// A side is a plan's use of one port.
type side struct {
	domain, port, node string
	vlan               vlan.Spec
}

type assessor struct {
	graph      *topology.Graph
	multipoint bool
}

// A part is a named piece of equipment.
type part struct {
	name string
	topology.Health
}

func partsAt(g *topology.Graph, port *topology.Port) []part {
	return []part{{"node " + port.Node, g.NodeOf(port.ID).Health}, {"port " + port.ID, port.Health}}
}

// unhealthy returns the fault of parts that stand or fall together. Maintenance
// on one explains the others being down.
func unhealthy(parts []part) *Fault {
	var fault *Fault
	for _, p := range parts {
		switch {
		case p.State == topology.Maintenance:
			return faultf(l2vpn.Maintenance, "%s is in maintenance", p.name)
		case fault != nil:
		case p.State == topology.Disabled:
			fault = faultf(l2vpn.Down, "%s is disabled", p.name)
		case p.Status == topology.Error:
			fault = faultf(l2vpn.Down, "%s reports an error", p.name)
		case p.Status == topology.Down:
			fault = faultf(l2vpn.Down, "%s is down", p.name)
		}
	}
	return fault
}

func (a assessor) gone(s side) *Fault {
	if port := a.graph.Port(s.port); port == nil || port.Domain != s.domain {
		return faultf(l2vpn.Down, "port %s is no longer in the topology", s.port)
	}
	return nil
}

// misfit returns the fault of a working port that no longer suits the plan.
func (a assessor) misfit(s side) *Fault {
	switch port := a.graph.Port(s.port); {
	case !a.graph.Domain(s.domain).Offers(a.multipoint):
		return faultf(l2vpn.Error, "domain %s no longer advertises %s", s.domain, serviceName(a.multipoint))
	case !port.Offers(s.vlan, a.multipoint):
		return faultf(l2vpn.Error, "port %s no longer offers VLAN %s", s.port, s.vlan)
	}
	return nil
}

func serviceName(multipoint bool) string {
	if multipoint {
		return "l2vpn-ptmp"
	}
	return "l2vpn-ptp"
}

func (a assessor) endpoint(s side) *Fault {
	if fault := a.gone(s); fault != nil {
		return fault
	}
	fault := cmp.Or(unhealthy(partsAt(a.graph, a.graph.Port(s.port))), a.misfit(s))
	if fault == nil && a.graph.FacesOutward(s.port) {
		return faultf(l2vpn.Error, "port %s has become an inter-domain port", s.port)
	}
	return fault
}

func (a assessor) link(id string, near, far side) *Fault {
	if fault := cmp.Or(a.gone(near), a.gone(far)); fault != nil {
		return fault
	}
	parts := append(partsAt(a.graph, a.graph.Port(near.port)), partsAt(a.graph, a.graph.Port(far.port))...)
	link := a.graph.Link(id)
	if link == nil || link.Ports != [2]string{near.port, far.port} && link.Ports != [2]string{far.port, near.port} {
		return faultf(l2vpn.Down, "link %s is no longer in the topology", id)
	}
	return cmp.Or(unhealthy(append(parts, part{"link " + id, link.Overall()})), a.misfit(near), a.misfit(far))
}

// inside checks a circuit's own links, and that its nodes can still switch it.
func (a assessor) inside(c Circuit) (fault *Fault) {
	var sides []side
	for _, end := range c.Ends {
		sides = append(sides, side{c.Domain, end.Port, end.Node, end.VLAN})
	}
	for _, t := range c.Trunks {
		near, far := side{c.Domain, t.Ports[0], t.Nodes[0], t.VLAN}, side{c.Domain, t.Ports[1], t.Nodes[1], t.VLAN}
		fault = graver(fault, a.link(t.Link, near, far))
		sides = append(sides, near, far)
	}
	return graver(fault, a.switching(sides))
}

// switching checks that ports which met on a node still do, whatever the node
// is now called, and that it swaps tags if the plan needs it to.
func (a assessor) switching(sides []side) *Fault {
	nodes, tags := map[string]*topology.Node{}, map[string]vlan.Spec{}
	for _, s := range sides {
		node := a.graph.NodeOf(s.port)
		if node == nil {
			continue
		}
		if nodes[s.node] = cmp.Or(nodes[s.node], node); nodes[s.node] != node {
			return faultf(l2vpn.Down, "the service's ports on node %s are no longer on one node", s.node)
		}
		if s.vlan.Kind != vlan.KindTag {
			continue
		}
		if tags[s.node] = cmp.Or(tags[s.node], s.vlan); tags[s.node] != s.vlan && !node.Swaps {
			return faultf(l2vpn.Error, "node %s can no longer change VLAN %s to %s", node.ID, tags[s.node], s.vlan)
		}
	}
	return nil
}
