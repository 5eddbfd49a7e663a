package provisioning

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"

	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/topology"
)

// A description checks real calls against /openapi.yaml, and notes which of
// its responses they gave.
type description struct {
	world *world
	api   *openapi3.T
	seen  map[string]bool
}

func (w *world) description() *description {
	return &description{w, must(openapi3.NewLoader().LoadFromFile("../cmd/ddsd/internal/openapi/openapi.yaml")), map[string]bool{}}
}

func (d *description) fits(content openapi3.Content, body string) error {
	var value any
	if err := json.Unmarshal([]byte(body), &value); err != nil {
		return err
	}
	return content.Get("application/json").Schema.Value.VisitJSON(value, openapi3.EnableFormatValidation())
}

// call makes a request such as "GET /l2vpn/1.0/{service_id=1234}?a=b".
func (d *description) call(n *node, request, body string, status int, headers ...string) answer {
	t := d.world.t
	t.Helper()
	method, target, _ := strings.Cut(request, " ")
	var template, path []string
	for segment := range strings.SplitSeq(target, "/") {
		if name, value, ok := strings.Cut(segment, "="); ok && segment[0] == '{' {
			template, path = append(template, name+"}"), append(path, strings.TrimSuffix(value, "}"))
		} else {
			template, path = append(template, segment), append(path, segment)
		}
	}
	route, _, _ := strings.Cut(strings.Join(template, "/"), "?")
	operation := d.api.Paths.Value(route).GetOperation(method)
	reply := d.world.want(n.call(method, strings.Join(path, "/"), body, append(headers, "Accept", "application/json")...), status)
	d.world.settle()
	d.seen[fmt.Sprint(operation.OperationID, status)] = true

	response := operation.Responses.Status(status)
	if response == nil {
		t.Fatalf("%s: %d is not described", request, status)
	}
	for name := range response.Value.Headers {
		if reply.header.Get(name) == "" {
			t.Errorf("%s: %d has no %s", request, status, name)
		}
	}
	if len(response.Value.Content) > 0 || reply.body != "" {
		if err := d.fits(response.Value.Content, reply.body); err != nil {
			t.Errorf("%s: %d: %v", request, status, err)
		}
	}
	if operation.RequestBody != nil && status < 300 {
		if err := d.fits(operation.RequestBody.Value.Content, body); err != nil {
			t.Errorf("%s: the request: %v", request, err)
		}
	}
	return reply
}

// wantSeen checks that the tags' operations gave every response whose status
// starts with the prefix.
func (d *description) wantSeen(prefix string, tags ...string) {
	for path, item := range d.api.Paths.Map() {
		for method, operation := range item.Operations() {
			for status := range operation.Responses.Map() {
				if slices.Contains(tags, operation.Tags[0]) && status != "default" && strings.HasPrefix(status, prefix) && !d.seen[operation.OperationID+status] {
					d.world.t.Errorf("%s %s never gave %s", method, path, status)
				}
			}
		}
	}
}

func TestOpenAPIDescribesEverySDXResponse(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		b.domain.Multipoint = false
		c.equipment.abilities.VLANs = []vlan.Kind{vlan.KindTag}
		island := c.domain.Switch("island").Port("u1")
		a.port("s1", "u2").Private = []string{"mtu", "state", "services"}
		w.peer(a, w.nmlOwner("n", true, nmlPort{"user", "1-9", ""}))
		// This node's one peer never starts, so it never gets ready.
		unready := w.add("unready")
		unready.peers = []*node{{host: "absent"}}
		w.start()

		d, free := w.description(), across(a, c, "300")
		c.create(across(a, c, "100"))
		refusals := map[int]string{
			400: order(across(a, c, "0")),
			402: order(endpoints(at(a.port("s1", "u1"), "900"), at(a.port("s1", "u2"), "900"), at(c.port("s1", "u1"), "900"))),
			409: order(across(a, c, "100")),
			410: order(free, qosOf(strictly("max_number_oxps", 1))),
			411: order(free, during("", stamp(-time.Hour))),
			412: order(endpoints(at(a.port("s1", "u1"), "900"), at(island, "900"))),
			422: order(across(a, c, "untagged")),
		}
		full := order(across(a, c, "any"), `"description": "all of them"`, addresses(2), during(stamp(0), stamp(time.Hour)),
			qosOf(strictly("min_bw", 1), preferably("max_delay", 5), preferably("max_number_oxps", 1)))
		d.call(b, "POST /paths", full, 200)
		d.call(b, "POST /paths", full, 401, userHeader, roleless)
		d.call(unready, "GET /SDX-Controller/topology", "", 204)
		d.call(unready, "GET /topology", "", 200)

		for _, dialect := range []struct {
			base, history string
			deleted       int
			more          []string
		}{{"", "/history", 201, nil}, {"/SDX-Controller", "/archived", 200, []string{"/SDX-Controller/topology/domain"}}} {
			all := dialect.base + "/l2vpn/1.0"
			one := all + "/{service_id=" + d.call(c, "POST "+all, full, 201).serviceID() + "}"
			none := all + "/{service_id=" + unknownService + "}"
			for status, body := range refusals {
				d.call(a, "POST "+all, body, status)
				d.call(a, "PATCH "+one, body, status)
				if status != 422 {
					d.call(a, "POST /paths", body, status)
				}
			}
			d.call(unready, "POST "+all, full, 503)
			d.call(a, "POST "+all, full, 401, userHeader, roleless)
			d.call(a, "GET "+one, "", 200)
			d.call(a, "GET "+none+dialect.history, "", 404)
			for _, method := range []string{"GET ", "PATCH ", "DELETE "} {
				d.call(a, method+one, "{}", 401, userHeader, "other")
				d.call(a, method+none, "{}", 404)
			}
			w.isolate(c, true)
			d.call(a, "PATCH "+one, "{}", 503)
			d.call(a, "DELETE "+one, "", 503)
			w.isolate(c, false)
			w.pass(2 * time.Second)

			w.setLinks(topology.Down, w.between(a, b, "s1"))
			d.call(a, "PATCH "+one, `{"state": "disabled"}`, 201)
			d.call(a, "GET "+one, "", 200)
			d.call(a, "DELETE "+one, "", dialect.deleted)
			for _, path := range append(dialect.more, all, all+"/archived", one+dialect.history, dialect.base+"/topology") {
				d.call(b, "GET "+path, "", 200)
				d.call(b, "GET "+path, "", 401, userHeader, roleless)
			}
			w.setLinks(topology.Up, w.between(a, b, "s1"))
		}
		d.wantSeen("", "L2VPN", "SDX-Controller")
	})
}

func TestOpenAPIDescribesTheDDSResponses(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, _, _ := w.running()
		d := w.description()
		note := func(id string) string {
			w.pass(time.Second)
			return fmt.Sprintf(`{"nsa": %q, "type": "note", "id": %q, "version": %q, "expires": %q, "content": {"value": "text"},
				"any": ["<x:y xmlns:x=\"urn:example\"/>"], "anyAttribute": [{"namespace": "urn:example", "name": "z", "value": "1"}]}`,
				a.nsa, id, stamp(0), stamp(time.Hour))
		}
		for id, routes := range map[string][2]string{"one": {"/documents", "/documents/{nsa=" + a.nsa + "}"}, "two": {"/local", "/local"}} {
			ofType := routes[1] + "/{type=note}"
			one := ofType + "/{id=" + id + "}"
			d.call(a, "POST "+routes[0], note(id), 201)
			d.call(a, "POST "+routes[0], note(id), 409)
			d.call(a, "PUT "+one, note(id), 200)
			for _, path := range []string{"/", routes[0] + "?summary=true", routes[1], ofType, one} {
				d.call(a, "GET "+path, "", 304, "If-Modified-Since", d.call(a, "GET "+path, "", 200).header.Get("Last-Modified"))
			}
			d.call(a, "DELETE "+one, "", 200)
			d.call(a, "GET "+one, "", 404)
			d.call(a, "GET "+ofType, "", 200)
		}

		const request = `{"requesterId": "urn:example:reader", "callback": "http://reader/notifications",
			"filter": {"include": [{"event": ["New"], "or": [{"type": ["note"]}]}], "exclude": [{"event": ["All"], "and": [{"id": "one"}]}]}}`
		one := "/subscriptions/{id=" + decode[struct{ ID string }](d.call(a, "POST /subscriptions", request, 201)).ID + "}"
		d.call(a, "PUT "+one, request, 200)
		d.call(a, "GET "+one, "", 200)
		d.call(a, "GET /subscriptions", "", 200)
		d.call(a, "DELETE "+one, "", 204)
		d.call(a, "GET /ping", "", 200)
		d.call(a, "GET /ping", "", 401, userHeader, roleless)
		d.wantSeen("200", "DDS")
	})
}
