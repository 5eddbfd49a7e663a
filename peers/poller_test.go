package peers

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"ddsd/dds"
	"ddsd/internal/outbound"
	"ddsd/xmlschema"
)

const (
	network      = "urn:ogf:network:agent.example.org:2030:topology"
	pollInterval = 12 * time.Hour
)

var (
	descriptionKey = xmlschema.Key{NSA: nsaOf("agent"), Type: xmlschema.TypeNSA, ID: nsaOf("agent")}
	topologyKey    = xmlschema.Key{NSA: nsaOf("agent"), Type: xmlschema.TypeNML, ID: network}
)

// These are stamped with the time of each request, as SuPA's are.
func descriptionText(nsa, topologyURL string) string {
	return fmt.Sprintf("<?xml version='1.0' encoding='iso-8859-1'?><d:nsa xmlns:d='urn:d' id=%q version='NOW' expires='END'><name>Z\xfcrich</name>"+
		"<interface><type>%s</type><href>%s</href></interface></d:nsa>", nsa, xmlschema.InterfaceTopology, topologyURL)
}

func topologyText(port string) string {
	return fmt.Sprintf(`<Topology xmlns="urn:nml" id=%q version="NOW"><Lifetime><start>NOW</start><end>END</end></Lifetime><Port id=%q/></Topology>`, network, port)
}

// A site serves texts by path, and fails for any other.
type site struct{ pages sync.Map }

func (s *site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	text, ok := s.pages.Load(r.URL.Path)
	if !ok {
		w.WriteHeader(http.StatusInternalServerError)
		return
	}
	now := time.Now()
	_, _ = strings.NewReplacer("NOW", now.Format(time.RFC3339), "END", now.AddDate(0, 0, 7).Format(time.RFC3339)).WriteString(w, text.(string))
}

func (f *federation) agent() *site {
	s := &site{}
	s.pages.Store("/discovery", descriptionText(nsaOf("agent"), "/topology"))
	s.pages.Store("/topology", topologyText("one"))
	f.Serve("agent", s)
	return s
}

// quiet starts a node that makes no traffic of its own, so that days can pass.
func (f *federation) quiet() *node {
	n := f.node("a")
	n.start().stop()
	return n
}

func (n *node) poll(agents ...Agent) (p *Poller, stop func()) {
	p, err := NewPoller(n.space, PollerOptions{Agents: agents, Client: n.opts.Client, InterfaceClient: n.opts.Client, Interval: pollInterval})
	must(n.t, err)
	stop = background(n.t, p.Run)
	pass(0)
	return p, stop
}

func (n *node) lastChange() uint64 {
	entries, _ := n.space.Changes(0, 0)
	return entries[len(entries)-1].Seq
}

func expectProblem(t *testing.T, problems []Problem, source, want string) {
	t.Helper()
	if len(problems) != 1 || problems[0].Source != source || !strings.Contains(problems[0].Message, want) {
		t.Errorf("got %+v, want %q for %s", problems, want, source)
	}
}

var discovery = Agent{URL: "http://agent/discovery"}

func TestPollerPublishesDescriptionAndTopology(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		agent, a, b := f.agent(), f.start("a"), f.start("b", "a")
		p, _ := a.poll(discovery)
		description, err := xmlschema.ParseDescription([]byte(b.text(descriptionKey)))
		must(t, err)
		d, entry, err := a.space.Read(topologyKey)
		must(t, err)
		if description.Name != "Zürich" || d.Content.Type != "application/x-gzip" || entry.From != "" || !entry.Version.Equal(time.Now()) || p.Problems() != nil {
			t.Errorf("got %+v, %+v, %+v, %+v", description, d, entry, p.Problems())
		}
		agent.pages.Store("/topology", topologyText("two"))
		pass(pollInterval)
		if got := b.text(topologyKey); !strings.Contains(got, `"two"`) {
			t.Errorf("the change did not arrive: %s", got)
		}
	})
}

func TestUnchangedReplyFloodsNothingButIsRenewed(t *testing.T) {
	unstamped := `<Topology id="` + network + `" version="1999-01-01T00:00:00Z"><Port id="one"/></Topology>` // as OpenNSA's
	for _, text := range []string{topologyText("one"), unstamped} {
		simulate(t, func(t *testing.T, f *federation) {
			agent, a := f.agent(), f.quiet()
			agent.pages.Store("/topology", text)
			_, stop := a.poll(discovery)
			pass(24 * time.Hour)
			stop()
			agent.pages.Store("/topology", strings.ReplaceAll(text, "><", ">\r\n <!-- laid out -->\t<"))
			a.poll(discovery)
			pass(48 * time.Hour)
			if got := a.lastChange(); got != 2 {
				t.Errorf("%d versions in three days, want the first two", got)
			}
			for range 27 {
				pass(24 * time.Hour)
				if entry, _ := a.space.Lookup(topologyKey); time.Until(entry.Expires) < 3*24*time.Hour {
					t.Fatalf("not renewed in time: %+v", entry)
				}
			}
			if got := a.lastChange(); got != 2*9 {
				t.Errorf("%d versions in thirty days, want each renewed eight times", got)
			}
		})
	}
}

func TestBadReplyKeepsTheOldCopy(t *testing.T) {
	for want, text := range map[string]string{
		"500 Internal Server Error": "",
		"the reply is empty":        " \n",
		"root element is empty":     `<Topology id="` + network + `"><Lifetime/></Topology>`,
		"not <nsa> or <Topology>":   "<html><body>Sign in</body></html>",
		"ends inside <Topology>":    strings.TrimSuffix(topologyText("two"), "</Topology>"),
		"has no id":                 "<Topology><Port/></Topology>",
		"not a topology":            descriptionText(nsaOf("other"), "/topology"),
		"is older than":             strings.ReplaceAll(topologyText("two"), "NOW", "1999-01-01T00:00:00Z"),
	} {
		simulate(t, func(t *testing.T, f *federation) {
			agent, a := f.agent(), f.quiet()
			p, _ := a.poll(discovery)
			old := a.text(topologyKey)
			if agent.pages.Store("/topology", text); text == "" {
				agent.pages.Delete("/topology")
			}
			pass(pollInterval)
			a.expect(topologyKey, old)
			expectProblem(t, p.Problems(), "http://agent/topology", want)
			agent.pages.Store("/topology", topologyText("one"))
			pass(time.Second)
			if a.lastChange() != 2 || p.Problems() != nil {
				t.Errorf("%s: %d changes, and still %+v", want, a.lastChange(), p.Problems())
			}
		})
	}
}

func TestTopologyIsPolledWhileItsDescriptionFails(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		agent, a := f.agent(), f.quiet()
		p, _ := a.poll(discovery)
		agent.pages.Delete("/discovery")
		agent.pages.Store("/topology", topologyText("two"))
		pass(pollInterval)
		expectProblem(t, p.Problems(), discovery.URL, "500")
		if got := a.text(topologyKey); !strings.Contains(got, `"two"`) {
			t.Errorf("the change did not arrive: %s", got)
		}
	})
}

func TestPollerChecksTheNSA(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		f.agent().pages.Store("/us", descriptionText(nsaOf("a"), "/topology"))
		a := f.quiet()
		for want, agent := range map[string]Agent{
			"configure the NSA": {URL: "http://agent/topology"},
			"it describes":      {URL: discovery.URL, NSA: nsaOf("other")},
			"own NSA":           {URL: "http://agent/us"},
		} {
			p, _ := a.poll(agent)
			expectProblem(t, p.Problems(), agent.URL, want)
		}
		a.poll(Agent{URL: "http://agent/topology", NSA: nsaOf("agent")})
		if a.text(topologyKey) == "" || a.lastChange() != 1 {
			t.Errorf("want the topology alone, got %v", a.versions())
		}
	})
}

func TestTopologyInterfacesObeyTheOutboundPolicy(t *testing.T) {
	agent := &site{}
	server := httptest.NewServer(agent)
	defer server.Close()
	agent.pages.Store("/discovery", descriptionText(nsaOf("agent"), server.URL+"/topology"))
	agent.pages.Store("/topology", topologyText("one"))
	n, _ := listen(t)
	p, err := NewPoller(n.start().space, PollerOptions{Agents: []Agent{{URL: server.URL + "/discovery"}}, Client: n.opts.Client})
	must(t, err)
	background(t, p.Run)
	eventually(t, "a problem", func() bool { return p.Problems() != nil })
	expectProblem(t, p.Problems(), server.URL+"/topology", outbound.ErrRefused.Error())
	if n.text(descriptionKey) == "" || n.text(topologyKey) != "" {
		t.Errorf("want the description alone, got %v", n.versions())
	}
}

func TestNextEnvelope(t *testing.T) {
	now := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	const life, ms = 10 * time.Hour, time.Millisecond
	past, future := now.Add(-time.Hour), now.Add(100*time.Hour)
	held := heldCopy{dds.Entry{Version: past, Expires: future}, payload{version: past, fingerprint: [32]byte{1}}}
	for name, test := range map[string]struct {
		held             heldCopy
		got              payload
		version, expires time.Time
	}{
		"its own times":           {heldCopy{}, payload{version: past, expires: future}, past, future},
		"no times":                {heldCopy{}, payload{}, now, now.Add(life)},
		"a lifetime that is past": {heldCopy{}, payload{version: past, expires: past}, past, now.Add(life)},
		"a clock that is ahead":   {heldCopy{}, payload{version: future}, now, now.Add(life)},
		"changed, same version":   {held, payload{version: past}, past.Add(ms), now.Add(life)},
		"after a tombstone":       {heldCopy{Entry: dds.Entry{Version: now, Gone: true}}, payload{version: past}, now.Add(ms), now.Add(life)},
	} {
		test.got.fingerprint = [32]byte{2}
		version, expires, err := nextEnvelope(test.held, test.got, now, life)
		if err != nil || !version.Equal(test.version) || !expires.Equal(test.expires) {
			t.Errorf("%s: got %s, %s, %v", name, version, expires, err)
		}
	}
}

func FuzzReadPayload(f *testing.F) {
	f.Add([]byte(topologyText("one")))
	f.Add([]byte(descriptionText(nsaOf("agent"), "/topology")))
	f.Fuzz(func(t *testing.T, data []byte) {
		if got, err := readPayload(data); err == nil && (got.id == "" || got.docType == "") {
			t.Errorf("accepted with no key: %+v", got)
		}
	})
}
