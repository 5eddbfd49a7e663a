package provisioning

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"testing"
	"time"

	"ddsd/provisioning/internal/exchange"
	"ddsd/storage"
	"ddsd/xmlschema"
)

// Each test here closes one of the races that docs/architecture.md lists.

// together makes the calls at once, and counts their statuses.
func together(count int, call func(i int) answer) (answers []answer, statuses map[int]int) {
	answers, statuses = make([]answer, count), map[int]int{}
	var calls sync.WaitGroup
	for i := range answers {
		calls.Go(func() { answers[i] = call(i) })
	}
	calls.Wait()
	for _, a := range answers {
		statuses[a.status]++
	}
	return answers, statuses
}

func (w *world) deleteAll(from *node) {
	w.t.Helper()
	w.settle()
	for id := range from.list("/l2vpn/1.0") {
		w.want(from.delete(id), 201)
	}
	w.settle()
}

func strictBandwidth(gbps int) string {
	return fmt.Sprintf(`"qos_metrics": {"min_bw": {"value": %d, "strict": true}}`, gbps)
}

func TestServiceComesUpOnEveryNodeAndLeavesNothing(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		for _, home := range w.nodes {
			id := home.create(endpoints(at(a.port("s1", "u1"), "300"), at(c.port("s2", "u1"), "150")))
			if s := w.wantStatus(id, "up"); len(s.Path) != 2 || len(s.CircuitIDs) != 3 || s.Home != home.nsa {
				t.Errorf("got %+v", s)
			}
			w.wantBuilt(id, a, b, c)
			w.want(b.post(across(a, b, "300")), 409, "endpoints[0]", "vlan 300")
			w.want(c.delete(id), 201)
			w.wantEmpty()
		}
		w.settle()
		for _, n := range w.nodes {
			if live, archived := n.list("/l2vpn/1.0"), n.list("/l2vpn/1.0/archived"); len(live) != 0 || len(archived) != 3 {
				t.Errorf("%s lists %d live and %d archived services", n.host, len(live), len(archived))
			}
		}
	})
}

func TestExactlyOneRivalWins(t *testing.T) {
	inWorld(t, func(w *world) {
		a, _, c := w.running()
		for round := range 10 {
			ends := []string{at(a.port("s1", "u1"), fmt.Sprint(100+round)), at(c.port("s2", "u1"), fmt.Sprint(200+round))}
			_, statuses := together(20, func(i int) answer {
				// Half name the endpoints the other way round.
				return w.nodes[i%3].post(endpoints(ends[i%2], ends[1-i%2]), strictBandwidth(round%2*10))
			})
			if !maps.Equal(statuses, map[int]int{201: 1, 409: 19}) {
				t.Fatalf("round %d: statuses %v", round, statuses)
			}
		}
		w.deleteAll(a)
		w.wantEmpty()
	})
}

func TestRivalsForTransitAndAnyAllSucceed(t *testing.T) {
	inWorld(t, func(w *world) {
		a, _, c := w.chain()
		for _, link := range w.topo.Links {
			link.SetVLANs(10, 24)
		}
		a.port("s1", "u1").VLANs = [][2]int{{2, 31}}
		w.start()
		answers, statuses := together(24, func(i int) answer { return w.nodes[i%3].post(across(a, c, "any")) })
		if statuses[201] != len(answers) {
			t.Fatalf("statuses %v: %v", statuses, answers)
		}
		for _, created := range answers {
			w.wantStatus(created.serviceID(), "up")
		}
		w.deleteAll(c)
		w.wantEmpty()
	})
}

func TestBandwidthIsNotSoldTwiceToRivalHomes(t *testing.T) {
	inWorld(t, func(w *world) {
		a, _, c := w.running()
		// Two paths of 100 Gbit/s take two services of 40 each.
		_, statuses := together(12, func(i int) answer { return w.nodes[i%3].post(across(a, c, fmt.Sprint(100+i)), strictBandwidth(40)) })
		if statuses[201] == 0 || statuses[201] > 4 || statuses[201]+statuses[410] != 12 {
			t.Fatalf("statuses %v", statuses)
		}
		for i := statuses[201]; i < 4; i++ {
			a.create(across(a, c, fmt.Sprint(200+i)), strictBandwidth(40))
		}
		w.want(c.post(across(a, c, "300"), strictBandwidth(40)), 410)
	})
}

func TestSilentDomainDelaysButDoesNotRefuse(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		c.kill()
		began := time.Now()
		id := a.create(across(a, c, "100"))
		if waited := time.Since(began); waited != 2*time.Second {
			t.Errorf("the POST took %v of fake time", waited)
		}
		w.pass(5 * time.Minute)
		w.wantStatus(id, "under provisioning", "c.example has not answered", c.nsa)
		w.wantBuilt(id)
		// The home has kept extending its holds.
		w.want(b.post(across(a, b, "100")), 409)
		w.start()
		w.wantStatus(id, "up")
	})
}

func TestSilentTransitDomainIsBypassed(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		d, e := w.owner("d"), w.owner("e")
		for _, pair := range [][2]*node{{a, d}, {d, e}, {e, c}} {
			w.peer(pair[0], pair[1])
			w.topo.Connect(pair[0].domain.Switch("s1"), pair[1].domain.Switch("s1"))
		}
		w.start()
		b.kill()
		id := a.create(across(a, c, "100"))
		a.wantStatus(id, "under provisioning", "b.example")
		w.pass(time.Minute)
		w.wantStatus(id, "up")
		w.start()
		w.wantBuilt(id, a, d, e, c)
		w.deleteAll(b)
		w.wantEmpty()
	})
}

func TestHoldLapsesAndItsCommitIsAFreshAdmission(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		c.kill()
		late := a.create(across(b, c, "100"))
		w.isolate(a, true)
		w.start()
		w.want(b.post(across(b, c, "100")), 409)
		w.pass(61 * time.Second)
		rival := b.create(across(b, c, "100"))

		w.isolate(a, false)
		w.pass(time.Minute)
		w.wantStatus(rival, "up")
		w.wantStatus(late, "error", "in use")
		w.wantBuilt(late)
		w.want(c.delete(rival), 201)
		w.pass(15 * time.Second)
		w.wantStatus(late, "up")
		w.deleteAll(a)
		w.wantEmpty()
	})
}

func TestDomainCutOffDuringDeleteReleasesLater(t *testing.T) {
	inWorld(t, func(w *world) {
		a, _, c := w.running()
		id := a.create(across(a, c, "100"))
		w.isolate(c, true)
		// The cut-off domain never reads the versions in between.
		w.want(a.patch(id, `"state": "disabled"`), 201)
		w.want(a.delete(id), 201)
		w.pass(20 * time.Minute)
		w.wantBuilt(id, c)
		key := xmlschema.Key{NSA: a.nsa, Type: exchange.TypeService, ID: id}
		if entry, _ := a.space.Lookup(key); time.Until(entry.Expires) < 300*24*time.Hour {
			t.Errorf("before the release, the document expires at %v", entry.Expires)
		}
		w.isolate(c, false)
		w.pass(time.Minute)
		w.wantEmpty()
		if entry, _ := a.space.Lookup(key); time.Until(entry.Expires) > 30*24*time.Hour {
			t.Errorf("after the release, the document expires at %v", entry.Expires)
		}
	})
}

func TestDeadNodesTakeNothingDown(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		for _, n := range w.nodes {
			n.opts.DocumentLifetime = 10 * time.Minute
		}
		w.start()
		fromA, fromC := a.create(across(a, c, "100")), c.create(across(a, c, "101"))
		before := w.changeCounts()
		c.kill()
		w.pass(20 * time.Minute)
		w.want(a.post(across(a, c, "102")), 400, "endpoints[1]")
		w.want(a.call("DELETE", "/l2vpn/1.0/"+fromC, ""), 503, c.nsa, "may or may not")
		w.start()
		w.pass(time.Minute)
		for _, id := range []string{fromA, fromC} {
			w.wantStatus(id, "up")
			w.wantBuilt(id, a, b, c)
		}
		if after := w.changeCounts(); !maps.Equal(before, after) {
			t.Errorf("circuits were touched: %v, then %v", before, after)
		}
	})
}

func TestVLANIsNotResoldWhileItsCircuitStands(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		id := a.create(across(a, c, "100"))
		c.equipment.with(func(e *equipment) { e.removeError = errors.New("switch is busy") })
		w.want(a.delete(id), 201)
		w.want(b.post(across(b, c, "100")), 409, "being removed")

		// A removal that is only slow is waited for.
		c.equipment.with(func(e *equipment) { e.removeError = nil })
		w.pass(time.Minute)
		id = a.create(across(a, c, "100"))
		c.equipment.with(func(e *equipment) { e.delay = 3 * time.Second })
		w.want(a.delete(id), 201)
		id = b.create(across(b, c, "100"))
		w.pass(3 * time.Second)
		w.wantStatus(id, "up")
		w.deleteAll(a)
		w.pass(3 * time.Second)
		w.wantEmpty()
	})
}

func TestNextWindowWaitsForTheLastOnesRemoval(t *testing.T) {
	inWorld(t, func(w *world) {
		a, _, c := w.running()
		first := a.create(across(a, c, "100"), `"scheduling": {"end_time": "2000-01-01T00:01:00Z"}`)
		second := c.create(across(a, c, "100"), `"scheduling": {"start_time": "2000-01-01T00:01:00Z"}`)
		c.equipment.with(func(e *equipment) { e.removeError = errors.New("switch is busy") })
		w.pass(2 * time.Minute)
		w.wantStatus(second, "under provisioning", "waiting for c.example")
		w.wantBuilt(first, c)
		c.equipment.with(func(e *equipment) { e.removeError = nil })
		w.pass(time.Minute)
		w.wantStatus(second, "up")
		w.deleteAll(a)
		w.wantEmpty()
	})
}

func TestRevisionsShareResources(t *testing.T) {
	inWorld(t, func(w *world) {
		a, _, c := w.running()
		a.create(across(a, c, "99"), strictBandwidth(100))
		id := a.create(across(a, c, "100"), strictBandwidth(80))
		before := w.changeCounts()
		w.want(c.patch(id, strictBandwidth(100)), 201)
		w.wantStatus(id, "up")
		if after := w.changeCounts(); !maps.Equal(before, after) {
			t.Errorf("more bandwidth touched circuits: %v, then %v", before, after)
		}
	})
}

func TestFailedChangeFallsBackOnTheOldCircuits(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		id := a.create(across(a, c, "100"))
		old := a.equipment.standing()[id]
		c.equipment.with(func(e *equipment) { e.buildError = errors.New("out of flow entries") })
		w.want(b.patch(id, across(a, c, "200")), 201)
		w.pass(time.Minute)
		w.wantStatus(id, "error", "out of flow entries", "put back")
		if now := a.equipment.standing()[id]; !now[0].Equal(old[0]) {
			t.Errorf("a has %v, want the old %v", now, old)
		}
		for _, vlan := range []string{"100", "200"} {
			w.want(b.post(across(a, b, vlan)), 409)
		}
		c.equipment.with(func(e *equipment) { e.buildError = nil })
		w.pass(2 * time.Minute)
		w.wantStatus(id, "up")
		b.create(across(a, b, "100"))
		w.deleteAll(a)
		w.wantEmpty()
	})
}

func TestDomainClaimedTwiceTakesNoNewHolds(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		id := a.create(across(a, c, "100"))
		rival := w.add("rival")
		rival.own(c.domain)
		b.kill()
		w.peer(rival, b)
		w.start()
		w.pass(time.Minute)
		w.want(a.post(across(a, c, "101")), 412, c.nsa, rival.nsa)
		w.want(a.call("GET", "/topology", ""), 200, "more than one node claims it")
		w.wantStatus(id, "up")
		w.wantBuilt(id, a, b, c)
		w.deleteAll(a)
		w.wantEmpty()
	})
}

func TestRelayedChangeIsAppliedOnceAndNeverLate(t *testing.T) {
	inWorld(t, func(w *world) {
		a, _, c := w.running()
		id := a.create(across(a, c, "100"))
		w.want(c.patch(id, `"name": "first"`), 201)
		w.want(a.patch(id, `"name": "second"`), 201)
		// The first change is still in the space, and within its deadline.
		a.kill()
		w.start()
		if name := a.get(id).Name; name != "second" {
			t.Fatalf("after a replay the name is %q", name)
		}
		w.isolate(a, true)
		w.want(c.delete(id), 503, a.nsa)
		w.isolate(a, false)
		w.pass(30 * time.Second)
		if len(a.controller.view.Dossier(id).Changes()) != 2 {
			t.Fatal("the late change never reached the home")
		}
		w.wantStatus(id, "up")
	})
}

func TestOneKeySentToEveryNodeMakesOneService(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		for round := range 10 {
			answers, statuses := together(6, func(i int) answer {
				return w.nodes[i%3].call("POST", "/l2vpn/1.0", order(across(a, c, "any")), "Idempotency-Key", fmt.Sprint("key", round))
			})
			id := w.want(answers[0], 201).serviceID()
			if statuses[201] != 6 || slices.ContainsFunc(answers, func(a answer) bool { return a.serviceID() != id }) {
				t.Fatalf("answers %v", answers)
			}
			w.wantStatus(id, "up")
			w.wantBuilt(id, a, b, c)
		}
		w.pass(2 * time.Minute)
		if services := b.list("/l2vpn/1.0"); len(services) != 10 {
			t.Errorf("there are %d services", len(services))
		}
		w.deleteAll(a)
		w.wantEmpty()
	})
}

func TestNodeThatLostItsDiskGrantsNothingUntilItHasRecovered(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		id := c.create(across(a, c, "100"))
		before := w.changeCounts()
		c.kill()
		c.store = storage.InMemory()
		w.isolate(c, true)
		w.start()
		w.pass(time.Minute)
		w.want(c.post(endpoints(at(c.port("s1", "u1"), "100"), at(c.port("s1", "u2"), "100"))), 503, "no peer has answered")
		w.isolate(c, false)
		w.pass(time.Minute)
		w.wantStatus(id, "up")
		w.want(b.post(across(b, c, "100")), 409)
		if after := w.changeCounts(); !maps.Equal(before, after) {
			t.Errorf("circuits were touched: %v, then %v", before, after)
		}
		w.deleteAll(a)
		w.wantEmpty()
	})
}
