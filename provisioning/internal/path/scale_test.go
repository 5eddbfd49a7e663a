package path_test

import (
	"container/heap"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/path"
	"ddsd/provisioning/internal/topology"
)

// A builder makes graphs that are too large to go through JSON.
type builder struct{ domains []*topology.Domain }

type place struct{ domain, node int }

var (
	working = topology.Health{Status: topology.Up, State: topology.Enabled}
	anyTag  = new(vlan.Between(1, 4094))
)

func (b *builder) node(domain int, swaps bool) place {
	for len(b.domains) <= domain {
		b.domains = append(b.domains, &topology.Domain{Name: fmt.Sprintf("d%d.example", len(b.domains)), Format: topology.SDX, Multipoint: true})
	}
	d := b.domains[domain]
	d.Nodes = append(d.Nodes, topology.Node{ID: fmt.Sprintf("%s:%d", d.Name, len(d.Nodes)), Health: working, Swaps: swaps})
	return place{domain, len(d.Nodes) - 1}
}

func (b *builder) port(at place) *topology.Port {
	d := b.domains[at.domain]
	n := &d.Nodes[at.node]
	n.Ports = append(n.Ports, topology.Port{
		ID: fmt.Sprintf("urn:sdx:port:%s:%d", n.ID, len(n.Ports)), Domain: d.Name, Node: n.ID,
		PointToPoint: anyTag, Multipoint: anyTag, Speed: 100, Health: working,
	})
	return &n.Ports[len(n.Ports)-1]
}

func (b *builder) connect(x, y place, latency, bandwidth float64) {
	near, far, d := b.port(x), b.port(y), b.domains[x.domain]
	link := topology.Link{
		ID: fmt.Sprintf("urn:sdx:link:%s:%d", d.Name, len(d.Links)), Ports: [2]string{near.ID, far.ID},
		Latency: latency, Bandwidth: &bandwidth, Residual: 100, Health: working,
	}
	if x.domain == y.domain {
		d.Links = append(d.Links, link)
		return
	}
	near.Peer, far.Peer = &topology.Peer{Far: []string{far.ID}}, &topology.Peer{Far: []string{near.ID}}
	d.Borders = append(d.Borders, link)
}

func (b *builder) endpoints(places ...place) (endpoints []l2vpn.Endpoint) {
	for _, at := range places {
		endpoints = append(endpoints, l2vpn.Endpoint{Port: b.port(at).ID, VLAN: vlan.Tag(100)})
	}
	return endpoints
}

// grid is a square of switches in domains of 4 by 4, with endpoints in opposite
// corners. A fifth of the switches cannot swap, and a tenth of the links are thin.
// Some slow diagonals make the path of fewest links differ from the fastest.
func grid(switches int) (*topology.Graph, path.Query) {
	side, random := int(math.Round(math.Sqrt(float64(switches)))), rand.New(rand.NewPCG(1, 2))
	var b builder
	places := make([]place, side*side)
	for i := range places {
		row, column := i/side, i%side
		places[i] = b.node(row/4*((side+3)/4)+column/4, random.IntN(5) > 0)
		for _, earlier := range []int{i - side, i - 1} {
			if earlier >= 0 && (earlier == i-side || column > 0) {
				b.connect(places[earlier], places[i], float64(1+random.IntN(10)), []float64{1, 100}[min(random.IntN(10), 1)])
			}
		}
		if row > 0 && column > 0 && random.IntN(8) == 0 {
			b.connect(places[i-side-1], places[i], float64(15+random.IntN(20)), 100)
		}
	}
	q := path.Query{Endpoints: b.endpoints(places[side+1], places[len(places)-side-2])}
	g := topology.Join(b.domains)
	taken, booked := map[string]*vlan.Set{}, map[string]float64{}
	for _, link := range g.Links() {
		taken[link.Ports[0]], booked[link.ID] = new(vlan.Between(4000-random.IntN(500), 4094)), float64(random.IntN(95))
	}
	q.Booked = func(link string) float64 { return booked[link] }
	q.Taken = func(port string) (tags vlan.Set) {
		if set := taken[port]; set != nil {
			tags = *set
		}
		return tags
	}
	q.QoS = l2vpn.QoS{MinBandwidth: strict(10), MaxDelay: strict(float64(30 * side)), MaxDomains: strict(float64(side))}
	return g, q
}

func TestLargeGraphAsksAboutFewPorts(t *testing.T) {
	g, q := grid(2500)
	taken, asked := q.Taken, 0
	q.Taken = func(port string) vlan.Set { asked++; return taken(port) }
	plan, err := path.Find(g, q)
	if err != nil {
		t.Fatal(err)
	}
	if ports := 2 * len(g.Links()); asked > ports/4 {
		t.Errorf("asked about %d of %d ports", asked, ports)
	}
	if _, err := (oracle{g, q}).validate(plan); err != nil {
		t.Error(err)
	}
}

// The first two endpoints have 2^20 short, slow paths between them, from none
// of which the third is near enough to both. Only a long, fast star will do.
func TestTreeBehindManyShortBranches(t *testing.T) {
	var b builder
	line := func(from, to place, links int, latency float64, parallel int) {
		for i := range links {
			next := to
			if i < links-1 {
				next = b.node(0, true)
			}
			for range parallel {
				b.connect(from, next, latency, 100)
			}
			from = next
		}
	}
	hub, ends := b.node(0, true), []place{b.node(0, true), b.node(0, true), b.node(0, true)}
	for i, end := range ends {
		line(end, hub, 25, 0.5, 1)
		line(end, ends[(i+1)%3], 20, 1.5, 2)
	}
	q := path.Query{Endpoints: b.endpoints(ends...), QoS: l2vpn.QoS{MaxDelay: strict(30)}}
	plan, err := path.Find(topology.Join(b.domains), q)
	if err != nil {
		t.Fatal(err)
	}
	same(t, plan.Delay, 25.0)
}

// Each stage has two ways through, each in a domain of its own, so that no two
// of the 2^40 paths have the same domains and every one has one too many.
func TestHostileGraphIsRefused(t *testing.T) {
	var b builder
	first := b.node(0, true)
	last := first
	const stages = 40
	for stage := range stages {
		next := b.node(0, true)
		for way := range 2 {
			via := b.node(1+2*stage+way, true)
			b.connect(last, via, 0, 100)
			b.connect(via, next, 0, 100)
		}
		last = next
	}
	q := path.Query{Endpoints: b.endpoints(first, last), QoS: l2vpn.QoS{MaxDomains: strict(stages)}}
	_, err := path.Find(topology.Join(b.domains), q)
	wantRefusal(t, err, l2vpn.QoSUnmet, "limit of work")
}

type waiting struct {
	vertex int32
	delay  time.Duration
}

type waitingHeap []waiting

func (h waitingHeap) Len() int           { return len(h) }
func (h waitingHeap) Less(i, j int) bool { return h[i].delay < h[j].delay }
func (h waitingHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *waitingHeap) Push(x any)        { *h = append(*h, x.(waiting)) }
func (h *waitingHeap) Pop() (x any)      { x, *h = (*h)[len(*h)-1], (*h)[:len(*h)-1]; return x }

// dijkstra is the textbook search for the least delay, with no constraints.
func dijkstra(mesh *topology.Mesh, from, to int32) time.Duration {
	best := make([]time.Duration, len(mesh.Vertices))
	for v := range best {
		best[v] = math.MaxInt64
	}
	best[from] = 0
	for h := (&waitingHeap{{from, 0}}); h.Len() > 0; {
		at := heap.Pop(h).(waiting)
		if at.vertex == to {
			break
		}
		if at.delay > best[at.vertex] {
			continue
		}
		for _, arc := range mesh.Vertices[at.vertex].Arcs {
			if delay := at.delay + arc.Delay; delay < best[arc.To] {
				best[arc.To] = delay
				heap.Push(h, waiting{arc.To, delay})
			}
		}
	}
	return best[to]
}

// BenchmarkFind reports the time of a constrained search as a multiple of plain
// Dijkstra's. A tight delay limit is a tenth below that of the shortest path.
func BenchmarkFind(b *testing.B) {
	for _, switches := range []int{1000, 10_000, 100_000} {
		g, q := grid(switches)
		from, _ := g.VertexOf(q.Endpoints[0].Port)
		to, _ := g.VertexOf(q.Endpoints[1].Port)
		for _, delay := range []string{"loose", "tight"} {
			b.Run(fmt.Sprintf("switches=%d/delay=%s", switches, delay), func(b *testing.B) {
				q := q
				if shortest, err := path.Find(g, q); err == nil && delay == "tight" {
					q.QoS.MaxDelay = strict(0.9 * shortest.Delay)
				}
				var searching, baseline time.Duration
				for b.Loop() {
					start := time.Now()
					if _, err := path.Find(g, q); err != nil {
						b.Fatal(err)
					}
					middle := time.Now()
					dijkstra(g.Mesh(), from, to)
					searching, baseline = searching+middle.Sub(start), baseline+time.Since(middle)
				}
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(float64(searching.Microseconds())/float64(b.N), "µs/find")
				b.ReportMetric(float64(searching)/float64(baseline), "×dijkstra")
			})
		}
	}
}
