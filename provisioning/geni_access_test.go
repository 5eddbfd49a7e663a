package provisioning

import (
	"encoding/base64"
	"log/slog"
	"strings"
	"testing"
	"time"

	"ddsd/internal/genitest"
	"ddsd/provisioning/internal/api/geni/xmlrpc"
)

func (e experimenter) as(user *genitest.Party) experimenter {
	e.user = user
	return e
}

func TestGENICredentials(t *testing.T) {
	inTestbed(t, func(e experimenter) {
		sliver := []string{e.started(circuit("one", "100"))}
		two, elsewhere := e.root.Issue("example.org+user+two"), e.root.Issue("example.org+slice+other")
		for phrase, caller := range map[string]experimenter{
			"needs a TLS client certificate": e.as(nil),
			"no trusted root":                e.as(genitest.Root("example.org+authority+impostor").Issue("example.org+user+one")),
			"none is of type geni_sfa":       e.holding(map[string]string{"geni_type": "other", "geni_version": "1", "geni_value": "?"}),
			"its owner is " + e.user.URN:     e.as(two),
			"it is for " + elsewhere.URN:     e.holding(e.sfa(genitest.SFA{Target: elsewhere})),
			"expired":                        e.holding(e.sfa(genitest.SFA{Expires: time.Now()})),
			"none of the privileges":         e.holding(e.sfa(genitest.SFA{Privileges: "info refresh"})),
			"another slice of the same name": e.holding(e.sfa(genitest.SFA{Target: e.root.Issue("example.org+slice+demo")})),
		} {
			for _, method := range []string{"Status", "Provision", "Cancel", "Delete"} {
				caller.do(method, sliver).wantCode(3, phrase)
			}
		}
		e.as(two).do("Allocate", nil, genitest.Request(circuit("two", "200"))).wantCode(3)
		e.holding(e.sfa(genitest.SFA{Privileges: "control"})).do("Shutdown", nil).wantCode(3, "embed")

		// Another slice's user sees and touches nothing of this one, nor any other service.
		neighbour := e.as(two).holding(e.sfa(genitest.SFA{Owner: two, Target: elsewhere}))
		neighbour.slice = elsewhere
		own := neighbour.allocate(circuit("one", "200"))
		neighbour.do("Delete", []string{own, sliver[0]}).wantCode(1, "more than one slice")
		neighbour.do("Update", nil, genitest.Request(asSliver(sliver[0], circuit("one", "300")))).wantStates(isGone, isAllocated)
		plain := "urn:publicid:IDN+transit.example+sliver+" + e.b.create(across(e.a, e.c, "400"))
		neighbour.do("Delete", []string{plain}).wantCode(12)
		e.do("Describe", nil, geniV3).wantStates(isReady).wantCode(0, `vlantag="100"`)

		// Any member of the slice may act, and one good credential is enough.
		delegated := e.sfa(genitest.SFA{})
		delegated["geni_value"] = genitest.SFA{Owner: two, Target: e.slice, Expires: time.Now().Add(geniDay), Privileges: "control", Parent: delegated["geni_value"]}.Signed(genitest.InGo, e.user)
		e.as(two).holding(e.credentials[0], delegated).do("Delete", sliver).wantStates(isGone)
	})
}

func TestGENISpeaksFor(t *testing.T) {
	for _, option := range []string{"geni_speaking_for", "geni_experimenter_urn"} {
		inTestbed(t, func(e experimenter) {
			var log strings.Builder
			e.a.controller.opts.Logger = slog.New(slog.NewTextHandler(&log, nil))
			tool, two := e.root.Issue("example.org+tool+portal"), e.root.Issue("example.org+user+two")
			by := func(user *genitest.Party) map[string]string {
				return map[string]string{"geni_type": "geni_abac", "geni_version": "1", "geni_value": genitest.SpeaksFor(genitest.InGo, user, tool, time.Now().Add(time.Hour))}
			}
			request, speaking := genitest.Request(circuit("one", "100")), geniOptions{option: e.user.URN}
			portal := e.as(tool).holding(e.credentials[0], by(e.user))

			e.as(tool).do("Allocate", nil, request, speaking).wantCode(3, "none is of type geni_abac")
			portal.holding(e.credentials[0], by(two)).do("Allocate", nil, request, speaking).wantCode(3, "signed by "+two.URN)
			portal.as(two).do("Allocate", nil, request, speaking).wantCode(3, "not made out to")
			portal.do("Allocate", nil, request).wantCode(3, "its owner is")
			portal.do("Allocate", nil, request, geniOptions{"geni_speaking_for": e.user.URN, "geni_experimenter_urn": two.URN}).wantCode(1)

			sliver := portal.do("Allocate", nil, request, speaking).wantStates(isAllocated).slivers[0].URN
			e.want(e.b.call("GET", "/l2vpn/1.0/"+serviceOf(sliver), ""), 200, `"ownership":"`+e.user.URN+`"`)
			if want := "method=Allocate code=0 user=" + e.user.URN + " tool=" + tool.URN; !strings.Contains(log.String(), want) {
				t.Errorf("the log lacks %q:\n%s", want, &log)
			}
		})
	}
}

func TestGENIShutdown(t *testing.T) {
	inTestbed(t, func(e experimenter) {
		sliver := e.started(circuit("one", "100"))
		for range 2 {
			if a := e.on(e.b).do("Shutdown", nil).wantCode(0); !strings.Contains(a.body, "<boolean>1<") {
				t.Errorf("got %s", a.body)
			}
		}
		e.wantBuilt(serviceOf(sliver))
		e.do("Describe", nil, geniV3).wantStates("provisioned failed !")
		for _, method := range []string{"Update", "Provision", "Cancel", "Renew", "Stop", "Delete", "Allocate"} {
			sliverCalls[method](e.on(e.c), []string{sliver}).wantCode(3, "shut down")
		}
		e.want(e.a.delete(serviceOf(sliver)), 201)
		e.allocate(circuit("one", "100"))
	})
}

func TestGENIGetVersion(t *testing.T) {
	onOneNode(t, func(e experimenter) {
		body := e.as(nil).invoke("GetVersion").wantCode(0).body
		for name, value := range map[string]any{
			"geni_api_versions": map[string]string{"3": "https://transit.example/am/3"}, "geni_allocate": "geni_many",
			"geni_am_code_version": "1.0_(test_1)", "geni_am_type": []string{"ddsd"}, "am_type": "ddsd", "geni_single_allocation": false,
			"geni_unicode_compliant": true, "geni_handles_speaksfor": true, "geni_urn": "urn:publicid:IDN+transit.example+authority+am",
		} {
			if want := "<name>" + name + "</name>" + string(xmlrpc.Encode(value)); !strings.Contains(body, want) {
				t.Errorf("%s is not in %s", want, body)
			}
		}
		if got := strings.Count(body, "<name>geni_api</name><value><int>3<"); got != 2 {
			t.Errorf("geni_api is there %d times, want it beside the value and in it", got)
		}
		e.invoke("GetVersion", geniOptions{"geni_speaking_for": e.user.URN}).wantCode(0)
	})
}

func TestGENIBadCalls(t *testing.T) {
	onOneNode(t, func(e experimenter) {
		sliver := e.started(circuit("one", "100"))
		e.invoke("CreateSliver").wantCode(13, "version 3")
		e.invoke("Status", []string{sliver}).wantCode(1, "(urns, credentials, options)")
		e.invoke("Status", sliver, e.credentials, geniOptions{}).wantCode(1, "urns: it must be an array")
		e.invoke("Allocate", sliver, e.credentials, "", geniOptions{}).wantCode(1, "slice_urn")
		e.do("Status", nil, geniOptions{"geni_best_effort": "yes"}).wantCode(1, "geni_best_effort")
		for _, urns := range [][]string{{}, {"demo"}, {e.slice.URN, sliver}, {e.user.URN}} {
			e.do("Status", urns).wantCode(1, "urns")
		}
		unknown := "urn:publicid:IDN+transit.example+sliver+none"
		e.do("Provision", []string{sliver, unknown}).wantCode(12)
		e.do("Status", []string{sliver, unknown}, bestEffort).wantStates(isReady, isGone+" !")
		e.do("Describe", nil).wantCode(1, "geni_rspec_version")
		e.do("PerformOperationalAction", nil, "geni_reload").wantCode(13)
		e.do("PerformOperationalAction", nil, "geni_update_users").wantCode(13, "compute nodes")
		e.do("PerformOperationalAction", nil, "geni_updating_users_cancel").wantCode(13, "compute nodes")

		request := genitest.Request(circuit("two", "200"))
		e.do("Allocate", nil, request[:200]).wantCode(1, "rspec")
		e.do("Allocate", nil, genitest.Request()).wantCode(1, "asks nothing")
		e.do("Allocate", nil, strings.Replace(request, "s1:u1", "s1:none", 1)).wantCode(1, "no interface")
		e.do("Allocate", nil, strings.Replace(request, "rspec/3", "rspec/2", 1)).wantCode(4)
		e.do("Allocate", nil, request+strings.Repeat(" ", 8<<20)).wantCode(6)
		e.as(nil).invoke("GetVersion", strings.Repeat(" ", 1<<20)).wantCode(6)
		if a := e.post("<methodCall>"); !strings.Contains(a.body, "<fault>") || !strings.Contains(a.body, "-32700") {
			t.Errorf("got %s", a.body)
		}
	})
}

func TestGENIHabitsOfClients(t *testing.T) {
	onOneNode(t, func(e experimenter) {
		// A file that was read into a string keeps its declaration.
		e.do("Allocate", nil, strings.Replace(genitest.Request(circuit("é", "100")), "UTF-8", "ISO-8859-1", 1)).wantCode(0, `client_id="é"`)

		// geni-lib sends credentials in base64, and Provision with no geni_rspec_version.
		signed := e.credentials[0]["geni_value"]
		credentials := strings.Replace(string(xmlrpc.Encode(e.credentials)), string(xmlrpc.Encode(signed)),
			"<value><base64>\n"+base64.StdEncoding.EncodeToString([]byte(signed))+"\n</base64></value>", 1)
		e.post("<methodCall><methodName>Provision</methodName><params><param>" + string(xmlrpc.Encode([]string{strings.ToUpper(e.slice.URN)})) +
			"</param><param>" + credentials + "</param><param><value><struct></struct></value></param></params></methodCall>").wantStates(isNotReady)

		// The draft declares Cancel's credentials as strings.
		e.invoke("Cancel", []string{e.slice.URN}, []string{signed}, geniOptions{}).wantStates(isNotReady)
	})
}
