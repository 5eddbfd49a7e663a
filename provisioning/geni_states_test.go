package provisioning

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"ddsd/internal/genitest"
)

// Each state starts on VLAN 100; an updating sliver is moving to 200.
var sliverIn = map[string]func(experimenter) string{
	"unallocated": func(e experimenter) string {
		sliver := e.started(circuit("one", "100"))
		e.do("Delete", nil).wantStates(isGone)
		return sliver
	},
	"allocated":   func(e experimenter) string { return e.allocate(circuit("one", "100")) },
	"provisioned": func(e experimenter) string { return e.started(circuit("one", "100")) },
	"updating": func(e experimenter) string {
		sliver := e.started(circuit("one", "100"))
		e.do("Update", nil, genitest.Request(asSliver(sliver, circuit("one", "200")))).wantStates(isUpdating)
		return sliver
	},
	"leaving": func(e experimenter) string {
		sliver := e.started(circuit("one", "100"))
		e.do("Update", nil, genitest.Request()).wantStates(isLeaving)
		return sliver
	},
}

var sliverCalls = map[string]func(e experimenter, s []string) geniAnswer{
	"Allocate": func(e experimenter, _ []string) geniAnswer {
		return e.do("Allocate", nil, genitest.Request(circuit("one", "100")))
	},
	"Describe": func(e experimenter, s []string) geniAnswer { return e.do("Describe", s, geniV3) },
	"DescribeCancelled": func(e experimenter, s []string) geniAnswer {
		return e.do("Describe", s, geniOptions{"geni_cancelled": true, "geni_rspec_version": geniV3["geni_rspec_version"]})
	},
	"Status": func(e experimenter, s []string) geniAnswer { return e.do("Status", s) },
	"Update": func(e experimenter, s []string) geniAnswer {
		return e.do("Update", s, genitest.Request(asSliver(s[0], circuit("one", "300"))))
	},
	"UpdateAway": func(e experimenter, s []string) geniAnswer { return e.do("Update", s, genitest.Request()) },
	"Provision":  func(e experimenter, s []string) geniAnswer { return e.do("Provision", s) },
	"Cancel":     func(e experimenter, s []string) geniAnswer { return e.do("Cancel", s) },
	"Renew": func(e experimenter, s []string) geniAnswer {
		return e.do("Renew", s, stamp3339(time.Now().Add(time.Hour)))
	},
	"Stop":     func(e experimenter, s []string) geniAnswer { return e.do("PerformOperationalAction", s, "geni_stop") },
	"Delete":   func(e experimenter, s []string) geniAnswer { return e.do("Delete", s) },
	"Shutdown": func(e experimenter, _ []string) geniAnswer { return e.do("Shutdown", nil) },
	"Expiry": func(e experimenter, s []string) geniAnswer {
		if e.do("Renew", s, stamp3339(time.Now().Add(20*time.Second))).code == 0 {
			e.pass(19 * time.Second)
			e.do("Status", s).wantCode(0)
			e.pass(time.Second)
		}
		return e.do("Status", s)
	},
}

// An aftermath is a call's code, the tag in its manifest, the sliver's status
// afterwards, the tag that is built, and all those that are booked.
type aftermath struct {
	code                 int
	shown, status, built string
	booked               []string
}

func TestGENIEveryStateAndMethod(t *testing.T) {
	const shutDown = "provisioned failed !"
	only := func(tags ...string) []string { return tags }
	table := map[string]map[string]aftermath{
		"unallocated": {
			"Allocate": {0, "100", "", "", only("100")},
			"Describe": {code: 12}, "DescribeCancelled": {code: 12}, "Status": {code: 12}, "Update": {code: 12}, "UpdateAway": {code: 12},
			"Provision": {code: 12}, "Cancel": {code: 12}, "Renew": {code: 12}, "Stop": {code: 12}, "Delete": {code: 12},
			"Shutdown": {code: 12}, "Expiry": {code: 12},
		},
		"allocated": {
			"Allocate":          {17, "", isAllocated, "", only("100")},
			"Describe":          {0, "100", isAllocated, "", only("100")},
			"DescribeCancelled": {0, "", isAllocated, "", only("100")},
			"Status":            {0, "", isAllocated, "", only("100")},
			"Update":            {0, "300", isAllocated, "", only("300")},
			"UpdateAway":        {},
			"Provision":         {0, "100", isNotReady, "", only("100")},
			"Cancel":            {},
			"Renew":             {0, "", isAllocated, "", only("100")},
			"Stop":              {13, "", isAllocated, "", only("100")},
			"Delete":            {},
			"Shutdown":          {0, "", isAllocated + " !", "", only("100")},
			"Expiry":            {code: 12},
		},
		"provisioned": {
			"Allocate":          {17, "", isReady, "100", only("100")},
			"Describe":          {0, "100", isReady, "100", only("100")},
			"DescribeCancelled": {0, "100", isReady, "100", only("100")},
			"Status":            {0, "", isReady, "100", only("100")},
			"Update":            {0, "300", isUpdating, "100", only("100", "300")},
			"UpdateAway":        {0, "", isLeaving, "100", only("100")},
			"Provision":         {0, "100", isReady, "100", only("100")},
			"Cancel":            {0, "100", isReady, "100", only("100")},
			"Renew":             {0, "", isReady, "100", only("100")},
			"Stop":              {0, "", isNotReady, "", only("100")},
			"Delete":            {},
			"Shutdown":          {0, "", shutDown, "", only("100")},
			"Expiry":            {code: 12},
		},
		"updating": {
			"Allocate":          {17, "", isUpdating, "100", only("100", "200")},
			"Describe":          {0, "200", isUpdating, "100", only("100", "200")},
			"DescribeCancelled": {0, "100", isUpdating, "100", only("100", "200")},
			"Status":            {0, "", isUpdating, "100", only("100", "200")},
			"Update":            {0, "300", isUpdating, "100", only("100", "300")},
			"UpdateAway":        {0, "", isLeaving, "100", only("100")},
			"Provision":         {0, "200", isReady, "200", only("200")},
			"Cancel":            {0, "100", isReady, "100", only("100")},
			"Renew":             {0, "", isUpdating, "100", only("100", "200")},
			"Stop":              {16, "", isUpdating, "100", only("100", "200")},
			"Delete":            {},
			"Shutdown":          {0, "", shutDown, "", only("100")},
			"Expiry":            {code: 12},
		},
		"leaving": {
			"Allocate":          {24, "", isLeaving, "100", only("100")},
			"Describe":          {0, "", isLeaving, "100", only("100")},
			"DescribeCancelled": {0, "100", isLeaving, "100", only("100")},
			"Status":            {0, "", isLeaving, "100", only("100")},
			"Update":            {0, "300", isUpdating, "100", only("100", "300")},
			"UpdateAway":        {0, "", isLeaving, "100", only("100")},
			"Provision":         {},
			"Cancel":            {0, "100", isReady, "100", only("100")},
			"Renew":             {0, "", isLeaving, "100", only("100")},
			"Stop":              {16, "", isLeaving, "100", only("100")},
			"Delete":            {},
			"Shutdown":          {0, "", shutDown, "", only("100")},
			"Expiry":            {code: 12},
		},
	}
	for state, prepare := range sliverIn {
		for method, call := range sliverCalls {
			t.Run(state+"/"+method, func(t *testing.T) {
				want, listed := table[state][method]
				if !listed {
					t.Fatal("the table lacks this pair")
				}
				onOneNode(t, func(e experimenter) {
					sliver := []string{prepare(e)}
					answer := call(e, sliver).wantCode(want.code)
					got := aftermath{code: answer.code, shown: manifestTags(answer.rspec), built: e.builtTag(sliver[0]), booked: e.bookedTags()}
					if status := e.do("Status", sliver); status.code != 12 {
						got.status = status.wantCode(0).slivers[0].summary()
					}
					if fmt.Sprintf("%+v", got) != fmt.Sprintf("%+v", want) {
						t.Errorf("got %+v, want %+v", got, want)
					}
					if len(want.booked) == 0 {
						e.wantEmpty()
					}
				})
			})
		}
	}
}

var vlantag = regexp.MustCompile(`vlantag="([^"]*)"`)

func manifestTags(manifest string) string {
	var tags []string
	for _, match := range vlantag.FindAllStringSubmatch(manifest, -1) {
		tags = append(tags, match[1])
	}
	return strings.Join(tags, " ")
}

// bookedTags returns the endpoint tags that a's ledger has granted.
func (e experimenter) bookedTags() (tags []string) {
	for _, entry := range e.a.controller.view.Entries(e.a.domain.Name, e.a.nsa) {
		for _, b := range entry.Bookings {
			if b.State.Granted() {
				tags = append(tags, b.Circuits[0].Ends[0].VLAN.String())
			}
		}
	}
	slices.Sort(tags)
	return slices.Compact(tags)
}

func TestGENIMixedStates(t *testing.T) {
	mixed := func(e experimenter) []string {
		slivers := []string{sliverIn["unallocated"](e), e.allocate(circuit("held", "110")), e.on(e.b).started(circuit("up", "120")), e.on(e.c).started(circuit("moving", "130"))}
		e.do("Update", slivers[3:], genitest.Request(asSliver(slivers[3], circuit("moving", "131")))).wantStates(isUpdating)
		return slivers
	}
	const missing = isGone + " !"
	for name, test := range map[string]func(e experimenter, s []string){
		"Provision ignores the others": func(e experimenter, s []string) {
			e.do("Provision", s).wantCode(0)
			e.do("Status", s, bestEffort).wantStates(missing, isNotReady, isReady, isReady)
			e.wantHeld(map[string]bool{"130": false, "131": true})
		},
		"Cancel ignores the others": func(e experimenter, s []string) {
			e.do("Cancel", s).wantStates(missing, isGone, isReady, isReady)
			e.wantHeld(map[string]bool{"110": false, "130": true, "131": false})
		},
		"Renew gives all one time": func(e experimenter, s []string) {
			soon := time.Now().Add(time.Hour)
			e.do("Renew", s, stamp3339(soon)).wantCode(12)
			e.do("Renew", nil, stamp3339(soon)).wantExpiry(soon)
			e.do("Renew", nil, stamp3339(soon.Add(geniDay))).wantCode(19, `"held"`)
			e.do("Status", nil).wantStates(isAllocated, isReady, isUpdating).wantExpiry(soon)
			if got := e.do("Renew", nil, stamp3339(soon.Add(geniDay)), bestEffort).wantCode(0).slivers; got[0].Error == "" || got[0].Expires != stamp3339(soon) || got[2].Expires != stamp3339(soon.Add(geniDay)) {
				e.t.Errorf("got %+v", got)
			}
		},
		"Delete takes all": func(e experimenter, s []string) {
			e.do("Delete", s).wantCode(12)
			e.do("Status", nil).wantStates(isAllocated, isReady, isUpdating)
			e.do("Delete", s, bestEffort).wantStates(missing, isGone, isGone, isGone)
			e.wantEmpty()
		},
		"Update changes, adds and removes": func(e experimenter, s []string) {
			request := genitest.Request(asSliver(s[2], circuit("up", "121")), asSliver(s[0], circuit("new", "140")))
			e.do("Update", s, request).wantCode(12)
			answer := e.do("Update", s, request, bestEffort).wantStates(missing, isGone, isUpdating, isLeaving, isAllocated)
			if got := manifestTags(answer.rspec); got != "121 140" {
				e.t.Errorf("the manifest has %s", got)
			}
			e.do("Provision", nil).wantCode(0)
			e.do("Status", nil).wantStates(isReady, isNotReady)
			e.wantHeld(map[string]bool{"110": false, "120": false, "121": true, "130": false, "131": false, "140": true})
		},
		"a refused Update leaves all as it was": func(e experimenter, s []string) {
			e.b.create(across(e.a, e.c, "999"))
			e.do("Update", nil, genitest.Request(asSliver(s[1], circuit("held", "111")), asSliver(s[2], circuit("up", "121")),
				asSliver(s[3], circuit("moving", "132")), circuit("new", "140"), circuit("late", "999"))).wantCode(24, `"late"`)
			after := e.do("Describe", nil, geniV3).wantStates(isAllocated, isReady, isUpdating)
			if shown, booked := manifestTags(after.rspec), strings.Join(e.bookedTags(), " "); shown != "110 120 131" || booked != "110 120 130 131 999" {
				e.t.Errorf("the manifest has %s, and the ledger %s", shown, booked)
			}
		},
		"an action needs all to allow it": func(e experimenter, _ []string) {
			e.do("PerformOperationalAction", nil, "geni_stop").wantCode(13)
			e.do("Status", nil).wantStates(isAllocated, isReady, isUpdating)
			e.do("PerformOperationalAction", nil, "geni_stop", bestEffort).wantCode(0)
			e.do("Status", nil).wantStates(isAllocated, isNotReady, isUpdating)
		},
		"a silent home stops all": func(e experimenter, _ []string) {
			e.isolate(e.c, true)
			for _, method := range []string{"Provision", "Cancel", "Delete"} {
				e.do(method, nil).wantCode(11, `"moving"`)
				e.do("Status", nil).wantStates(isAllocated, isReady, isUpdating)
			}
			e.do("Delete", nil, bestEffort).wantStates(isGone, isGone, isUpdating+" !")
		},
	} {
		t.Run(name, func(t *testing.T) { inTestbed(t, func(e experimenter) { test(e, mixed(e)) }) })
	}
}
