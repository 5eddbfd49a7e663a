package topology_test

import (
	"testing"

	"ddsd/internal/nmlgen"
	"ddsd/provisioning/internal/topology"
	"ddsd/provisioning/internal/topology/topotest"
)

func TestPackingKeepsOnlyLinkedPortsWhole(t *testing.T) {
	f := nmlgen.Federation{Networks: 3, Ports: 1000}
	d := parse(t, f.Topology(1), nil).Packed()
	stored, err := d.AppendStored(nil)
	if err != nil || len(d.Nodes[0].Ports) != 2 || len(stored) > 70*f.Ports {
		t.Errorf("%d ports are whole, and all take %d bytes (%v); want 2, and 70 bytes a port", len(d.Nodes[0].Ports), len(stored), err)
	}
	g := topology.Join([]*topology.Domain{d})
	known := f.Endpoints(1)[0]
	for _, id := range []string{"", d.ID, d.ID + ":", known + "0x", known[:len(known)-1], f.Endpoints(2)[0]} {
		if g.Port(id) != nil || g.NodeOf(id) != nil {
			t.Errorf("the graph has a port %q", id)
		}
	}
}

func TestPackedDomainsJoinAlike(t *testing.T) {
	net := topotest.New()
	a, b := net.Domain("a.example"), net.Domain("b.example")
	a.Switch("empty")
	b.Switch("first").Port("user").Private = []string{"mtu"}
	net.Connect(a.Switch("s"), a.Switch("t"))
	a.Switch("s").Port("user").State = topology.Maintenance
	net.Connect(a.Switch("s"), b.Switch("s"))
	// The far end of this link names nothing, and so is packed.
	net.Connect(a.Switch("t"), b.Switch("s")).Ports[1].NNI = ""
	domains := net.Parse(t)
	whole, packed := topology.Join(domains), topology.Join([]*topology.Domain{domains[0].Packed(), domains[1].Packed()})
	same(t, packed.Merged(topology.View{}), whole.Merged(topology.View{}))
	same(t, packed.Mesh().Edges, whole.Mesh().Edges)
	if with, left := packed.With([]*topology.Domain{parse(t, nml("guest"), nil).Packed()}); len(left) > 0 || len(with.Domains()) != 3 {
		t.Errorf("a harmless guest is left out")
	}
}
