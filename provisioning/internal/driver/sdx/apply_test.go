package sdx_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"ddsd/provisioning/internal/driver"
	"ddsd/provisioning/internal/driver/sdx"
	"ddsd/provisioning/internal/driver/sdx/oxptest"
	"ddsd/provisioning/internal/path"
)

const plain = "a:1/100 b:1/200"

// Circuits made by earlier versions must still be recognised.
func TestNameNeverChanges(t *testing.T) {
	run(t, sdx.Options{}, func(r *rig) {
		r.apply(plain)
		r.equal("name", r.oxp.Circuits()[0].Name, "ddsd-"+service+"-41e37f66")
	})
}

func TestRanges(t *testing.T) {
	run(t, sdx.Options{}, func(r *rig) {
		r.stands(r.apply("a:1/600:999 b:1/600:999", "a:1/5:5 b:1/5:5"), "a:1/600:999 b:1/600:999", "a:1/5 b:1/5")
	})
	for _, opts := range []sdx.Options{{Ranges: sdx.PerVLAN}, {Flavor: sdx.OESS}} {
		run(t, opts, func(r *rig) {
			var each []string
			for tag := 95; tag <= 130; tag++ {
				each = append(each, fmt.Sprintf("a:1/%d b:1/%[1]d", tag))
			}
			before := r.apply("a:1/95:125 b:1/95:125")
			r.stands(before, each[:31]...)
			r.equal("listings", r.oxp.Calls(oxptest.List), 1)

			after := r.apply("a:1/100:130 b:1/100:130")
			r.stands(after, each[5:]...)
			r.equal("the VLANs in both ranges", after[:26], before[5:])
			r.equal("writes", r.writes(), [3]int{36, 0, 5})
		})
	}
}

func TestWhatCannotBeBuiltIsNotSent(t *testing.T) {
	for _, c := range []struct {
		flavor         sdx.Flavor
		circuit, words string
	}{
		{sdx.Kytos, "a:1/any b:1/5", `cannot carry vlan "any"`},
		{sdx.Kytos, "a:1/all b:8/5", `"all" only between two of its own ports`},
		{sdx.Kytos, "b:8/5 a:1/all", `"all" only between two of its own ports`},
		{sdx.Kytos, "a:1/5 a:2/5 b:1/5", "more than two ports"},
		{sdx.Kytos, "a:1/5", "two ends"},
		{sdx.Kytos, "a:1/5:9 b:1/5", "the same at both ends"},
		{sdx.OESS, "a:1/untagged b:1/5", `cannot carry vlan "untagged"`},
		{sdx.OESS, "a:1/all b:1/all", `cannot carry vlan "all"`},
	} {
		run(t, sdx.Options{Flavor: c.flavor}, func(r *rig) {
			_, err := r.try(c.circuit)
			says(r, err, c.words)
			r.equal("requests", r.net.Requests(), 0)
		})
	}
	run(t, sdx.Options{}, func(r *rig) {
		_, err := r.driver.Apply(r.Context(), "x"+service, []path.Circuit{join(plain)})
		says(r, err, "not a UUID")
	})
}

func TestChangesAreMadeInPlaceWhereTheyCanBe(t *testing.T) {
	inPlace, rebuilt := [3]int{1, 1, 0}, [3]int{2, 0, 1}
	for _, c := range []struct {
		flavor   sdx.Flavor
		from, to string
		writes   [3]int
	}{
		{sdx.Kytos, plain, "a:1/100 b:8/300", inPlace},
		{sdx.Kytos, plain, "a:2/untagged b:2/7", inPlace},
		{sdx.Kytos, "b:1/200 a:1/100", "a:1/100 b:8/300", inPlace},
		{sdx.Kytos, "a:1/5:9 b:1/5:9", "a:1/7:20 b:1/7:20", inPlace},
		{sdx.Kytos, "b:1/200 a:1/100", plain, [3]int{1, 0, 0}},
		{sdx.Kytos, "a:1/5:9 b:1/5:9", "a:1/5:9 b:8/5:9", rebuilt},
		{sdx.Kytos, "a:1/all b:1/all", plain, rebuilt},
		{sdx.OESS, plain, "a:1/100 b:8/300", rebuilt},
	} {
		run(t, sdx.Options{Flavor: c.flavor}, func(r *rig) {
			r.apply(c.from)
			r.stands(r.apply(c.to), c.to)
			r.equal("writes for "+c.from+" to "+c.to, r.writes(), c.writes)
		})
	}
}

func TestCircuitsCanSwapEnds(t *testing.T) {
	eachFlavor(t, func(r *rig) {
		r.apply("a:1/1 b:1/1", "a:2/2 b:2/2")
		r.stands(r.apply("a:1/1 b:2/2", "a:2/2 b:1/1"), "a:1/1 b:2/2", "a:2/2 b:1/1")
	})
}

func TestOrchestratorWithoutPatch(t *testing.T) {
	run(t, sdx.Options{}, func(r *rig) {
		r.apply(plain)
		r.oxp.Inject(oxptest.Fault{Call: oxptest.Change, Status: http.StatusMethodNotAllowed})
		r.stands(r.apply("a:1/100 b:1/201"), "a:1/100 b:1/201")
	})
}

func TestRefusedChangeLeavesTheCircuit(t *testing.T) {
	run(t, sdx.Options{}, func(r *rig) {
		ids := r.apply(plain)
		r.oxp.Inject(oxptest.Fault{Call: oxptest.Change, Status: 400, Words: "no such VLAN here"})
		_, err := r.try("a:1/100 b:1/201")
		says(r, err, "no such VLAN here")
		r.stands(ids, plain)
	})
}

func TestRequestThatFailedButTookEffectIsNotRepeated(t *testing.T) {
	for name, fault := range map[string]oxptest.Fault{
		"lost reply":      {LoseReply: true},
		"late reply":      {ReplyDelay: time.Hour},
		"inner time-out":  {Status: 400, Words: "check logs", Anyway: true},
		"proxy gave up":   {Status: 504, Body: "<h1>Gateway Time-out</h1>", Anyway: true},
		"reply has no id": {Status: 201, Body: "{}", Anyway: true},
	} {
		t.Run(name, func(t *testing.T) {
			eachFlavor(t, func(r *rig) {
				r.oxp.AllowClashes = true
				for _, fault.Call = range []oxptest.Call{oxptest.Create, oxptest.Change, oxptest.Remove} {
					r.oxp.Inject(fault)
				}
				r.stands(r.apply(plain), plain)
				r.equal("writes", r.writes(), [3]int{1, 0, 0})
				r.stands(r.apply("a:1/100 b:1/201"), "a:1/100 b:1/201")
				r.stands(r.apply())
			})
		})
	}
}

func TestCrashMidCall(t *testing.T) {
	eachFlavor(t, func(r *rig) {
		r.oxp.AllowClashes = true
		r.oxp.Inject(oxptest.Fault{Call: oxptest.Create, LoseReply: true, Times: 1})
		ctx, crash := context.WithTimeout(r.Context(), time.Second)
		defer crash()
		_, err := r.driver.Apply(ctx, service, []path.Circuit{join(plain)})
		says(r, err, "deadline exceeded")
		r.driver = r.open()
		r.stands(r.apply(plain), plain)
		r.equal("writes", r.writes(), [3]int{1, 0, 0})
	})
}

func TestTwinThatLandsLateIsRemoved(t *testing.T) {
	eachFlavor(t, func(r *rig) {
		r.oxp.AllowClashes = true
		r.oxp.Inject(oxptest.Fault{Call: oxptest.Create, Delay: time.Minute, Times: 1})
		_, err := r.try(plain)
		says(r, err, "did not answer within 40s")
		first := r.apply(plain)
		time.Sleep(time.Minute)
		r.equal("twins found", len(r.survey()[service].IDs), 2)

		twin := r.oxp.Circuits()[1].ID
		r.oxp.Edit(first[0], func(c *oxptest.Circuit) { c.Down = true })
		r.equal("the twin that works is kept", r.apply(plain), []string{twin})
		r.stands([]string{twin}, plain)
	})
}

func TestRangeThatFailedHalfWayIsFinished(t *testing.T) {
	run(t, sdx.Options{Flavor: sdx.OESS}, func(r *rig) {
		blocker := r.oxp.Plant(oxptest.Circuit{Name: "campus", Ends: [2]oxptest.End{{Port: ports + "a:1", VLAN: "12"}, {Port: ports + "a:2", VLAN: "12"}}})
		_, err := r.try("a:1/1:40 b:1/1:40")
		says(r, err, "creating "+ports+"a:1 vlan 12 to "+ports+"b:1 vlan 12: the orchestrator answered 400: the switch layer refused")
		r.equal("creations before it gave up", r.oxp.Calls(oxptest.Create), 16)
		r.oxp.Lose(blocker.ID)
		r.equal("ids", len(r.apply("a:1/1:40 b:1/1:40")), 40)
		r.equal("writes", r.writes(), [3]int{41, 0, 0})
	})
}

func TestAlteredCircuitIsPutRight(t *testing.T) {
	eachFlavor(t, func(r *rig) {
		ids := r.apply(plain)
		r.oxp.Edit(ids[0], func(c *oxptest.Circuit) { c.Ends[1].VLAN = "999" })
		r.equal("survey", r.survey()[service].IDs, []string{ids[0] + " (altered)"})
		ids = r.apply(plain)
		r.stands(ids, plain)
		r.equal("survey", r.survey()[service].IDs, ids)
	})
}

func TestCircuitStaysWhileTheOrchestratorCannotNameItsPorts(t *testing.T) {
	eachFlavor(t, func(r *rig) {
		ids := r.apply(plain)
		r.oxp.SetTopology(nil)
		r.equal("survey", r.survey()[service].IDs, ids)
		r.equal("ids", r.apply(plain), ids)
		r.equal("writes", r.writes(), [3]int{1, 0, 0})
	})
}

func TestDownCircuitIsAFault(t *testing.T) {
	eachFlavor(t, func(r *rig) {
		ids := r.apply(plain, "a:2/5 b:2/5")
		r.oxp.Edit(ids[1], func(c *oxptest.Circuit) { c.Down = true })
		r.equal("fault", r.survey()[service].Fault, "circuit "+ids[1]+" is down in the orchestrator")
		r.oxp.Edit(ids[0], func(c *oxptest.Circuit) { c.Disabled = true })
		r.equal("fault", r.survey()[service].Fault, "circuit "+ids[0]+" is disabled in the orchestrator (2 of 2 circuits are not up)")
		r.equal("ids", r.apply(plain, "a:2/5 b:2/5"), ids)
	})
}

func TestOnlyOurNamesAreOurs(t *testing.T) {
	for _, prefix := range []string{"SDX-L2VPN-", "", "Exchange_"} {
		run(t, sdx.Options{}, func(r *rig) {
			r.oxp.NamePrefix = prefix
			ids := r.apply(plain)
			ours := r.oxp.Circuits()[0].Name
			for i, name := range []string{"", service, "ddsd-" + service, ours + "-old", "copy of " + ours, strings.ToUpper(ours)} {
				tag := fmt.Sprint(i + 1)
				r.oxp.Plant(oxptest.Circuit{Name: name, Down: true, Ends: [2]oxptest.End{{Port: ports + "a:2", VLAN: tag}, {Port: ports + "b:2", VLAN: tag}}})
			}
			foreign := r.oxp.Circuits()[1:]
			r.equal("survey", r.survey(), map[string]driver.Found{service: {IDs: ids}})
			r.apply()
			r.equal("circuits", r.oxp.Circuits(), foreign)
		})
	}
}

func TestBadListingIsNotAnEmptyOne(t *testing.T) {
	for _, body := range []string{"null", "[]", "<html>Sign in</html>", `{"description": "starting"}`, `{"a": {"name": "x"`} {
		run(t, sdx.Options{}, func(r *rig) {
			r.oxp.Inject(oxptest.Fault{Call: oxptest.List, Status: 200, Body: body})
			_, err := r.try(plain)
			says(r, err, "not a list of them")
			_, err = r.driver.Survey(r.Context())
			says(r, err, "not a list of them")
			r.equal("writes", r.writes(), [3]int{})
		})
	}
}

func TestFailedRemovalIsAnError(t *testing.T) {
	eachFlavor(t, func(r *rig) {
		r.apply(plain)
		r.oxp.Inject(oxptest.Fault{Call: oxptest.Remove, Status: http.StatusNotFound, Words: "wrong route"})
		_, err := r.try()
		says(r, err, "wrong route")
	})
}
