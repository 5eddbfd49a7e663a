package provisioning

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"ddsd/provisioning/internal/topology"
)

func addresses(count int) string {
	list := make([]string, count)
	for i := range list {
		list[i] = fmt.Sprintf(`{"email": "noc%d@example.org"}`, i)
	}
	return `"notifications": [` + strings.Join(list, ", ") + `]`
}

func TestMistakesGet400NamingTheField(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		near, far := a.port("s1", "u1"), c.port("s1", "u1")
		far.VLANs = [][2]int{{100, 199}}
		w.start()
		id := a.create(across(a, c, "100"))
		unchanged, good := w.stillness(id), across(a, c, "101")
		to := func(end string) string { return order(endpoints(at(near, "101"), end)) }
		named := func(name string) string { return `{"name": ` + name + `, ` + good + `}` }
		for i, mistake := range [][2]string{
			{``, "empty"},
			{"{\n\"name\": \"x\",\n}", "line 3"},
			{`[]`, "must be an object"},
			{`null`, "must be an object"},
			{order(good) + `{}`, "not valid JSON"},
			{named(`""`), "name:"},
			{named(`null`), "name:"},
			{named(`7`), "name:"},
			{named(`"` + strings.Repeat("é", 51) + `"`), "name: 51 characters"},
			{named(`"two\nlines"`), "name: the control character U+000A"},
			{order(good, `"description": "\u001b[2J"`), "description: the control character U+001B"},
			{order(good, `"name": "again"`), "name: it is given twice"},
			{order(good, `"description": "`+strings.Repeat("é", 256)+`"`), "description: 256 characters"},
			{order(good, `"qos_metric": {}`), "qos_metric:"},
			{order(endpoints()), "endpoints:"},
			{order(endpoints(at(near, "101"))), "endpoints:"},
			{order(`"endpoints": {}`), "endpoints:"},
			{to(`null`), "endpoints[1]"},
			{to(`{"vlan": "101"}`), "endpoints[1].port_id"},
			{to(`{"port_id": "urn:sdx:port:c.example:s1:none", "vlan": "101"}`), "endpoints[1].port_id"},
			{to(at(w.between(b, c, "s1").Ports[1], "101")), "endpoints[1].port_id"},
			{to(`{"port_id": "` + far.ID + `"}`), "endpoints[1].vlan"},
			{to(`{"port_id": "` + far.ID + `", "vlan": 101}`), "endpoints[1].vlan"},
			{to(`{"port_id": "` + far.ID + `", "vlan": "101", "tag": "1"}`), "endpoints[1].tag"},
			{to(at(far, "200")), "endpoints[1].vlan"},
			{to(at(far, "0")), "endpoints[1].vlan"},
			{to(at(far, "4096")), "endpoints[1].vlan"},
			{to(at(far, "-100")), "endpoints[1].vlan"},
			{to(at(far, "101.0")), "endpoints[1].vlan"},
			{to(at(far, "all")), "endpoints[1].vlan"},
			{to(at(far, "101:102")), "endpoints[1].vlan"},
			{to(at(near, "101")), "endpoints[1]"},
			{order(endpoints(at(near, "all"), at(far, "any"))), "endpoints[1].vlan"},
			{order(endpoints(at(near, "110:120"), at(far, "110:121"))), "endpoints[1].vlan"},
			{order(across(a, c, "120:110")), "endpoints[0].vlan"},
			{order(across(a, c, "190:200")), "endpoints[1].vlan"},
			{order(good, addresses(11)), "notifications:"},
			{order(good, `"notifications": ["noc@example.org"]`), "notifications[0]"},
			{order(good, `"notifications": [{"email": "noc"}]`), "notifications[0].email"},
			{order(good, `"notifications": [{"email": "noc@example.org\r\nBcc: x@example.org"}]`), "notifications[0].email"},
			{order(good, during("tomorrow", "")), "scheduling.start_time"},
			{order(good, during("", "01/02/2000")), "scheduling.end_time"},
			{order(good, during(stamp(time.Hour), stamp(time.Hour))), "scheduling.end_time"},
			{order(good, `"scheduling": {"stop_time": ""}`), "scheduling.stop_time"},
			{order(good, qosOf(strictly("min_bw", 101))), "qos_metrics.min_bw.value"},
			{order(good, qosOf(preferably("min_bw", -1))), "qos_metrics.min_bw.value"},
			{order(good, qosOf(preferably("max_delay", 1001))), "qos_metrics.max_delay.value"},
			{order(good, qosOf(preferably("max_number_oxps", 0))), "qos_metrics.max_number_oxps.value"},
			{order(good, qosOf(preferably("max_number_oxps", 101))), "qos_metrics.max_number_oxps.value"},
			{order(good, qosOf(preferably("max_bw", 1))), "qos_metrics.max_bw"},
			{order(good, qosOf(`"min_bw": 5`)), "qos_metrics.min_bw"},
			{order(good, qosOf(`"min_bw": {"value": 1.5}`)), "qos_metrics.min_bw.value"},
			{order(good, qosOf(`"min_bw": {"strict": true}`)), "qos_metrics.min_bw.value"},
			{order(good, qosOf(`"min_bw": {"value": 1, "strict": "yes"}`)), "qos_metrics.min_bw.strict"},
			{order(good, `"state": "off"`), "state:"},
		} {
			n := w.nodes[i%3]
			w.want(n.call("POST", "/l2vpn/1.0", mistake[0]), 400, mistake[1])
			w.want(n.call("PATCH", "/l2vpn/1.0/"+id, mistake[0]), 400, mistake[1])
		}
		w.want(b.call("POST", "/l2vpn/1.0", "{"+good+"}"), 400, "name:")
		w.want(b.call("POST", "/l2vpn/1.0", `{"name": "x"}`), 400, "endpoints:")
		if reply := w.want(b.call("PUT", "/l2vpn/1.0/"+id, order(good)), 405, "description"); reply.header.Get("Allow") != "DELETE, GET, PATCH" {
			t.Errorf("Allow is %q", reply.header.Get("Allow"))
		}
		w.want(b.call("GET", "/l2vpn/2.0", ""), 404, "description")
		unchanged()
		w.wantIDs(c.call("GET", "/l2vpn/1.0", ""), id)
	})
}

func TestBodiesAsClientsWriteThemAreAccepted(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		ends := across(a, c, "ANY")
		name, description := `"name": "`+strings.Repeat("東", 50)+`"`, `"description": "`+strings.Repeat("🛰", 255)+`"`
		longest := "{" + name + ",\r\n" + description + ", " + ends + "}"
		for _, c := range [][2]string{
			{longest, name + ", " + description},
			{"\ufeff" + longest, name},
			{must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(longest)), name},
			{order(ends, `"description": "two\r\n\tlines"`), `"description": "two\r\n\tlines"`},
			{order(ends, addresses(10)), addresses(10)},
			{order(ends, during("", "")), `"scheduling": null`},
			{order(ends, `"scheduling": null, "description": null, "qos_metrics": {}, "notifications": []`), `"qos_metrics": null`},
			{order(ends, during(stamp(-4*time.Minute), "")), `"status": "up"`},
			{order(ends, during("", "2000-06-01T14:00:00.000+02:00")), `"scheduling": {"end_time": "2000-06-01T12:00:00Z"}`},
			{order(ends, during("", "20000601T12:00:00Z")), `"scheduling": {"end_time": "2000-06-01T12:00:00Z"}`},
			{order(ends, during("", "2000-06-01")), `"scheduling": {"end_time": "2000-06-01T00:00:00Z"}`},
			{order(ends, qosOf(strictly("min_bw", 0), strictly("max_delay", 0), strictly("max_number_oxps", 100))), `"status": "up"`},
			{order(ends, qosOf(preferably("min_bw", 100))), `"qos_metrics": {"min_bw": {"value": 100, "strict": false}}`},
			{
				order(ends, `"id": "`+unknownService+`", "service_id": "`+unknownService+`", "ownership": "other", "status": "down", "archived_date": 5`),
				`"ownership": "anonymous", "status": "up", "archived_date": "0"`,
			},
		} {
			id := w.want(b.call("POST", "/l2vpn/1.0/", c[0]), 201).serviceID()
			w.wantMembers(a.members("/l2vpn/1.0/"+id, id), c[1])
		}
		w.want(b.call("GET", "/l2vpn/1.0/"+unknownService, ""), 404)
	})
}

func TestIdempotencyKeyReturnsTheFirstResult(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		send := func(n *node, user, key, ends string) answer {
			defer w.settle()
			return n.call("POST", "/l2vpn/1.0", order(ends), "Idempotency-Key", key, userHeader, user)
		}
		id := w.want(send(a, "lab", "first", across(a, c, "any")), 201).serviceID()
		w.want(a.patch(id, `"name": "changed since"`), 201)
		w.asleep(time.Hour)
		for _, n := range w.nodes {
			w.want(send(n, "lab", "first", across(a, c, "any")), 201, id)
		}
		w.wantIDs(b.call("GET", "/l2vpn/1.0", ""), id)
		w.want(send(b, "lab", "first", across(a, c, "300")), 400, "Idempotency-Key")

		// Keys are each user's own, and a mistake does not use one up.
		w.want(send(b, "campus", "first", endpoints(at(a.port("s1", "u1"), "300"), `{"port_id": "none", "vlan": "1"}`)), 400, "port_id")
		other := w.want(send(b, "campus", "first", across(a, c, "300")), 201).serviceID()

		// A refusal is a result too, whether a domain or the home made it.
		w.want(send(c, "lab", "taken", across(a, c, "300")), 409)
		w.setLinks(topology.Down, w.between(b, c, "s1"), w.between(b, c, "s2"))
		w.want(send(c, "lab", "cut", across(a, c, "400")), 412)
		w.setLinks(topology.Up, w.between(b, c, "s1"), w.between(b, c, "s2"))
		w.want(a.delete(other), 201)
		w.want(a.delete(id), 201)
		w.want(send(a, "lab", "taken", across(a, c, "300")), 409)
		w.want(send(a, "lab", "cut", across(a, c, "400")), 412)

		// A late repeat does not bring a deleted service back.
		w.want(send(c, "lab", "first", across(a, c, "any")), 201, id)
		w.wantEmpty()

		w.asleep(25 * time.Hour)
		w.want(send(a, "lab", "cut", across(a, c, "400")), 201)
	})
}
