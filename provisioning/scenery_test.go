package provisioning

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"ddsd/provisioning/internal/topology"
	"ddsd/provisioning/internal/topology/topotest"
)

// This file has what the tests of the L2VPN service share.

// unknownService is well formed, and nobody's.
const unknownService = "0b9f6c1e-7a52-4c3d-8e10-5d2f4a6b7c89"

// between returns the chain's link that joins two domains' switches of one name.
func (w *world) between(a, b *node, switchName string) *topotest.Link {
	return w.joining(a.domain.Switch(switchName), b.domain.Switch(switchName))
}

// inside returns the chain's link within a domain.
func (w *world) inside(n *node) *topotest.Link {
	return w.joining(n.domain.Switch("s1"), n.domain.Switch("s2"))
}

func (w *world) joining(a, b *topotest.Switch) *topotest.Link {
	return w.topo.Links[slices.IndexFunc(w.topo.Links, func(l *topotest.Link) bool {
		return l.Ports[0].Switch == a && l.Ports[1].Switch == b
	})]
}

// detour adds a domain d beside the chain's b, linked to s2 of a and of c.
func (w *world) detour(a, c *node) (d *node, links []*topotest.Link) {
	d = w.owner("d")
	w.peer(a, d)
	hub := d.domain.Switch("s1")
	return d, []*topotest.Link{w.topo.Connect(a.domain.Switch("s2"), hub), w.topo.Connect(hub, c.domain.Switch("s2"))}
}

// setLinks gives one port of each link the status, and publishes that.
func (w *world) setLinks(status topology.Status, links ...*topotest.Link) {
	for _, link := range links {
		link.Ports[0].Status = status
	}
	w.publish()
}

// asleep has every node down for a while, which costs no real time.
func (w *world) asleep(d time.Duration) {
	w.stop()
	w.pass(d)
	w.start()
}

// stamp is the time that far from now, as the standard spells it.
func stamp(ahead time.Duration) string { return time.Now().Add(ahead).UTC().Format(time.RFC3339) }

// during is the scheduling attribute.
func during(start, end string) string {
	return fmt.Sprintf(`"scheduling": {"start_time": %q, "end_time": %q}`, start, end)
}

// qosOf is the qos_metrics attribute, of strictly and preferably.
func qosOf(limits ...string) string { return `"qos_metrics": {` + strings.Join(limits, ", ") + `}` }

func strictly(metric string, value int) string {
	return fmt.Sprintf(`%q: {"value": %d, "strict": true}`, metric, value)
}

func preferably(metric string, value int) string {
	return fmt.Sprintf(`%q: {"value": %d}`, metric, value)
}

// record is a service's whole body, as text.
func (n *node) record(id string) string {
	n.world.t.Helper()
	n.world.settle()
	return n.world.want(n.call("GET", "/l2vpn/1.0/"+id, ""), 200).body
}

// stillness notes a service's body, its history and the equipment, and returns
// a check that none of them has changed on any node.
func (w *world) stillness(id string) (check func()) {
	look := func() map[string]string {
		w.settle()
		seen := map[string]string{"equipment": fmt.Sprint(w.changeCounts())}
		for _, n := range w.nodes {
			seen[n.host] = n.record(id) + n.call("GET", "/l2vpn/1.0/"+id+"/history", "").body
		}
		return seen
	}
	before := look()
	return func() {
		w.t.Helper()
		for what, after := range look() {
			if after != before[what] {
				w.t.Fatalf("%s changed from\n%s\nto\n%s", what, before[what], after)
			}
		}
	}
}

// wantAltered checks whose equipment has been altered since the counts were taken.
func (w *world) wantAltered(before map[string]int, want ...*node) {
	w.t.Helper()
	w.settle()
	after := w.changeCounts()
	for _, n := range w.nodes {
		if (after[n.host] != before[n.host]) != slices.Contains(want, n) {
			w.t.Fatalf("the equipment's changes went from %v to %v", before, after)
		}
	}
}

// wantPath checks that the service is up on every node, over these inter-domain links.
func (w *world) wantPath(id string, links ...*topotest.Link) shown {
	w.t.Helper()
	var want []string
	for _, link := range links {
		want = append(want, link.ID)
	}
	s := w.wantStatus(id, "up")
	if !slices.Equal(s.Path, want) {
		w.t.Fatalf("the path is %v, want %v", s.Path, want)
	}
	return s
}

func (s shown) vlans() (vlans []string) {
	for _, e := range s.Endpoints {
		vlans = append(vlans, e.VLAN)
	}
	return vlans
}

// configured returns the VLAN that the service has on each port of the equipment.
func (w *world) configured(id string) map[string]string {
	w.settle()
	vlans := map[string]string{}
	for _, n := range w.nodes {
		if n.equipment == nil {
			continue
		}
		for _, circuit := range n.equipment.standing()[id] {
			for _, end := range circuit.Ends {
				vlans[end.Port] = end.VLAN.String()
			}
		}
	}
	return vlans
}

// wantIDs checks that a list has exactly these services.
func (w *world) wantIDs(a answer, ids ...string) {
	w.t.Helper()
	listed := slices.Sorted(maps.Keys(decode[map[string]struct{}](w.want(a, 200))))
	if !slices.Equal(listed, slices.Sorted(slices.Values(ids))) {
		w.t.Fatalf("the list has %v, want %v", listed, ids)
	}
}
