package provisioning

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// These tests make the calls of sdx-lib and MEICAN, and read what they read.

const deployedServices = "/SDX-Controller/l2vpn/1.0"

func TestDeployedShapesThroughAServicesLife(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		w.wantIDs(a.call("GET", deployedServices, ""))
		w.wantIDs(a.call("GET", deployedServices+"/archived", ""))
		reply := w.want(a.call("POST", deployedServices, order(across(a, b, "100"), `"ownership": "portal"`, during("", ""))), 201)
		id := reply.serviceID()
		one := deployedServices + "/" + id
		w.wantMembers(decode[map[string]any](reply), `"status": "under provisioning"`)
		w.wantStatus(id, "up")

		link := w.between(a, b, "s1")
		tag := w.configured(id)[link.Ports[0].ID]
		ports := strings.Join([]string{at(a.port("s1", "u1"), "100"), at(link.Ports[0], tag), at(link.Ports[1], tag), at(b.port("s1", "u1"), "100")}, ", ")
		for _, path := range []string{deployedServices, one} {
			// MEICAN lists by service_id and deletes by id.
			w.wantMembers(c.members(path, id), fmt.Sprintf(`"service_id": %q, "id": %[1]q, "status": "up", "archived_date": 0, "current_path": [%s]`, id, ports))
		}
		w.want(c.call("GET", one, ""), 200, `"oxp_response":{"a.example":[201,{"service_id":"`+c.get(id).CircuitIDs["a.example"][0])

		// Features that the deployed controller lacks are not copied.
		for _, change := range []string{`"name": "renamed"`, across(a, c, "all"), `"state": "disabled"`, `"scheduling": {"end_time": "2000-06-01T00:00:00Z"}`} {
			w.want(b.call("PATCH", one, `{"service_id": "`+id+`", `+change+`}`), 201, `"service_id":"`+id, `"status":`, `"reason":`)
			w.wantMembers(b.members(one, id), change)
		}
		w.want(c.call("DELETE", one, ""), 200, `"OK"`)
		w.wantMembers(a.members(deployedServices+"/archived", id), fmt.Sprintf(`"name": "renamed", "status": "down", "archived_date": %q`, stamp(0)))
		w.want(a.call("GET", one+"/archived", ""), 200, fmt.Sprintf(`{"%d":{"connection":{`, time.Now().Unix()), `"reason":"archived: deleted"`)
	})
}

func TestDeployedErrorsCanBeDisplayed(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		a.create(across(a, c, "100"))
		for cause, reply := range map[string]answer{
			"not valid JSON": w.want(b.call("POST", deployedServices, "{"), 400),
			"vlan 100":       w.want(b.call("POST", deployedServices, order(across(a, c, "100"))), 409),
			unknownService:   w.want(b.call("GET", deployedServices+"/"+unknownService, ""), 404),
			"not-a-uuid":     w.want(b.call("DELETE", deployedServices+"/not-a-uuid", ""), 404),
			"no route":       w.want(b.call("GET", "/SDX-Controller/user", ""), 404),
		} {
			if body := decode[map[string]string](reply); !strings.Contains(body["error"], cause) || body["reason"] != body["error"] {
				t.Errorf("got %s, want it to say %q", reply.body, cause)
			}
		}
	})
}

// MEICAN's form sends both times back cut to their dates, whatever was edited.
func TestDeployedEditKeepsTimesSentBackAsDates(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, _, c := w.running()
		times := during("2000-01-01T09:30:00Z", "2000-01-03T17:00:00Z")
		id := a.create(across(a, c, "100"), times)
		one := deployedServices + "/" + id
		w.asleep(12 * time.Hour)
		w.want(c.call("PATCH", one, order(across(a, c, "100"), during("2000-01-01", "2000-01-03"))), 201)
		w.wantMembers(c.members(one, id), times)
		for _, end := range [][2]string{{"2000-01-03T00:00:00Z", "2000-01-03T00:00:00Z"}, {"2000-01-05", "2000-01-05T00:00:00Z"}} {
			w.want(c.call("PATCH", one, order(during("2000-01-01", end[0]))), 201)
			w.wantMembers(c.members(one, id), during("2000-01-01T09:30:00Z", end[1]))
		}
	})
}

func TestDeployedTopology(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		lone := w.add("lone")
		w.start()
		w.want(lone.call("GET", "/SDX-Controller/topology", ""), 204)
		w.want(lone.call("GET", "/topology", ""), 200, `"nodes":[]`)

		// An NML domain has no location, and MEICAN reads every member of one.
		a, b := w.owner("a"), w.nmlOwner("b", true, nmlPort{"user", "10-20", ""})
		a.port("s1", "u1")
		w.peer(a, b)
		w.start()
		reply := w.want(a.call("GET", "/SDX-Controller/topology", ""), 200,
			`"id":"urn:sdx:topology:"`, `"version":"`, `"l2vpn_ptp":{"vlan_range":[[1,4094]]}`, `"l2vpn_ptp":{"vlan_range":[[10,20]]}`)
		nodes := decode[struct {
			Nodes []struct{ Location map[string]any }
		}](reply).Nodes
		w.wantMembers(nodes[0].Location, `"address": "Example City", "latitude": 0, "longitude": 0, "iso3166_2_lvl4": "AQ-01"`)
		w.wantMembers(nodes[1].Location, `"address": "", "latitude": 0, "longitude": 0, "iso3166_2_lvl4": ""`)
		w.wantMembers(decode[map[string]any](w.want(a.call("GET", "/SDX-Controller/topology/domain", ""), 200)), `"a.example": "UP", "b.example:2000:net": "UP"`)
	})
}
