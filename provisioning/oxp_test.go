package provisioning

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"ddsd/provisioning/internal/domain"
	"ddsd/provisioning/internal/driver/sdx/oxptest"
)

// This file runs the chain with a model orchestrator behind each node.

// A site is a node and its orchestrator.
type site struct {
	*node
	oxp *oxptest.Server
}

// aSurvey is long enough for every ledger to look at its equipment, and act.
const aSurvey = 11 * time.Second

// orchestrated starts the chain with Kytos at both ends and OESS in the middle.
// The orchestrators would let a circuit be made twice.
func (w *world) orchestrated() (a, b, c site) {
	w.chain()
	var sites []site
	for i, flavor := range []oxptest.Flavor{oxptest.Kytos, oxptest.OESS, oxptest.Kytos} {
		s := site{w.nodes[i], oxptest.New(flavor, w.nodes[i].domain.JSON())}
		s.oxp.AllowClashes = true
		w.net.Serve("oxp-"+s.host, s.oxp)
		s.connect(flavor)
		sites = append(sites, s)
	}
	w.start()
	return sites[0], sites[1], sites[2]
}

// connect gives the node a new driver for its next start.
func (s site) connect(flavor oxptest.Flavor) {
	settings := OXP{URL: "http://oxp-" + s.host + s.oxp.Base(), Flavor: string(flavor)}
	s.domains = []domain.Config{must(settings.open(s.world.net.Client(s.host).Transport))}
}

func (s site) circuitIDs() (ids []string) {
	for _, c := range s.oxp.Circuits() {
		ids = append(ids, c.ID)
	}
	return ids
}

// wantUpAt checks that the service is up, on all the circuits that the sites have.
func (w *world) wantUpAt(id string, sites ...site) {
	w.t.Helper()
	shown := w.wantStatus(id, "up").CircuitIDs
	for _, s := range sites {
		got := slices.Sorted(slices.Values(shown[s.domain.Name]))
		if standing := slices.Sorted(slices.Values(s.circuitIDs())); len(got) == 0 || !slices.Equal(got, standing) {
			w.t.Fatalf("the service shows circuits %v at %s, whose orchestrator has %v", got, s.host, standing)
		}
	}
}

func (w *world) wantNoCircuitsAt(sites ...site) {
	w.t.Helper()
	w.settle()
	for _, s := range sites {
		if circuits := s.oxp.Circuits(); len(circuits) > 0 {
			w.t.Fatalf("the orchestrator of %s has %+v", s.host, circuits)
		}
	}
}

func (s site) wantCalls(call oxptest.Call, want int) {
	s.world.t.Helper()
	if got := s.oxp.Calls(call); got != want {
		s.world.t.Fatalf("the orchestrator of %s had %d of %s, want %d", s.host, got, call, want)
	}
}

func TestOXPCircuitsFollowTheService(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.orchestrated()
		id := a.create(across(a.node, c.node, "any"))
		w.wantUpAt(id, a, b, c)

		w.want(b.patch(id, across(a.node, c.node, "100:102")), http.StatusCreated)
		w.wantUpAt(id, a, b, c)
		var tags []string
		for _, shown := range a.get(id).CircuitIDs[b.domain.Name] {
			tags = append(tags, b.oxp.Circuits()[slices.Index(b.circuitIDs(), shown)].Ends[0].VLAN)
		}
		if !slices.Equal(tags, []string{"100", "101", "102"}) || a.oxp.Circuits()[0].Ends[0].VLAN != "100:102" {
			w.t.Errorf("OESS's circuits are shown for VLANs %v, and Kytos has %+v", tags, a.oxp.Circuits())
		}

		w.want(c.delete(id), http.StatusCreated)
		w.wantNoCircuitsAt(a, b, c)
		w.wantEmpty()
	})
}

func TestOXPRefusesWhatOrchestratorsCannotDo(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.orchestrated()
		w.want(a.post(across(a.node, c.node, "all")), http.StatusUnprocessableEntity, "only between two of its own ports")
		w.want(a.post(across(a.node, b.node, "untagged")), http.StatusUnprocessableEntity, "b.example cannot carry")
		w.wantNoCircuitsAt(a, b, c)
		w.wantUpAt(a.create(endpoints(at(a.port("s1", "u1"), "all"), at(a.port("s2", "u1"), "all"))), a)
	})
}

func TestOXPLostOrAlteredCircuitIsRebuilt(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.orchestrated()
		id := a.create(across(a.node, c.node, "100"))
		ends := c.oxp.Circuits()[0].Ends
		b.oxp.Lose(b.circuitIDs()[0])
		c.oxp.Edit(c.circuitIDs()[0], func(c *oxptest.Circuit) { c.Ends[1].VLAN = "999" })
		w.pass(aSurvey)
		w.wantUpAt(id, a, b, c)
		if now := c.oxp.Circuits()[0].Ends; now != ends {
			w.t.Errorf("the altered circuit joins %v, want %v", now, ends)
		}
		a.wantCalls(oxptest.Create, 1)
	})
}

func TestOXPDownCircuitShowsOnTheService(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.orchestrated()
		id := a.create(across(a.node, c.node, "100"))
		circuit := c.circuitIDs()[0]
		c.oxp.Edit(circuit, func(c *oxptest.Circuit) { c.Down = true })
		w.pass(aSurvey)
		w.wantStatus(id, "down", "c.example", "circuit "+circuit+" is down")
		c.oxp.Edit(circuit, func(c *oxptest.Circuit) { c.Down = false })
		w.pass(aSurvey)
		w.wantUpAt(id, a, b, c)
		c.wantCalls(oxptest.Create, 1)
	})
}

func TestOXPOrphanIsRemovedAndForeignCircuitIsNot(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.orchestrated()
		id := a.create(across(a.node, c.node, "100"))
		for _, s := range []site{a, b} {
			ours := s.oxp.Circuits()[0]
			orphan, foreign := ours, ours
			orphan.Name = strings.Replace(ours.Name, id, "00000000-0000-4000-8000-000000000001", 1)
			foreign.Name = "campus " + id
			s.oxp.Plant(orphan)
			foreign = s.oxp.Plant(foreign)
			w.pass(aSurvey)
			if got := s.oxp.Circuits(); !slices.Equal(got, []oxptest.Circuit{ours, foreign}) {
				w.t.Fatalf("%s has %+v, want our circuit and the foreign one", s.host, got)
			}
		}
		w.want(a.delete(id), http.StatusCreated)
		w.pass(aSurvey)
		for _, s := range []site{a, b} {
			if got := s.oxp.Circuits(); len(got) != 1 || got[0].Name != "campus "+id {
				w.t.Errorf("%s has %+v, want only the foreign circuit", s.host, got)
			}
		}
	})
}

func TestOXPTimeOutMakesNoSecondCircuit(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.orchestrated()
		b.oxp.Inject(oxptest.Fault{Call: oxptest.Create, LoseReply: true, Times: 1})
		id := a.create(across(a.node, c.node, "100"))
		w.pass(30 * time.Second)
		w.wantStatus(id, "under provisioning", "b.example")
		w.pass(time.Minute)
		w.wantUpAt(id, a, b, c)
		for _, s := range []site{a, b, c} {
			s.wantCalls(oxptest.Create, 1)
		}
	})
}

func TestOXPCircuitThatLandsAfterItsTimeOutIsRemoved(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.orchestrated()
		c.oxp.Inject(oxptest.Fault{Call: oxptest.Create, Delay: 2 * time.Minute, Times: 1})
		id := a.create(across(a.node, c.node, "100"))
		w.pass(2*time.Minute + aSurvey)
		w.wantUpAt(id, a, b, c)
		c.wantCalls(oxptest.Create, 2)
		c.wantCalls(oxptest.Remove, 1)
	})
}

func TestOXPCrashMidCallMakesNoSecondCircuit(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.orchestrated()
		c.oxp.Inject(oxptest.Fault{Call: oxptest.Create, LoseReply: true, Times: 1})
		id := a.create(across(a.node, c.node, "100"))
		c.wantCalls(oxptest.Create, 1)
		c.kill()
		c.connect(oxptest.Kytos)
		w.start()
		w.pass(aSurvey)
		w.wantUpAt(id, a, b, c)
		c.wantCalls(oxptest.Create, 1)
	})
}

func TestOXPFailedBuildIsRolledBack(t *testing.T) {
	failing := func(t *testing.T, then func(w *world, a, b, c site, id string)) {
		inWorld(t, func(w *world) {
			a, b, c := w.orchestrated()
			c.oxp.Inject(oxptest.Fault{Call: oxptest.Create, Status: 400, Words: "switch 7 has no flow space"})
			id := a.create(across(a.node, c.node, "100"))
			for range 3 {
				w.wantStatus(id, "error", "c.example", "switch 7 has no flow space")
				w.wantNoCircuitsAt(a, b, c)
				w.pass(time.Minute)
			}
			then(w, a, b, c, id)
		})
	}
	t.Run("and recovers", func(t *testing.T) {
		failing(t, func(w *world, a, b, c site, id string) {
			c.oxp.Mend()
			w.pass(time.Minute)
			w.wantUpAt(id, a, b, c)
		})
	})
	t.Run("and can be changed", func(t *testing.T) {
		failing(t, func(w *world, a, b, c site, id string) {
			w.want(a.patch(id, across(a.node, b.node, "100")), http.StatusCreated)
			w.wantUpAt(id, a, b)
			w.wantNoCircuitsAt(c)
		})
	})
	t.Run("and can be deleted", func(t *testing.T) {
		failing(t, func(w *world, a, b, c site, id string) {
			w.want(b.delete(id), http.StatusCreated)
			c.oxp.Mend()
			w.pass(time.Minute)
			w.wantNoCircuitsAt(a, b, c)
			w.wantEmpty()
		})
	})
}

func TestOXPRefusedChangeIsPutBack(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.orchestrated()
		id := a.create(across(a.node, c.node, "100"))
		before := slices.Concat(a.oxp.Circuits(), c.oxp.Circuits())
		c.oxp.Inject(oxptest.Fault{Call: oxptest.Change, Status: 400, Words: "VLAN 200 is reserved"})
		w.want(a.patch(id, across(a.node, c.node, "200")), http.StatusCreated)
		w.wantStatus(id, "error", "VLAN 200 is reserved")
		if now := slices.Concat(a.oxp.Circuits(), c.oxp.Circuits()); !slices.Equal(now, before) {
			w.t.Fatalf("the circuits are %+v, want %+v", now, before)
		}
		c.oxp.Mend()
		w.pass(time.Minute)
		w.wantUpAt(id, a, b, c)
	})
}

func TestOXPOutageTakesNothingDown(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.orchestrated()
		id := a.create(across(a.node, c.node, "100"))
		w.net.SetCut("c", "oxp-c", true)
		c.kill()
		c.connect(oxptest.Kytos)
		w.start()
		w.pass(time.Minute)
		w.wantUpAt(id, a, b, c)

		// The VLAN is not sold again while its circuit may stand.
		w.want(a.delete(id), http.StatusCreated)
		w.wantNoCircuitsAt(a, b)
		w.want(a.post(across(a.node, c.node, "100")), http.StatusConflict, "being removed")
		w.net.SetCut("c", "oxp-c", false)
		w.pass(time.Minute)
		w.wantNoCircuitsAt(c)
		w.wantUpAt(a.create(across(a.node, c.node, "100")), a, b, c)
	})
}

func TestOXPTopologyIsPushedAndPulled(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.orchestrated()
		id := a.create(across(a.node, c.node, "100"))
		sound := c.domain.JSON()
		c.port("s1", "u1").Status = "down"
		c.oxp.SetTopology(c.domain.JSON())
		for host, want := range map[string]int{"c": http.StatusOK, "a": http.StatusBadRequest} {
			if status := must(c.oxp.Push(w.net.Client("oxp-c"), "http://"+host+"/SDX-LC/2.0.0/topology")); status != want {
				w.t.Fatalf("a push to %s got %d, want %d", host, status, want)
			}
		}
		w.wantStatus(id, "down", c.port("s1", "u1").ID)
		c.oxp.SetTopology(sound)
		w.pass(time.Minute)
		w.wantUpAt(id, a, b, c)
	})
}

func TestOXPGoesWithItsDriverAlone(t *testing.T) {
	oxp := &OXP{URL: "http://oxp.example.org"}
	for _, d := range []Domain{{Driver: "sdx"}, {OXP: oxp, Driver: "sim"}, {OXP: oxp, Topology: "a.json"}} {
		if _, err := openDomains(Options{Domains: []Domain{d}}); err == nil || !strings.Contains(err.Error(), "go together") {
			t.Errorf("%+v: the error is %v", d, err)
		}
	}
}
