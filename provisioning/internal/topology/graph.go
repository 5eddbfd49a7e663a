package topology

import (
	"iter"
	"time"
)

// A Graph is a set of domains joined by their inter-domain links. It never
// changes and is safe to share. Callers must not alter what it returns.
type Graph struct {
	domains []*Domain
	// byName has the names in lower case.
	byName map[string]placedDomain
	// ports lacks those that are packed.
	ports    map[string]placedPort
	links    []*Link
	linkByID map[string]*Link
	linkAt   map[string]*Link
	problems []string
	mesh     Mesh
}

type placedDomain struct {
	*Domain
	firstVertex int32
}

type placedPort struct {
	*Port
	vertex int32
}

// A Mesh is the graph by number, for searches. It has only the links over
// which frames can pass, one-sided ones included.
type Mesh struct {
	Vertices []Vertex
	// Edges are in order of link id.
	Edges []Edge
}

// A Vertex is a node with the ways out of it.
type Vertex struct {
	Node *Node
	// Domain is an index into Graph.Domains.
	Domain int32
	Arcs   []Arc
}

// An Edge is a link with its ports, and their vertices, in the link's order.
type Edge struct {
	Link     *Link
	Ports    [2]*Port
	Vertices [2]int32
	Delay    time.Duration
}

// An Arc is one direction of an edge. It repeats what a search reads most.
type Arc struct {
	To, Edge    int32
	Delay       time.Duration
	InterDomain bool
}

// Domains returns the domains in order of name.
func (g *Graph) Domains() []*Domain { return g.domains }

// Domain returns the domain of that Name, or nil.
func (g *Graph) Domain(name string) *Domain { return g.byName[fold(name)].Domain }

// Port returns the port of that id, or nil.
func (g *Graph) Port(id string) *Port {
	if p, ok := g.ports[id]; ok {
		return p.Port
	}
	if d := g.Domain(namedDomain(id)); d != nil {
		if record, node, ok := d.findPacked(id); ok {
			return d.unpack(record, node)
		}
	}
	return nil
}

// PortsAt is d.PortsAt, less the ports whose id the graph did not give to d.
func (g *Graph) PortsAt(d *Domain, node int) iter.Seq[*Port] {
	return func(yield func(*Port) bool) {
		for p := range d.PortsAt(node) {
			if (d.claimTo(p.ID) == fullClaim || g.has(d, p.ID)) && !yield(p) {
				return
			}
		}
	}
}

// NodeOf returns the node that has the port, or nil.
func (g *Graph) NodeOf(portID string) *Node {
	if vertex, ok := g.VertexOf(portID); ok {
		return g.mesh.Vertices[vertex].Node
	}
	return nil
}

// VertexOf returns the index in the Mesh of the node that has the port.
func (g *Graph) VertexOf(portID string) (int32, bool) {
	if p, ok := g.ports[portID]; ok {
		return p.vertex, true
	}
	d, ok := g.byName[fold(namedDomain(portID))]
	if !ok {
		return 0, false
	}
	_, node, ok := d.findPacked(portID)
	return d.firstVertex + int32(node), ok
}

// Links returns every link, internal and inter-domain, in order of id.
func (g *Graph) Links() []*Link { return g.links }

// Link returns the link of that id, or nil.
func (g *Graph) Link(id string) *Link { return g.linkByID[id] }

// LinkAt returns the link on a port, or nil. A one-sided link is only on the
// port that names it: no domain can turn another's user port into a link's end.
func (g *Graph) LinkAt(portID string) *Link { return g.linkAt[portID] }

// FacesOutward reports whether a port is set aside for an inter-domain link,
// and so cannot be an endpoint. An SDX port is as soon as it has such an nni;
// an NML port only if its alias is returned.
func (g *Graph) FacesOutward(portID string) bool {
	if link := g.linkAt[portID]; link != nil {
		return link.InterDomain
	}
	p := g.ports[portID].Port
	return p != nil && p.Peer != nil && g.Domain(p.Domain).Format == SDX
}

// Problems lists the faults that show only when domains are put together.
// Each Domain has its own as well.
func (g *Graph) Problems() []string { return g.problems }

// Mesh returns the graph by number.
func (g *Graph) Mesh() *Mesh { return &g.mesh }
