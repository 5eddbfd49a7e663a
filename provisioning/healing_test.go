package provisioning

import (
	"errors"
	"slices"
	"testing"
	"time"

	"ddsd/provisioning/internal/topology"
	"ddsd/provisioning/internal/topology/topotest"
)

// A mishap changes a link or its equipment, and returns what mends it.
type mishap struct {
	name string
	// status is that of a service with no way round.
	status string
	strike func(w *world, link *topotest.Link) (mend func())
}

// altered sets a field, and returns what puts it back.
func altered[T any](field *T, value T) (restore func()) {
	old := *field
	*field = value
	return func() { *field = old }
}

var linkMishaps = []mishap{
	{"link down", "down", func(_ *world, l *topotest.Link) func() { return altered(&l.Status, topology.Down) }},
	{"port down", "down", func(_ *world, l *topotest.Link) func() { return altered(&l.Ports[1].Status, topology.Down) }},
	{"port disabled", "down", func(_ *world, l *topotest.Link) func() { return altered(&l.Ports[0].State, topology.Disabled) }},
	{"maintenance", "maintenance", func(_ *world, l *topotest.Link) func() { return altered(&l.Ports[0].State, topology.Maintenance) }},
	{"range emptied", "error", func(_ *world, l *topotest.Link) func() { return altered(&l.Ports[1].VLANs, nil) }},
	{"link removed", "down", func(w *world, l *topotest.Link) func() {
		l.Remove()
		return func() { w.topo.ConnectPorts(l.Ports[0], l.Ports[1]) }
	}},
}

// Each mishap strikes the service's link, and then the only other one.
func TestServiceIsReroutedGoesDownAndComesBack(t *testing.T) {
	t.Parallel()
	for _, m := range linkMishaps {
		t.Run(m.name, func(t *testing.T) {
			t.Parallel()
			inWorld(t, func(w *world) {
				a, b, c := w.running()
				first, second := w.between(a, b, "s1"), w.between(a, b, "s2")
				id := c.create(across(a, b, "any"))
				tags := w.wantPath(id, first).vlans()

				mendFirst := m.strike(w, first)
				w.publish()
				w.wantPath(id, second)
				mendSecond := m.strike(w, second)
				w.publish()
				w.wantStatus(id, m.status, "no other path")
				w.want(a.post(across(a, b, "3000")), 412)

				mendSecond()
				w.publish()
				w.wantPath(id, second)
				// The shorter path's return is no reason to move.
				unchanged := w.stillness(id)
				mendFirst()
				w.publish()
				w.pass(6 * time.Second)
				unchanged()
				if now := a.get(id).vlans(); !slices.Equal(now, tags) {
					t.Errorf("the tags went from %v to %v", tags, now)
				}
				w.deleteAll(b)
				w.wantEmpty()
			})
		})
	}
}

func TestInternalFaultsAreBypassedThroughOtherDomains(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		id := c.create(endpoints(at(a.port("s1", "u1"), "10"), at(a.port("s2", "u1"), "20")))
		w.inside(a).Status = topology.Down
		w.publish()
		w.wantPath(id, w.between(a, b, "s1"), w.between(a, b, "s2"))
		w.wantBuilt(id, a, b)

		// It comes back on whichever path returns, here not its last.
		b.domain.Switch("s2").Status = topology.Down
		w.publish()
		w.wantStatus(id, "down", b.domain.Switch("s2").ID)
		w.inside(a).Status = topology.Up
		w.publish()
		w.wantPath(id)
		w.wantBuilt(id, a)
	})
}

func TestEndpointFaultsLeaveTheCircuitsInPlace(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		port, id := c.port("s1", "u1"), a.create(across(a, c, "100"))
		for _, fault := range []struct {
			strike       func() (mend func())
			status, what string
			newRequest   int
		}{
			{func() func() { return altered(&port.Status, topology.Down) }, "down", port.ID, 412},
			{func() func() { return altered(&port.State, topology.Maintenance) }, "maintenance", port.ID, 412},
			{func() func() { return altered(&port.Switch.Status, topology.Down) }, "down", port.Switch.ID, 412},
			{func() func() { return altered(&port.VLANs, [][2]int{{1, 99}}) }, "error", "no longer offers VLAN 100", 400},
			{func() func() { return altered(&port.Switch.Ports, port.Switch.Ports[1:]) }, "down", "no longer in the topology", 400},
		} {
			record, before, request := b.record(id), w.changeCounts(), across(a, c, "200")
			mend := fault.strike()
			w.publish()
			w.wantStatus(id, fault.status, fault.what)
			w.want(b.post(request), fault.newRequest, "endpoints[1]")
			mend()
			w.publish()
			w.wantAltered(before)
			if now := b.record(id); now != record {
				t.Errorf("it went from %s to %s", record, now)
			}
		}
	})
}

func TestHarmlessChangesLeaveAServiceAlone(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		port, link := c.port("s1", "u1"), w.between(a, b, "s1")
		port.VLANs = [][2]int{{100, 199}}
		w.start()
		id := a.create(across(a, c, "100"), qosOf(strictly("max_delay", 5), strictly("min_bw", 10)))
		unchanged := w.stillness(id)
		for _, change := range []func(){
			func() {
				c.port("s1", "u2").Status, w.between(b, c, "s2").Ports[0].Status = topology.Down, topology.Down
			},
			func() { c.port("s1", "u2").Status, w.between(b, c, "s2").Ports[0].Status = topology.Up, topology.Up },
			func() { port.VLANs = [][2]int{{1, 299}} },
			func() { port.VLANs = [][2]int{{1, 6000}} },
			func() { w.topo.Connect(a.domain.Switch("s1"), c.domain.Switch("s1")) },
			func() { w.between(b, c, "s1").Latency, w.between(b, c, "s1").Residual = 50, 1 },
			func() { link.Ports[1].NNI = "" },
		} {
			change()
			w.publish()
			unchanged()
		}
		if shown := c.merged().link(link.ID); shown.Status != "error" {
			t.Errorf("a link named from one side is %+v", shown)
		}
		link.Ports[0].NNI = ""
		w.publish()
		if s := w.wantStatus(id, "up"); slices.Contains(s.Path, link.ID) || c.merged().link(link.ID).ID != "" {
			t.Errorf("a link named from neither side is still there: %v", s.Path)
		}
	})
}

func TestTransitRangeThatShrinksIsLeft(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, _ := w.chain()
		link := w.between(a, b, "s1")
		link.SetVLANs(100, 100)
		w.start()
		id := a.create(across(a, b, "10"))
		link.Ports[1].VLANs = [][2]int{{200, 300}}
		w.publish()
		w.wantPath(id, w.between(a, b, "s2"))
	})
}

func TestDownServiceTakesAVLANThatIsFreed(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		spare := w.between(a, b, "s2")
		spare.SetVLANs(7, 7)
		w.start()
		id := c.create(across(a, b, "10"))
		rival := b.create(endpoints(at(a.port("s2", "u1"), "10"), at(b.port("s2", "u1"), "10")))
		w.setLinks(topology.Down, w.between(a, b, "s1"))
		w.wantStatus(id, "down", "VLAN")
		w.want(a.delete(rival), 201)
		w.pass(5 * time.Second)
		w.wantPath(id, spare)
	})
}

func TestFailedBuildIsRolledBackAndRecovers(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		b.equipment.with(func(e *equipment) { e.buildError = errors.New("the flow table is full") })
		kept, deleted := a.create(across(a, c, "100")), a.create(across(a, c, "200"))
		w.pass(5 * time.Second)
		for _, id := range []string{kept, deleted} {
			w.wantStatus(id, "error", "b.example", "the flow table is full")
			w.wantBuilt(id)
		}
		w.want(c.post(across(a, c, "100")), 409)
		w.want(c.delete(deleted), 201)

		b.equipment.with(func(e *equipment) { e.buildError = nil })
		w.pass(30 * time.Second)
		w.wantStatus(kept, "up")
		w.wantBuilt(kept, a, b, c)
		w.wantBuilt(deleted)
	})
}

func TestFlappingLinkIsDamped(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		w.between(a, b, "s2").Remove()
		w.start()
		link, id := w.between(a, b, "s1"), c.create(across(a, b, "100"))
		before := w.changeCounts()
		for range 2 {
			w.setLinks(topology.Down, link)
			w.wantStatus(id, "down")
			w.setLinks(topology.Up, link)
			w.wantStatus(id, "up")
		}
		w.setLinks(topology.Down, link)
		events := len(a.events(id))
		for range 3 {
			w.setLinks(topology.Up, link)
			w.wantStatus(id, "down", "flapping")
			w.pass(time.Second)
			w.setLinks(topology.Down, link)
		}
		if now := len(a.events(id)); now != events {
			t.Errorf("flapping took the history from %d events to %d", events, now)
		}
		w.setLinks(topology.Up, link)
		w.pass(39 * time.Second)
		w.wantStatus(id, "down", "flapping")
		w.pass(time.Second)
		w.wantStatus(id, "up")
		w.wantAltered(before)
	})
}

func TestExpiredTopologyMeansUnknown(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		c.opts.DocumentLifetime = 20 * time.Second
		w.start()
		healthy := a.create(across(a, c, "100"))
		broken := a.create(endpoints(at(a.port("s1", "u1"), "200"), at(c.port("s1", "u2"), "200")))
		c.port("s1", "u2").Status = topology.Down
		w.publish()
		before := w.changeCounts()
		c.kill()
		w.pass(25 * time.Second)

		if a.merged().port(c.port("s1", "u1").ID).ID != "" {
			t.Fatal("the topology has not expired")
		}
		w.wantStatus(healthy, "up")
		w.wantStatus(broken, "down")
		w.want(b.post(across(a, c, "300")), 400, "endpoints[1].port_id")
		w.want(b.call("GET", "/SDX-Controller/topology/domain", ""), 200, `"b.example":"UP"`)
		c.port("s1", "u2").Status = topology.Up
		w.start()
		w.wantStatus(broken, "up")
		w.wantAltered(before)
	})
}

func TestHomeHealsWhatBrokeWhileItWasDown(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		id := c.create(across(a, b, "100"))
		c.kill()
		w.setLinks(topology.Down, w.between(a, b, "s1"))
		w.start()
		w.wantPath(id, w.between(a, b, "s2"))
	})
}
