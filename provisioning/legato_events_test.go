package provisioning

import (
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ddsd/provisioning/internal/topology"
)

// wantCreated checks that the news is the creation of exactly these items. How
// many states they pass on the way to being active depends on timing.
func (l *listener) wantCreated(ids ...string) {
	l.world.t.Helper()
	news := l.take()
	for _, id := range ids {
		if strings.ReplaceAll(news[id], " State", "") != "Create" || len(news) != len(ids) {
			l.world.t.Fatalf("%s heard %v, want the creation of %v", l.host, news, ids)
		}
	}
}

func TestLegatoEventsOfAServiceHomedElsewhere(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.legatoChain()
		old := a.create(endpoints(at(a.port("s2", "u2"), "9"), at(b.port("s2", "u2"), "9")))
		all, deletions := c.listen("all", "", ""), c.listen("deletions", "", "eventType = serviceDeleteEvent")
		w.pass(3 * time.Minute)
		all.want()

		id := a.create(across(a, b, "100"))
		ids := idsOf(c.inventory("offset=5"))
		service, uniA, uniB := ids[:3], ids[3], ids[4]
		all.wantCreated(ids...)

		// None of these changes anything in the inventory.
		w.want(a.post(across(a, b, "100")), http.StatusConflict)
		w.want(a.patch(id, endpoints(at(a.port("s2", "u2"), "9"), at(b.port("s1", "u1"), "100"))), http.StatusConflict)
		c.port("s2", "u2").Status = topology.Down
		w.publish()
		w.pass(3 * time.Minute)
		all.want()

		w.want(b.patch(id, `"description": "new"`), http.StatusCreated)
		all.want(id, "Attribute")
		a.domain.Switch("s1").Address = "2 Example Road"
		w.publish()
		all.want(uniA, "Attribute")
		for _, status := range []topology.Status{topology.Down, topology.Up} {
			a.port("s1", "u1").Status = status
			w.publish()
			all.want(append(each("State", service...), uniA, "State")...)
		}

		w.want(a.patch(id, endpoints(at(a.port("s1", "u1"), "100"), at(b.port("s1", "u2"), "100"))), http.StatusCreated)
		news, moved := all.take(), idsOf(c.inventory("offset=5"))
		if !strings.HasSuffix(news[ids[2]], "Delete") || news[uniB] != "Delete" || !strings.HasPrefix(news[moved[2]], "Create") || news[moved[4]] != "Create" {
			t.Errorf("moving an end point from %v to %v gave %v", ids, moved, news)
		}
		deletions.want(each("Delete", ids[2], uniB)...)
		w.want(c.item(ids[2]), http.StatusNotFound)

		w.want(b.delete(id), http.StatusCreated)
		all.want(each("State Delete", moved[:3]...)...)
		deletions.want(each("Delete", moved[:3]...)...)

		w.want(c.call("DELETE", inventoryPath+"/hub/"+all.id, ""), http.StatusNoContent)
		w.want(a.delete(old), http.StatusCreated)
		all.want()
		deletions.want(each("Delete", idsOf(c.inventory("limit=3"))...)...)
	})
}

func TestLegatoListenerThatWasDownAcrossARestartGetsEveryEvent(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.legatoChain()
		kept := a.create(across(a, b, "100"))
		keptItems := idsOf(c.inventory("limit=3"))
		l := c.listen("bus", "", "")
		w.net.Serve("bus", nil)
		w.want(a.patch(kept, `"description": "new"`), http.StatusCreated)
		w.settle()

		// The node is down too while one service ends, one lives and dies, and one starts.
		c.kill()
		w.want(a.delete(kept), http.StatusCreated)
		w.pass(time.Second)
		w.want(a.delete(a.create(across(a, b, "200"))), http.StatusCreated)
		w.pass(time.Second)
		a.create(across(a, b, "300"))
		c.start()
		w.pass(5 * time.Minute)
		c.kill()
		c.start()
		w.net.Serve("bus", l)
		w.pass(time.Minute)
		ids := idsOf(c.inventory("offset=5"))
		l.want(slices.Concat(each("State Delete", keptItems...), each("Attribute State Delete", kept),
			each("Create Delete", ids[:3]...), each("Create", ids[3:]...))...)

		w.stop()
		w.start()
		w.pass(5 * time.Minute)
		l.want()
	})
}

func TestLegatoKeepsNothingUpToDateWhileNobodyListens(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, _ := w.legatoChain()
		stored := func() (all string) {
			w.settle()
			if err := a.store.Scan("legato/", func(key string, value []byte) error { all += key + string(value); return nil }); err != nil {
				t.Fatal(err)
			}
			return all
		}
		first := a.create(across(a, b, "100"))
		if got := stored(); got != "" {
			t.Fatalf("with no subscription the store has %s", got)
		}
		w.want(a.call("DELETE", inventoryPath+"/hub/"+a.listen("first", "", "").id, ""), http.StatusNoContent)
		before := stored()
		w.want(a.delete(first), http.StatusCreated)
		second := a.create(across(a, b, "200"))
		if after := stored(); after != before {
			t.Fatalf("after the last subscription the store went from %s to %s", before, after)
		}
		l := a.listen("second", "", "")
		w.want(a.patch(second, `"description": "new"`), http.StatusCreated)
		l.want(second, "Attribute")
	})
}

func TestLegatoUsersSeeAndHearOnlyTheirOwn(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		var revoked atomic.Bool
		c.opts.Listeners = Listeners{Client: w.net.Client("c"), Rights: func(name string) (user, admin bool) {
			// That she and he could be admins counts for nothing: they did not subscribe as such.
			return !revoked.Load() || name != "ann", !revoked.Load()
		}}
		w.start()
		ann, bob, admin := c.listen("ann", "ann", ""), c.listen("bob", "bob", ""), c.listen("admin", "", "")
		hers := a.createAs("ann", across(a, b, "100"))
		herItems := idsOf(c.inventory("", userHeader, "ann"))
		ann.wantCreated(herItems...)
		admin.wantCreated(herItems...)
		bob.want()
		for _, id := range herItems {
			w.want(c.call("GET", inventoryPath+"/service/"+id, "", userHeader, "ann"), http.StatusOK)
			w.want(c.call("GET", inventoryPath+"/service/"+id, "", userHeader, "bob"), http.StatusNotFound)
		}

		// They share a port. Its UNI is new to him alone.
		a.createAs("bob", across(a, c, "200"))
		hisItems := idsOf(c.inventory("", userHeader, "bob"))
		if len(herItems) != 5 || len(hisItems) != 5 || hisItems[3] != herItems[3] {
			t.Fatalf("she sees %v and he sees %v", herItems, hisItems)
		}
		bob.wantCreated(hisItems...)
		admin.wantCreated(slices.Delete(hisItems, 3, 4)...)
		ann.want()

		hub := inventoryPath + "/hub/" + ann.id
		w.want(c.call("GET", hub, "", userHeader, "bob"), http.StatusNotFound)
		w.want(c.call("DELETE", hub, "", userHeader, "bob"), http.StatusNotFound)
		w.want(c.call("GET", hub, "", userHeader, "ann"), http.StatusOK, `"callback":"http://ann/bus/"`)
		w.want(c.call("GET", hub, ""), http.StatusOK)

		revoked.Store(true)
		w.want(a.patch(hers, `"description": "new"`), http.StatusCreated)
		admin.want()
		ann.want()
		bob.want()
	})
}
