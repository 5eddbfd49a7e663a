package provisioning

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/mux"

	"ddsd/internal/httplimit"
	"ddsd/internal/identity"
	"ddsd/provisioning/internal/topology"
)

func TestLegatoShowsAnL2VPNOnEveryNode(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.legatoChain()
		w.want(b.call("GET", inventoryPath+"/service", ""), http.StatusOK, "[]")
		a.domain.Switch("s1").Address = "1 Example Road"
		w.publish()
		id := a.create(across(a, c, "100"), `"notifications": [{"email": "noc@example.org"}]`,
			`"qos_metrics": {"min_bw": {"value": 5}}`, `"scheduling": {"end_time": "2000-02-01T00:00:00Z"}`)

		all := a.call("GET", inventoryPath+"/service", "")
		w.want(b.call("GET", inventoryPath+"/service/", ""), http.StatusOK, all.body)
		w.want(c.call("GET", inventoryPath+"/service", ""), http.StatusOK, all.body)
		items := decode[[]inventoryItem](all)
		var got []string
		for _, it := range items {
			w.want(all, http.StatusOK, strings.TrimSpace(w.want(b.item(strings.ToUpper(it.ID)), http.StatusOK, "the sim driver").body))
			line := fmt.Sprint(it.ServiceType, " ", it.State, " ", it.Simulated)
			for _, r := range it.ServiceRelationship {
				line += fmt.Sprint(" ", r.RelationshipType, ":", slices.Index(idsOf(items), r.Service.ID))
			}
			got = append(got, line)
		}
		if want := []string{
			"EVC active true",
			"EVC_END_POINT active true A_END_ENDPOINT_OF_EVC:0 CONNECTS_TO_UNI:3",
			"EVC_END_POINT active true Z_END_ENDPOINT_OF_EVC:0 CONNECTS_TO_UNI:4",
			"SUBSCRIBER_UNI active true", "SUBSCRIBER_UNI active true",
		}; !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
		w.want(b.item(id), http.StatusOK, `"emailAddress":"noc@example.org"`, `"connectionType":"POINT_TO_POINT"`, `"maximumFrameSize":9022`,
			`"serviceDate":"2000-01-01T00:00:02Z"`, `"startDate":"2000-01-01T00:00:02Z"`, `"endDate":"2000-02-01T00:00:00Z"`)
		w.want(b.item(items[1].ID), http.StatusOK, `{"type":"LIST","vlanIdList":[100]}`, `{"cir":{"irValue":5,"irUnits":"GBPS"}}`)
		w.want(b.item(items[3].ID), http.StatusOK, `"role":"INSTALL_LOCATION"`, `"addrLine1":"1 Example Road"`, a.port("s1", "u1").ID)

		// Two of the three endpoints share a port, and so a UNI.
		w.pass(time.Second)
		port := b.port("s2", "u1")
		a.create(endpoints(at(port, "7"), at(port, "8"), at(c.port("s1", "u1"), "untagged")))
		items = c.inventory("offset=5")
		if len(items) != 5 || items[1].ID == items[2].ID || items[1].ServiceRelationship[1] != items[2].ServiceRelationship[1] {
			t.Fatalf("got %+v, want an EVC, three end points and one more UNI", items)
		}
		w.want(c.item(items[0].ID), http.StatusOK, `"connectionType":"MULTIPOINT"`)
		w.want(c.item(items[3].ID), http.StatusOK, `"ENDPOINT_OF_EVC"`, `{"type":"UNTAGGED"}`)
	})
}

func TestLegatoStatesFollowTheL2VPN(t *testing.T) {
	inWorld(t, func(w *world) {
		a, _, c := w.legatoChain()
		c.kill()
		id := a.create(across(a, c, "100"), `"scheduling": {"start_time": "2000-01-01T00:10:00Z"}`)
		a.wantState(id, "designed")
		c.start()
		w.pass(5 * time.Minute)
		a.wantState(id, "reserved")
		w.pass(5 * time.Minute)
		c.wantState(id, "active")

		a.port("s1", "u1").Status = topology.Down
		w.publish()
		c.wantState(id, "inactive")
		w.want(c.item(id), http.StatusOK, `"adminState":{"state":"UNLOCKED"}`, `"operationalState":{"state":"DISABLED"}`, "stateReason")
		a.port("s1", "u1").Status = topology.Up
		w.publish()
		w.want(a.patch(id, `"state": "disabled"`), http.StatusCreated)
		c.wantState(id, "inactive")
		w.want(c.item(id), http.StatusOK, `"adminState":{"state":"LOCKED"}`)

		w.want(a.delete(id), http.StatusCreated)
		c.wantState(id, "terminated")
		w.want(c.item(id), http.StatusOK, `"endDate":"2000-01-01T00:10:`, `"simulated":true`)
	})
}

func TestLegatoFiltersAndPages(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.legatoChain()
		a.create(across(a, c, "100"))
		w.pass(time.Minute)
		later := c.create(across(b, c, "200"), `"scheduling": {"start_time": "2000-03-01T00:00:00Z", "end_time": "2000-04-01T00:00:00Z"}`)
		w.want(c.patch(later, `"name": "a&b c"`), http.StatusCreated)
		w.settle()
		all := idsOf(b.inventory(""))
		first, second := []int{0, 1, 2}, []int{5, 6, 7}
		for query, want := range map[string][]int{
			"state=active":                                  {0, 1, 2, 3, 4, 8},
			"state=reserved":                                second,
			"state=terminated":                              nil,
			"serviceType=EVC":                               {0, 5},
			"serviceType=EVC&state=active":                  {0},
			"externalId=a%26b+c":                            second,
			"externalId=" + b.port("s1", "u1").ID:           {8},
			"serviceDate.lt=2000-01-01T00:01:00Z":           first,
			"serviceDate.gt=2000-01-01T01:01:00+01:00":      second,
			"serviceDate.gt=2000-01-01T00:00:02Z":           second,
			"startDate.lt=2000-03-01T00:00:00Z":             first,
			"startDate.gt=2000-02-01T00:00:00.5Z":           second,
			"endDate.lt=2001-01-01T00:00:00Z":               second,
			"endDate.gt=2000-03-31T00:00:00Z":               second,
			"endDate.gt=2000-04-01T00:00:00Z":               nil,
			"startMode=1":                                   slices.Concat(first, second),
			"startMode=4":                                   nil,
			"geographicSite.id=" + c.domain.Switch("s1").ID: {4},
			"geographicAddress.id=x":                        nil,
			"serviceOrder.id=x&serviceOrderItem.id=y":       nil,
			"limit=2&offset=4":                              {4, 5},
			"limit=0":                                       nil,
			"offset=9":                                      nil,
			"state=active&limit=2147483647&offset=4":        {4, 8},
		} {
			var got []int
			for _, it := range b.inventory(query) {
				got = append(got, slices.Index(all, it.ID))
			}
			if !slices.Equal(got, want) {
				t.Errorf("%s gives items %v, want %v", query, got, want)
			}
		}
		h := b.call("GET", inventoryPath+"/service?state=active&limit=2&offset=1", "").header
		if got := fmt.Sprint(h["X-Total-Count"], h["X-Result-Count"], h["X-Pagination-Throttled"]); got != "[6] [2] [false]" {
			t.Errorf("the count headers are %s", got)
		}
	})
}

// legatoMistakes are requests with the status, the code and a phrase of their answers.
var legatoMistakes = []struct {
	method, path, body string
	status             int
	code, phrase       string
}{
	{"GET", "/service?status=active", "", 400, "invalidQuery", "status: there is no such parameter"},
	{"GET", "/service?state=avtive", "", 400, "invalidQuery", "avtive"},
	{"GET", "/service?state=", "", 400, "missingQueryValue", "state"},
	{"GET", "/service?state=active&state=inactive", "", 400, "invalidQuery", "more than once"},
	{"GET", "/service?state=active;limit=1", "", 400, "invalidQuery", "semicolon"},
	{"GET", "/service?startMode=6", "", 400, "invalidQuery", "startMode"},
	{"GET", "/service?endDate.lt=2000-01-01", "", 400, "invalidQuery", "endDate.lt"},
	{"GET", "/service?limit=-1", "", 400, "invalidQuery", "limit"},
	{"GET", "/service?offset=2147483648", "", 400, "invalidQuery", "offset"},
	{"GET", "/service?serviceOrder.id=x", "", 400, "missingQueryParameter", "together"},
	{"GET", "/service/" + strings.Repeat("x", 300), "", 404, "notFound", `"message"`},
	{"GET", "/hub/x", "", 404, "notFound", "subscription"},
	{"DELETE", "/hub/x", "", 404, "notFound", "subscription"},
	{"POST", "/hub", "", 400, "invalidBody", "not valid JSON"},
	{"POST", "/hub", "[]", 400, "invalidBody", "JSON object"},
	{"POST", "/hub", "{}", 400, "invalidBody", "callback: it is required"},
	{"POST", "/hub", `{"callback": 1}`, 400, "invalidBody", "callback: it must be a string"},
	{"POST", "/hub", `{"callback": "bus/x"}`, 400, "invalidBody", "absolute"},
	{"POST", "/hub", `{"callback": "http://u:p@bus"}`, 400, "invalidBody", "password"},
	{"POST", "/hub", `{"callback": "http://bus/` + strings.Repeat("x", 2048) + `"}`, 400, "invalidBody", "2048"},
	{"POST", "/hub", `{"callback": "http://bus", "query": "eventType=x"}`, 400, "invalidBody", "serviceCreateEvent"},
	{"POST", "/hub", `{"callback": "http://bus", "query": "event.id=x"}`, 400, "invalidBody", "only eventType"},
}

func TestLegatoErrors(t *testing.T) {
	inWorld(t, func(w *world) {
		n := w.add("a")
		n.opts.Listeners = Listeners{Client: w.net.Client("a"), CheckURL: func(callback string) error {
			if strings.Contains(callback, "barred") {
				return fmt.Errorf("%s is barred", callback)
			}
			return nil
		}}
		w.start()
		for _, m := range legatoMistakes {
			w.want(n.call(m.method, inventoryPath+m.path, m.body), m.status, `"code":"`+m.code+`"`, m.phrase)
		}
		w.want(n.call("GET", inventoryPath+"/other", ""), http.StatusNotFound, "notFound")
		if allow := w.want(n.call("PUT", inventoryPath+"/hub/x", ""), http.StatusMethodNotAllowed, "reason").header.Get("Allow"); allow != "DELETE, GET" {
			t.Errorf("Allow is %q", allow)
		}
		w.want(n.call("POST", inventoryPath+"/hub", `{"callback": "http://barred"}`), http.StatusBadRequest, "callback: http://barred is barred")
		router := mux.NewRouter()
		n.controller.Mount(router)
		w.net.Serve(n.host, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			ctx := identity.With(r.Context(), identity.Caller{Name: r.Header.Get(userHeader), Roles: []identity.Role{identity.User}})
			router.ServeHTTP(w, r.WithContext(httplimit.With(ctx, httplimit.Limits{Subscriptions: 1})))
		}))
		n.listen("one", "ann", "")
		n.listen("two", "bob", "")
		w.want(n.call("POST", inventoryPath+"/hub", `{"callback": "http://bus"}`, userHeader, "ann"), http.StatusForbidden, "tooManyUsers", "limit is 1")
	})
}

// The inventory knows a missed bandwidth by the path search's words, so this takes them from a real search.
func TestLegatoShowsNoBandwidthThatThePathMisses(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.legatoChain()
		w.between(a, b, "s2").Remove()
		w.inside(a).Bandwidth, w.inside(a).Residual = 4, 100
		w.publish()
		ports := endpoints(at(a.port("s2", "u1"), "any"), at(c.port("s1", "u1"), "any"))
		for _, test := range []struct {
			qos    string
			booked bool
		}{
			{`{"min_bw": {"value": 1}, "max_number_oxps": {"value": 1}}`, true},
			{`{"min_bw": {"value": 5}}`, false},
		} {
			id := a.create(ports, `"qos_metrics": `+test.qos)
			b.wantState(id, "active")
			ends := b.inventory("serviceType=EVC_END_POINT")
			if body := w.want(b.item(ends[len(ends)-1].ID), http.StatusOK, id).body; strings.Contains(body, `"cir"`) != test.booked {
				t.Errorf("with %s the end point is %s", test.qos, body)
			}
			w.pass(time.Second)
		}
	})
}
