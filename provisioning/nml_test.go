package provisioning

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"ddsd/provisioning/internal/domain"
)

// An nmlPort offers some tags, and may face a port such as "b:west".
type nmlPort struct{ name, tags, faces string }

// nmlID spells "b:west" as a port's URN.
func nmlID(short string) string {
	network, port, _ := strings.Cut(short, ":")
	return "urn:ogf:network:" + network + ".example:2000:net:" + port
}

func nmlTopology(network string, swaps bool, ports ...nmlPort) []byte {
	const base, label = "http://schemas.ogf.org/nml/2013/05/base#", "http://schemas.ogf.org/nml/2012/10/ethernet#vlan"
	text := fmt.Appendf(nil, `<Topology xmlns=%q id="urn:ogf:network:%s.example:2000:net">`, base, network)
	for _, p := range ports {
		id := nmlID(network + ":" + p.name)
		text = fmt.Appendf(text, `<BidirectionalPort id="%s"><PortGroup id="%[1]s:in"/><PortGroup id="%[1]s:out"/></BidirectionalPort>`, id)
		for _, way := range [][3]string{{"Inbound", "in", "out"}, {"Outbound", "out", "in"}} {
			text = fmt.Appendf(text, `<Relation type="%shas%sPort"><PortGroup id="%s:%s"><LabelGroup labeltype=%q>%s</LabelGroup>`, base, way[0], id, way[1], label, p.tags)
			if p.faces != "" {
				text = fmt.Appendf(text, `<Relation type="%sisAlias"><PortGroup id="%s:%s"/></Relation>`, base, nmlID(p.faces), way[2])
			}
			text = append(text, `</PortGroup></Relation>`...)
		}
	}
	return fmt.Appendf(text, `<Relation type="%shasService"><SwitchingService id=%q labelSwapping="%v" labelType=%q/></Relation></Topology>`,
		base, nmlID(network+":switch"), swaps, label)
}

// nmlOwner makes a node whose domain is described in NML.
func (w *world) nmlOwner(host string, swaps bool, ports ...nmlPort) *node {
	n := w.add(host)
	n.source, n.equipment = &source{data: nmlTopology(host, swaps, ports...)}, newEquipment()
	n.domains = []domain.Config{{Source: n.source, Driver: n.equipment}}
	return n
}

func nmlEnd(port, vlan string) string {
	return fmt.Sprintf(`{"port_id": %q, "vlan": %q}`, nmlID(port), vlan)
}

func TestDomainThatCannotSwapLabelsKeepsOneTag(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		// Only tags 200 and 201 are on both sides of b.
		a := w.nmlOwner("a", true, nmlPort{"user", "1-4094", ""}, nmlPort{"east", "100-201", "b:west"})
		b := w.nmlOwner("b", false, nmlPort{"user", "1-4094", ""}, nmlPort{"west", "100-201", "a:east"}, nmlPort{"east", "200-300", "c:west"})
		c := w.nmlOwner("c", true, nmlPort{"user", "1-4094", ""}, nmlPort{"west", "200-300", "b:east"})
		w.peer(a, b)
		w.peer(b, c)
		w.start()

		var tags []string
		for _, vlan := range []string{"10", "untagged"} {
			id := c.create(endpoints(nmlEnd("a:user", vlan), nmlEnd("c:user", fmt.Sprint(20+len(tags)))))
			w.wantStatus(id, "up")
			vlans := w.configured(id)
			if tags = append(tags, vlans[nmlID("b:west")]); vlans[nmlID("b:west")] != vlans[nmlID("b:east")] {
				t.Errorf("b swaps labels: %v", vlans)
			}
		}
		if slices.Sort(tags); !slices.Equal(tags, []string{"200", "201"}) {
			t.Errorf("b carries %v", tags)
		}
		w.want(a.post(endpoints(nmlEnd("a:user", "30"), nmlEnd("c:user", "30"))), 412, "VLAN")

		// An endpoint in b fixes the link's tag, and any follows the link.
		if vlans := w.configured(a.create(endpoints(nmlEnd("a:user", "40"), nmlEnd("b:user", "150")))); vlans[nmlID("a:east")] != "150" {
			t.Errorf("got %v", vlans)
		}
		w.want(a.post(endpoints(nmlEnd("a:user", "50"), nmlEnd("b:user", "99"))), 412, "VLAN")
		id := a.create(endpoints(nmlEnd("b:user", "any"), nmlEnd("c:user", "60")))
		if chosen, vlans := w.wantStatus(id, "up").vlans()[0], w.configured(id); vlans[nmlID("c:west")] != chosen {
			t.Errorf("any is %s, but the equipment has %v", chosen, vlans)
		}
		w.want(b.post(endpoints(nmlEnd("a:user", "70"), nmlEnd("b:user", "170"), nmlEnd("a:user", "71"))), 402, "l2vpn-ptmp")
	})
}
