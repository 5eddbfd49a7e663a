package provisioning

import (
	"compress/zlib"
	"encoding/base64"
	"fmt"
	"io"
	"maps"
	"strings"
	"sync"
	"testing"
	"time"

	"ddsd/internal/genitest"
	"ddsd/internal/identity"
	"ddsd/provisioning/internal/topology"
)

func TestGENISliverIsAnL2VPN(t *testing.T) {
	inTestbed(t, func(e experimenter) {
		sliver := e.allocate(circuit("länk", "100"))
		id := serviceOf(sliver)
		e.wantStatus(id, "under provisioning", "held until 2000-01-01T00:10:02Z")
		e.want(e.c.call("GET", "/l2vpn/1.0/"+id, "", userHeader, e.user.URN), 200, `"ownership":"`+e.user.URN+`"`, "demo länk")
		e.wantHeld(map[string]bool{"100": true})

		// Nothing but Provision commits it.
		e.want(e.b.patch(id, `"state": "enabled"`), 201)
		e.wantStatus(id, "under provisioning", "held until")
		e.wantBuilt(id)
		e.want(e.b.patch(id, `"state": "disabled"`), 201)

		e.on(e.b).do("Provision", nil).wantStates(isNotReady).wantCode(0, `sliver_id="`+sliver+`"`, `client_id="länk"`, "rack.example+interface+sw:1", ">2-4000<")
		e.wantBuilt(id)
		e.c.equipment.with(func(q *equipment) { q.delay = time.Second })
		e.do("PerformOperationalAction", nil, "geni_start").wantStates("provisioned configuring")
		e.pass(time.Second)
		e.wantStatus(id, "up")
		e.do("PerformOperationalAction", nil, "geni_start").wantCode(13, "geni_ready")

		before := e.changeCounts()
		e.do("PerformOperationalAction", nil, "geni_restart").wantStates("provisioned configuring")
		e.pass(time.Second)
		e.do("Status", nil).wantStates(isReady)
		for host, count := range e.changeCounts() {
			if count != before[host]+2 {
				t.Errorf("a restart changed %s %d times", host, count-before[host])
			}
		}

		e.a.port("s1", "u1").Status = topology.Down
		e.publish()
		e.do("Status", nil).wantStates("provisioned failed !")
		e.do("PerformOperationalAction", nil, "geni_stop").wantStates("provisioned stopping")
		e.pass(time.Second)
		e.do("Status", nil).wantStates(isNotReady)

		e.want(e.b.delete(id), 201)
		e.do("Status", []string{sliver}).wantCode(12)
		e.do("Describe", nil, geniV3).wantStates().wantCode(0, `type="manifest"`)
		e.wantEmpty()
	})
}

func TestGENIVLANsAndBandwidth(t *testing.T) {
	inTestbed(t, func(e experimenter) {
		within := func(id, entry, exit string) genitest.Link {
			link := circuit(id, "any")
			link.Hops[1].Available, link.Hops[2].Available = entry, exit
			return link
		}
		allocate := func(links ...genitest.Link) geniAnswer { return e.do("Allocate", nil, genitest.Request(links...)) }
		e.c.create(across(e.a, e.c, "100"))
		allocate(circuit("x", "100")).wantCode(24)
		allocate(circuit("x", "4095")).wantCode(24, "offers none")
		allocate(within("any", "100-101", "99-100")).wantCode(0, `vlantag="101:99"`)
		allocate(within("x", "100-101", "any")).wantCode(24)

		allocate(withKilobits("60000000", circuit("big", "200")), withKilobits("60Gbps", circuit("large", "201"))).wantCode(0)
		allocate(withKilobits("60000000", circuit("x", "202"))).wantCode(25)
		allocate(withKilobits("60000000", circuit("x", "any"))).wantCode(25)
		allocate(withKilobits("1000000000", circuit("x", "202"))).wantCode(25, "kbit/s")

		e.do("Allocate", nil, genitest.Request(circuit("fine", "300"), circuit("x", "100")), bestEffort).wantCode(24, `"x"`)
		e.wantHeld(map[string]bool{"300": false})
		e.do("Delete", nil).wantStates(isGone, isGone, isGone)

		// Update on an empty slice is Allocate, and can do part of it.
		e.do("Update", nil, genitest.Request(circuit("fine", "300"), circuit("x", "100")), bestEffort).wantStates(isAllocated, isGone+" !")
	})
}

func TestGENINoVLANInTransitIs24AndNoLinkIs11(t *testing.T) {
	inTestbed(t, func(e experimenter) {
		for _, link := range e.topo.Links {
			link.SetVLANs(7, 7)
		}
		e.publish()
		e.allocate(circuit("one", "100"))
		e.allocate(circuit("two", "101"))
		e.do("Allocate", nil, genitest.Request(withKilobits("1000", circuit("three", "102")))).wantCode(24, "free VLAN")
		for _, link := range e.topo.Links {
			link.Ports[0].Status = topology.Down
		}
		e.publish()
		e.do("Allocate", nil, genitest.Request(circuit("three", "102"))).wantCode(11)
	})
}

func TestGENIRivalsForAnyTagEachGetOne(t *testing.T) {
	inTestbed(t, func(e experimenter) {
		answers := make([]geniAnswer, len(e.nodes))
		var rivals sync.WaitGroup
		for i, n := range e.nodes {
			link := circuit(n.host, "any")
			link.Hops[1].Available = "100-102"
			rivals.Go(func() {
				answers[i] = e.on(n).invoke("Allocate", e.slice.URN, e.credentials, genitest.Request(link), geniOptions{})
			})
		}
		rivals.Wait()
		for _, a := range answers {
			a.wantStates(isAllocated)
		}
		e.settle()
		if got := strings.Join(e.bookedTags(), " "); got != "100 101 102" {
			t.Errorf("the ledger has %s", got)
		}
	})
}

func TestGENIExpiry(t *testing.T) {
	inTestbed(t, func(e experimenter) {
		began := time.Now()
		in := func(d time.Duration) string { return stamp3339(began.Add(d)) }
		alap := geniOptions{"geni_extend_alap": true}
		e.do("Allocate", nil, genitest.Request(circuit("one", "100"))).wantExpiry(began.Add(10 * time.Minute))
		e.do("Renew", nil, in(3*time.Hour)).wantCode(19, in(2*time.Hour))
		e.do("Renew", nil, in(3*time.Hour), alap).wantExpiry(began.Add(2 * time.Hour))
		e.do("Provision", nil).wantExpiry(began.Add(7 * geniDay))

		e.do("Renew", nil, in(-time.Second)).wantCode(19)
		e.do("Renew", nil, "next week").wantCode(1)
		e.do("Renew", nil, in(31*geniDay)).wantCode(19, in(30*geniDay))
		e.do("Renew", nil, in(31*geniDay), alap).wantExpiry(began.Add(30 * geniDay))
		e.holding(e.sfa(genitest.SFA{Expires: began.Add(geniDay)})).do("Renew", nil, in(31*geniDay), alap).wantCode(19)
		e.holding(e.sfa(genitest.SFA{Expires: began.Add(200 * geniDay)})).do("Renew", nil, in(100*geniDay), alap).wantExpiry(began.Add(90 * geniDay))
		e.do("Renew", nil, in(geniDay)).wantExpiry(began.Add(geniDay))

		// Others have booked VLANs 100 and 200 from the tenth day.
		for _, tag := range []string{"100", "200"} {
			e.b.create(across(e.a, e.c, tag), fmt.Sprintf(`"scheduling": {"start_time": %q}`, in(10*geniDay)))
		}
		e.do("Renew", nil, in(20*geniDay)).wantCode(24)
		e.do("Renew", nil, in(20*geniDay), alap).wantExpiry(began.Add(10 * geniDay))
		e.do("Renew", nil, in(20*geniDay), alap).wantCode(24)

		provisioned := func(tag string, allocate, provision geniOptions) geniAnswer {
			sliver := e.do("Allocate", nil, genitest.Request(circuit(tag, tag)), allocate).wantCode(0).slivers[0].URN
			return e.do("Provision", []string{sliver}, provision)
		}
		until := func(d time.Duration) geniOptions { return geniOptions{"geni_end_time": in(d)} }
		provisioned("200", until(2*geniDay), until(20*geniDay)).wantExpiry(began.Add(2 * geniDay))
		provisioned("201", nil, until(time.Hour)).wantExpiry(began.Add(time.Hour))
		provisioned("202", until(time.Minute), until(40*geniDay)).wantExpiry(began.Add(30 * geniDay))
		provisioned("203", geniOptions{"geni_start_time": in(geniDay)}, nil).wantExpiry(began.Add(8 * geniDay))
		e.holding(e.sfa(genitest.SFA{Expires: began.Add(5 * time.Minute)})).
			do("Allocate", nil, genitest.Request(circuit("brief", "204"))).wantExpiry(began.Add(5 * time.Minute))
	})
}

func TestGENIEndBeforeTheStartIsOutOfRange(t *testing.T) {
	inTestbed(t, func(e experimenter) {
		began := time.Now()
		start, early := stamp3339(began.Add(geniDay)), stamp3339(began.Add(time.Hour))
		request, endEarly := genitest.Request(circuit("one", "100")), geniOptions{"geni_end_time": early}
		e.do("Allocate", nil, request, geniOptions{"geni_start_time": start, "geni_end_time": early}).wantCode(19, start, early)
		held := e.do("Allocate", nil, request, geniOptions{"geni_start_time": start}).wantCode(0)
		e.do("Update", nil, held.rspec, endEarly).wantCode(19, start, early)
		e.do("Provision", nil, endEarly).wantCode(19, start, early)
		e.do("Renew", nil, early).wantExpiry(began.Add(time.Hour))
		e.do("Provision", nil).wantExpiry(began.Add(8 * geniDay))
		e.do("Renew", nil, early).wantCode(19, start, early)
		e.do("Renew", nil, start).wantCode(19, start)
	})
}

func TestGENIClientIDMayHaveWhatANameMayNot(t *testing.T) {
	inTestbed(t, func(e experimenter) {
		e.do("Allocate", nil, genitest.Request(circuit("two&#10;lines", "100"))).wantCode(0)
		e.want(e.a.call("GET", "/l2vpn/1.0", ""), 200, " two lines")
	})
}

func TestGENIHoldOutlastsItsHome(t *testing.T) {
	inTestbed(t, func(e experimenter) {
		home := e.add("home")
		e.peer(home, e.a)
		e.a.kill()
		e.start()
		kept, lapsed := e.on(home).allocate(circuit("kept", "100")), e.on(home).allocate(circuit("lapsed", "200"))
		e.do("Renew", []string{lapsed}, stamp3339(time.Now().Add(time.Minute))).wantCode(0)
		home.kill()
		e.pass(3 * time.Minute)
		if got := strings.Join(e.bookedTags(), " "); got != "100" {
			t.Errorf("the ledger has %s", got)
		}
		e.do("Status", nil).wantStates(isAllocated)
		e.start()
		e.do("Provision", []string{kept}).wantStates(isNotReady)
		e.do("Delete", nil).wantStates(isGone)
		e.wantEmpty()
	})
}

func TestGENISilentDomainRefuses(t *testing.T) {
	inTestbed(t, func(e experimenter) {
		sliver := e.started(circuit("one", "100"))
		e.c.kill()
		e.do("Allocate", nil, genitest.Request(circuit("two", "200"))).wantCode(11, "c.example has not answered")
		e.do("Update", nil, genitest.Request(asSliver(sliver, circuit("one", "200")))).wantCode(11)
		e.start()
		e.pass(time.Minute)
		e.do("Status", nil).wantStates(isReady)
		e.wantHeld(map[string]bool{"100": true, "200": false})
	})
}

func TestGENIRefusedUpdateKeepsWhatWasHeld(t *testing.T) {
	for state, want := range map[string]string{"allocated": "100 999", "updating": "100 200 999"} {
		inTestbed(t, func(e experimenter) {
			sliver := sliverIn[state](e)
			e.b.create(across(e.a, e.c, "999"))
			e.do("Update", nil, genitest.Request(asSliver(sliver, circuit("one", "999")))).wantCode(24)
			if got := strings.Join(e.bookedTags(), " "); got != want {
				t.Errorf("%s: the ledger has %s, want %s", state, got, want)
			}
			e.do("Provision", nil).wantCode(0)
		})
	}
}

func TestGENIUpdatingSliverStillHeals(t *testing.T) {
	inTestbed(t, func(e experimenter) {
		sliver := sliverIn["updating"](e)
		id := serviceOf(sliver)
		broken := e.link(e.a.get(id).Path[0])
		broken.Ports[0].Status = topology.Down
		e.publish()
		e.pass(2 * time.Minute)
		if e.wantStatus(id, "up").Path[0] == broken.ID || e.builtTag(sliver) != "100" {
			t.Fatalf("it has tag %s on %v", e.builtTag(sliver), e.a.get(id).Path)
		}
		e.do("Describe", nil, geniV3).wantStates(isUpdating)
		e.wantHeld(map[string]bool{"200": true})
		e.do("Provision", nil).wantCode(0)
		if e.wantStatus(id, "up").Path[0] == broken.ID || e.builtTag(sliver) != "200" {
			t.Fatalf("it has tag %s on %v", e.builtTag(sliver), e.a.get(id).Path)
		}
	})
}

func TestGENIPreserveGuaranteeIsTrue(t *testing.T) {
	inTestbed(t, func(e experimenter) {
		sliver := e.started(circuit("one", "100"))
		for _, c := range []struct {
			link      genitest.Link
			prepare   func()
			guarantee string
		}{
			{circuit("renamed", "100"), func() {}, "geni_no_disruption"},
			{withKilobits("1000000", circuit("one", "any")), func() {}, "geni_no_disruption"},
			{withKilobits("20000000", circuit("one", "100")), func() { e.link(e.a.get(serviceOf(sliver)).Path[0]).Bandwidth = 10 }, "geni_dynamic_state"},
			{circuit("one", "200"), func() {}, "geni_none"},
		} {
			c.prepare()
			e.publish()
			before, expires := e.changeCounts(), e.do("Status", nil).slivers[0].Expires
			e.do("Update", nil, genitest.Request(asSliver(sliver, c.link))).wantStates(isUpdating).wantCode(0, `guarantee="`+c.guarantee+`"`)
			if !maps.Equal(before, e.changeCounts()) {
				t.Errorf("Update itself changed the equipment")
			}
			e.do("Provision", nil).wantCode(0, `client_id="`+c.link.ID+`"`)
			e.do("Status", nil).wantStates(isReady).wantExpiry(must(time.Parse(time.RFC3339, expires)))
			if untouched := maps.Equal(before, e.changeCounts()); untouched != (c.guarantee == "geni_no_disruption") {
				t.Errorf("with %s, untouched is %v", c.guarantee, untouched)
			}
		}
	})
}

func TestGENIListResources(t *testing.T) {
	inTestbed(t, func(e experimenter) {
		e = e.holding(e.sfa(genitest.SFA{}), e.sfa(genitest.SFA{Target: e.user, Privileges: "info"}))
		list := func(more geniOptions) geniAnswer {
			maps.Copy(more, geniV3)
			return e.invoke("ListResources", e.credentials[1:], more)
		}
		e.b.create(across(e.a, e.c, "100"))
		e.b.create(across(e.a, e.c, "300"), fmt.Sprintf(`"scheduling": {"start_time": %q}`, stamp3339(time.Now().Add(geniDay))))
		e.allocate(circuit("one", "200"))
		e.b.port("s1", "u1").Status = topology.Down
		e.b.port("s1", "u2").Private = []string{"services"}
		e.publish()

		all := list(geniOptions{}).wantCode(0, "<remoteLinkId>urn:publicid:IDN+rack.example+interface+sw:1<", `<action name="geni_restart"`, "<capacity>100000000<").rspec
		if ports, whole := strings.Count(all, "<port "), strings.Count(all, ">1-4094<"); ports != 11 || whole != 11 {
			t.Errorf("got %d ports, %d with every tag, in\n%s", ports, whole, all)
		}
		packed := list(geniOptions{"geni_available": true, "geni_compressed": true}).wantCode(0).rspec
		free := string(must(io.ReadAll(must(zlib.NewReader(base64.NewDecoder(base64.StdEncoding, strings.NewReader(packed)))))))
		if ports, cut := strings.Count(free, "<port "), strings.Count(free, ">1-99,101-199,201-299,301-4094<"); ports != 10 || cut != 2 {
			t.Errorf("got %d ports, %d with tags taken, in\n%s", ports, cut, free)
		}
		list(geniOptions{"geni_slice_urn": e.slice.URN}).wantCode(1)
		e.invoke("ListResources", e.credentials, geniOptions{}).wantCode(1, "geni_rspec_version")
		e.invoke("ListResources", e.credentials, geniOptions{"geni_rspec_version": map[string]string{"type": "ProtoGENI", "version": "2"}}).wantCode(4)
		e.invoke("ListResources", []string{}, geniV3).wantCode(3)
	})
}

func TestGENIAdoptedSliverKeepsItsUpdate(t *testing.T) {
	inTestbed(t, func(e experimenter) {
		home := e.add("home")
		e.peer(home, e.a)
		e.a.kill()
		e.start()
		sliver := sliverIn["updating"](e.on(home))
		home.kill()
		must(e.b.controller.Adopt(identity.With(e.t.Context(), identity.Trusted()), home.nsa, ""))
		e.do("Provision", nil).wantCode(0)
		e.do("Status", nil).wantStates(isReady)
		if got := e.builtTag(sliver); got != "200" {
			t.Errorf("it is built on tag %q", got)
		}
	})
}

func TestGENIRenewLeavesASliverReady(t *testing.T) {
	inTestbed(t, func(e experimenter) {
		id := serviceOf(e.started(circuit("one", "100")))
		statusChanges := func() int {
			return strings.Count(e.want(e.a.call("GET", "/l2vpn/1.0/"+id+"/history", ""), 200, "under provisioning").body, "under provisioning")
		}
		before, changes := statusChanges(), e.changeCounts()
		e.do("Renew", nil, stamp3339(time.Now().Add(9*geniDay))).wantStates(isReady)
		e.pass(time.Minute)
		e.do("Status", nil).wantStates(isReady)
		if statusChanges() != before || !maps.Equal(changes, e.changeCounts()) {
			t.Errorf("a new end time disturbed the service: %s", e.a.call("GET", "/l2vpn/1.0/"+id+"/history", "").body)
		}
	})
}
