package topology

import (
	"cmp"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A View is what Merged needs beyond the graph.
type View struct {
	Version   int64
	Timestamp time.Time
	// Deployed asks for the shapes of the deployed SDX controller.
	Deployed bool
}

// A MergedTopology is every domain as one SDX 2.0 topology, for users to read.
type MergedTopology struct {
	ID           string       `json:"id"`
	Name         string       `json:"name"`
	Version      Numeral      `json:"version"`
	ModelVersion string       `json:"model_version"`
	Timestamp    string       `json:"timestamp"`
	Nodes        []MergedNode `json:"nodes"`
	Links        []MergedLink `json:"links"`
	Services     []string     `json:"services"`
	// Domains and Problems are not in the standard.
	Domains  []MergedDomain `json:"domains"`
	Problems []string       `json:"problems"`
}

// A Numeral is a number that some readers want in quotes.
type Numeral struct {
	Text   string
	Quoted bool
}

// MarshalJSON writes a string or a number.
func (n Numeral) MarshalJSON() ([]byte, error) {
	if n.Quoted {
		return json.Marshal(n.Text)
	}
	return json.Marshal(json.Number(n.Text))
}

// UnmarshalJSON reads a string or a number.
func (n *Numeral) UnmarshalJSON(data []byte) error {
	var number json.Number
	err := json.Unmarshal(data, &number)
	*n = Numeral{number.String(), strings.HasPrefix(string(data), `"`)}
	return err
}

// A MergedDomain is a domain of a MergedTopology.
type MergedDomain struct {
	ID       string   `json:"id"`
	Name     string   `json:"name"`
	Title    string   `json:"title,omitempty"`
	Format   Format   `json:"format"`
	Services []string `json:"services"`
	Nodes    []string `json:"nodes"`
}

// A MergedNode is a node of a MergedTopology.
type MergedNode struct {
	ID       string         `json:"id"`
	Name     string         `json:"name"`
	Location MergedLocation `json:"location"`
	Ports    []MergedPort   `json:"ports"`
	Health
}

// A MergedLocation has whatever is known and public of a node's place.
type MergedLocation struct {
	Address   string  `json:"address,omitempty"`
	Latitude  Numeral `json:"latitude,omitzero"`
	Longitude Numeral `json:"longitude,omitzero"`
	Region    string  `json:"iso3166_2_lvl4,omitempty"`
}

// A MergedPort is a port of a MergedTopology. A private attribute is left out.
type MergedPort struct {
	ID       string   `json:"id"`
	Name     string   `json:"name"`
	Node     string   `json:"node"`
	Type     string   `json:"type"`
	MTU      int      `json:"mtu,omitempty"`
	NNI      string   `json:"nni"`
	Status   Status   `json:"status"`
	State    State    `json:"state,omitempty"`
	Entities []string `json:"entities,omitzero"`
	// Services is keyed by the name of the service.
	Services map[string]MergedService `json:"services,omitempty"`
	Private  []string                 `json:"private,omitempty"`
}

// A MergedService is the tags that a port offers to one service.
type MergedService struct {
	VLANRange [][2]int `json:"vlan_range"`
}

// A MergedLink is a link of a MergedTopology. A private attribute is left out.
type MergedLink struct {
	ID           string    `json:"id"`
	Name         string    `json:"name"`
	Ports        [2]string `json:"ports"`
	Type         string    `json:"type"`
	Bandwidth    *float64  `json:"bandwidth,omitempty"`
	Residual     *float64  `json:"residual_bandwidth,omitempty"`
	Latency      *float64  `json:"latency,omitempty"`
	PacketLoss   *float64  `json:"packet_loss,omitempty"`
	Availability *float64  `json:"availability,omitempty"`
	Health
	Private []string `json:"private,omitempty"`
}

// The services, as the standard spells them.
const (
	pointToPointService = "l2vpn-ptp"
	multipointService   = "l2vpn-ptmp"
)

// Merged returns the graph as users may see it.
func (g *Graph) Merged(view View) MergedTopology {
	m := merger{g, view}
	merged := MergedTopology{
		ID: sdxTopologyPrefix, Name: "ddsd", ModelVersion: "2.0.0",
		Version:   Numeral{strconv.FormatInt(view.Version, 10), view.Deployed},
		Timestamp: view.Timestamp.UTC().Format(time.RFC3339),
		Nodes:     []MergedNode{}, Links: []MergedLink{}, Domains: []MergedDomain{}, Problems: []string{},
	}
	var together Domain
	for _, d := range g.domains {
		domain := MergedDomain{d.ID, d.Name, d.Title, d.Format, servicesOf(d), []string{}}
		for i := range d.Nodes {
			merged.Nodes = append(merged.Nodes, m.node(d, i))
			domain.Nodes = append(domain.Nodes, d.Nodes[i].ID)
		}
		for _, problem := range d.Problems {
			merged.Problems = append(merged.Problems, d.Name+": "+problem)
		}
		merged.Domains = append(merged.Domains, domain)
		together.Multipoint = together.Multipoint || d.Multipoint
	}
	for _, link := range g.links {
		merged.Links = append(merged.Links, m.link(link))
	}
	merged.Services = servicesOf(&together)
	merged.Problems = append(merged.Problems, g.problems...)
	return merged
}

func servicesOf(d *Domain) []string {
	var services []string
	if d.Offers(false) {
		services = append(services, pointToPointService)
	}
	if d.Offers(true) {
		services = append(services, multipointService)
	}
	return services
}

type merger struct {
	graph *Graph
	view  View
}

// public returns the value, or its zero if the attribute is private.
func public[T any](private []string, attribute string, value T) (shown T) {
	if slices.Contains(private, attribute) {
		return shown
	}
	return value
}

func (m merger) node(d *Domain, index int) MergedNode {
	n := &d.Nodes[index]
	place := n.Location
	node := MergedNode{ID: n.ID, Name: cmp.Or(n.Name, n.ID), Ports: []MergedPort{}, Health: n.Health, Location: MergedLocation{
		Address:   public(place.Private, "address", place.Address),
		Latitude:  public(place.Private, "latitude", m.coordinate(place.Latitude)),
		Longitude: public(place.Private, "longitude", m.coordinate(place.Longitude)),
		Region:    public(place.Private, "iso3166_2_lvl4", place.Region),
	}}
	for p := range m.graph.PortsAt(d, index) {
		node.Ports = append(node.Ports, m.port(d, p))
	}
	return node
}

func (m merger) coordinate(degrees *float64) Numeral {
	if degrees == nil {
		return Numeral{}
	}
	return Numeral{strconv.FormatFloat(*degrees, 'f', -1, 64), !m.view.Deployed}
}

func (m merger) port(d *Domain, p *Port) MergedPort {
	details := cmp.Or(p.Details, &PortDetails{})
	// A port's status is shown even if private: clients cannot do without it.
	return MergedPort{
		ID: p.ID, Node: p.Node, NNI: m.nni(p), Status: p.Status, Private: details.Private,
		Name:     cmp.Or(p.Name, strings.TrimLeft(strings.TrimPrefix(p.ID, d.ID), ":")),
		Type:     cmp.Or(details.Type, typeOf(p.Speed)),
		MTU:      public(details.Private, "mtu", details.MTU),
		State:    public(details.Private, "state", p.State),
		Entities: public(details.Private, "entities", append([]string{}, details.Entities...)),
		Services: public(details.Private, "services", m.services(p)),
	}
}

func typeOf(speed float64) string {
	for _, portType := range []string{"100FE", "1GE", "10GE", "25GE", "40GE", "50GE", "100GE", "400GE"} {
		if speedOf(portType) == speed {
			return portType
		}
	}
	return otherType
}

func (m merger) nni(p *Port) string {
	switch link := m.graph.LinkAt(p.ID); {
	case link == nil && m.graph.FacesOutward(p.ID):
		return p.Peer.Far[0]
	case link == nil:
		return ""
	case !link.InterDomain:
		return link.ID
	case link.Ports[0] == p.ID:
		return link.Ports[1]
	default:
		return link.Ports[0]
	}
}

// services always has the point-to-point key, since its absence would read as
// an offer of every tag.
func (m merger) services(p *Port) map[string]MergedService {
	pointToPoint, multipoint := pointToPointService, multipointService
	if m.view.Deployed {
		pointToPoint, multipoint = pointToPointKey, multipointKey
	}
	services := map[string]MergedService{pointToPoint: {p.PointToPoint.Ranges()}}
	if !p.Multipoint.Empty() {
		services[multipoint] = MergedService{p.Multipoint.Ranges()}
	}
	return services
}

// deployedBandwidth is what the deployed controller shows when it knows none.
const deployedBandwidth = 100.0

func (m merger) link(l *Link) MergedLink {
	link := MergedLink{
		ID: l.ID, Name: cmp.Or(l.Name, l.ID), Ports: l.Ports, Type: "intra",
		Bandwidth: l.Bandwidth, Health: l.Health, Private: l.Private,
		Residual:     public(l.Private, "residual_bandwidth", &l.Residual),
		Latency:      public(l.Private, "latency", &l.Latency),
		PacketLoss:   public(l.Private, "packet_loss", &l.PacketLoss),
		Availability: public(l.Private, "availability", &l.Availability),
	}
	if l.InterDomain {
		link.Type = "inter"
	}
	if link.Bandwidth == nil && m.view.Deployed {
		link.Bandwidth = new(deployedBandwidth)
	}
	// Operators mark a failed link, or only its ports; users need to see both.
	if !l.OneSided {
		link.Status = l.overall.Status
	}
	return link
}
