package mgmt

import (
	"slices"
	"strings"
	"testing"
	"time"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/dds"
	"ddsd/internal/identity"
)

func TestServicesAndReservations(t *testing.T) {
	federation(t, func(t *testing.T, north, central *node) {
		id := north.order(owner, 100)
		s := get[model.Service](central, owner, "services/"+id)
		if s.Status != "up" || s.State != model.Enabled || !s.Simulated || s.Home != north.nsa() || s.Path == nil || len(s.Path.Links) != 1 {
			t.Errorf("the service is %+v", s)
		}
		expect(t, "progress", s.Segments, []model.Segment{
			{Domain: "north.example", Driver: "sim", Simulated: true, State: "active"}, {Domain: "central.example", Driver: "sim", Simulated: true, State: "active"},
		})
		if listed := get[[]model.Service](central, owner, "services?filter=(eq,path/domains,north.example)"); len(listed) != 1 || listed[0].Path != nil {
			t.Errorf("the list, which leaves out the path, is %+v", listed)
		}

		held := get[[]model.Reservation](north, owner, "reservations")
		if len(held) != 1 || held[0].ServiceID != id || held[0].Domain != "north.example" || held[0].State != "active" || len(held[0].Uses) != 2 {
			t.Fatalf("the ledger is %+v", held)
		}
		expect(t, "the endpoint", held[0].Uses[0], model.Use{Endpoint: model.Endpoint{Port: northPort, VLAN: "100"}})

		for _, list := range []string{"services", "reservations"} {
			expect(t, "another's "+list, get[[]item](north, otherUser, list), []item{})
		}
		for _, target := range []string{"services/" + id, "services/" + id + "/history", held[0].Links.Self.Href} {
			north.call(otherUser, "GET", target, "").want(404)
		}

		north.call(owner, "DELETE", "/l2vpn/1.0/"+id, "")
		pass(time.Second)
		expect(t, "archived", len(get[[]item](central, owner, "services?filter=(eq,state,archived);(eq,simulated,true)")), 1)
		expect(t, "the ledger", get[[]item](central, admin, "reservations"), []item{})
		history := get[[]model.Event](central, owner, "services/"+id+"/history?filter=(eq,actor,owner)")
		expect(t, "history", all(history, func(e model.Event) string { return e.Kind }), []string{"created", "archived"})
	})
}

func TestOnlyAnAdminSeesInsideADomain(t *testing.T) {
	federation(t, func(t *testing.T, n, _ *node) {
		n.call(owner, "POST", "/l2vpn/1.0", `{"name": "inside", "endpoints": [{"port_id": "`+northPort+`", "vlan": "any"},
			{"port_id": "urn:sdx:port:north.example:hamburg:1", "vlan": "any"}]}`).want(201)
		uses := func(as identity.Caller) int { return len(get[[]model.Reservation](n, as, "reservations")[0].Uses) }
		expect(t, "the uses", []int{uses(owner), uses(admin)}, []int{2, 4})
	})
}

func TestPortsShowWhatIsFree(t *testing.T) {
	federation(t, func(t *testing.T, north, central *node) {
		before := get[model.Port](central, reader, "ports/"+northPort)
		expect(t, "free at first", before.FreeVLANs, before.OfferedVLANs)
		north.order(owner, 150)
		after, offer := get[model.Port](central, otherUser, "ports/"+northPort), before.OfferedVLANs[0]
		expect(t, "free", after.FreeVLANs, []model.VLANRange{{First: offer.First, Last: 149}, {First: 151, Last: offer.Last}})
		if after.FreeCount != before.FreeCount-1 || !after.UntaggedFree || !after.Endpoint || after.Link != nil {
			t.Errorf("the port is %+v", after)
		}
		free := func(filter string) int {
			return len(get[[]item](central, reader, "ports?filter=(eq,id,"+northPort+");"+filter))
		}
		expect(t, "150 and 151", []int{free("(lte,freeVlans/first,150);(gte,freeVlans/last,150)"), free("(lte,freeVlans/first,151);(gte,freeVlans/last,151)")}, []int{0, 1})

		borders := get[[]model.Port](north, reader, "ports?filter=(eq,domain,north.example);(eq,link/farDomain,central.example)")
		if len(borders) == 0 || borders[0].Endpoint || !borders[0].Link.Usable || !borders[0].Link.InterDomain {
			t.Fatalf("the border ports are %+v", borders)
		}
		expect(t, "the domain's links", get[model.Domain](north, reader, "domains/north.example").InterDomainLinks, all(borders, func(p model.Port) model.TopologyLink { return *p.Link }))
	})
}

func TestDomainsSayWhetherTheyAnswer(t *testing.T) {
	federation(t, func(t *testing.T, north, central *node) {
		reach := func(want model.Reachability) {
			t.Helper()
			domains := get[[]model.Domain](north, owner, "domains")
			expect(t, "reachability", all(domains, func(d model.Domain) model.Reachability { return d.Reachability }), []model.Reachability{want, "local"})
			expect(t, "its node", domains[0].Node, central.nsa())
		}
		reach("untried")
		north.order(owner, 100)
		reach("answering")
		central.stop()
		north.order(owner, 101)
		pass(10 * time.Second)
		reach("silent")

		status := get[model.Node](north, admin, "node")
		expect(t, "problems", all(status.Problems, func(p model.Problem) string { return p.Area + " " + p.Subject }), []string{"peer http://central", "domain central.example"})
		expect(t, "counts", status.Counts, model.Counts{
			Peers: 1, Documents: len(get[[]item](north, admin, "documents")), Domains: 2, Services: 2,
			ServicesByStatus: map[model.ServiceStatus]int{"up": 1, "under provisioning": 1},
		})
		expect(t, "another user's counts", get[model.Node](north, otherUser, "node").Counts, model.Counts{Domains: 2, ServicesByStatus: map[model.ServiceStatus]int{}})
		central.start()
		pass(5 * time.Second)
		reach("answering")
	})
}

func TestDocumentsOfServicesReachOnlyMembers(t *testing.T) {
	federation(t, func(t *testing.T, north, central *node) {
		id := north.order(owner, 100)
		const target = "documents?filter=(cont,type,l2vpn.service.v1+json);(eq,signature,unsigned)"
		docs := get[[]model.Document](central, member, target)
		if len(docs) != 1 || docs[0].DocumentID != id || docs[0].Local || docs[0].LearnedFrom != north.nsa() {
			t.Fatalf("the documents are %+v", docs)
		}
		central.call(member, "GET", docs[0].Links.Content.Href, "").want(200, id)
		central.call(reader, "GET", docs[0].Links.Self.Href, "").want(404)
		public := get[[]model.Document](central, reader, "documents")
		if len(public) == 0 || slices.ContainsFunc(public, func(d model.Document) bool { return strings.Contains(d.Type, "ddsd.l2vpn") }) {
			t.Errorf("a reader sees %+v", public)
		}
	})
}

func TestPeersShowTheirLag(t *testing.T) {
	federation(t, func(t *testing.T, north, central *node) {
		peer := func() model.Peer { return get[[]model.Peer](north, reader, "peers")[0] }
		publish := func(id string) {
			must(t, north.opts.Space.Publish([]dds.Draft{{Type: "note", ID: id, Payload: []byte("x"), Expires: time.Now().Add(time.Hour)}}))
		}
		publish("delivered")
		pass(time.Millisecond)
		p := peer()
		if p.State != "subscribed" || p.NSA != central.nsa() || p.Origin != model.FromConfig || *p.Lag.OutboundDocuments != 0 || *p.Lag.InboundSeconds > 5 {
			t.Errorf("the peer is %+v", p)
		}
		north.call(admin, "DELETE", p.Links.Self.Href, "").want(409, "configuration")
		north.call(admin, "POST", "peers", `{"url": "http://central/"}`).want(409)
		north.call(admin, "POST", p.Links.Self.Href+"/resync", "").want(202)

		central.stop()
		for _, id := range []string{"one", "two", "three"} {
			publish(id)
			pass(10 * time.Second)
		}
		if p = peer(); *p.Lag.OutboundDocuments != 3 || *p.Lag.OutboundSeconds != 30 || *p.Lag.InboundSeconds < 30 || p.State != "failing" || p.LastError == nil {
			t.Errorf("the peer that is down is %+v", p)
		}
		central.start()
		pass(3 * time.Second)
		expect(t, "the backlog at last", *peer().Lag.OutboundDocuments, 0)
	})
}
