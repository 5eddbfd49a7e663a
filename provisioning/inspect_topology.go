package provisioning

import (
	"iter"
	"slices"
	"strings"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/federation"
	"ddsd/provisioning/internal/topology"
)

// Domains returns every domain that has a topology or a node.
func (c *Controller) Domains() []l2vpn.Domain {
	atlas := c.view.Atlas().Whole()
	var domains []l2vpn.Domain
	for _, d := range atlas.Graph.Domains() {
		domains = append(domains, describeDomain(atlas.Graph, d))
	}
	for name := range atlas.Offers {
		if atlas.Graph.Domain(name) == nil {
			domains = append(domains, l2vpn.Domain{Name: name, Problems: []string{"no usable topology of it is known"}})
		}
	}
	evidence := c.answers(time.Now())
	for i := range domains {
		c.addProvisioning(&domains[i], atlas, evidence)
	}
	return domains
}

func describeDomain(graph *topology.Graph, d *topology.Domain) l2vpn.Domain {
	shown := l2vpn.Domain{
		Name: d.Name, TopologyID: d.ID, Title: d.Title, Format: string(d.Format), Multipoint: d.Multipoint, Problems: slices.Clone(d.Problems),
	}
	for p := range portsOf(graph, d) {
		shown.Ports++
		if p.Status != topology.Up || p.State != topology.Enabled && isPublic(p, "state") {
			shown.PortsOut++
		}
		if link := graph.LinkAt(p.ID); link != nil && link.InterDomain {
			shown.Links = append(shown.Links, *linkAt(graph, p))
		}
	}
	slices.SortFunc(shown.Links, func(a, b l2vpn.Link) int { return strings.Compare(a.Port, b.Port) })
	for _, problem := range graph.Problems() {
		if own, ok := strings.CutPrefix(problem, d.Name+": "); ok {
			shown.Problems = append(shown.Problems, own)
		}
	}
	return shown
}

// A claim is a domain with the node that provisions it.
type claim struct{ domain, node string }

// answers judges each domain by this node's own orders, since only an answer
// shows that members connect the two nodes in both directions.
func (c *Controller) answers(now time.Time) map[claim]l2vpn.Reachability {
	evidence := map[claim]l2vpn.Reachability{}
	for _, dossier := range c.view.Dossiers() {
		if dossier.Service.Home != c.view.NSA() {
			continue
		}
		for domain, ask := range dossier.Service.Asked {
			asked, segment := claim{domain, ask.Node}, dossier.Segment(domain, ask.Node)
			switch answered := dossier.Service.Closed || segment != nil && segment.Serial == ask.Serial; {
			// A serial is the time at which the order was given.
			case !answered && now.Sub(time.UnixMilli(ask.Serial)) > c.opts.AnswerWait:
				evidence[asked] = l2vpn.Silent
			case segment != nil && evidence[asked] == "":
				evidence[asked] = l2vpn.Answering
			}
		}
	}
	return evidence
}

func (c *Controller) addProvisioning(d *l2vpn.Domain, atlas *federation.Atlas, evidence map[claim]l2vpn.Reachability) {
	offer, err := atlas.Offer(d.Name)
	switch {
	case len(atlas.Offers[d.Name]) == 0:
		d.Reachability = l2vpn.Unprovisioned
		return
	case err != nil:
		d.Reachability, d.Problems = l2vpn.Contested, append(d.Problems, err.Error())
		return
	}
	d.Node, d.Driver, d.Reachability = offer.Node, offer.Driver, evidence[claim{d.Name, offer.Node}]
	switch {
	case d.Node == c.view.NSA():
		d.Reachability = l2vpn.Local
	case d.Reachability == "":
		d.Reachability = l2vpn.Untried
	case d.Reachability == l2vpn.Silent:
		d.Problems = append(d.Problems, "its node does not answer orders: it is down, or no chain of members leads there and back")
	}
}

// Problems lists the faults of sources and documents that no Domain reports.
func (c *Controller) Problems() []string {
	atlas := c.view.Atlas().Whole()
	problems := slices.Concat(c.keeper.Problems(), atlas.Problems, atlas.Graph.Problems())
	for name := range atlas.Offers {
		if err := atlas.Contested(name); err != nil {
			problems = slices.DeleteFunc(problems, func(problem string) bool { return problem == err.Error() })
		}
	}
	return slices.DeleteFunc(problems, func(problem string) bool {
		name, _, _ := strings.Cut(problem, ": ")
		return atlas.Graph.Domain(name) != nil
	})
}

// Ports yields every port of every domain.
func (c *Controller) Ports() iter.Seq[l2vpn.Port] {
	return func(yield func(l2vpn.Port) bool) {
		graph := c.view.Atlas().Whole().Graph
		for _, d := range graph.Domains() {
			for p := range portsOf(graph, d) {
				if !yield(c.describePort(graph, p)) {
					return
				}
			}
		}
	}
}

func portsOf(graph *topology.Graph, d *topology.Domain) iter.Seq[*topology.Port] {
	return func(yield func(*topology.Port) bool) {
		for node := range d.Nodes {
			for p := range graph.PortsAt(d, node) {
				if !yield(p) {
					return
				}
			}
		}
	}
}

func (c *Controller) describePort(graph *topology.Graph, p *topology.Port) l2vpn.Port {
	offered := *p.PointToPoint
	offered.Merge(p.Multipoint)
	shown := l2vpn.Port{
		ID: p.ID, Name: p.Name, Domain: p.Domain, Switch: p.Node, Speed: p.Speed, Status: string(p.Status), Link: linkAt(graph, p),
		Endpoint: !offered.Empty() && !graph.FacesOutward(p.ID),
	}
	if isPublic(p, "state") {
		shown.State = string(p.State)
	}
	if isPublic(p, "services") && !offered.Empty() {
		taken := c.view.Taken(p.ID, l2vpn.Window{Start: time.Now()}, "")
		offered.Add(0, 0)
		offered.Remove(&taken)
		shown.PointToPoint, shown.Multipoint, shown.Free = *p.PointToPoint, *p.Multipoint, offered
	}
	return shown
}

func isPublic(p *topology.Port, attribute string) bool {
	return p.Details == nil || !slices.Contains(p.Details.Private, attribute)
}

func linkAt(graph *topology.Graph, p *topology.Port) *l2vpn.Link {
	link := graph.LinkAt(p.ID)
	if link == nil {
		return nil
	}
	far := link.Ports[0]
	if far == p.ID {
		far = link.Ports[1]
	}
	return &l2vpn.Link{
		ID: link.ID, Port: p.ID, FarPort: far, FarDomain: graph.Port(far).Domain,
		InterDomain: link.InterDomain, OneSided: link.OneSided, Usable: link.Usable(),
		Status: string(link.Overall().Status), State: string(link.Overall().State),
	}
}
