package provisioning

import (
	"encoding/json"
	"slices"
	"testing"
	"time"

	"ddsd/provisioning/internal/topology"
)

func TestLabelsChangeWithoutTouchingACircuit(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		id := a.create(across(a, c, "any"), `"description": "first"`, addresses(1))
		was, before := w.wantStatus(id, "up"), w.changeCounts()
		for i, change := range [][2]string{
			{`"name": "second"`, `"name": "second", "description": "first", ` + addresses(1)},
			{`"description": "third"`, `"name": "second", "description": "third"`},
			{addresses(2), addresses(2)},
			{`"notifications": [], "description": null`, `"name": "second", "notifications": null, "description": null`},
			{qosOf(preferably("min_bw", 5)), `"qos_metrics": {"min_bw": {"value": 5, "strict": false}}`},
			{across(a, c, "any"), `"status": "up"`},
		} {
			w.want(w.nodes[i%3].patch(id, change[0]), 201)
			for _, n := range w.nodes {
				w.wantMembers(n.members("/l2vpn/1.0/"+id, id), change[1])
			}
		}
		w.wantAltered(before)
		if now := w.wantStatus(id, "up"); !slices.Equal(now.vlans(), was.vlans()) {
			t.Errorf("the tags went from %v to %v", was.vlans(), now.vlans())
		}

		// Nor does a name need the domains to answer.
		c.kill()
		w.want(b.patch(id, `"name": "fourth"`), 201)
		w.wantStatus(id, "up")
	})
}

func TestServiceSentBackAsItWasReadIsUnchanged(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		id := a.create(across(a, c, "any"), qosOf(preferably("max_number_oxps", 1)), during(stamp(0), stamp(time.Hour)), addresses(1))
		// It is down, so that anything that needed a new plan would be refused.
		w.setLinks(topology.Down, w.between(b, c, "s1"), w.between(b, c, "s2"))
		w.wantStatus(id, "down")
		unchanged := w.stillness(id)
		w.want(b.patch(id), 201)
		for _, path := range []string{"/l2vpn/1.0/" + id, "/SDX-Controller/l2vpn/1.0/" + id} {
			w.want(b.call("PATCH", path, string(must(json.Marshal(c.members(path, id))))), 201)
		}
		unchanged()
	})
}

func TestSegmentsThatDoNotChangeStayInPlace(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		near := at(a.port("s1", "u1"), "any")
		id := b.create(endpoints(near, at(c.port("s1", "u1"), "100")))
		was := w.wantStatus(id, "up")
		for _, far := range []string{at(c.port("s1", "u1"), "200"), at(c.port("s1", "u2"), "untagged"), at(c.port("s2", "u1"), "300")} {
			before := w.changeCounts()
			w.want(a.patch(id, endpoints(near, far)), 201)
			w.wantAltered(before, c)
		}
		now := w.wantStatus(id, "up")
		if now.vlans()[0] != was.vlans()[0] || now.vlans()[1] != "300" || !slices.Equal(now.CircuitIDs["b.example"], was.CircuitIDs["b.example"]) {
			t.Errorf("it went from %+v to %+v", was, now)
		}
		// What it left is free at once, and a domain that it leaves has nothing.
		w.wantStatus(c.create(endpoints(at(c.port("s1", "u1"), "100"), at(c.port("s1", "u2"), "untagged"))), "up")
		before := w.changeCounts()
		w.want(c.patch(id, endpoints(near, at(b.port("s1", "u1"), "100"))), 201)
		w.wantAltered(before, b, c)
		w.wantBuilt(id, a, b)
	})
}

func TestDisablingRemovesCircuitsAndKeepsEndpoints(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		id := a.create(across(a, c, "any"))
		tags := w.wantStatus(id, "up").vlans()
		w.want(c.patch(id, `"state": "disabled"`), 201)
		if s := w.wantStatus(id, "down", "disabled"); s.State != "disabled" || len(s.CircuitIDs) > 0 {
			t.Errorf("got %+v", s)
		}
		w.wantBuilt(id)
		w.asleep(time.Hour)
		w.wantBuilt(id)
		w.want(b.post(across(a, b, tags[0])), 409)

		// It comes back with its tags, though its old path has failed meanwhile.
		w.setLinks(topology.Down, w.between(a, b, "s1"))
		w.want(b.patch(id, `"state": "enabled"`), 201)
		if s := w.wantStatus(id, "up"); s.State != "enabled" || !slices.Equal(s.vlans(), tags) || s.Path[0] != w.between(a, b, "s2").ID {
			t.Errorf("got %+v, want vlans %v", s, tags)
		}

		// A disabled service can be moved, and still builds nothing.
		w.want(b.patch(id, `"state": "disabled"`, across(a, b, "500")), 201)
		w.wantStatus(id, "down", "disabled")
		w.wantBuilt(id)
		w.want(c.post(across(a, c, "500")), 409)
		w.wantStatus(c.create(across(a, c, tags[0])), "up")
		w.want(b.patch(id, `"state": "enabled"`), 201)
		w.wantStatus(id, "up")
		w.wantBuilt(id, a, b)
	})
}

func TestChangeThatCannotBeAnsweredGets503(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		id := a.create(across(a, c, "100"))
		unchanged := w.stillness(id)
		w.isolate(c, true)
		w.want(b.patch(id, across(a, c, "200")), 503, "c.example")
		w.want(c.patch(id, `"name": "late"`), 503, a.nsa)
		w.want(c.delete(id), 503, a.nsa)
		w.isolate(c, false)
		w.pass(3 * time.Second)
		unchanged()
		w.wantStatus(b.create(across(a, c, "200")), "up")
	})
}
