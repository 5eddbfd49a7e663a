package path_test

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/path"
	"ddsd/provisioning/internal/topology"
	"ddsd/provisioning/internal/topology/topotest"
)

// dice draws evenly. Rapid's own numbers lean towards small ones, which would
// make most networks trivial.
type dice struct{ t *rapid.T }

func (d dice) roll(sides int) int {
	n := 0
	for range 6 {
		if n *= 2; rapid.Bool().Draw(d.t, "bit") {
			n++
		}
	}
	return n * sides / 64
}

func (d dice) oneIn(n int) bool { return d.roll(n) == n-1 }

func (d dice) tags() (ranges [][2]int) {
	if !d.oneIn(2) {
		return [][2]int{{1, topTag}}
	}
	for range 1 + d.roll(2) {
		first := 1 + d.roll(topTag)
		ranges = append(ranges, [2]int{first, min(topTag, first+d.roll(3))})
	}
	return ranges
}

func (d dice) limit(least, choices int) *l2vpn.Limit {
	if d.oneIn(2) {
		return nil
	}
	return &l2vpn.Limit{Value: float64(least + d.roll(choices)), Strict: d.oneIn(2)}
}

// network returns a random graph, and the ports on it that may be endpoints.
func (d dice) network() (*topology.Graph, []string) {
	net := topotest.New()
	var switches []*topotest.Switch
	var ports []string
	domains := 1 + d.roll(4)
	for i := range 3 + d.roll(4) {
		domain := net.Domain(fmt.Sprintf("d%d.example.org", d.roll(domains)))
		domain.Multipoint = true
		s := domain.Switch(fmt.Sprint("s", i))
		user := s.Port("user")
		user.VLANs, user.Type = d.tags(), []string{"100GE", "10GE", "Other", "1GE"}[d.roll(7)/2]
		switches, ports = append(switches, s), append(ports, user.ID, user.ID)
	}
	for i := range len(switches) + d.roll(5) {
		a := i % len(switches)
		link := net.Connect(switches[a], switches[(a+1+d.roll(len(switches)-1))%len(switches)])
		link.Latency, link.Bandwidth, link.Residual = float64(d.roll(5)), float64(4+2*d.roll(4)), float64(100-50*d.roll(2))
		link.Ports[0].VLANs, link.Ports[1].MultipointVLANs = d.tags(), d.tags()
		if d.oneIn(16) {
			link.Status = topology.Down
		}
		if link.Ports[0].NNI == link.ID {
			ports = append(ports, link.Ports[0].ID)
		}
	}
	parsed := net.Parse(d.t)
	for at, domain := range parsed {
		for i := range domain.Nodes {
			domain.Nodes[i].Swaps = d.oneIn(2)
		}
		parsed[at] = domain.Packed()
	}
	return topology.Join(parsed), ports
}

func (d dice) query(g *topology.Graph, ports []string, endpoints int) path.Query {
	q := path.Query{Seed: uint64(d.roll(3)), QoS: l2vpn.QoS{MinBandwidth: d.limit(0, 5), MaxDelay: d.limit(0, 9), MaxDomains: d.limit(1, 3)}}
	shared := []vlan.Spec{vlan.All, vlan.Range(2, 3), {}}[min(d.roll(8), 2)]
	for range endpoints {
		port := ports[d.roll(len(ports))]
		offered := slices.Collect(g.Port(port).VLANs(endpoints > 2).Tags())
		own := []vlan.Spec{vlan.Untagged, vlan.Any, vlan.Any, vlan.Tag(offered[d.roll(len(offered))])}[min(d.roll(6), 3)]
		q.Endpoints = append(q.Endpoints, l2vpn.Endpoint{Port: port, VLAN: cmp.Or(shared, own)})
	}
	taken, booked := map[string]vlan.Set{}, map[string]float64{}
	for _, link := range g.Links() {
		booked[link.ID] = float64(d.roll(2))
		ports = append(ports, link.Ports[1])
	}
	for range d.roll(5) {
		first := 1 + d.roll(topTag)
		taken[ports[d.roll(len(ports))]] = vlan.Between(first, first+d.roll(4))
	}
	q.Taken = func(port string) vlan.Set { return taken[port] }
	q.Booked = func(link string) float64 { return booked[link] }
	if avoided := g.Links()[0]; d.oneIn(4) {
		q.AvoidLink = func(link *topology.Link) bool { return link == avoided }
	}
	if barred := g.Domains()[0].Name; d.oneIn(4) && !slices.ContainsFunc(q.Endpoints, func(e l2vpn.Endpoint) bool { return g.Port(e.Port).Domain == barred }) {
		q.Carries = func(domain string) bool { return domain != barred }
	}
	return q
}

// checkRefusal wants the cause that brute force gives.
func checkRefusal(t *rapid.T, o oracle, err error) {
	refusal, ok := errors.AsType[*l2vpn.Refusal](err)
	if !ok {
		t.Fatalf("%v is not a refusal", err)
	}
	want := l2vpn.NoPath
	for _, s := range o.everyTree() {
		if strict, _ := o.missed(s); strict == 0 {
			want = ""
			break
		}
		want = l2vpn.QoSUnmet
	}
	if slices.ContainsFunc(o.Endpoints, func(e l2vpn.Endpoint) bool { return e.VLAN == vlan.Any }) && !o.endpointsFit() {
		want = l2vpn.Conflict
	}
	for i, e := range o.Endpoints {
		overlaps := func(other l2vpn.Endpoint) bool { return other.Port == e.Port && other.VLAN.Overlaps(e.VLAN) }
		if !o.Port(e.Port).Offers(e.VLAN, o.multipoint()) || slices.ContainsFunc(o.Endpoints[:i], overlaps) {
			want = l2vpn.Invalid
		}
	}
	if refusal.Cause != want {
		t.Fatalf("refused as %s (%v), but brute force says %q", refusal.Cause, err, want)
	}
}

// endpointsFit reports whether each port has a free tag for each any on it.
func (o oracle) endpointsFit() bool {
	for _, e := range o.Endpoints {
		spare := o.choices(vlan.Any, e.Port)
		wanted := 0
		for _, other := range o.Endpoints {
			if other.Port == e.Port && other.VLAN == vlan.Any {
				wanted++
			} else if other.Port == e.Port {
				spare = slices.DeleteFunc(spare, func(u []use) bool { return u[0].vlan == other.VLAN })
			}
		}
		if len(spare) < wanted {
			return false
		}
	}
	return true
}

func checkAgainstBruteForce(t *rapid.T, endpoints int) {
	d := dice{t}
	g, ports := d.network()
	o := oracle{g, d.query(g, ports, endpoints)}
	plan, err := path.Find(g, o.Query)
	if err != nil {
		checkRefusal(t, o, err)
		return
	}
	got, err := o.validate(plan)
	if err != nil {
		t.Fatalf("%v\n%+v", err, plan)
	}
	for _, s := range o.everyTree() {
		strict, loose := o.missed(s)
		shorter := cmp.Or(cmp.Compare(s.interDomain, got.interDomain), cmp.Compare(s.links, got.links), cmp.Compare(s.delay, got.delay)) < 0
		if strict == 0 && (loose < len(plan.Missed) || endpoints == 2 && s.met == got.met && shorter) {
			t.Fatalf("the plan scores %+v, but brute force found %+v", got, s)
		}
	}
	if fault := path.Assess(g, plan); fault != nil {
		t.Fatalf("a new plan has the fault %+v", fault)
	}
	kept := o.Query
	kept.Keep, kept.Seed = &plan, 99
	if again, err := path.Find(g, kept); err != nil || !reflect.DeepEqual(again, plan) {
		t.Fatalf("keeping\n%+v gave\n%+v, %v", plan, again, err)
	}
	checkReroute(t, d, oracle{g, kept}, plan)
}

// checkReroute loses one link of a kept plan.
func checkReroute(t *rapid.T, d dice, o oracle, plan path.Plan) {
	if len(plan.Links()) == 0 {
		return
	}
	lost := plan.Links()[d.roll(len(plan.Links()))]
	o.AvoidLink = func(link *topology.Link) bool { return link.ID == lost }
	moved, err := path.Find(o.Graph, o.Query)
	if err != nil {
		checkRefusal(t, o, err)
	} else if _, err := o.validate(moved); err != nil {
		t.Fatalf("after losing %s: %v\n%+v", lost, err, moved)
	}
}

func TestPathsMatchBruteForce(t *testing.T) {
	// The subtler mistakes show on about one network in 200, so one round is too few.
	for range 4 {
		rapid.Check(t, func(t *rapid.T) { checkAgainstBruteForce(t, 2) })
	}
}

func TestTreesMatchBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { checkAgainstBruteForce(t, 3+dice{t}.roll(2)) })
}
