package provisioning

import (
	"testing"

	"ddsd/provisioning/internal/topology"
)

// wantTree checks that the equipment joins the service's switches with no loop.
func (w *world) wantTree(id string) {
	w.t.Helper()
	s := w.wantStatus(id, "up")
	switches, links := map[string]bool{}, len(s.Path)
	for _, n := range w.nodes {
		for _, circuit := range n.equipment.standing()[id] {
			for _, end := range circuit.Ends {
				switches[end.Node] = true
			}
			for _, trunk := range circuit.Trunks {
				switches[trunk.Nodes[0]], switches[trunk.Nodes[1]] = true, true
				links++
			}
		}
	}
	if links != len(switches)-1 {
		w.t.Errorf("%d links join %v", links, switches)
	}
	for _, e := range s.Endpoints {
		if built := w.configured(id)[e.Port]; built != e.VLAN {
			w.t.Errorf("%s has vlan %q, want %q", e.Port, built, e.VLAN)
		}
	}
}

func TestMultipointIsATreeThatGrowsHealsAndShrinks(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		ends := []string{
			at(a.port("s1", "u1"), "10"), at(c.port("s1", "u1"), "any"), at(c.port("s2", "u1"), "untagged"),
			at(a.port("s2", "u1"), "40"), at(b.port("s2", "u1"), "50"), at(b.port("s1", "u1"), "60"),
		}
		id := b.create(endpoints(ends[:2]...))
		for count := 3; count <= len(ends); count++ {
			w.want(w.nodes[count%3].patch(id, endpoints(ends[:count]...)), 201)
			w.wantTree(id)
		}
		w.setLinks(topology.Down, w.link(a.get(id).Path[0]))
		w.wantTree(id)
		w.want(c.patch(id, endpoints(ends[4:]...)), 201)
		w.wantTree(id)
		w.wantBuilt(id, b)
		w.deleteAll(a)
		w.wantEmpty()
	})
}

func TestMultipointNeedsEveryDomainOnTheTree(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		b.domain.Multipoint = false
		d, round := w.detour(a, c)
		w.start()
		ends := []string{at(a.port("s1", "u1"), "10"), at(a.port("s1", "u2"), "10"), at(c.port("s1", "u1"), "10")}
		for _, n := range w.nodes {
			w.want(n.post(endpoints(ends...)), 402, "l2vpn-ptmp")
		}
		d.domain.Multipoint = true
		w.publish()
		w.want(a.post(endpoints(ends[0], ends[1], at(b.port("s1", "u1"), "10"))), 402, "endpoints[2]", "b.example")
		w.wantPath(b.create(endpoints(ends...)), round...)
	})
}

func TestMultipointDelayHoldsForEveryPair(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		for _, link := range w.topo.Links {
			link.Latency = 10
		}
		w.start()
		// The first endpoint is 10 ms from both others, which are 20 ms apart.
		ends := endpoints(at(b.port("s1", "u1"), "any"), at(a.port("s1", "u1"), "any"), at(c.port("s1", "u1"), "any"))
		w.want(a.post(ends, qosOf(strictly("max_delay", 19))), 410, "max_delay")
		w.wantTree(a.create(ends, qosOf(strictly("max_delay", 20))))
	})
}
