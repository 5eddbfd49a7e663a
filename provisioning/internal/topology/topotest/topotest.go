// Package topotest builds SDX 2.0 topologies for tests.
//
//	net := topotest.New()
//	a, b := net.Domain("a.example.org"), net.Domain("b.example.org")
//	user := a.Switch("s1").Port("user")
//	link := net.Connect(a.Switch("s1"), b.Switch("s1"))
//	link.Ports[0].Status = topology.Down
//	publish(a.JSON())
//
// Set any exported field, and ask for the JSON again. Nothing here locks.
package topotest

import (
	"slices"
	"strconv"
	"strings"

	"ddsd/provisioning/internal/topology"
)

var healthy = topology.Health{Status: topology.Up, State: topology.Enabled}

// A Network is some domains and the links between them.
type Network struct {
	Domains []*Domain
	Links   []*Link
}

// A Domain is one topology.
type Domain struct {
	Name, ID string
	// Multipoint advertises l2vpn-ptmp, on the domain and on its ports.
	Multipoint bool
	Switches   []*Switch
	network    *Network
}

// A Switch is a node.
type Switch struct {
	Name, ID string
	topology.Health
	Address string
	Ports   []*Port
	Domain  *Domain
}

// A Port starts as a 100GE user port that offers VLANs 1 to 4094.
type Port struct {
	Name, ID string
	topology.Health
	Type string
	// NNI is set by Connect. Clear it to withdraw this side of an inter-domain link.
	NNI string
	// VLANs are inclusive pairs, and need not be valid. Nil offers none.
	VLANs [][2]int
	// MultipointVLANs are the same as VLANs if nil.
	MultipointVLANs [][2]int
	Private         []string
	Switch          *Switch
}

// A Link starts with 100 Gbit/s, all of it free, and no latency.
//
// SDX 2.0 says nothing of an inter-domain link beyond its ports. If any field
// of one is changed, its domains list it as well, as form 1.0 does.
type Link struct {
	// ID is the link's id in a graph.
	ID    string
	Ports [2]*Port
	Figures
	network *Network
}

// Figures are a link's attributes.
type Figures struct {
	topology.Health
	Bandwidth float64 // Gbit/s
	Residual  float64 // percent
	Latency   float64 // ms
}

var defaultFigures = Figures{Health: healthy, Bandwidth: 100, Residual: 100}

// New returns an empty network.
func New() *Network { return &Network{} }

// findOrAdd returns the first item that matches, after adding fresh if none does.
func findOrAdd[T any](list *[]*T, fresh *T, matches func(*T) bool) *T {
	if i := slices.IndexFunc(*list, matches); i >= 0 {
		return (*list)[i]
	}
	*list = append(*list, fresh)
	return fresh
}

// Domain returns the domain of that name, which it adds if it is new.
func (n *Network) Domain(name string) *Domain {
	fresh := &Domain{Name: name, ID: "urn:sdx:topology:" + name, network: n}
	return findOrAdd(&n.Domains, fresh, func(d *Domain) bool { return d.Name == name })
}

// Switch returns the switch of that name, which it adds if it is new.
func (d *Domain) Switch(name string) *Switch {
	fresh := &Switch{Name: name, ID: "urn:sdx:node:" + d.Name + ":" + name, Health: healthy, Address: "Example City", Domain: d}
	return findOrAdd(&d.Switches, fresh, func(s *Switch) bool { return s.Name == name })
}

// Port returns the port of that name, which it adds if it is new.
func (s *Switch) Port(name string) *Port {
	fresh := &Port{
		Name: name, ID: "urn:sdx:port:" + s.Domain.Name + ":" + s.Name + ":" + name,
		Health: healthy, Type: "100GE", VLANs: [][2]int{{1, 4094}}, Switch: s,
	}
	return findOrAdd(&s.Ports, fresh, func(p *Port) bool { return p.Name == name })
}

func (s *Switch) newPort() *Port {
	for number := 1; ; number++ {
		name := "link" + strconv.Itoa(number)
		if !slices.ContainsFunc(s.Ports, func(p *Port) bool { return p.Name == name }) {
			return s.Port(name)
		}
	}
}

// Connect links two switches, of one domain or of two, by a new port on each.
func (n *Network) Connect(a, b *Switch) *Link { return n.ConnectPorts(a.newPort(), b.newPort()) }

// ConnectPorts links two ports.
func (n *Network) ConnectPorts(a, b *Port) *Link {
	link := &Link{Ports: [2]*Port{a, b}, Figures: defaultFigures, network: n}
	if link.internal() {
		link.ID = "urn:sdx:link:" + a.Switch.Domain.Name + ":" + a.Switch.Name + "/" + a.Name + "_" + b.Switch.Name + "/" + b.Name
		a.NNI, b.NNI = link.ID, link.ID
	} else {
		x, y := strings.TrimPrefix(a.ID, "urn:sdx:port:"), strings.TrimPrefix(b.ID, "urn:sdx:port:")
		link.ID = "urn:sdx:link:interdomain:" + min(x, y) + ":" + max(x, y)
		a.NNI, b.NNI = b.ID, a.ID
	}
	n.Links = append(n.Links, link)
	return link
}

func (l *Link) internal() bool { return l.Ports[0].Switch.Domain == l.Ports[1].Switch.Domain }

// SetVLANs gives both ports of the link one range.
func (l *Link) SetVLANs(first, last int) {
	for _, p := range l.Ports {
		p.VLANs = [][2]int{{first, last}}
	}
}

// Remove takes the link away, and leaves its ports as user ports.
func (l *Link) Remove() {
	l.Ports[0].NNI, l.Ports[1].NNI = "", ""
	l.network.Links = slices.DeleteFunc(l.network.Links, func(other *Link) bool { return other == l })
}

// Remove takes the port away, with any internal link on it. A port of another
// domain goes on naming it.
func (p *Port) Remove() {
	for _, link := range slices.Clone(p.Switch.Domain.network.Links) {
		if link.internal() && slices.Contains(link.Ports[:], p) {
			link.Remove()
		}
	}
	p.NNI = ""
	p.Switch.Ports = slices.DeleteFunc(p.Switch.Ports, func(other *Port) bool { return other == p })
}

// Failer is the part of a test that this package uses.
type Failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// Parse returns every domain as topology.Parse reads its JSON.
func (n *Network) Parse(t Failer) []*topology.Domain {
	t.Helper()
	var domains []*topology.Domain
	for _, d := range n.Domains {
		domain, err := topology.Parse(d.JSON(), nil)
		if err != nil {
			t.Fatalf("domain %s: %v", d.Name, err)
		}
		domains = append(domains, domain)
	}
	return domains
}

// Graph returns the network as it now stands.
func (n *Network) Graph(t Failer) *topology.Graph {
	t.Helper()
	return topology.Join(n.Parse(t))
}
