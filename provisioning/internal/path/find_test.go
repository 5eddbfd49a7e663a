package path_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/path"
	"ddsd/provisioning/internal/topology"
	"ddsd/provisioning/internal/topology/topotest"
)

// A chain is from - a1 - a2 = b = c - to, in three domains.
type chain struct {
	*topotest.Network
	a1, a2, b, c  *topotest.Switch
	from, to      *topotest.Port
	inner, ab, bc *topotest.Link
	// rigid are the switches that cannot swap tags.
	rigid []*topotest.Switch
	query path.Query
}

func newChain() *chain {
	net := topotest.New()
	a := net.Domain("a.example")
	n := &chain{Network: net, a1: a.Switch("a1"), a2: a.Switch("a2"), b: net.Domain("b.example").Switch("b"), c: net.Domain("c.example").Switch("c")}
	n.from, n.to = n.a1.Port("user"), n.c.Port("user")
	n.inner, n.ab, n.bc = net.Connect(n.a1, n.a2), net.Connect(n.a2, n.b), net.Connect(n.b, n.c)
	n.ask(vlan.Tag(300), vlan.Tag(150))
	return n
}

func (n *chain) ask(from, to vlan.Spec) {
	n.query.Endpoints = []l2vpn.Endpoint{{Port: n.from.ID, VLAN: from}, {Port: n.to.ID, VLAN: to}}
}

// addEndpoint makes the service multipoint, and every domain advertise that.
func (n *chain) addEndpoint(s *topotest.Switch) {
	n.query.Endpoints = append(n.query.Endpoints, l2vpn.Endpoint{Port: s.Port("third").ID, VLAN: vlan.Tag(7)})
	for _, d := range n.Domains {
		d.Multipoint = true
	}
}

func (n *chain) take(port *topotest.Port, first, last int) {
	n.query.Taken = func(id string) (taken vlan.Set) {
		if id == port.ID {
			taken.Add(first, last)
		}
		return taken
	}
}

func (n *chain) graph(t *testing.T) *topology.Graph {
	domains := n.Parse(t)
	for at, d := range domains {
		for i, node := range d.Nodes {
			d.Nodes[i].Swaps = !slices.ContainsFunc(n.rigid, func(s *topotest.Switch) bool { return s.ID == node.ID })
		}
		domains[at] = d.Packed()
	}
	return topology.Join(domains)
}

func (n *chain) plan(t *testing.T) path.Plan {
	t.Helper()
	plan, err := path.Find(n.graph(t), n.query)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func same(t *testing.T, got, want any) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got)\n%s", diff)
	}
}

func strict(value float64) *l2vpn.Limit { return &l2vpn.Limit{Value: value, Strict: true} }

// sketch spells a plan as the switches and VLANs of its circuits.
func sketch(p path.Plan) string {
	short := func(id string) string { return id[strings.LastIndex(id, ":")+1:] }
	var circuits []string
	for _, c := range p.Circuits {
		words := []string{fmt.Sprintf("%s/%s", short(c.Ends[0].Node), c.Ends[0].VLAN)}
		for _, trunk := range c.Trunks {
			words = append(words, fmt.Sprintf("(%s)", trunk.VLAN))
		}
		for _, end := range c.Ends[1:] {
			words = append(words, fmt.Sprintf("%s/%s", short(end.Node), end.VLAN))
		}
		circuits = append(circuits, strings.Join(words, " "))
	}
	return strings.Join(circuits, " | ")
}

func TestPlanAcrossThreeDomains(t *testing.T) {
	n := newChain()
	n.inner.Latency, n.bc.Latency = 0.1, 0.2
	n.query.QoS = l2vpn.QoS{MinBandwidth: strict(5), MaxDelay: strict(0.3), MaxDomains: strict(3)}
	plan := n.plan(t)
	top := vlan.Tag(4094)
	same(t, plan.CircuitsIn("a.example"), []path.Circuit{{
		Domain: "a.example",
		Ends:   []path.End{{n.from.ID, n.a1.ID, vlan.Tag(300), ""}, {n.ab.Ports[0].ID, n.a2.ID, top, n.ab.ID}},
		Trunks: []path.Trunk{{n.inner.ID, [2]string{n.inner.Ports[0].ID, n.inner.Ports[1].ID}, [2]string{n.a1.ID, n.a2.ID}, top}},
	}})
	same(t, plan.Bandwidth, 5.0)
	same(t, plan.Links(), []string{n.inner.ID, n.ab.ID, n.bc.ID})
	at := func(p *topotest.Port, spec vlan.Spec) l2vpn.RoutePort {
		return l2vpn.RoutePort{Port: p.ID, Domain: p.Switch.Domain.Name, VLAN: spec}
	}
	same(t, plan.Route(), l2vpn.Route{
		Domains: []string{"a.example", "b.example", "c.example"}, Links: []string{n.ab.ID, n.bc.ID}, Delay: 0.3,
		Ports: []l2vpn.RoutePort{
			at(n.from, vlan.Tag(300)), at(n.ab.Ports[0], top), at(n.ab.Ports[1], top),
			at(n.bc.Ports[0], top), at(n.bc.Ports[1], top), at(n.to, vlan.Tag(150)),
		},
	})
	data, _ := json.Marshal(plan)
	var stored path.Plan
	if err := json.Unmarshal(data, &stored); err != nil {
		t.Fatal(err)
	}
	same(t, stored, plan)
	stored.Circuits[0].Trunks[0].VLAN = vlan.Tag(9)
	same(t, stored.Circuits[0].Equal(plan.Circuits[0]), false)
}

func TestChoices(t *testing.T) {
	const tail = " | b/4094 b/4094 | c/4094 c/150"
	for name, c := range map[string]struct {
		change func(*chain)
		want   string
	}{
		"any takes a low tag, but not 1": {func(n *chain) { n.ask(vlan.Any, vlan.Tag(150)) }, "a1/2 (4094) a2/4094" + tail},
		"1 and 4095 are last resorts": {func(n *chain) {
			n.ask(vlan.Any, vlan.Tag(150))
			n.take(n.from, 2, 4095)
			n.inner.SetVLANs(4095, 4095)
			n.ab.SetVLANs(1, 4095)
		}, "a1/1 (4095) a2/4094" + tail},
		"a taken endpoint is left to the ledger": {func(n *chain) { n.take(n.from, 300, 300) }, "a1/300 (4094) a2/4094" + tail},
		"a taken transit tag is passed over":     {func(n *chain) { n.take(n.inner.Ports[1], 4000, 4095) }, "a1/300 (3999) a2/4094" + tail},
		"a range keeps its tags": {
			func(n *chain) { n.ask(vlan.Range(5, 9), vlan.Range(5, 9)) }, "a1/5:9 (5:9) a2/5:9 | b/5:9 b/5:9 | c/5:9 c/5:9"},
		"all crosses in one tag, even where none can be swapped": {func(n *chain) {
			n.ask(vlan.All, vlan.All)
			n.rigid = []*topotest.Switch{n.a1, n.a2, n.b, n.c}
			n.bc.SetVLANs(10, 20)
		}, "a1/all (20) a2/20 | b/20 b/20 | c/20 c/all"},
		"any is chosen with the path": {func(n *chain) {
			n.ask(vlan.Any, vlan.Tag(150))
			n.rigid = []*topotest.Switch{n.a1, n.a2}
			n.ab.SetVLANs(700, 800)
		}, "a1/700 (700) a2/700 | b/700 b/4094 | c/4094 c/150"},
		"two VLANs of one port": {func(n *chain) { n.to = n.from; n.ask(vlan.Any, vlan.Tag(2)) }, "a1/3 a1/2"},
		"an endpoint on a link's port": {func(n *chain) {
			n.from = n.inner.Ports[0]
			n.ask(vlan.Tag(4094), vlan.Tag(150))
		}, "a1/4094 (4093) a2/4094" + tail},
		"a parallel link with room": {func(n *chain) {
			n.inner.Residual = 5
			n.Connect(n.a1, n.a2).SetVLANs(8, 8)
			n.query.QoS.MinBandwidth = &l2vpn.Limit{Value: 6}
		}, "a1/300 (8) a2/4094" + tail},
		"out of a domain and back": {func(n *chain) {
			n.inner.Status, n.to = topology.Down, n.a2.Port("user")
			n.Connect(n.a1, n.b)
			n.ask(vlan.Tag(300), vlan.Tag(150))
			n.query.QoS.MaxDomains = strict(2)
		}, "a1/300 a1/4094 | b/4094 b/4094 | a2/4094 a2/150"},
		"more crossings to stay within fewer domains": {func(n *chain) {
			n.inner.Status, n.to = topology.Down, n.a2.Port("user")
			n.Connect(n.a1, n.c) // the shortest way is through c and b
			d1, d2, a3 := n.Domain("d.example").Switch("d1"), n.Domain("d.example").Switch("d2"), n.a1.Domain.Switch("a3")
			for _, pair := range [][2]*topotest.Switch{{n.a1, d1}, {d1, a3}, {a3, d2}, {d2, n.a2}} {
				n.Connect(pair[0], pair[1]).SetVLANs(9, 9)
			}
			n.ask(vlan.Tag(300), vlan.Tag(150))
			n.query.QoS.MaxDomains = strict(2)
		}, "a1/300 a1/9 | d1/9 d1/9 | a3/9 a3/9 | d2/9 d2/9 | a2/9 a2/150"},
		"no detour through a node twice to swap a tag": {func(n *chain) {
			n.rigid = []*topotest.Switch{n.b}
			n.ab.SetVLANs(5, 5)
			n.bc.SetVLANs(6, 6)
			spur := n.b.Domain.Switch("spur")
			n.Connect(n.b, spur)
			long := n.Domain("d.example").Switch("d")
			n.Connect(n.b, long).SetVLANs(5, 5)
			n.Connect(long, n.c).SetVLANs(7, 7)
		}, "a1/300 (4094) a2/5 | b/5 b/5 | d/5 d/7 | c/7 c/150"},
		"a tree": {func(n *chain) { n.addEndpoint(n.b) }, "a1/300 (4094) a2/4094 | b/4094 b/7 b/4094 | c/4094 c/150"},
	} {
		t.Run(name, func(t *testing.T) {
			n := newChain()
			c.change(n)
			same(t, sketch(n.plan(t)), c.want)
		})
	}
}

func TestRefusals(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*chain)
		cause  l2vpn.Cause
		says   string
	}{
		"unknown port":       {func(n *chain) { n.to.Remove() }, l2vpn.Invalid, "endpoints[1].port_id"},
		"inter-domain port":  {func(n *chain) { n.query.Endpoints[0].Port = n.ab.Ports[0].ID }, l2vpn.Invalid, "endpoints[0].port_id"},
		"outside the range":  {func(n *chain) { n.to.VLANs = [][2]int{{1, 99}} }, l2vpn.Invalid, "endpoints[1].vlan: 150 is outside the range of port urn:sdx:port:c.example:c:user, which offers 1-99"},
		"no range":           {func(n *chain) { n.to.VLANs = nil; n.ask(vlan.Any, vlan.Untagged) }, l2vpn.Invalid, "offers no VLANs"},
		"no tag for any":     {func(n *chain) { n.ask(vlan.Any, vlan.Any); n.take(n.to, 0, 4095) }, l2vpn.Conflict, "endpoints[1].vlan"},
		"endpoint down":      {func(n *chain) { n.to.Status = topology.Down }, l2vpn.NoPath, "c:user is down"},
		"node maintained":    {func(n *chain) { n.a1.State = topology.Maintenance }, l2vpn.NoPath, "a1 is in maintenance"},
		"transit node down":  {func(n *chain) { n.b.Status = topology.Down }, l2vpn.NoPath, "no working links"},
		"one-sided link":     {func(n *chain) { n.ab.Ports[1].NNI = "" }, l2vpn.NoPath, "no working links"},
		"transit tags taken": {func(n *chain) { n.take(n.bc.Ports[0], 0, 4095) }, l2vpn.NoPath, "c:link1 has none"},
		"transit emptied":    {func(n *chain) { n.bc.Ports[0].VLANs = nil }, l2vpn.NoPath, "c:link1 has none"},
		"range not offered":  {func(n *chain) { n.ask(vlan.Range(5, 9), vlan.Range(5, 9)); n.ab.SetVLANs(6, 99) }, l2vpn.NoPath, "VLANs 5:9"},
		"cannot swap":        {func(n *chain) { n.rigid = []*topotest.Switch{n.a1, n.a2, n.b, n.c} }, l2vpn.NoPath, "cannot be changed in a.example, b.example, c.example"},
		"domain barred":      {func(n *chain) { n.query.Carries = func(d string) bool { return d != "b.example" } }, l2vpn.NoPath, "such as b.example"},
		"link avoided":       {func(n *chain) { n.query.AvoidLink = func(l *topology.Link) bool { return l.ID == n.inner.ID } }, l2vpn.NoPath, "a1/link1_a2/link1"},
		"too far":            {func(n *chain) { n.ab.Latency = 11; n.query.QoS.MaxDelay = strict(10) }, l2vpn.QoSUnmet, "max_delay is 10 ms, but the path takes 11"},
		"too many domains":   {func(n *chain) { n.query.QoS.MaxDomains = strict(2) }, l2vpn.QoSUnmet, "has 3 domains"},
		"slow endpoint":      {func(n *chain) { n.to.Type = "1GE"; n.query.QoS.MinBandwidth = strict(2) }, l2vpn.QoSUnmet, "has 1 free"},
		"no guarantee":       {func(n *chain) { n.ab.Ports[0].Type = "Other"; n.query.QoS.MinBandwidth = strict(1) }, l2vpn.QoSUnmet, "has 0 free"},
		"booked": {func(n *chain) {
			n.query.Booked, n.query.QoS.MinBandwidth = func(string) float64 { return 91 }, strict(10)
		}, l2vpn.QoSUnmet, "has 9 free"},
		"endpoint's domain is point-to-point": {func(n *chain) { n.addEndpoint(n.a2); n.c.Domain.Multipoint = false }, l2vpn.Incompatible, "endpoints[1]: domain c.example"},
		"endpoint is point-to-point":          {func(n *chain) { n.addEndpoint(n.a2); n.to.MultipointVLANs = [][2]int{} }, l2vpn.Incompatible, "endpoints[1]: port"},
		"transit is point-to-point":           {func(n *chain) { n.addEndpoint(n.a2); n.b.Domain.Multipoint = false }, l2vpn.Incompatible, "through domain b.example"},
	} {
		t.Run(name, func(t *testing.T) {
			n := newChain()
			c.change(n)
			_, err := path.Find(n.graph(t), n.query)
			wantRefusal(t, err, c.cause, c.says)
		})
	}
}

func wantRefusal(t *testing.T, err error, cause l2vpn.Cause, says string) {
	t.Helper()
	if refusal, ok := errors.AsType[*l2vpn.Refusal](err); !ok || refusal.Cause != cause || !strings.Contains(refusal.Message, says) {
		t.Errorf("got %#v, want %s saying %q", err, cause, says)
	}
}

func TestLooseLimitsAreReported(t *testing.T) {
	n := newChain()
	n.inner.Bandwidth = 1
	n.query.QoS = l2vpn.QoS{MinBandwidth: &l2vpn.Limit{Value: 2}, MaxDelay: &l2vpn.Limit{Value: 5}, MaxDomains: &l2vpn.Limit{Value: 1}}
	plan := n.plan(t)
	same(t, plan.Missed, []string{"min_bw is 2 Gbit/s, but the path has 1 free", "max_number_oxps is 1, but the path has 3 domains"})
	same(t, plan.Bandwidth, 0.0)
}

func TestSeedsSpreadTags(t *testing.T) {
	n := newChain()
	n.ask(vlan.Any, vlan.Tag(150))
	g, users, transits := n.graph(t), vlan.Set{}, vlan.Set{}
	for n.query.Seed = range uint64(200) {
		plan, err := path.Find(g, n.query)
		if err != nil {
			t.Fatal(err)
		}
		users.Merge(new(plan.Endpoints[0].VLAN.Set()))
		transits.Merge(new(plan.Circuits[0].Trunks[0].VLAN.Set()))
	}
	same(t, users.String()+" "+transits.String(), "2-65 4031-4094")
}

func TestTreeBacktracksToMeetDelay(t *testing.T) {
	n := newChain()
	// Direct links are the best branches, but only a star has every pair within 10 ms.
	hub, third := n.Domain("hub.example").Switch("hub"), n.Domain("d.example").Switch("d")
	n.inner.Remove()
	n.Connect(n.a1, n.c).Latency = 9
	n.Connect(n.a1, third).Latency = 9
	for _, s := range []*topotest.Switch{n.a1, n.c, third} {
		n.Connect(s, hub).Latency = 5
	}
	n.addEndpoint(third)
	n.query.QoS.MaxDelay = strict(10)
	plan := n.plan(t)
	same(t, plan.Domains(), []string{"a.example", "hub.example", "c.example", "d.example"})
	same(t, plan.Delay, 10.0)
}

func TestKeep(t *testing.T) {
	start := func(t *testing.T) (*chain, path.Plan) {
		n := newChain()
		n.ask(vlan.Any, vlan.Tag(150))
		n.query.Seed = 5
		old := n.plan(t)
		n.query.Keep, n.query.Seed = &old, 6
		return n, old
	}
	t.Run("a shorter path does not move it", func(t *testing.T) {
		n, old := start(t)
		n.Connect(n.a1, n.c)
		same(t, n.plan(t), old)
	})
	t.Run("a one-sided link does not move it", func(t *testing.T) {
		n, old := start(t)
		n.ab.Ports[0].NNI = ""
		same(t, n.plan(t), old)
	})
	t.Run("only the circuits at a lost link change", func(t *testing.T) {
		n, old := start(t)
		n.bc.Status = topology.Down
		spare := n.Connect(n.b, n.c)
		n.Connect(n.a1, n.a2)
		n.Connect(n.a2, n.b)
		plan := n.plan(t)
		same(t, plan.Circuits[0], old.Circuits[0])
		same(t, plan.Links(), []string{n.inner.ID, n.ab.ID, spare.ID})
	})
	t.Run("a user's tag is worth a longer path", func(t *testing.T) {
		n, old := start(t)
		n.rigid, n.inner.Status = []*topotest.Switch{n.a1}, topology.Down
		n.Connect(n.a1, n.c).SetVLANs(1000, 1000)
		n.Connect(n.a1, n.a2)
		same(t, n.plan(t).Endpoints, old.Endpoints)
	})
	t.Run("a new limit moves it", func(t *testing.T) {
		n, _ := start(t)
		direct := n.Connect(n.a1, n.c)
		n.query.QoS.MaxDomains = &l2vpn.Limit{Value: 2}
		same(t, n.plan(t).Links(), []string{direct.ID})
	})
}
