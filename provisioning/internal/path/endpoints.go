package path

import (
	"slices"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/topology"
)

// A terminal is an endpoint placed in the graph.
type terminal struct {
	port   *topology.Port
	vertex int32
	vlan   vlan.Spec
	// tags has the one tag of a numbered endpoint, or the free ones for any.
	// It is nil for the kinds that put no demand on a node that cannot swap.
	tags *vlan.Set
	// kept is the tag that any had in Keep, if that is still free.
	kept int
}

// checkEndpoints refuses what no path could mend, mistakes in the request first.
func (f *finder) checkEndpoints() ([]terminal, *l2vpn.Refusal) {
	if len(f.Endpoints) < 2 {
		return nil, l2vpn.Refuse(l2vpn.Invalid, "endpoints: a service needs at least two")
	}
	for _, check := range []func(int) *l2vpn.Refusal{f.checkPort, f.checkService, f.checkVLAN, f.checkHealth} {
		for i := range f.Endpoints {
			if refusal := check(i); refusal != nil {
				return nil, refusal
			}
		}
	}
	ends := make([]terminal, len(f.Endpoints))
	for i, e := range f.Endpoints {
		vertex, _ := f.graph.VertexOf(e.Port)
		ends[i] = terminal{port: f.graph.Port(e.Port), vertex: vertex, vlan: e.VLAN}
		// The graph makes a packed port anew each time, and the search tells ports apart by address.
		if first := slices.IndexFunc(ends[:i], func(t terminal) bool { return t.port.ID == e.Port }); first >= 0 {
			ends[i].port = ends[first].port
		}
		if e.VLAN.Kind == vlan.KindTag {
			ends[i].tags = new(e.VLAN.Set())
		}
	}
	for i := range ends {
		if ends[i].vlan != vlan.Any {
			continue
		}
		if ends[i].tags = f.freeForAny(ends, ends[i].port); count(ends[i].tags) < anyOn(ends, ends[i].port) {
			return nil, l2vpn.Refuse(l2vpn.Conflict, "endpoints[%d].vlan: port %s has no free VLAN left", i, ends[i].port.ID)
		}
	}
	f.recallTags(ends)
	return ends, nil
}

func (f *finder) checkPort(i int) *l2vpn.Refusal {
	switch id := f.Endpoints[i].Port; {
	case f.graph.Port(id) == nil:
		return l2vpn.Refuse(l2vpn.Invalid, "endpoints[%d].port_id: no known topology has port %s", i, id)
	case f.graph.FacesOutward(id):
		return l2vpn.Refuse(l2vpn.Invalid, "endpoints[%d].port_id: %s is an inter-domain port: choose a user port", i, id)
	}
	return nil
}

func (f *finder) checkService(i int) *l2vpn.Refusal {
	switch port := f.graph.Port(f.Endpoints[i].Port); {
	case !f.graph.Domain(port.Domain).Offers(f.multipoint):
		return l2vpn.Refuse(l2vpn.Incompatible, "endpoints[%d]: domain %s does not advertise %s", i, port.Domain, serviceName(f.multipoint))
	case port.VLANs(f.multipoint).Empty() && (f.multipoint || !port.Multipoint.Empty()):
		return l2vpn.Refuse(l2vpn.Incompatible, "endpoints[%d]: port %s does not advertise %s", i, port.ID, serviceName(f.multipoint))
	}
	return nil
}

func (f *finder) checkVLAN(i int) *l2vpn.Refusal {
	e := f.Endpoints[i]
	switch port := f.graph.Port(e.Port); {
	case port.VLANs(f.multipoint).Empty():
		return l2vpn.Refuse(l2vpn.Invalid, "endpoints[%d].vlan: port %s offers no VLANs", i, e.Port)
	case port.Offers(e.VLAN, f.multipoint):
	case port.Details != nil && slices.Contains(port.Details.Private, "services"):
		return l2vpn.Refuse(l2vpn.Invalid, "endpoints[%d].vlan: %s is outside the range of port %s", i, e.VLAN, e.Port)
	default:
		return l2vpn.Refuse(l2vpn.Invalid, "endpoints[%d].vlan: %s is outside the range of port %s, which offers %.200s",
			i, e.VLAN, e.Port, port.VLANs(f.multipoint))
	}
	for j, other := range f.Endpoints[:i] {
		if other.Port == e.Port && other.VLAN.Overlaps(e.VLAN) {
			return l2vpn.Refuse(l2vpn.Invalid, "endpoints[%d].vlan: %s overlaps endpoints[%d] on the same port", i, e.VLAN, j)
		}
	}
	return nil
}

func (f *finder) checkHealth(i int) *l2vpn.Refusal {
	port := f.graph.Port(f.Endpoints[i].Port)
	if fault := unhealthy(partsAt(f.graph, port)); fault != nil {
		return l2vpn.Refuse(l2vpn.NoPath, "endpoints[%d]: %s", i, fault.Reason)
	}
	if f.Carries != nil && !f.Carries(port.Domain) {
		return l2vpn.Refuse(l2vpn.NoPath, "endpoints[%d]: domain %s cannot carry this service", i, port.Domain)
	}
	return nil
}

// freeForAny returns the tags on a port that neither others nor the request's
// own fixed endpoints use.
func (f *finder) freeForAny(ends []terminal, port *topology.Port) *vlan.Set {
	free := *port.VLANs(f.multipoint)
	f.removeTaken(&free, port.ID)
	for _, e := range ends {
		if e.port == port {
			free.Remove(new(e.vlan.Set()))
		}
	}
	return &free
}

func anyOn(ends []terminal, port *topology.Port) (n int) {
	for _, e := range ends {
		if e.port == port && e.vlan == vlan.Any {
			n++
		}
	}
	return n
}

// recallTags gives each any a tag that its port had in Keep: that of the
// endpoint in the same place or, failing that, of another.
func (f *finder) recallTags(ends []terminal) {
	if f.Keep == nil {
		return
	}
	given := map[l2vpn.Endpoint]bool{}
	recall := func(e *terminal, old l2vpn.Endpoint) {
		if e.vlan == vlan.Any && e.kept == 0 && old.Port == e.port.ID &&
			old.VLAN.Kind == vlan.KindTag && e.tags.Has(old.VLAN.First) && !given[old] {
			e.kept, given[old] = old.VLAN.First, true
		}
	}
	for i := range min(len(ends), len(f.Keep.Endpoints)) {
		recall(&ends[i], f.Keep.Endpoints[i])
	}
	for i := range ends {
		for _, old := range f.Keep.Endpoints {
			recall(&ends[i], old)
		}
	}
}

// pinKeptTags returns the terminals with each kept tag in place of any, or nil
// if none is kept. A longer path is less of a change for a user than a new tag.
func pinKeptTags(ends []terminal) []terminal {
	if !slices.ContainsFunc(ends, func(e terminal) bool { return e.kept != 0 }) {
		return nil
	}
	pinned := slices.Clone(ends)
	for i, e := range ends {
		if e.kept == 0 {
			continue
		}
		pinned[i].vlan = vlan.Tag(e.kept)
		pinned[i].tags = new(pinned[i].vlan.Set())
		for j, other := range pinned {
			if other.port == e.port && other.vlan == vlan.Any {
				pinned[j].tags = without(other.tags, pinned[i].tags)
			}
		}
	}
	return pinned
}
