package provisioning

import (
	"fmt"
	"testing"
	"time"

	"ddsd/provisioning/internal/topology"
)

// passTo moves the clock to just before or after a stamp.
func (w *world) passTo(stamp string, offset time.Duration) {
	w.pass(time.Until(must(time.Parse(time.RFC3339, stamp))) + offset)
}

func TestScheduleStartsAndEndsOnTime(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		start, end := stamp(10*time.Second), stamp(20*time.Second)
		id := b.create(across(a, c, "100"), during(start, end))
		w.passTo(start, -time.Millisecond)
		w.wantStatus(id, "under provisioning", start)
		w.wantBuilt(id)
		w.passTo(start, 0)
		w.wantStatus(id, "up")
		w.passTo(end, -time.Millisecond)
		w.wantBuilt(id, a, b, c)
		w.passTo(end, 0)
		w.wantEmpty()
		for _, n := range w.nodes {
			w.want(n.call("GET", "/l2vpn/1.0/"+id, ""), 404)
			w.wantMembers(n.members("/l2vpn/1.0/archived", id), fmt.Sprintf(`"status": "down", "state": "disabled", "archived_date": %q, "last_modified": %[1]q`, end))
		}
	})
}

func TestOneVLANIsSoldForSeparateWindows(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		w.between(a, b, "s2").Remove()
		w.between(a, b, "s1").SetVLANs(7, 7)
		w.start()
		ends, whole := across(a, c, "100"), strictBandwidth(100)
		t1, t2, t3, t4 := stamp(10*time.Second), stamp(15*time.Second), stamp(20*time.Second), stamp(25*time.Second)
		second := a.create(ends, whole, during(t2, t3))
		first := c.create(ends, whole, during(t1, t2))
		for _, overlapping := range []string{during("", ""), during("", t2), during(t2, t4), during(t1, t4)} {
			w.want(b.post(ends, overlapping), 409)
		}
		w.want(b.patch(first, during(t1, t3)), 409)
		third := b.create(ends, whole, during(t4, ""))

		w.passTo(t1, 0)
		w.wantStatus(first, "up")
		w.wantBuilt(second)
		w.passTo(t2, 0)
		w.wantStatus(second, "up")
		w.wantBuilt(first)
		w.passTo(t4, 0)
		w.wantStatus(third, "up")
		w.wantIDs(a.call("GET", "/l2vpn/1.0/archived", ""), first, second)
		w.deleteAll(a)
		w.wantEmpty()
	})
}

func TestRestartCatchesUpWithMissedTimes(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		started := a.create(across(a, c, "100"), during(stamp(time.Hour), ""))
		ended := b.create(across(a, c, "200"), during("", stamp(time.Hour)))
		skipped := c.create(across(a, c, "300"), during(stamp(time.Hour), stamp(2*time.Hour)))
		soon := stamp(3*time.Hour + 10*time.Second)
		later := c.create(across(a, c, "400"), during(soon, ""))
		before := w.changeCounts()
		w.asleep(3 * time.Hour)

		w.wantStatus(started, "up")
		w.wantIDs(a.call("GET", "/l2vpn/1.0/archived", ""), ended, skipped)
		w.wantBuilt(ended)
		// One circuit is built and one removed; the window that was missed never is.
		if after := w.changeCounts(); after["b"] != before["b"]+2 {
			t.Errorf("the equipment's changes went from %v to %v", before, after)
		}
		w.wantStatus(later, "under provisioning", soon)
		w.passTo(soon, 0)
		w.wantStatus(later, "up")
	})
}

func TestDomainsKeepTheScheduleWithoutTheHome(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		start, end := stamp(5*time.Second), stamp(10*time.Second)
		id := c.create(across(a, b, "100"), during(start, end))
		c.kill()
		w.passTo(start, 0)
		w.wantBuilt(id, a, b)
		w.passTo(end, 0)
		w.wantEmpty()
		w.start()
		w.wantIDs(a.call("GET", "/l2vpn/1.0/archived", ""), id)
	})
}

func TestSchedulesCanBeChanged(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		start := stamp(time.Hour)
		id := a.create(across(a, c, "100"), during(start, ""))
		w.want(b.patch(id, `"scheduling": {"end_time": "`+stamp(time.Minute)+`"}`), 400, "end_time")
		w.want(b.patch(id, `"scheduling": {"end_time": "`+stamp(2*time.Hour)+`"}`), 201)
		w.wantStatus(id, "under provisioning", start)

		// A start that has long passed may be sent again, but not be set.
		w.asleep(90 * time.Minute)
		w.wantStatus(id, "up")
		before, end := w.changeCounts(), stamp(5*time.Second)
		w.want(c.patch(id, during(stamp(-10*time.Minute), end)), 411, "start_time")
		w.want(c.patch(id, during(start, end)), 201)
		w.want(c.patch(id, `"scheduling": {}`), 201)
		w.passTo(end, time.Second)
		w.wantStatus(id, "up")
		w.wantAltered(before)

		// A later start takes the circuits down until then.
		start, end = stamp(5*time.Second), stamp(10*time.Second)
		w.want(b.patch(id, during(start, end)), 201)
		w.wantStatus(id, "under provisioning", start)
		w.wantBuilt(id)
		w.passTo(start, 0)
		w.wantStatus(id, "up")
		w.passTo(end, 0)
		w.wantEmpty()
	})
}

func TestNewScheduleKeepsTheTagsOfARunningService(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		end := stamp(time.Hour)
		id := a.create(across(a, c, "any"), during("", end))
		tag := w.wantStatus(id, "up").vlans()[1]
		b.create(endpoints(at(c.port("s1", "u1"), tag), at(c.port("s1", "u2"), "100")), during(end, ""))
		unchanged := w.stillness(id)
		w.want(c.patch(id, during("", stamp(2*time.Hour))), 409, "endpoints[1]", "vlan "+tag)
		unchanged()
	})
}

func TestFutureServiceIsHealedAndStaysDisabled(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, _ := w.running()
		start, end := stamp(5*time.Second), stamp(10*time.Second)
		healed, disabled := a.create(across(a, b, "100"), during(start, "")), a.create(across(a, b, "200"), during(start, end))
		w.want(b.patch(disabled, `"state": "disabled"`), 201)
		w.setLinks(topology.Down, w.between(a, b, "s1"))
		w.passTo(start, 0)
		w.wantPath(healed, w.between(a, b, "s2"))
		w.wantBuilt(disabled)
		w.passTo(end, 0)
		w.wantIDs(b.call("GET", "/l2vpn/1.0/archived", ""), disabled)
	})
}
