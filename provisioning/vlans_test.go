package provisioning

import (
	"slices"
	"strconv"
	"testing"

	"ddsd/internal/vlan"
)

func TestVLANKindsConflictWhereTheyOverlap(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		for held, answers := range map[string]map[string]int{
			"50":       {"50": 409, "51": 201, "45:50": 409, "40:49": 201, "untagged": 201, "all": 409, "any": 201},
			"50:55":    {"50": 409, "53": 409, "55": 409, "56": 201, "55:60": 409, "40:60": 409, "untagged": 201, "all": 409},
			"untagged": {"untagged": 409, "1": 201, "1:4000": 201, "all": 409},
			"all":      {"all": 409, "untagged": 409, "4094": 409, "50:55": 409, "any": 409},
		} {
			first := a.create(across(a, c, held))
			for asked, status := range answers {
				// Only one port is shared, and it is not in the home's domain.
				reply := b.post(endpoints(at(a.port("s2", "u2"), asked), at(c.port("s1", "u1"), asked)))
				if reply.status != status {
					t.Fatalf("%s beside %s: got %d %s, want %d", asked, held, reply.status, reply.body, status)
				}
				if status == 201 {
					w.wantStatus(reply.serviceID(), "up")
					w.want(b.delete(reply.serviceID()), 201)
				}
			}
			w.want(a.delete(first), 201)
		}
		w.wantEmpty()
	})
}

func TestAnyTakes1And4095Last(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, _, c := w.chain()
		a.port("s1", "u1").VLANs = [][2]int{{1, 2}, {4094, 4095}}
		w.start()
		var chosen []string
		for i := range 4 {
			chosen = append(chosen, w.wantStatus(w.nodes[i%3].create(across(a, c, "any")), "up").vlans()[0])
		}
		slices.Sort(chosen[:2])
		slices.Sort(chosen[2:])
		if !slices.Equal(chosen, []string{"2", "4094", "1", "4095"}) {
			t.Errorf("any chose %v", chosen)
		}
		w.want(c.post(across(a, c, "any")), 409, "no free VLAN")
	})
}

func TestWhatEachKindTakesOnTransitLinks(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		w.between(a, b, "s2").Remove()
		narrow := w.between(a, b, "s1")
		narrow.SetVLANs(700, 702)
		w.start()
		for _, kind := range []string{"untagged", "all", "4094"} {
			id := c.create(across(a, c, kind))
			vlans := w.configured(id)
			tag, _ := strconv.Atoi(vlans[narrow.Ports[0].ID])
			if tag < 700 || tag > 702 || vlans[narrow.Ports[1].ID] != strconv.Itoa(tag) || vlans[a.port("s1", "u1").ID] != kind {
				t.Errorf("%s is configured as %v", kind, vlans)
			}
			// It leaves the link's other tags to others.
			for range 2 {
				b.create(endpoints(at(a.port("s1", "u2"), "any"), at(b.port("s1", "u2"), "any")))
			}
			w.want(b.post(endpoints(at(a.port("s1", "u2"), "any"), at(b.port("s1", "u2"), "any"))), 412, "VLAN")
			w.deleteAll(a)
		}

		w.want(a.post(across(a, c, "10:12")), 412, "10:12")
		vlans := w.configured(a.create(across(a, c, "700:702")))
		for port, got := range vlans {
			if got != "700:702" {
				t.Errorf("the range is %s on %s", got, port)
			}
		}
		if len(vlans) != 6 {
			t.Errorf("the range is configured as %v", vlans)
		}
	})
}

func TestRangeTakesThePathThatHasItFree(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		w.wantPath(a.create(across(a, b, "10:20")), w.between(a, b, "s1"))
		id := c.create(endpoints(at(a.port("s1", "u2"), "20:30"), at(b.port("s1", "u2"), "20:30")))
		w.wantPath(id, w.between(a, b, "s2"))

		// The range moves as a whole.
		w.want(b.patch(id, endpoints(at(a.port("s1", "u2"), "25:40"), at(b.port("s1", "u2"), "25:40"))), 201)
		if got := w.configured(id)[w.between(a, b, "s2").Ports[1].ID]; got != "25:40" {
			t.Errorf("the link has %q", got)
		}
	})
}

func TestEndpointsOnOneSwitch(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		one, other := b.port("s1", "u1"), b.port("s1", "u2")
		for _, ends := range []string{endpoints(at(one, "10"), at(other, "20")), endpoints(at(one, "30"), at(one, "40"))} {
			id := a.create(ends, qosOf(strictly("max_number_oxps", 1), strictly("max_delay", 0)))
			w.wantPath(id)
			w.wantBuilt(id, b)
			w.want(c.call("GET", "/l2vpn/1.0/"+id, ""), 200, `"current_path":[]`)
		}
	})
}

func TestDriversLimitsAreAvoidedOrRefusedWith422(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		b.equipment.abilities.VLANs = []vlan.Kind{vlan.KindTag}
		_, round := w.detour(a, c)
		w.start()
		w.wantPath(a.create(across(a, c, "10:20")), round...)
		w.wantStatus(a.create(across(a, c, "untagged")), "up")
		w.want(c.post(across(a, b, "30:40")), 422, "b.example", "30:40")
		round[0].Remove()
		w.publish()
		w.want(c.post(across(a, c, "30:40")), 422, "b.example")
	})
}
