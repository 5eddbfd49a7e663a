package provisioning

import (
	"crypto/tls"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"ddsd/dds"
	"ddsd/internal/nodecert/certtest"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/federation"
	"ddsd/provisioning/internal/ledger"
	"ddsd/provisioning/internal/topology/topotest"
	"ddsd/xmlschema"
)

// secure has the nodes sign and verify from their next start.
func secure(ca certtest.Authority, nodes ...*node) {
	for _, n := range nodes {
		var domains []string
		if n.domain != nil {
			domains = []string{"urn:sdx:topology:" + n.domain.Name}
		}
		cert := ca.Issue(certtest.Year, n.nsa, domains...)
		n.signing = dds.Signing{
			Certificate: func() *tls.Certificate { return cert }, Roots: ca.Roots(),
			Required: func(key xmlschema.Key) bool { return MembersOnly(key.Type) },
		}
	}
}

// withRogue is a running chain that verifies, and a fourth member with a
// certificate and no domain.
func (w *world) withRogue(prepare func(a, b, c, rogue *node)) (a, b, c, rogue *node) {
	a, b, c = w.chain()
	rogue = w.add("rogue")
	w.peer(b, rogue)
	secure(certtest.New(), w.nodes...)
	if prepare != nil {
		prepare(a, b, c, rogue)
	}
	w.start()
	return a, b, c, rogue
}

// says publishes a document that the node's controller did not make.
func (n *node) says(documentType, id string, content any) {
	n.world.t.Helper()
	payload, isBytes := content.([]byte)
	if !isBytes {
		payload = must(json.Marshal(content))
	}
	if err := n.space.Publish([]dds.Draft{{Type: documentType, ID: id, Payload: payload, Expires: time.Now().Add(time.Hour)}}); err != nil {
		n.world.t.Fatal(err)
	}
	n.world.pass(time.Second)
}

func TestNoMemberTakesOverAnothersService(t *testing.T) {
	for name, forge := range map[string]func(*exchange.Service){
		"higher epoch":     func(s *exchange.Service) { s.Epoch = 1 },
		"earlier creation": func(s *exchange.Service) { s.Created = s.Created.Add(-time.Hour) },
		"no title":         func(s *exchange.Service) { s.Created, s.Title = s.Created.Add(-time.Hour), nil },
		"another's title": func(s *exchange.Service) {
			s.Created = s.Created.Add(-time.Hour)
			_, s.Title = exchange.NewTitle([]byte("guess"), s.Home)
		},
		"deleted by a former home": func(s *exchange.Service) { s.Epoch, s.Archived = exchange.Yielded, time.Now() },
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(w *world) {
				a, b, c, rogue := w.withRogue(nil)
				id := a.create(across(a, c, "100"))
				before, forged := w.changeCounts(), rogue.controller.view.Service(id).Clone()
				forged.Home, forged.Committed = rogue.nsa, nil
				forge(forged)
				rogue.says(exchange.TypeService, id, forged)
				w.wantHome(id, a)
				w.wantStatus(id, "up")
				w.wantUntouched(before)
				w.deleteAll(b)
				w.wantEmpty()
			})
		})
	}
}

func TestOnlyListedNodesAdoptOrRelay(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c, rogue := w.withRogue(func(a, b, _, _ *node) {
			for _, n := range w.nodes {
				n.opts.Adopters, n.opts.Relays = []string{b.nsa}, []string{a.nsa, b.nsa, "*:c.example:*"}
			}
		})
		id := a.create(across(a, c, "100"))
		w.want(rogue.delete(id), 401, "signing.relays", a.nsa)
		rogue.says(exchange.TypeChange, "1", exchange.Change{ID: "1", Service: id, Delete: true, Deadline: time.Now().Add(time.Minute)})
		w.wantStatus(id, "up")
		w.want(c.patch(id, `"name": "renamed"`), 201)
		w.want(a.call("GET", "/l2vpn/1.0/"+id+"/history", ""), 200, "anonymous via "+c.nsa)

		a.kill()
		if _, err := rogue.controller.Adopt(asAdmin(), a.nsa, id); err == nil || !strings.Contains(err.Error(), "signing.adopters") {
			t.Errorf("a node that is no adopter got %v", err)
		}
		b.adopt(a, id, id)
		w.start()
		w.pass(2 * time.Minute)
		w.wantHome(id, b)
		if a.controller.view.Dossier(id).From(a.nsa) != nil {
			t.Error("the old home has not withdrawn its document")
		}
	})
}

func TestOneKeyStillMakesOneServiceUnderSignatures(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c, _ := w.withRogue(nil)
		answers, statuses := together(3, func(i int) answer {
			return w.nodes[i].call("POST", "/l2vpn/1.0", order(across(a, c, "any")), "Idempotency-Key", "key")
		})
		w.pass(2 * time.Minute)
		id := answers[0].serviceID()
		w.wantStatus(id, "up")
		if rivals := b.controller.view.Dossier(id).Rivals(); statuses[201] != 3 || len(b.list("/l2vpn/1.0")) != 1 || len(rivals) > 0 {
			t.Errorf("answers %v, with rivals %v", answers, rivals)
		}
		w.deleteAll(a)
		w.wantEmpty()
	})
}

func TestNoMemberSpeaksForAnothersDomain(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c, rogue := w.withRogue(nil)
		id := a.create(across(a, c, "100"))
		copied := topotest.New().Domain(strings.ToUpper(c.domain.Name))
		copied.Switch("forged").Port("p")
		rogue.says(federation.TypeSDXTopology, "copy", copied.JSON())
		claim := xmlschema.Description{ID: rogue.nsa, Version: time.Now(), Features: []xmlschema.Feature{
			{Type: exchange.FeatureProvisions, Value: `{"domain": "c.example", "driver": "sim"}`},
		}}
		rogue.says(xmlschema.TypeNSA, "second", must(claim.Encode()))
		rogue.says(exchange.TypeSegment, exchange.SegmentID(id, c.domain.Name), exchange.Segment{Service: id, Domain: c.domain.Name, Node: rogue.nsa})

		shown := w.want(a.call("GET", "/topology", ""), 200, "the claim of "+rogue.nsa+" to c.example is ignored", "topology copy from "+rogue.nsa+" is not used")
		if strings.Contains(shown.body, "forged") || a.controller.view.Dossier(id).Segment(c.domain.Name, rogue.nsa) != nil {
			t.Error("the forged topology or segment counts")
		}
		w.wantStatus(b.create(across(a, c, "101")), "up")

		// Once the true topology has expired, the copy still moves no service.
		c.kill()
		w.stop()
		w.pass(8 * 24 * time.Hour)
		a.start()
		b.start()
		rogue.start()
		w.pass(15 * time.Second)
		rogue.says(federation.TypeSDXTopology, "copy", copied.JSON())
		w.want(a.call("GET", "/topology", ""), 200, "forged")
		w.wantStatus(id, "up")
	})
}

func TestUnsignedTopologyIsShownButCarriesAndDisplacesNothing(t *testing.T) {
	inWorld(t, func(w *world) {
		a, _, c := w.chain()
		secure(certtest.New(), w.nodes...)
		agent := w.topo.Domain("agent.example")
		w.topo.Connect(c.domain.Switch("s1"), agent.Switch("s1"))
		far := agent.Switch("s1").Port("u1")
		// A short form of a domain's name is usable in ids, until another domain has that name.
		short := a.domain.Switch("s1").Port("short")
		short.ID = "urn:sdx:port:a:s1:short"
		squatter := topotest.New().Domain("a")
		squatter.Switch("s1").Port("short")
		w.start()
		for _, d := range []*topotest.Domain{agent, squatter} {
			if err := c.space.Originate([]xmlschema.Document{{
				Key:     xmlschema.Key{NSA: "urn:ogf:network:agent.example:2000:nsa", Type: federation.TypeSDXTopology, ID: d.Name},
				Version: xmlschema.NewTime(time.Now()), Expires: xmlschema.NewTime(time.Now().Add(time.Hour)), Content: xmlschema.CompressedContent(d.JSON()),
			}})[0]; err != nil {
				t.Fatal(err)
			}
		}
		w.settle()
		w.want(a.call("GET", "/topology", ""), 200, far.ID, "topology urn:sdx:topology:a is not used")
		wanted := endpoints(at(short, "7"), at(far, "7"))
		w.want(a.call("POST", "/paths", order(wanted)), 200, "agent.example")
		w.want(a.post(wanted), 412, "agent.example is not signed")
		w.wantStatus(a.create(endpoints(at(short, "7"), at(c.port("s1", "u1"), "7"))), "up")
	})
}

func TestTurningSigningOnTouchesNoCircuit(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		id := a.create(across(a, c, "100"))
		before, ca := w.changeCounts(), certtest.New()
		for _, n := range []*node{b, a, c} {
			n.kill()
			secure(ca, n)
			w.start()
			w.pass(time.Minute)
		}
		late := w.add("late")
		w.peer(late, c)
		secure(ca, late)
		c.kill()
		w.start()
		w.pass(time.Minute)
		w.wantStatus(id, "up")
		w.wantUntouched(before)
		w.deleteAll(late)
		w.wantEmpty()
	})
}

func TestDomainLimitsItsHomes(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		c.domains[0].Homes = []ledger.Allowance{{NSA: "*:a.example:*", Services: 3, Bandwidth: 5}}
		w.start()
		w.want(b.post(across(a, c, "100")), 412, "c.example takes no services from "+b.nsa)
		c.create(across(a, c, "100"), strictBandwidth(1))

		first := a.create(across(a, c, "101"), strictBandwidth(3), during("", stamp(time.Hour)))
		w.want(a.post(across(a, c, "102"), strictBandwidth(3)), 412, "to 5 Gbit/s, of which 2 are left")
		a.create(across(a, c, "102"), strictBandwidth(5), during(stamp(2*time.Hour), stamp(3*time.Hour)))
		a.create(across(a, c, "103"))
		c.kill()
		w.start()
		w.want(a.post(across(a, c, "104")), 412, "limit of 3 services from "+a.nsa)
		w.want(a.patch(first, strictBandwidth(5)), 201)
		w.want(a.delete(first), 201)
		a.create(across(a, c, "104"))
		w.deleteAll(a)
		w.wantEmpty()
	})
}

func TestHomeRoutesRoundADomainThatRefusesIt(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		d, _ := w.detour(a, c)
		b.domains[0].Homes = []ledger.Allowance{{NSA: a.nsa, Services: 1}}
		w.start()
		for i, transit := range []*node{b, d} {
			id := a.create(across(a, c, fmt.Sprint(100+i)))
			w.wantStatus(id, "up")
			w.wantBuilt(id, a, transit, c)
		}
	})
}

func TestDomainBeyondAPeerThatIsNoMemberIsReported(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		for _, n := range w.nodes {
			n.opts.Describe = func() (d xmlschema.Description) {
				for _, peer := range n.peers {
					d.PeersWith = append(d.PeersWith, xmlschema.PeersWith{NSA: peer.nsa})
				}
				return d
			}
		}
		c.opts.Outsiders = func() []string { return []string{b.nsa} }
		w.start()
		const report = "c.example cannot be reached: no two-way chain of members"
		if problems := a.controller.Problems(); len(problems) != 1 || !strings.HasPrefix(problems[0], report) {
			t.Errorf("a has the problems %q", problems)
		}
		if !slices.ContainsFunc(c.controller.Problems(), func(p string) bool { return strings.HasPrefix(p, "a.example cannot") }) {
			t.Errorf("c has the problems %q", c.controller.Problems())
		}
		c.kill()
		a.wantStatus(a.create(across(a, c, "100")), "under provisioning", report)
	})
}
