// Package nmlgen makes NML topologies of realistic size and compressibility.
// One of 1,000 ports is about 1.5 MB, or 85 KB gzipped, as in the DDS standard's estimates.
package nmlgen

import (
	"bytes"
	"fmt"
	"math/rand/v2"
)

// A Federation is a set of networks, numbered from 0. Each is linked to those
// that are 1, 2, 4, 8... places before and after it, as far as it has ports.
type Federation struct{ Networks, Ports int }

// NSA returns the identifier of a network's agent.
func NSA(network int) string { return fmt.Sprintf("urn:ogf:network:n%d.example:2026:nsa", network) }

// ID returns the identifier of a network's topology.
func ID(network int) string { return fmt.Sprintf("urn:ogf:network:n%d.example:2026:net", network) }

type port struct {
	id, name, vlans string
	far             string // the port at the other end of a link
	gigabits        int
}

// Topology returns a network's document, which is the same at every call.
func (f Federation) Topology(network int) []byte {
	ports := f.ports(network)
	var b bytes.Buffer
	fmt.Fprintf(&b, head, ID(network), network)
	for _, p := range ports {
		fmt.Fprintf(&b, bidirectional, p.id, p.name)
	}
	fmt.Fprintf(&b, service, ID(network))
	writeGroups(&b, ports, "hasInboundPort", "in", "out")
	writeGroups(&b, ports, "hasOutboundPort", "out", "in")
	b.WriteString("</nml:Topology>\n")
	return b.Bytes()
}

// Endpoints returns the ids of a network's ports that are not on a link.
func (f Federation) Endpoints(network int) (ids []string) {
	for _, p := range f.ports(network) {
		if p.far == "" {
			ids = append(ids, p.id)
		}
	}
	return ids
}

func (f Federation) ports(network int) (ports []port) {
	link := func(from, to int) string { return fmt.Sprintf("%s:to-n%d", ID(from), to) }
	for step := 1; step < f.Networks && len(ports)+2 <= f.Ports/2; step *= 2 {
		for _, far := range []int{network - step, network + step} {
			if far >= 0 && far < f.Networks {
				ports = append(ports, port{link(network, far), fmt.Sprint("Link to network ", far), "2-4094", link(far, network), 100})
			}
		}
	}
	random := rand.New(rand.NewPCG(uint64(network), 0))
	for len(ports) < f.Ports {
		ports = append(ports, endpoint(random, network, len(ports)))
	}
	return ports
}

// endpoint has the irregular names and ranges that keep real documents from compressing further.
func endpoint(random *rand.Rand, network, number int) port {
	word := func(length int) string {
		letters := make([]byte, length)
		for i := range letters {
			letters[i] = byte('a' + random.IntN(26))
		}
		return string(letters)
	}
	low := 2 + random.IntN(1000)
	return port{
		id:       fmt.Sprintf("%s:%s-cr%d:%d_%d", ID(network), word(5), random.IntN(9), random.IntN(16), number),
		name:     fmt.Sprintf("%s %s, circuit %d", word(9), word(6), random.IntN(1e6)),
		vlans:    fmt.Sprintf("%d-%d", low, 3000+random.IntN(1095)),
		gigabits: []int{1, 10, 10, 100, 400}[random.IntN(5)],
	}
}

func writeGroups(b *bytes.Buffer, ports []port, relation, near, far string) {
	fmt.Fprintf(b, "  <nml:Relation type=\"%s%s\">\n", base, relation)
	for _, p := range ports {
		fmt.Fprintf(b, group, p.id, near, p.vlans, p.gigabits)
		if p.far != "" {
			fmt.Fprintf(b, alias, p.far, far)
		}
		b.WriteString("    </nml:PortGroup>\n")
	}
	b.WriteString("  </nml:Relation>\n")
}

const (
	base     = "http://schemas.ogf.org/nml/2013/05/base#"
	ethernet = "http://schemas.ogf.org/nml/2012/10/ethernet"

	head = `<?xml version="1.0" encoding="UTF-8"?>
<nml:Topology xmlns:nml="` + base + `" xmlns:eth="` + ethernet + `" id="%s" version="2026-01-01T00:00:00Z">
  <nml:name>Network %d</nml:name>
`
	bidirectional = `  <nml:BidirectionalPort id="%[1]s">
    <nml:name>%[2]s</nml:name>
    <nml:PortGroup id="%[1]s:in"/>
    <nml:PortGroup id="%[1]s:out"/>
  </nml:BidirectionalPort>
`
	service = `  <nml:Relation type="` + base + `hasService">
    <nml:SwitchingService id="%s:switch" encoding="` + ethernet + `" labelSwapping="true" labelType="` + ethernet + `#vlan"/>
  </nml:Relation>
`
	group = `    <nml:PortGroup id="%[1]s:%[2]s" encoding="` + ethernet + `">
      <nml:LabelGroup labeltype="` + ethernet + `#vlan">%[3]s</nml:LabelGroup>
      <eth:maximumReservableCapacity>%[4]d000000000</eth:maximumReservableCapacity>
      <eth:minimumReservableCapacity>1000000</eth:minimumReservableCapacity>
      <eth:capacity>%[4]d000000000</eth:capacity>
      <eth:granularity>1000000</eth:granularity>
      <eth:interfaceMTU>9000</eth:interfaceMTU>
`
	alias = `      <nml:Relation type="` + base + `isAlias">
        <nml:PortGroup id="%s:%s"/>
      </nml:Relation>
`
)
