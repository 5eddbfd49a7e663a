package provisioning

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"ddsd/internal/genitest"
	"ddsd/provisioning/internal/api/geni/xmlrpc"
	"ddsd/provisioning/internal/api/geni/xmltree"
	"ddsd/provisioning/internal/domain"
)

// This file calls the aggregate as a testbed's user would.

const geniDay = 24 * time.Hour

type geniOptions map[string]any

var (
	geniV3     = geniOptions{"geni_rspec_version": map[string]string{"type": "geni", "version": "3"}}
	bestEffort = geniOptions{"geni_best_effort": true}
)

// An experimenter calls one node about one slice.
type experimenter struct {
	*world
	a, b, c           *node
	via               *node
	root, user, slice *genitest.Party
	credentials       []map[string]string
}

// inTestbed runs a test on the usual federation. The slice's credential lasts 30 days.
func inTestbed(t *testing.T, test func(experimenter)) {
	t.Helper()
	inWorld(t, func(w *world) { test(newExperimenter(w.running())) })
}

// onOneNode is much cheaper: node a owns both ends of a circuit, and b and c are nil.
func onOneNode(t *testing.T, test func(experimenter)) {
	t.Helper()
	inWorld(t, func(w *world) {
		a, far := w.owner("a"), w.topo.Domain("c.example")
		a.port("s1", "u1")
		far.Switch("s1").Port("u1")
		w.topo.Connect(a.domain.Switch("s1"), far.Switch("s1"))
		a.domains = append(a.domains, domain.Config{Source: &source{data: far.JSON()}, Driver: newEquipment()})
		w.start()
		test(newExperimenter(a, nil, nil))
	})
}

func newExperimenter(a, b, c *node) experimenter {
	root := genitest.Root("example.org+authority+ca")
	e := experimenter{world: a.world, a: a, b: b, c: c, via: a, root: root, user: root.Issue("example.org+user+one"), slice: root.Issue("example.org+slice+demo")}
	return e.holding(e.sfa(genitest.SFA{}))
}

func (e experimenter) on(n *node) experimenter {
	e.via = n
	return e
}

func (e experimenter) holding(credentials ...map[string]string) experimenter {
	e.credentials = credentials
	return e
}

// sfa has the root sign a credential, by default the user's for the slice.
func (e experimenter) sfa(c genitest.SFA) map[string]string {
	if c.Owner == nil {
		c.Owner = e.user
	}
	if c.Target == nil {
		c.Target = e.slice
	}
	if c.Expires.IsZero() {
		c.Expires = time.Now().Add(30 * geniDay)
	}
	return map[string]string{"geni_type": "geni_sfa", "geni_version": "3", "geni_value": c.Signed(genitest.InGo, e.root)}
}

type geniSliver struct {
	URN         string `xmlrpc:"geni_sliver_urn"`
	Expires     string `xmlrpc:"geni_expires"`
	Allocation  string `xmlrpc:"geni_allocation_status"`
	Next        string `xmlrpc:"geni_next_allocation_status"`
	Operational string `xmlrpc:"geni_operational_status"`
	Error       string `xmlrpc:"geni_error"`
}

// serviceOf returns the service id of a sliver.
func serviceOf(sliver string) string { return sliver[strings.LastIndex(sliver, "+")+1:] }

// A geniAnswer has the members of a value, whether that is a struct, a list or a string.
type geniAnswer struct {
	t            *testing.T
	code         int
	output, body string
	rspec        string
	slivers      []geniSliver
}

func (e experimenter) post(body string) geniAnswer {
	r, recorder := httptest.NewRequest(http.MethodPost, GENIPath, strings.NewReader(body)), httptest.NewRecorder()
	r.TLS = &tls.ConnectionState{}
	if e.user != nil {
		r.TLS.PeerCertificates = e.user.Chain
	}
	must(e.via.controller.GENI(GENI{
		Roots: e.root.Chain, Authority: "transit.example", URL: "https://transit.example/am/3", Version: "1.0 (test/1)",
		Neighbours: map[string]string{e.a.port("s1", "u1").ID: "urn:publicid:IDN+rack.example+interface+sw:1"},
	})).ServeHTTP(recorder, r)

	a := geniAnswer{t: e.t, body: recorder.Body.String()}
	var reply struct {
		Code struct {
			Code int `xmlrpc:"geni_code"`
		} `xmlrpc:"code"`
		Value  xmlrpc.Value `xmlrpc:"value"`
		Output string       `xmlrpc:"output"`
	}
	reply.Code.Code = -1
	if err := xmlrpc.ValueIn(xmltree.Child(must(xmltree.Read(recorder.Body.Bytes())), "params", "param")).Decode(&reply); err != nil {
		panic(err)
	}
	var value struct {
		RSpec   string       `xmlrpc:"geni_rspec"`
		Slivers []geniSliver `xmlrpc:"geni_slivers"`
	}
	if reply.Value.Decode(&value) != nil && reply.Value.Decode(&value.Slivers) != nil {
		_ = reply.Value.Decode(&value.RSpec) // Shutdown's is a boolean.
	}
	a.code, a.output, a.rspec, a.slivers = reply.Code.Code, reply.Output, value.RSpec, value.Slivers
	return a
}

func (e experimenter) invoke(method string, arguments ...any) geniAnswer {
	body := "<methodCall><methodName>" + method + "</methodName><params>"
	for _, argument := range arguments {
		body += fmt.Sprintf("<param>%s</param>", xmlrpc.Encode(argument))
	}
	return e.post(body + "</params></methodCall>")
}

// do calls a method on the slivers, or with none on the slice, and lets things
// settle. It adds the credentials, and empty options if the arguments have none.
func (e experimenter) do(method string, slivers []string, arguments ...any) geniAnswer {
	defer e.settle()
	var subject any = slivers
	if method == "Allocate" || method == "Shutdown" {
		subject = e.slice.URN
	} else if slivers == nil {
		subject = []string{e.slice.URN}
	}
	all := append([]any{subject, e.credentials}, arguments...)
	if _, has := all[len(all)-1].(geniOptions); !has {
		all = append(all, geniOptions{})
	}
	return e.invoke(method, all...)
}

func (a geniAnswer) wantCode(code int, phrases ...string) geniAnswer {
	a.t.Helper()
	if a.code != code {
		a.t.Fatalf("got code %d (%s) with %+v, want %d", a.code, a.output, a.slivers, code)
	}
	for _, phrase := range phrases {
		if !strings.Contains(a.output+a.rspec, phrase) {
			a.t.Fatalf("got %s%s, want it to say %q", a.output, a.rspec, phrase)
		}
	}
	return a
}

// wantStates checks each sliver, as "allocated>provisioned pending_allocation"
// or "provisioned ready", with " !" after it if it has an error.
func (a geniAnswer) wantStates(want ...string) geniAnswer {
	a.t.Helper()
	var got []string
	for _, s := range a.wantCode(0).slivers {
		got = append(got, s.summary())
	}
	if strings.Join(got, ", ") != strings.Join(want, ", ") {
		a.t.Fatalf("got %q, want %q: %+v", got, want, a.slivers)
	}
	return a
}

func (s geniSliver) summary() string {
	text := strings.TrimSuffix(s.Allocation+">"+s.Next, ">") + " " + s.Operational
	if s.Error != "" {
		text += " !"
	}
	return strings.ReplaceAll(text, "geni_", "")
}

func (a geniAnswer) wantExpiry(want time.Time) {
	a.t.Helper()
	if len(a.wantCode(0).slivers) == 0 {
		a.t.Fatal("there are no slivers")
	}
	for _, s := range a.slivers {
		if s.Expires != stamp3339(want) {
			a.t.Fatalf("it expires at %s, want %s", s.Expires, stamp3339(want))
		}
	}
}

func stamp3339(t time.Time) string { return t.UTC().Format(time.RFC3339) }

// The usual summaries.
const (
	isGone      = "unallocated pending_allocation"
	isAllocated = "allocated>provisioned pending_allocation"
	isNotReady  = "provisioned notready"
	isReady     = "provisioned ready"
	isUpdating  = "updating>provisioned ready"
	isLeaving   = "updating>unallocated ready"
)

// circuit is a link from a to c, between the ports that across uses.
func circuit(id, tag string) genitest.Link {
	return genitest.Link{ID: id, Hops: []genitest.Hop{
		{Interface: "rack.example+interface+sw:1", Available: "2-4000"},
		{Interface: "transit.example+interface+a.example:s1:u1", Suggested: tag},
		{Interface: "transit.example+interface+c.example:s1:u1", Suggested: tag},
	}}
}

// asSliver marks a link as a change of that sliver.
func asSliver(sliver string, link genitest.Link) genitest.Link {
	link.SliverID = sliver
	return link
}

func withKilobits(kilobits string, link genitest.Link) genitest.Link {
	link.Kilobits = kilobits
	return link
}

// allocate returns a new sliver. A second passes, so that slivers differ in age.
func (e experimenter) allocate(link genitest.Link) string {
	e.t.Helper()
	defer e.pass(time.Second)
	return e.do("Allocate", nil, genitest.Request(link)).wantStates(isAllocated).slivers[0].URN
}

// started returns a new sliver that carries traffic.
func (e experimenter) started(link genitest.Link) string {
	e.t.Helper()
	sliver := []string{e.allocate(link)}
	e.do("Provision", sliver).wantStates(isNotReady)
	e.do("PerformOperationalAction", sliver, "geni_start").wantCode(0)
	e.do("Status", sliver).wantStates(isReady)
	return sliver[0]
}

// wantHeld checks, by ordering them, which of the tags are taken.
func (e experimenter) wantHeld(held map[string]bool) {
	e.t.Helper()
	for tag, want := range held {
		if a := e.b.post(across(e.a, e.c, tag)); want {
			e.want(a, 409)
		} else {
			e.want(e.b.delete(e.want(a, 201).serviceID()), 201)
		}
		e.settle()
	}
}

// builtTag returns the tag that a's equipment has for the sliver, or "".
func (e experimenter) builtTag(sliver string) string {
	if circuits := e.a.equipment.standing()[serviceOf(sliver)]; len(circuits) > 0 {
		return circuits[0].Ends[0].VLAN.String()
	}
	return ""
}
