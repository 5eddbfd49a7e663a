package provisioning

import (
	"context"
	"errors"
	"maps"
	"slices"
	"testing"
	"time"

	"ddsd/internal/identity"
	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/exchange"
	"ddsd/xmlschema"
)

func asAdmin() context.Context { return identity.With(context.Background(), identity.Trusted()) }

// adopt wants the node to take over exactly these services.
func (n *node) adopt(from *node, id string, want ...string) {
	n.world.t.Helper()
	got, err := n.controller.Adopt(asAdmin(), from.nsa, id)
	if slices.Sort(want); err != nil || !slices.Equal(got, want) {
		n.world.t.Fatalf("adopted %v, %v; want %v", got, err, want)
	}
	n.world.settle()
}

func (w *world) wantHome(id string, home *node) {
	w.t.Helper()
	for _, n := range w.nodes {
		if n.stop != nil && n.get(id).Home != home.nsa {
			w.t.Errorf("on %s the home is %s, want %s", n.host, n.get(id).Home, home.nsa)
		}
	}
}

func (w *world) wantUntouched(before map[string]int) {
	w.t.Helper()
	if after := w.changeCounts(); !maps.Equal(before, after) {
		w.t.Errorf("circuits were touched: %v, then %v", before, after)
	}
}

func (w *world) wantGone(id string) {
	w.t.Helper()
	for _, n := range w.nodes {
		if n.stop != nil {
			w.want(n.call("GET", "/l2vpn/1.0/"+id, ""), 404)
		}
	}
	w.wantEmpty()
}

// cut parts two peers, or joins them again.
func (w *world) cut(a, b *node, cut bool) {
	w.net.SetCut(a.host, b.host, cut)
	w.net.SetCut(b.host, a.host, cut)
}

func TestAdoptionTouchesNoCircuitAndTheOldHomeYields(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		first, second, foreign := c.create(across(a, c, "100")), c.create(across(a, b, "101")), b.create(across(a, b, "102"))
		before := w.changeCounts()
		c.kill()
		a.adopt(c, first, first)
		w.wantHome(second, c)
		a.adopt(c, "", second)
		a.adopt(c, "")
		w.wantHome(foreign, b)
		w.want(b.patch(second, `"name": "renamed"`), 201)
		w.want(b.call("GET", "/l2vpn/1.0/"+second+"/history", ""), 200, `"adopted"`, c.nsa)

		w.start()
		w.pass(2 * time.Minute)
		for _, id := range []string{first, second} {
			w.wantStatus(id, "up")
			w.wantHome(id, a)
			if c.controller.view.Dossier(id).From(c.nsa) != nil {
				t.Error("the old home has not withdrawn its document")
			}
		}
		w.wantUntouched(before)
		w.deleteAll(c)
		w.wantEmpty()
	})
}

func TestAdoptionIsRefusedWithItsCause(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		id := c.create(across(a, c, "100"))
		user := identity.With(context.Background(), identity.Caller{Name: "user", Roles: []identity.Role{identity.User}})
		for cause, adopt := range map[l2vpn.Cause]func() ([]string, error){
			l2vpn.Forbidden: func() ([]string, error) { return a.controller.Adopt(user, c.nsa, id) },
			l2vpn.Invalid:   func() ([]string, error) { return a.controller.Adopt(asAdmin(), a.nsa, "") },
			l2vpn.NotFound:  func() ([]string, error) { return a.controller.Adopt(asAdmin(), b.nsa, id) },
		} {
			_, err := adopt()
			if refusal, ok := errors.AsType[*l2vpn.Refusal](err); !ok || refusal.Cause != cause {
				t.Errorf("got %v, want %s", err, cause)
			}
		}
		w.wantHome(id, c)
	})
}

func TestOldHomesChangeIsDroppedAndItsDomainsRelease(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		id := c.create(across(a, b, "100"))
		before := w.changeCounts()
		w.isolate(c, true)
		a.adopt(c, id, id)
		w.want(c.patch(id, endpoints(at(c.port("s1", "u1"), "7"), at(c.port("s1", "u2"), "7"))), 201)
		w.settle()
		w.wantBuilt(id, a, b, c)

		w.isolate(c, false)
		w.pass(time.Minute)
		w.wantHome(id, a)
		w.wantStatus(id, "up")
		w.wantBuilt(id, a, b)
		if _, asked := a.controller.view.Service(id).Asked[c.domain.Name]; !asked {
			t.Error("the new home would not wait for the release in the old home's domain")
		}
		before[c.host] += 2
		w.wantUntouched(before)
		w.deleteAll(b)
		w.wantEmpty()
	})
}

func TestOldHomesDeletionStandsButItsEndTimeDoesNot(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		deleted := c.create(across(a, c, "100"))
		extended := c.create(across(a, b, "101"), `"scheduling": {"end_time": "2000-01-01T00:01:00Z"}`)
		w.isolate(c, true)
		a.adopt(c, "", deleted, extended)
		w.want(a.patch(extended, `"scheduling": {"end_time": "2000-01-02T00:00:00Z"}`), 201)
		w.want(c.delete(deleted), 201)
		w.pass(2 * time.Minute)

		// The old home's word must wait for an adopter that is away.
		a.kill()
		w.cut(b, c, false)
		w.pass(5 * time.Minute)
		w.start()
		w.pass(time.Minute)
		w.wantStatus(extended, "up")
		w.wantHome(extended, a)
		w.want(b.delete(extended), 201)
		w.pass(time.Minute)
		w.wantGone(deleted)
	})
}

func TestServiceDeletedAfterAdoptionNeverComesBack(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		id := c.create(across(a, b, "100"))
		c.kill()
		a.adopt(c, id, id)
		w.want(b.delete(id), 201)
		w.settle()
		before := w.changeCounts()
		// Stopped nodes cost no fake time. An ordinary archive's document lasts a month.
		for _, away := range []time.Duration{60 * 24 * time.Hour, 3 * exchange.Lifetime} {
			w.stop()
			w.pass(away)
			a.start()
			b.start()
			w.pass(time.Minute)
			w.wantGone(id)
		}
		w.start()
		w.pass(time.Minute)
		w.wantGone(id)
		w.wantUntouched(before)
	})
}

func TestDomainObeysNoFormerHomeWhenTheAdoptersDocumentIsMissing(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		id := c.create(across(a, b, "100"))
		c.kill()
		a.adopt(c, id, id)
		w.want(a.patch(id, across(a, b, "200")), 201)
		w.settle()
		before := w.changeCounts()
		a.kill()
		key := xmlschema.Key{NSA: a.nsa, Type: exchange.TypeService, ID: id}
		now := xmlschema.NewTime(time.Now().Add(time.Second))
		if err := b.space.Learn(a.nsa, []xmlschema.Document{{Key: key, Version: now, Expires: now}})[0]; err != nil {
			t.Fatal(err)
		}
		w.pass(time.Minute)
		w.wantHome(id, c)
		w.wantUntouched(before)
	})
}

func TestTwoAdoptersEndAsOne(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		id := b.create(across(a, c, "100"))
		before := w.changeCounts()
		b.kill()
		a.adopt(b, id, id)
		c.adopt(b, id, id)
		w.start()
		w.pass(2 * time.Minute)
		w.wantHome(id, c)
		w.wantStatus(id, "up")
		w.wantUntouched(before)
	})
}
