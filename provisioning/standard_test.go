package provisioning

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/uuid"

	"ddsd/internal/vlan"
)

// These tests follow the SDX provisioning standard's examples and return codes.

func TestStandardExamplesComeUp(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		pa, pb, pc := a.port("s1", "u1"), b.port("s1", "u1"), c.port("s1", "u1")
		for i, example := range []struct {
			attributes []string
			// vlans has "" where the controller chooses.
			vlans   []string
			domains int
		}{
			{[]string{endpoints(at(pc, "150"), at(pa, "300"))}, []string{"150", "300"}, 3},
			{[]string{endpoints(at(pc, "300"), at(pb, "300"), at(pa, "300"))}, []string{"300", "300", "300"}, 3},
			{[]string{endpoints(at(pc, "any"), at(pa, "59"))}, []string{"", "59"}, 3},
			{[]string{across(b, a, "10:99")}, []string{"10:99", "10:99"}, 2},
			{[]string{endpoints(at(pb, "untagged"), at(pa, "10"))}, []string{"untagged", "10"}, 2},
			{[]string{across(b, a, "any"), qosOf(strictly("max_number_oxps", 3)), `"notifications": [{"email": "noc@example.org"}]`}, []string{"", ""}, 2},
			{[]string{endpoints(at(pa, "7"), at(a.port("s2", "u1"), "8")), `"scheduling": {}`}, []string{"7", "8"}, 1},
		} {
			id := w.nodes[i%3].create(example.attributes...)
			s := w.wantStatus(id, "up")
			for j, got := range s.vlans() {
				if _, err := strconv.Atoi(got); got != example.vlans[j] && (example.vlans[j] != "" || err != nil) {
					t.Errorf("example %d: endpoint %d has vlan %q", i, j, got)
				}
				if built := w.configured(id)[s.Endpoints[j].Port]; built != got {
					t.Errorf("example %d: endpoint %d shows vlan %q but has %q", i, j, got, built)
				}
			}
			if len(s.Endpoints) != len(example.vlans) || len(s.CircuitIDs) != example.domains || len(s.Path) != example.domains-1 {
				t.Errorf("example %d: got %+v", i, s)
			}
			w.want(w.nodes[(i+1)%3].delete(id), 201)
			w.wantEmpty()
		}
	})
}

// wantMembers compares a service's members with those of a JSON object.
func (w *world) wantMembers(got map[string]any, members string) {
	w.t.Helper()
	for name, want := range decode[map[string]any](answer{body: "{" + members + "}"}) {
		if diff := cmp.Diff(want, got[name]); diff != "" {
			w.t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func (n *node) members(path, id string) map[string]any {
	n.world.t.Helper()
	n.world.settle()
	return decode[map[string]map[string]any](n.world.want(n.call("GET", path, ""), 200))[id]
}

func TestEveryAttributeThroughAServicesLife(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		for _, n := range w.nodes {
			n.opts.CountersURL = "https://graphs.example.org/d/l2vpn?id={service_id}"
		}
		w.start()
		asked := strings.Join([]string{
			`"name": "Telescope to archive"`, `"description": "Nightly transfers"`,
			endpoints(at(c.port("s1", "u1"), "150"), at(a.port("s2", "u1"), "300")),
			`"scheduling": {"end_time": "2000-12-31T12:00:00Z"}`,
			`"qos_metrics": {"min_bw": {"value": 5, "strict": false}, "max_delay": {"value": 150, "strict": true}}`,
			`"notifications": [{"email": "noc@example.org"}, {"email": "lab@example.net"}]`,
		}, ", ")
		created := stamp(0)
		reply := w.want(b.call("POST", "/l2vpn/1.0", "{"+asked+"}", userHeader, "lab"), 201)
		id := reply.serviceID()
		if uuid.Validate(id) != nil || len(decode[map[string]any](reply)) != 1 {
			t.Errorf("the reply is %s", reply.body)
		}
		s := w.wantStatus(id, "up")
		if domains := slices.Sorted(maps.Keys(s.CircuitIDs)); !slices.Equal(domains, []string{"a.example", "b.example", "c.example"}) {
			t.Errorf("oxp_service_ids is %v", s.CircuitIDs)
		}
		// The path crosses an internal link too, which must not show.
		if len(s.Path) != 2 || slices.ContainsFunc(s.Path, func(link string) bool { return !strings.HasPrefix(link, "urn:sdx:link:interdomain:") }) {
			t.Errorf("current_path is %v", s.Path)
		}
		for _, n := range w.nodes {
			for _, path := range []string{"/l2vpn/1.0/" + id, "/l2vpn/1.0/", "/l2vpn/1.0"} {
				w.wantMembers(n.members(path, id), asked+fmt.Sprintf(`, "service_id": %q, "ownership": "lab", "creation_date": %q,
					"archived_date": "0", "last_modified": "0", "state": "enabled", "simulated": true,
					"counters_location": "https://graphs.example.org/d/l2vpn?id=%[1]s"`, id, created))
			}
		}

		w.pass(3 * time.Second)
		if reply := w.want(a.patch(id, `"name": "Renamed"`), 201); reply.body != "" {
			t.Errorf("PATCH answered %s", reply.body)
		}
		w.wantMembers(c.members("/l2vpn/1.0/"+id, id), fmt.Sprintf(`"name": "Renamed", "description": "Nightly transfers",
			"creation_date": %q, "last_modified": %q`, created, stamp(0)))

		w.pass(3 * time.Second)
		deleted := stamp(0)
		if reply := w.want(c.delete(id), 201); reply.body != "" {
			t.Errorf("DELETE answered %s", reply.body)
		}
		w.wantEmpty()
		for _, n := range w.nodes {
			w.wantMembers(n.members("/l2vpn/1.0/archived", id), fmt.Sprintf(`"name": "Renamed", "ownership": "lab",
				"status": "down", "state": "disabled", "archived_date": %q, "last_modified": %[1]q`, deleted))
		}
	})
}

func TestCreationDoesNotWaitForTheEquipment(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, _, c := w.running()
		c.equipment.with(func(e *equipment) { e.delay = 4 * time.Second })
		began := time.Now()
		id := a.create(across(a, c, "100"))
		if waited := time.Since(began); waited != 0 {
			t.Errorf("the POST took %v", waited)
		}
		w.wantStatus(id, "under provisioning", "building")
		w.pass(3 * time.Second)
		w.wantStatus(id, "under provisioning", "c.example")
		w.pass(time.Second)
		w.wantStatus(id, "up")
	})
}

// Each refusal is tried as a POST and as a PATCH, on every node.
func TestRefusalsHaveTheirCodesAndChangeNothing(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		b.domain.Multipoint = false
		c.equipment.abilities.VLANs = []vlan.Kind{vlan.KindTag}
		island := c.domain.Switch("island").Port("u1")
		for _, link := range w.topo.Links {
			link.Latency = 10
		}
		w.start()
		other, id := c.create(across(a, c, "100")), a.create(across(a, c, "200"))
		unchanged, free := w.stillness(id), across(a, c, "300")
		for _, refusal := range []struct {
			status     int
			phrase     string
			attributes []string
		}{
			{400, "endpoints[0].vlan", []string{across(a, c, "5000")}},
			{400, "end_time", []string{free, during(stamp(time.Hour), stamp(time.Minute))}},
			{402, "l2vpn-ptmp", []string{endpoints(at(a.port("s1", "u1"), "9"), at(a.port("s1", "u2"), "9"), at(c.port("s1", "u1"), "9"))}},
			{409, "vlan 100", []string{across(a, c, "100")}},
			{409, "endpoints[1]", []string{endpoints(at(a.port("s1", "u1"), "300"), at(c.port("s1", "u1"), "100"))}},
			{410, "max_delay", []string{free, qosOf(strictly("max_delay", 19))}},
			{410, "max_number_oxps", []string{free, qosOf(strictly("max_number_oxps", 2))}},
			{411, "end_time", []string{free, during("", stamp(-time.Second))}},
			{411, "start_time", []string{free, during(stamp(-6*time.Minute), "")}},
			{412, "link", []string{endpoints(at(a.port("s1", "u1"), "300"), at(island, "300"))}},
			{422, "c.example", []string{across(a, c, "untagged")}},
		} {
			for _, n := range w.nodes {
				for _, reply := range []answer{n.post(refusal.attributes...), n.patch(id, append(refusal.attributes, `"description": "new"`)...)} {
					if body := decode[map[string]string](w.want(reply, refusal.status, refusal.phrase)); len(body) != 1 || body["description"] == "" {
						t.Errorf("the error's body is %s", reply.body)
					}
				}
			}
			unchanged()
		}
		w.wantIDs(b.call("GET", "/l2vpn/1.0", ""), id, other)
		w.wantIDs(b.call("GET", "/l2vpn/1.0/archived", ""))
		w.deleteAll(b)
		w.wantEmpty()
	})
}

func TestUnknownAndArchivedServicesAreNotFound(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, _, c := w.running()
		for _, path := range []string{"/l2vpn/1.0", "/l2vpn/1.0/", "/l2vpn/1.0/archived", "/l2vpn/1.0/archived/"} {
			if reply := w.want(c.call("GET", path, "a body is ignored"), 200); strings.TrimSpace(reply.body) != "{}" {
				t.Errorf("%s answered %s", path, reply.body)
			}
		}
		kept, archived := a.create(across(a, c, "100")), a.create(across(a, c, "200"))
		w.want(c.call("GET", "/l2vpn/1.0/"+strings.ToUpper(kept)+"/", "a body is ignored"), 200, kept)
		w.want(a.delete(archived), 201)
		w.settle()
		for _, n := range w.nodes {
			for _, id := range []string{archived, unknownService, "not-a-uuid"} {
				if reply := w.want(n.call("GET", "/l2vpn/1.0/"+id, ""), 404); reply.body != "" {
					t.Errorf("GET answered %s", reply.body)
				}
				w.want(n.patch(id, `"state": "enabled"`), 404, "description", id)
				w.want(n.delete(id), 404)
			}
			w.wantIDs(n.call("GET", "/l2vpn/1.0/", ""), kept)
			w.wantIDs(n.call("GET", "/l2vpn/1.0/archived", ""), archived)
		}
	})
}

func TestUsersReachOnlyTheirOwnServices(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		create := func(user, vlan string) string {
			return w.want(a.call("POST", "/l2vpn/1.0", order(across(a, c, vlan), `"ownership": "lab"`), userHeader, user), 201).serviceID()
		}
		labs, campuses := create("lab", "100"), create("campus", "200")
		unchanged := w.stillness(labs)
		for _, n := range w.nodes {
			for _, base := range []string{"", "/SDX-Controller"} {
				for _, method := range []string{"GET", "PATCH", "DELETE"} {
					w.want(n.call(method, base+"/l2vpn/1.0/"+labs, `{"name": "mine"}`, userHeader, "campus"), 401)
				}
				w.wantIDs(n.call("GET", base+"/l2vpn/1.0", "", userHeader, "campus"), campuses)
			}
			w.want(n.call("GET", "/l2vpn/1.0/"+labs+"/history", "", userHeader, "campus"), 401)
			w.wantIDs(n.call("GET", "/l2vpn/1.0", ""), labs, campuses)
		}
		if reply := w.want(b.call("POST", "/l2vpn/1.0", order(across(a, c, "100")), userHeader, "campus"), 409); strings.Contains(reply.body, labs) {
			t.Errorf("a conflict names another user's service: %s", reply.body)
		}
		unchanged()

		w.want(c.call("DELETE", "/l2vpn/1.0/"+labs, "", userHeader, "lab"), 201)
		w.settle()
		w.wantIDs(b.call("GET", "/l2vpn/1.0/archived", "", userHeader, "lab"), labs)
		w.wantIDs(b.call("GET", "/l2vpn/1.0/archived", "", userHeader, "campus"))
	})
}
