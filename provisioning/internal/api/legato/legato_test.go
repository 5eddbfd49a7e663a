package legato

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"ddsd/internal/identity"
	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/federation"
	"ddsd/provisioning/internal/topology"
	"ddsd/provisioning/internal/topology/topotest"
)

func encoded(t *testing.T, value any) string {
	t.Helper()
	data, err := json.Marshal(value)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestEventQuerySpellings(t *testing.T) {
	two := []eventType{deleteEvent, stateEvent}
	for query, want := range map[string][]eventType{
		"":                                    slices.Sorted(slices.Values(eventTypes)),
		" ":                                   slices.Sorted(slices.Values(eventTypes)),
		"eventType = serviceStateChangeEvent": {stateEvent},
		"eventType=serviceStateChangeEvent,serviceDeleteEvent":                     two,
		"eventType=serviceStateChangeEvent&eventType=serviceDeleteEvent":           two,
		"eventType=serviceStateChangeEvent;eventType=serviceDeleteEvent":           two,
		"?eventType%20=+serviceStateChangeEvent%2CserviceDeleteEvent":              two,
		"eventType=serviceDeleteEvent, serviceStateChangeEvent,serviceDeleteEvent": two,
		"eventType=":         nil,
		"eventType":          nil,
		"serviceDeleteEvent": nil,
		"eventType=%zz":      nil,
	} {
		if got, err := parseEventQuery(query); !slices.Equal(got, want) || (err != nil) != (want == nil) {
			t.Errorf("%q gives %v, %v; want %v", query, got, err, want)
		}
	}
}

func TestListenerURL(t *testing.T) {
	const path = "/mefApi/legato/serviceInventoryNotification/v5/listener/serviceCreateEvent"
	for callback, want := range map[string]string{
		"https://bus.example.org":            "https://bus.example.org" + path,
		"https://bus.example.org/a%2Fb/?k=v": "https://bus.example.org/a%2Fb" + path + "?k=v",
	} {
		if got, err := listenerURL(callback, createEvent); got != want {
			t.Errorf("%s gives %s, %v; want %s", callback, got, err, want)
		}
	}
}

func TestEventsBetween(t *testing.T) {
	up, down, edited, ended := &mark{State: active}, &mark{State: inactive}, &mark{State: active, Digest: "x"}, &mark{State: terminated, Digest: "y"}
	for i, c := range []struct {
		before, after *mark
		want          []eventType
	}{
		{nil, nil, nil}, {up, up, nil}, {ended, nil, nil}, {ended, &mark{State: terminated}, nil},
		{nil, up, []eventType{createEvent}},
		{ended, up, []eventType{createEvent}},
		{nil, ended, []eventType{createEvent, deleteEvent}},
		{up, down, []eventType{stateEvent}},
		{up, edited, []eventType{attributeEvent}},
		{down, edited, []eventType{attributeEvent, stateEvent}},
		{up, ended, []eventType{stateEvent, deleteEvent}},
		{up, nil, []eventType{deleteEvent}},
	} {
		if got := eventsBetween(c.before, c.after); !slices.Equal(got, c.want) {
			t.Errorf("case %d: got %v, want %v", i, got, c.want)
		}
	}
}

func TestStateOfEachStatus(t *testing.T) {
	granted := []l2vpn.Segment{{State: "held"}, {State: "committed"}, {State: "active"}}
	for _, c := range []struct {
		status   l2vpn.Status
		segments []l2vpn.Segment
		want     state
	}{
		{l2vpn.Provisioning, nil, feasibilityChecked},
		{l2vpn.Provisioning, []l2vpn.Segment{{State: "held"}, {State: "unanswered"}}, designed},
		{l2vpn.Provisioning, granted, reserved},
		{l2vpn.Up, granted, active},
		{l2vpn.Down, granted, inactive}, {l2vpn.Error, granted, inactive}, {l2vpn.Maintenance, granted, inactive},
	} {
		if got := stateOf(l2vpn.Service{Status: c.status, Segments: c.segments}); got != c.want {
			t.Errorf("%s with %v is %s, want %s", c.status, c.segments, got, c.want)
		}
	}
}

func TestEndPointMaps(t *testing.T) {
	for spec, want := range map[vlan.Spec]string{
		vlan.Range(4093, 4095): `{"type":"LIST","vlanIdList":[4093,4094]}`,
		vlan.Any:               `{"type":"LIST","vlanIdList":[]}`,
		vlan.All:               `{"type":"ALL"}`,
	} {
		if got := encoded(t, endPointMap(spec)); got != want {
			t.Errorf("%s gives %s, want %s", spec, got, want)
		}
	}
}

func TestPrivateAttributesStayPrivate(t *testing.T) {
	const site = `{"@type":"GeographicSiteRef","role":"%s","id":"n"}`
	for private, want := range map[string]string{
		"": `{"@type":"GeographicPoint","role":"INSTALL_LOCATION","spatialRef":"EPSG:4326 WGS 84","x":"25.75","y":"-80.5"},` +
			`{"@type":"FormattedAddress","role":"SITE_ADDRESS","addrLine1":"Road","city":"","stateOrProvince":"US-FL","country":"US"},` + fmt.Sprintf(site, "SITE"),
		"longitude iso3166_2_lvl4": `{"@type":"FormattedAddress","role":"INSTALL_LOCATION","addrLine1":"Road","city":"","country":""},` + fmt.Sprintf(site, "SITE"),
		"latitude address":         fmt.Sprintf(site, "INSTALL_LOCATION"),
	} {
		at := topology.Location{Address: "Road", Latitude: new(25.75), Longitude: new(-80.5), Region: "US-FL", Private: strings.Fields(private)}
		if got := encoded(t, placesOf(&topology.Node{ID: "n", Location: at})); got != "["+want+"]" {
			t.Errorf("with %q private: got %s, want %s", private, got, want)
		}
	}

	net := topotest.New()
	port := net.Domain("a.example.org").Switch("s").Port("u")
	port.State, port.VLANs = topology.Maintenance, [][2]int{{10, 19}}
	for private, want := range map[string]string{"": "LOCKED 9022 10", "state mtu services": "UNLOCKED 1522 4094"} {
		port.Private = strings.Fields(private)
		c := uniOf(port.ID, &federation.Atlas{Graph: net.Graph(t)}).Configuration
		if got := fmt.Sprint(c.Administrative.State, " ", c.FrameSize, c.MostTags); got != want {
			t.Errorf("with %q private: got %s, want %s", private, got, want)
		}
	}
}

func TestSimulationAndMissedBandwidthAreDisclosed(t *testing.T) {
	offer := func(driver string) []exchange.Offer {
		return []exchange.Offer{{Abilities: exchange.Abilities{Driver: driver}}}
	}
	atlas := &federation.Atlas{Graph: topology.Join(nil), Offers: map[string][]exchange.Offer{"a": offer("sdx"), "b": offer("sim")}}
	s := l2vpn.Service{
		Request:  l2vpn.Request{Endpoints: []l2vpn.Endpoint{{Port: "p"}}, QoS: l2vpn.QoS{MinBandwidth: &l2vpn.Limit{Value: 5}}},
		Segments: []l2vpn.Segment{{Domain: "a", Driver: "sdx"}},
	}
	if it := sourceOf(s, atlas).items()[1]; it.Simulated || it.Notes != nil || it.Configuration.Bandwidth == nil {
		t.Errorf("a real end point is %s", encoded(t, it))
	}
	s.Segments, s.Missed = append(s.Segments, l2vpn.Segment{Domain: "b", State: "unanswered"}), []string{"min_bw is 5 Gbit/s"}
	if it := sourceOf(s, atlas).items()[1]; !it.Simulated || len(it.Notes) != 2 || it.Configuration.Bandwidth != nil {
		t.Errorf("a simulated end point without its bandwidth is %s", encoded(t, it))
	}
}

func TestLongListsAreThrottled(t *testing.T) {
	items := slices.Values(make([]item, 1001))
	for raw, want := range map[string]string{"": "1000 true", "limit=1001": "1000 true", "limit=1000": "1000 false", "offset=1": "1000 false"} {
		q, err := parseQuery(raw)
		if p := q.run(items); err != nil || p.total != 1001 || fmt.Sprint(len(p.items), p.throttled) != want {
			t.Errorf("%q gives %d of %d, throttled %v, %v; want %s", raw, len(p.items), p.total, p.throttled, err, want)
		}
	}
}

func TestRefusalsHaveTheStandardsCodes(t *testing.T) {
	serve := (&API{opts: Options{Logger: slog.New(slog.DiscardHandler)}}).serve(func(http.ResponseWriter, *http.Request) error {
		return fmt.Errorf("a detail for the log")
	})
	for want, caller := range map[string]identity.Caller{
		`401 {"code":"missingCredentials"`:                      {},
		`403 {"code":"accessDenied"`:                            {Name: "peer", Roles: []identity.Role{identity.Member}},
		`500 {"code":"internalError","reason":"internal error;`: identity.Trusted(),
	} {
		w := httptest.NewRecorder()
		serve(w, httptest.NewRequestWithContext(identity.With(t.Context(), caller), "GET", "/", nil))
		if got := fmt.Sprint(w.Code, " ", w.Body); !strings.HasPrefix(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func FuzzInput(f *testing.F) {
	f.Add("state=active&limit=1&endDate.lt=2000-01-01T00:00:00+01:00")
	f.Add("\ufeff" + `{"callback": "https://bus.example.org/x?y", "query": "eventType = serviceCreateEvent,serviceDeleteEvent"}`)
	f.Fuzz(func(t *testing.T, input string) {
		q, errQuery := parseQuery(input)
		q.run(slices.Values([]item{{}}))
		s, errBody := readSubscription([]byte(input))
		if errBody == nil && len(s.Events) == 0 {
			t.Error("a subscription to nothing was accepted")
		}
		for _, err := range []error{errQuery, errBody} {
			if err == nil {
				continue
			}
			w, body := httptest.NewRecorder(), errorBody{}
			new(API).explain(w, nil, err)
			if json.Unmarshal(w.Body.Bytes(), &body) != nil || w.Code != http.StatusBadRequest || utf8.RuneCountInString(body.Reason) > longestReason {
				t.Errorf("%v was answered with %d %s", err, w.Code, w.Body)
			}
		}
	})
}
