package topology

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// Join makes a graph of the domains, which it does not alter. Their order
// matters only in that, of two with one name, the first is used.
func Join(domains []*Domain) *Graph {
	g := &Graph{byName: map[string]placedDomain{}, linkByID: map[string]*Link{}, linkAt: map[string]*Link{}}
	g.addDomains(domains)
	g.addPorts()
	g.addInterDomainLinks()
	g.addInternalLinks()
	slices.SortFunc(g.links, func(a, b *Link) int { return cmp.Compare(a.ID, b.ID) })
	g.addEdges()
	return g
}

func fold(id string) string { return strings.ToLower(id) }

func (g *Graph) report(format string, args ...any) {
	g.problems = append(g.problems, fmt.Sprintf(format, args...))
}

func (g *Graph) addDomains(domains []*Domain) {
	for _, d := range domains {
		if g.Domain(d.Name) != nil {
			g.report("domain %s is described twice; the first is used", d.Name)
			continue
		}
		g.byName[fold(d.Name)] = placedDomain{Domain: d}
		g.domains = append(g.domains, d)
	}
	slices.SortFunc(g.domains, func(a, b *Domain) int { return cmp.Compare(a.Name, b.Name) })
}

// trespasses reports whether the id spells out a domain of the graph other than d.
func (g *Graph) trespasses(d *Domain, id string) bool {
	return d.claimTo(id) != fullClaim && g.Domain(namedDomain(id)) != nil
}

// A contest settles the ids that do not spell out their domain. Each goes to
// the best claim, and to nobody if two are equally good.
type contest map[string]winner

type winner struct {
	domain *Domain
	claim  claim
}

func (c contest) enter(d *Domain, id string) {
	claim := d.claimTo(id)
	if claim == fullClaim {
		return
	}
	switch best, contested := c[id]; {
	case !contested || claim > best.claim:
		c[id] = winner{d, claim}
	case claim == best.claim:
		c[id] = winner{nil, claim}
	}
}

// grants reports whether d may have the port or link, and says why not.
func (g *Graph) grants(c contest, d *Domain, kind, id string) bool {
	switch {
	case d.claimTo(id) == fullClaim:
		return true
	case g.trespasses(d, id):
		g.report("%s: %s %s is left out: the id belongs to %s", d.Name, kind, id, namedDomain(id))
	case c[id].domain != d:
		g.report("%s: %s %s is left out: another domain uses the same id", d.Name, kind, id)
	default:
		return true
	}
	return false
}

func (g *Graph) addPorts() {
	ids, count := contest{}, 0
	for _, d := range g.domains {
		for p := range d.wholePorts() {
			ids.enter(d, p.ID)
			count++
		}
	}
	g.ports = make(map[string]placedPort, count)
	for index, d := range g.domains {
		g.byName[fold(d.Name)] = placedDomain{d, int32(len(g.mesh.Vertices))}
		for n := range d.Nodes {
			node := &d.Nodes[n]
			for i := range node.Ports {
				if p := &node.Ports[i]; g.grants(ids, d, "port", p.ID) {
					g.ports[p.ID] = placedPort{p, int32(len(g.mesh.Vertices))}
				}
			}
			g.mesh.Vertices = append(g.mesh.Vertices, Vertex{Node: node, Domain: int32(index)})
		}
	}
}

// has reports whether the graph gave the port, which is not packed, to d.
func (g *Graph) has(d *Domain, portID string) bool {
	p := g.ports[portID].Port
	return p != nil && p.Domain == d.Name
}

func (g *Graph) addInternalLinks() {
	ids := contest{}
	for _, d := range g.domains {
		for i := range d.Links {
			ids.enter(d, d.Links[i].ID)
		}
	}
	for _, d := range g.domains {
		for _, link := range d.Links {
			if strings.HasPrefix(link.ID, interDomainPrefix) {
				g.report("%s: link %s is left out: such ids are for inter-domain links", d.Name, link.ID)
			} else if g.has(d, link.Ports[0]) && g.has(d, link.Ports[1]) && g.grants(ids, d, "link", link.ID) {
				g.addLink(&link, link.Ports[:]...)
			}
		}
	}
}

// addLink takes over a link, and puts it on the given ports.
func (g *Graph) addLink(link *Link, at ...string) {
	if g.linkByID[link.ID] != nil {
		g.report("the link between %s and %s is left out: another has the id %s", link.Ports[0], link.Ports[1], link.ID)
		return
	}
	link.overall = link.Health
	for _, id := range link.Ports {
		link.overall = link.overall.and(g.Port(id).Health).and(g.NodeOf(id).Health)
	}
	if link.OneSided && link.Status == Up {
		link.Status = Error
	}
	g.links = append(g.links, link)
	g.linkByID[link.ID] = link
	for _, id := range at {
		g.linkAt[id] = link
	}
}

func (g *Graph) addEdges() {
	degrees := make([]int, len(g.mesh.Vertices))
	for _, link := range g.links {
		a, b := g.ports[link.Ports[0]], g.ports[link.Ports[1]]
		if link.overall.Working() && a.vertex != b.vertex {
			delay := time.Duration(math.Round(link.Latency * float64(time.Millisecond)))
			g.mesh.Edges = append(g.mesh.Edges, Edge{link, [2]*Port{a.Port, b.Port}, [2]int32{a.vertex, b.vertex}, delay})
			degrees[a.vertex]++
			degrees[b.vertex]++
		}
	}
	// One array holds every arc, so that a search reads neighbouring memory.
	arcs := make([]Arc, 2*len(g.mesh.Edges))
	for v, degree := range degrees {
		g.mesh.Vertices[v].Arcs, arcs = arcs[:0:degree], arcs[degree:]
	}
	for index, e := range g.mesh.Edges {
		for side, v := range e.Vertices {
			from := &g.mesh.Vertices[v]
			from.Arcs = append(from.Arcs, Arc{e.Vertices[1-side], int32(index), e.Delay, e.Link.InterDomain})
		}
	}
}
