package topology_test

import (
	"bytes"
	"encoding/json"
	"math"
	"strings"
	"testing"
	"time"

	"ddsd/provisioning/internal/topology"
	"ddsd/provisioning/internal/topology/topotest"
)

func twoDomains() (*topotest.Network, *topotest.Link) {
	net := topotest.New()
	return net, net.Connect(net.Domain("b.example").Switch("s"), net.Domain("a.example").Switch("s"))
}

func TestInterDomainLink(t *testing.T) {
	type view struct {
		Status   topology.Status
		State    topology.State
		Usable   bool
		Capacity float64
	}
	for name, c := range map[string]struct {
		change func(b, a *topotest.Port)
		want   view
	}{
		"slower port":    {func(b, _ *topotest.Port) { b.Type = "10GE" }, view{"up", "enabled", true, 10}},
		"other":          {func(b, _ *topotest.Port) { b.Type = "Other" }, view{"up", "enabled", true, 0}},
		"unknown types":  {func(b, a *topotest.Port) { b.Type, a.Type = "", "OC-48" }, view{"up", "enabled", true, math.Inf(1)}},
		"error":          {func(b, _ *topotest.Port) { b.Status = "error" }, view{"error", "enabled", false, 100}},
		"down and error": {func(b, a *topotest.Port) { b.Status, a.Status = "error", "down" }, view{"down", "enabled", false, 100}},
		"disabled":       {func(_, a *topotest.Port) { a.State = "disabled" }, view{"up", "disabled", false, 100}},
		"maintenance":    {func(b, a *topotest.Port) { b.State, a.State = "maintenance", "disabled" }, view{"up", "maintenance", false, 100}},
		"node down":      {func(b, _ *topotest.Port) { b.Switch.Status = "down" }, view{"up", "enabled", false, 100}},
		"one-sided":      {func(b, _ *topotest.Port) { b.NNI = "" }, view{"error", "enabled", false, 100}},
	} {
		t.Run(name, func(t *testing.T) {
			net, link := twoDomains()
			c.change(link.Ports[0], link.Ports[1])
			got := net.Graph(t).Link("urn:sdx:link:interdomain:a.example:s:link1:b.example:s:link1")
			same(t, view{got.Status, got.State, got.Usable(), got.Capacity()}, c.want)
		})
	}
}

func TestOneSidedLinkLeavesTheSilentPortToItsOwner(t *testing.T) {
	net, link := twoDomains()
	silent, naming := link.Ports[0], link.Ports[1]
	silent.NNI = ""
	g := net.Graph(t)
	same(t, []bool{g.LinkAt(silent.ID) != nil, g.FacesOutward(silent.ID), g.LinkAt(naming.ID) != nil}, []bool{false, false, true})
	wantProblems(t, g.Problems(), "whose nni is empty")

	silent.NNI = "urn:sdx:port:c.example:s:1"
	g = net.Graph(t)
	same(t, []any{len(g.Links()), g.FacesOutward(silent.ID)}, []any{0, true})
	wantProblems(t, g.Problems(), "does not lead back")
}

func TestJoinNeitherAltersDomainsNorDependsOnOrder(t *testing.T) {
	net, link := twoDomains()
	link.Latency = 7
	net.Connect(link.Ports[0].Switch, link.Ports[0].Switch.Domain.Switch("t"))
	domains := net.Parse(t)
	g := topology.Join(domains)
	same(t, domains, net.Parse(t))
	same(t, topology.Join([]*topology.Domain{domains[1], domains[0]}).Merged(topology.View{}), g.Merged(topology.View{}))
	same(t, g.Link(link.ID).Latency, 7.0)
	wantProblems(t, topology.Join(append(domains, domains[0])).Problems(), "b.example is described twice")
}

func TestClaims(t *testing.T) {
	// claimant returns a domain whose ids all name another.
	claimant := func(name, inIDs string) *topology.Domain {
		data := bytes.ReplaceAll(sdx("", `{"id": "urn:sdx:link:a.example:l", "ports": ["@1", "@2"]}`), []byte("a.example:"), []byte(inIDs))
		return parse(t, bytes.Replace(data, []byte("a.example"), []byte(name), 1), nil)
	}
	for _, c := range []struct {
		inIDs   string
		domains []string
		owner   string
	}{
		{"sax:", []string{"sax.example"}, "sax.example"},
		{"", []string{"sax.example"}, "sax.example"},
		{"sax:", []string{"aaa.example", "sax.example", "zzz.example"}, "sax.example"},
		{"sax.example:", []string{"sax", "sax.example"}, "sax.example"},
		{"sax:", []string{"sax.example", "sax.test"}, ""},
	} {
		var domains []*topology.Domain
		for _, name := range c.domains {
			domains = append(domains, claimant(name, c.inIDs))
		}
		g, owner := topology.Join(domains), ""
		if port := g.Port("urn:sdx:port:" + c.inIDs + "s1:1"); port != nil {
			owner = port.Domain
		}
		if owner != c.owner || (len(g.Links()) == 1) != (owner != "") || (len(g.Problems()) > 0) != (len(domains) > 1) {
			t.Errorf("%+v: the owner is %q, with %d links and problems %q", c, owner, len(g.Links()), g.Problems())
		}
	}
}

func TestLinkIDsCannotBeTaken(t *testing.T) {
	net, border := twoDomains()
	a, thief := net.Domain("a.example"), net.Domain("0.example")
	inner := net.Connect(a.Switch("s"), a.Switch("t"))
	for _, id := range []string{inner.ID, border.ID} {
		net.Connect(thief.Switch("s"), thief.Switch("t")).ID = id
	}
	g := net.Graph(t)
	same(t, []any{len(g.Links()), g.Link(inner.ID).Ports[0], g.Link(border.ID).InterDomain}, []any{2, inner.Ports[0].ID, true})
	wantProblems(t, g.Problems(), "the id belongs to a.example", "are for inter-domain links")
}

func TestMerged(t *testing.T) {
	d := parse(t, sdx(
		`"name": "one", "type": "10GE", "mtu": 9000, "entities": ["Lab"], "status": "down", "private": ["status", "state", "mtu", "entities", "services"],`,
		`{"id": "l", "ports": ["@1", "@2"], "bandwidth": 10, "latency": 3, "packet_loss": 1, "private": ["packet_loss"]}`), nil)
	g := topology.Join([]*topology.Domain{d, parse(t, nml("n", nmlPort("n", "p", "5-9", ""), nmlPort("n", "q", "x", "")), nil)})
	spell := func(deployed bool) string {
		data, err := json.Marshal(g.Merged(topology.View{Version: 7, Timestamp: time.Unix(0, 5e8), Deployed: deployed}))
		if err != nil {
			t.Fatal(err)
		}
		return strings.NewReplacer(portPrefix, "@", `"`, "'").Replace(string(data))
	}
	for deployed, wants := range map[bool][]string{
		false: {
			`'version':7,'model_version':'2.0.0','timestamp':'1970-01-01T00:00:00Z'`,
			`'location':{'latitude':'35','longitude':'-120.5'}`,
			`{'id':'@1','name':'one','node':'urn:sdx:node:a.example:s1','type':'10GE','nni':'l','status':'down','private':[`,
			`'name':'p','node':'urn:ogf:network:n.example:2013::switch1','type':'10GE','nni':'','status':'up','state':'enabled','entities':[],'services':{'l2vpn-ptp':{'vlan_range':[[5,9]]}}}`,
			`'services':{'l2vpn-ptp':{'vlan_range':[]}}`,
			`'bandwidth':10,'residual_bandwidth':100,'latency':3,'availability':100,'status':'down','state':'enabled','private':['packet_loss']}`,
			`'services':['l2vpn-ptp','l2vpn-ptmp'],'domains':[{'id':'urn:sdx:topology:a.example','name':'a.example'`,
			`'problems':['n.example:2013:: line 5: port`,
		},
		true: {`'version':'7'`, `'latitude':35,`, `{'l2vpn_ptp':{'vlan_range':[[5,9]]}}`},
	} {
		for _, want := range wants {
			if got := spell(deployed); !strings.Contains(got, want) {
				t.Errorf("missing %s\nin %s", want, got)
			}
		}
	}
	empty, _ := json.Marshal(topology.Join(nil).Merged(topology.View{}))
	if bytes.Contains(empty, []byte("null")) {
		t.Errorf("an empty topology has a null: %s", empty)
	}
}
