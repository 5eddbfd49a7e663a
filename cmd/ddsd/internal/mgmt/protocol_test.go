package mgmt

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/internal/identity"
	"ddsd/storage"
)

func TestVersions(t *testing.T) {
	federation(t, func(t *testing.T, n, _ *node) {
		for _, prefix := range []string{"/mgmt/", "/mgmt/v1/"} {
			got := decode[model.APIVersionInformation](n.call(owner, "GET", prefix+"api_versions", "", "Version", "").want(200))
			expect(t, prefix, got, model.APIVersionInformation{URIPrefix: "http://north" + prefix, APIVersions: []model.APIVersion{{Version: "1.0.0"}}})
			n.call(owner, "GET", prefix+"api_versions?all_fields", "").want(400)
			for _, method := range []string{"POST", "PUT", "PATCH", "DELETE"} {
				n.call(admin, method, prefix+"api_versions", "").want(405)
			}
		}
		n.call(owner, "GET", "/mgmt/v2/api_versions", "").want(404)
		for version, status := range map[string]int{"": 400, "1.0.0": 200, "1.0.0-impl:example.org:tool:4": 200, "1.0": 406, "1.0.01": 406, "1.1.0": 406, "2.0.0": 406} {
			a := n.call(owner, "GET", "domains", "", "Version", version).want(status)
			expect(t, "Version", a.Header().Get("Version"), "1.0.0")
		}
	})
}

func TestCommonErrors(t *testing.T) {
	federation(t, func(t *testing.T, n, _ *node) {
		n.call(admin, "GET", "ports?filter=(eq,colour,red)", "").want(400, "colour")
		n.call(admin, "GET", "ports/x?filter=(eq,id,x)", "").want(400, "no query parameters")
		n.call(admin, "POST", "peers", `{"url": "http://b"} x`).want(400, "not JSON")
		expect(t, "challenge", n.call(identity.Caller{}, "GET", "ports", "").want(401).Header().Get("WWW-Authenticate"), `Bearer realm="ddsd"`)
		n.call(reader, "POST", "peers", `{"url": "http://b"}`).want(403, "admin")
		n.call(admin, "GET", "racks", "").want(404)
		n.call(admin, "GET", "peers/nobody", "").want(404)
		expect(t, "an empty list", n.call(admin, "GET", "services", "").want(200).Body.String(), "[]\n")
		expect(t, "Allow", n.call(admin, "PUT", "peers", "").want(405).Header().Get("Allow"), "GET, HEAD, POST")
		for accept, status := range map[string]int{"text/xml": 406, "application/json;q=0, */*": 406, "text/html, */*;q=0.1": 200, "Application/JSON": 200} {
			n.call(admin, "GET", "ports", "", "Accept", accept).want(status)
		}
		n.call(admin, "POST", "peers", strings.Repeat(" ", maxBody+1)).want(413)
		n.call(admin, "GET", "ports?filter=(eq,id,"+strings.Repeat("x", 9000)+")", "").want(414)
		n.call(admin, "POST", "peers", "{}", "Content-Type", "text/plain").want(415)
		for body, cause := range map[string]string{`{}`: "url is required", `{"url": 5}`: "url cannot be", `[]`: "array", `{"uri": ""}`: "uri", `{"url": "b"}`: "not a URL", `{"url": "http://b", "dn": "x"}`: "dn:"} {
			n.call(admin, "POST", "peers", body).want(422, cause)
		}
		must(t, n.opts.Store.Write(storage.Change{Key: "l2vpn/archive/damaged", Value: []byte("{")}))
		n.call(admin, "GET", "services", "").want(500)

		n.net.Serve("slow", http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }))
		n.call(admin, "POST", "subscriptions", `{"callbackUri": "http://slow"}`).want(504)
		must(t, n.opts.Store.Close())
		if a := n.call(admin, "POST", "peers", `{"url": "http://b"}`).want(503); a.Header().Get("Retry-After") == "" {
			t.Error("a 503 has no Retry-After")
		}
	})
}

func TestPreconditions(t *testing.T) {
	federation(t, func(t *testing.T, n, _ *node) {
		n.listen("hook")
		for list, body := range map[string]string{"peers": `{"url": "http://b"}`, "subscriptions": `{"callbackUri": "http://hook"}`} {
			created := n.call(admin, "POST", list, body).want(201).Header()
			self, tag := created.Get("Location"), created.Get("ETag")
			earlier := time.Now().Add(-time.Second).UTC().Format(http.TimeFormat)
			pass(time.Minute)
			expect(t, "ETag", n.call(admin, "GET", self, "").want(200).Header().Get("ETag"), tag)
			for _, method := range []string{"GET", "DELETE"} {
				n.call(admin, method, self, "", "If-Match", `"other"`).want(412)
				n.call(admin, method, self, "", "If-Match", "W/"+tag).want(412)
				n.call(admin, method, self, "", "If-Unmodified-Since", earlier).want(412)
			}
			n.call(admin, "GET", self, "", "If-Match", "*").want(200)
			n.call(admin, "GET", self, "", "If-Unmodified-Since", created.Get("Last-Modified")).want(200)
			n.call(admin, "GET", self, "", "If-Unmodified-Since", "last week").want(200)
			n.call(admin, "DELETE", self, "", "If-Match", `"other", `+tag, "If-Unmodified-Since", earlier).want(204)
			n.call(admin, "DELETE", self, "").want(404)
			again := n.call(admin, "POST", list, body).want(201).Header().Get("Location")
			n.call(admin, "DELETE", again, "", "If-Match", tag).want(412)
		}
		tag := n.call(owner, "GET", "ports/"+northPort, "").want(200).Header().Get("ETag")
		n.call(owner, "GET", "ports/"+northPort, "", "If-Match", tag).want(200)
		n.order(owner, 100)
		n.call(owner, "GET", "ports/"+northPort, "", "If-Match", tag).want(412)
	})
}

type item struct {
	ID    string      `json:"id"`
	Links model.Links `json:"_links"`
}

// pages follows the Link headers, and calls between after each page.
func (n *node) pages(as identity.Caller, target string, between func()) (items []item) {
	n.t.Helper()
	for target != "" {
		a := n.call(as, "GET", target, "").want(200)
		items = append(items, decode[[]item](a)...)
		target = strings.TrimSuffix(strings.TrimPrefix(a.Header().Get("Link"), "<"), `>; rel="next"`)
		between()
	}
	return items
}

func (n *node) restartWith(change func(*Options)) {
	n.stop()
	change(&n.opts)
	n.start()
	pass(2 * time.Second)
}

func TestEveryListPagesAndLinksToItsItems(t *testing.T) {
	federation(t, func(t *testing.T, n, _ *node) {
		n.listen("hook")
		n.call(admin, "POST", "peers", `{"url": "http://b"}`).want(201)
		for vlan := 100; vlan < 102; vlan++ {
			n.order(owner, vlan)
			n.subscribe(owner, `{"callbackUri": "http://hook"}`)
		}
		whole := map[string][]item{}
		for _, list := range []string{"peers", "documents", "domains", "ports", "reservations", "services", "subscriptions"} {
			whole[list] = get[[]item](n, admin, list)
		}
		n.restartWith(func(o *Options) { o.PageSize = 1 })
		for list, want := range whole {
			if len(want) < 2 || len(get[[]item](n, admin, list)) != 1 {
				t.Fatalf("%s needs no paging", list)
			}
			expect(t, list, n.pages(admin, list+"?filter=(neq,id,x);(neq,id,y)", func() {}), want)
			for _, listed := range want {
				expect(t, list, get[item](n, admin, listed.Links.Self.Href), listed)
			}
		}
	})
}

func TestOmittedAttributesAreAtTheSelfLink(t *testing.T) {
	federation(t, func(t *testing.T, n, _ *node) {
		brief, full := get[[]model.Domain](n, owner, "domains")[0], get[[]model.Domain](n, owner, "domains?all_fields")[0]
		if brief.InterDomainLinks != nil || len(full.InterDomainLinks) == 0 {
			t.Fatalf("by default %+v, and with all_fields %+v", brief, full)
		}
		expect(t, "the item", get[model.Domain](n, owner, brief.Links.Self.Href), full)
	})
}

func TestPagingAmongOthersServicesAndWrites(t *testing.T) {
	federation(t, func(t *testing.T, n, _ *node) {
		n.restartWith(func(o *Options) { o.PageSize = 2 })
		own, vlan := map[string]bool{}, 100
		for ; vlan < 112; vlan += 2 {
			own[n.order(owner, vlan)] = true
			n.order(otherUser, vlan+1)
		}
		ids := slices.Sorted(maps.Keys(own))
		doomed := slices.Clone(ids)
		seen := n.pages(owner, "services", func() {
			n.order(otherUser, vlan)
			n.call(owner, "DELETE", "/l2vpn/1.0/"+doomed[len(doomed)-1], "")
			vlan, doomed = vlan+1, doomed[:len(doomed)-1]
		})
		expect(t, "the owner's services", all(seen, func(i item) string { return i.ID }), ids)
	})
}
