package provisioning

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"ddsd/provisioning/internal/topology"
)

type shownEvent struct {
	Number                     int
	Time, Actor, Event, Detail string
	Changes                    []shownChange
}

type shownChange struct{ Attribute, From, To string }

func (n *node) events(id string) []shownEvent {
	n.world.t.Helper()
	n.world.settle()
	return decode[struct{ History []shownEvent }](n.world.want(n.call("GET", "/l2vpn/1.0/"+id+"/history", ""), 200)).History
}

func TestHistorySaysWhoWhenAndWhat(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		first, second := w.between(a, b, "s1"), w.between(a, b, "s2")
		next := func() string {
			w.pass(time.Second)
			return stamp(0)
		}
		created := next()
		id := w.want(a.call("POST", "/l2vpn/1.0", order(across(a, b, "100")), userHeader, "lab"), 201).serviceID()
		changed := next()
		w.want(c.call("PATCH", "/l2vpn/1.0/"+id, `{"name": "renamed"}`, userHeader, "lab"), 201)
		failed := next()
		w.setLinks(topology.Down, first)
		deleted := next()
		w.want(b.delete(id), 201)

		ends := fmt.Sprintf("%s vlan 100, %s vlan 100", a.port("s1", "u1").ID, b.port("s1", "u1").ID)
		want := []shownEvent{
			{0, created, "lab", "created", "", []shownChange{{"name", "", "test"}, {"endpoints", "", ends}}},
			{0, changed, "lab", "changed", "", []shownChange{{"name", "test", "renamed"}}},
			{0, failed, a.nsa, "rerouted", "port " + first.Ports[0].ID + " is down", []shownChange{{"current_path", first.ID, second.ID}}},
			{0, deleted, "anonymous", "archived", "deleted", nil},
		}
		for _, n := range w.nodes {
			events := n.events(id)
			if got := events[1].Changes; !slices.Equal(got, []shownChange{{"status", "under provisioning", "up"}}) {
				t.Errorf("the second event is %+v", events[1])
			}
			events = slices.DeleteFunc(events, func(e shownEvent) bool { return e.Event == "status" })
			for i := range events {
				events[i].Number = 0
			}
			if diff := cmp.Diff(want, events); diff != "" {
				t.Errorf("on %s (-want +got):\n%s", n.host, diff)
			}
		}
		w.want(c.call("GET", "/l2vpn/1.0/"+unknownService+"/history", ""), 404, "description")
	})
}

func TestHistoryOutlastsItsDocument(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		const renames = 60
		id := a.create(across(a, b, "100"))
		for i := range renames {
			w.want(a.patch(id, fmt.Sprintf(`"name": "name %d"`, i)), 201)
			w.settle()
		}
		w.want(b.delete(id), 201)
		want := a.events(id)
		// It was also created, came up and was archived.
		if len(want) != renames+3 || want[0].Event != "created" {
			t.Fatalf("there are %d events, from %+v", len(want), want[0])
		}
		for i, event := range want {
			if event.Number != i+1 {
				t.Fatalf("event %d has number %d", i+1, event.Number)
			}
		}
		archived := c.call("GET", "/l2vpn/1.0/archived", "").body

		w.asleep(400 * 24 * time.Hour)
		for _, n := range w.nodes {
			if n.controller.view.Service(id) != nil {
				t.Fatal("the document has not expired")
			}
			if diff := cmp.Diff(want, n.events(id)); diff != "" {
				t.Errorf("on %s (-want +got):\n%s", n.host, diff)
			}
			w.want(n.call("GET", "/l2vpn/1.0/archived", ""), 200, id, archived)
		}
	})
}
