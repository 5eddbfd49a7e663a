package path

import (
	"cmp"
	"slices"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
)

// A layout turns a tree into a plan.
type layout struct {
	*search
	tree *tree
	// zoneVLANs has the VLAN chosen for each zone of the tree.
	zoneVLANs []vlan.Spec
	children  [][]int
	plan      Plan
}

func (s *search) plan(t *tree) Plan {
	l := layout{search: s, tree: t, children: make([][]int, len(t.joints))}
	for i, j := range t.joints[1:] {
		l.children[j.parent] = append(l.children[j.parent], i+1)
	}
	// In order of link, so that a circuit does not depend on how it was found.
	for _, children := range l.children {
		slices.SortFunc(children, func(a, b int) int { return cmp.Compare(t.joints[a].edge, t.joints[b].edge) })
	}
	l.chooseZoneVLANs()
	l.chooseEndpointVLANs()
	l.visit(0, l.newCircuit(s.ends[0].port.Domain))

	l.plan.Delay = milliseconds(t.delay)
	l.plan.Missed = s.misses(t, s.QoS)
	if limit := s.QoS.MinBandwidth; limit != nil && s.spareAlong(t)+slack >= limit.Value {
		l.plan.Bandwidth = limit.Value
	}
	return l.plan
}

func (l *layout) chooseZoneVLANs() {
	t := l.tree
	l.zoneVLANs = make([]vlan.Spec, len(t.zones))
	prefer := func(zone int, spec vlan.Spec) {
		if zone != noZone && l.zoneVLANs[zone] == (vlan.Spec{}) && spec.Kind == vlan.KindTag && t.zones[zone].Has(spec.First) {
			l.zoneVLANs[zone] = spec
		}
	}
	usersChoice := map[int]bool{}
	for _, e := range l.ends {
		if zone := t.jointAt(e.vertex).zone; e.vlan == vlan.Any {
			usersChoice[zone] = true
			prefer(zone, vlan.Tag(e.kept))
		}
	}
	for _, j := range t.joints[1:] {
		prefer(j.edgeZone, l.keptLinks[l.mesh.Edges[j.edge].Link.ID])
	}
	for zone, tags := range t.zones {
		if l.carried != (vlan.Spec{}) {
			l.zoneVLANs[zone] = l.carried
		} else if tags != nil && l.zoneVLANs[zone] == (vlan.Spec{}) {
			l.zoneVLANs[zone] = vlan.Tag(pickTag(tags, !usersChoice[zone], l.Seed))
		}
	}
}

// chooseEndpointVLANs gives each any its zone's tag or, on a node that swaps,
// one that nothing else on its port uses.
func (l *layout) chooseEndpointVLANs() {
	used := map[string]*vlan.Set{}
	for _, e := range l.ends {
		used[e.port.ID] = &vlan.Set{}
	}
	for _, j := range l.tree.joints[1:] {
		for _, port := range l.mesh.Edges[j.edge].Ports {
			if tags := used[port.ID]; tags != nil {
				tags.Merge(new(l.zoneVLANs[j.edgeZone].Set()))
			}
		}
	}
	l.plan.Endpoints = make([]l2vpn.Endpoint, len(l.ends))
	// Those with a tag to keep choose first.
	for _, keeping := range []bool{true, false} {
		for i, e := range l.ends {
			if keeping == (e.kept != 0) {
				spec := l.endpointVLAN(e, used[e.port.ID])
				used[e.port.ID].Merge(new(spec.Set()))
				l.plan.Endpoints[i] = l2vpn.Endpoint{Port: e.port.ID, VLAN: spec}
			}
		}
	}
}

func (l *layout) endpointVLAN(e terminal, used *vlan.Set) vlan.Spec {
	switch zone := l.tree.jointAt(e.vertex).zone; {
	case e.vlan != vlan.Any:
		return e.vlan
	case zone != noZone:
		return l.zoneVLANs[zone]
	case e.kept != 0 && !used.Has(e.kept):
		return vlan.Tag(e.kept)
	}
	return vlan.Tag(pickTag(without(e.tags, used), false, l.Seed))
}

func (l *layout) newCircuit(domain string, ends ...End) int {
	l.plan.Circuits = append(l.plan.Circuits, Circuit{Domain: domain, Ends: ends, Wrapped: l.ends[0].vlan == vlan.All})
	return len(l.plan.Circuits) - 1
}

// visit adds a joint, and all below it, to the plan.
func (l *layout) visit(index, circuit int) {
	vertex := l.tree.joints[index].vertex
	for i, e := range l.ends {
		if c := &l.plan.Circuits[circuit]; e.vertex == vertex {
			c.Ends = append(c.Ends, End{Port: e.port.ID, Node: e.port.Node, VLAN: l.plan.Endpoints[i].VLAN})
		}
	}
	for _, child := range l.children[index] {
		j := l.tree.joints[child]
		edge, spec, c := l.mesh.Edges[j.edge], l.zoneVLANs[j.edgeZone], &l.plan.Circuits[circuit]
		near, far := edge.Ports[0], edge.Ports[1]
		if edge.Vertices[0] != vertex {
			near, far = far, near
		}
		if edge.Link.InterDomain {
			c.Ends = append(c.Ends, End{near.ID, near.Node, spec, edge.Link.ID})
			l.visit(child, l.newCircuit(far.Domain, End{far.ID, far.Node, spec, edge.Link.ID}))
		} else {
			c.Trunks = append(c.Trunks, Trunk{edge.Link.ID, [2]string{near.ID, far.ID}, [2]string{near.Node, far.Node}, spec})
			l.visit(child, circuit)
		}
	}
}
