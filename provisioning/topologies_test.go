package provisioning

import (
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ddsd/dds"
	"ddsd/provisioning/internal/domain"
	"ddsd/provisioning/internal/federation"
	"ddsd/provisioning/internal/topology"
	"ddsd/xmlschema"
)

type shownTopology struct{ topology.MergedTopology }

func (n *node) merged() shownTopology {
	n.world.t.Helper()
	n.world.settle()
	return decode[shownTopology](n.world.want(n.call("GET", "/topology", ""), 200))
}

// port returns the zero value if there is none.
func (t shownTopology) port(id string) (found topology.MergedPort) {
	for _, node := range t.Nodes {
		if i := slices.IndexFunc(node.Ports, func(p topology.MergedPort) bool { return p.ID == id }); i >= 0 {
			found = node.Ports[i]
		}
	}
	return found
}

// link returns the zero value if there is none.
func (t shownTopology) link(id string) (found topology.MergedLink) {
	if i := slices.IndexFunc(t.Links, func(l topology.MergedLink) bool { return l.ID == id }); i >= 0 {
		found = t.Links[i]
	}
	return found
}

// wantDomains checks the names in the node's topology, and that its problems
// have the phrase or, if that is empty, that there are none.
func (n *node) wantDomains(names, problem string) {
	n.world.t.Helper()
	merged := n.merged()
	var got []string
	for _, d := range merged.Domains {
		got = append(got, strings.TrimSuffix(d.Name, ".example"))
	}
	problems := strings.Join(merged.Problems, "\n")
	if strings.Join(got, " ") != names || !strings.Contains(problems, problem) || (problem == "") != (problems == "") {
		n.world.t.Fatalf("%s has domains %v and problems %q, want %q and %q", n.host, got, problems, names, problem)
	}
}

func TestTopologyShowsEveryChange(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		version := c.merged().Version.Text
		changed := func() shownTopology {
			t.Helper()
			w.publish()
			merged := c.merged()
			if merged.Version.Text <= version {
				t.Errorf("the version went from %s to %s", version, merged.Version.Text)
			}
			version = merged.Version.Text
			return merged
		}

		link := w.inside(a)
		link.Status, link.Ports[0].Status, link.Ports[1].Status = topology.Down, topology.Down, topology.Down
		w.between(a, b, "s1").Ports[0].Status = topology.Down
		merged := changed()
		for _, status := range []topology.Status{merged.link(link.ID).Status, merged.port(link.Ports[1].ID).Status, merged.link(w.between(a, b, "s1").ID).Status} {
			if status != topology.Down {
				t.Errorf("a failed link or port shows as %q", status)
			}
		}
		link.Remove()
		if changed().link(link.ID).ID != "" {
			t.Error("a removed link is still there")
		}
		added := w.topo.Connect(a.domain.Switch("s3"), b.domain.Switch("s2"))
		if merged := changed(); merged.link(added.ID).ID == "" || merged.port(added.Ports[0].ID).ID == "" {
			t.Error("a new link or port is not there")
		}
		a.domain.Switch("s1").Address = "Elsewhere"
		if place := changed().Nodes[0].Location; place.Address != "Elsewhere" {
			t.Errorf("the location is %+v", place)
		}

		// An invalid range keeps the old one, and the rest of its update counts.
		a.port("s1", "u1").VLANs, a.port("s1", "u2").VLANs = [][2]int{{1, 6000}}, [][2]int{{5, 9}}
		merged = changed()
		for name, want := range map[string][2]int{"u1": {1, 4094}, "u2": {5, 9}} {
			if got := merged.port(a.port("s1", name).ID).Services["l2vpn-ptp"].VLANRange; !slices.Equal(got, [][2]int{want}) {
				t.Errorf("%s offers %v, want %v", name, got, want)
			}
		}
		a.wantDomains("a b c", a.port("s1", "u1").ID+": a VLAN range")
		a.port("s1", "u1").VLANs = [][2]int{{1, 4094}}
		w.publish()
		a.wantDomains("a b c", "")
	})
}

func TestTopologyHidesWhatIsPrivate(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, _, c := w.chain()
		secret, open := a.port("s1", "u1"), a.port("s1", "u2")
		secret.Private, secret.VLANs = []string{"mtu", "state", "status", "services", "entities"}, [][2]int{{3141, 3141}}
		w.inside(a).Latency = 2718
		w.start()
		a.source.set([]byte(strings.Replace(string(a.domain.JSON()), `"latency": 2718`, `"latency": 2718, "private": ["latency"]`, 1)))
		w.settle()

		for _, path := range []string{"/topology", "/SDX-Controller/topology"} {
			merged := decode[shownTopology](w.want(c.call("GET", path, "", userHeader, "lab"), 200))
			if p := merged.port(secret.ID); p.Status != topology.Up || p.MTU != 0 || p.State != "" || p.Services != nil {
				t.Errorf("%s shows %+v", path, p)
			}
			if p := merged.port(open.ID); p.MTU != 9000 || p.State != topology.Enabled || p.Services == nil {
				t.Errorf("%s shows %+v", path, p)
			}
			if l := merged.link(w.inside(a).ID); l.Latency != nil || l.Residual == nil {
				t.Errorf("%s shows %+v", path, l)
			}
		}
		// What is hidden still counts.
		if reply := w.want(c.post(across(a, c, "100")), 400, "outside the range"); strings.Contains(reply.body, "3141") {
			t.Errorf("a refusal shows the range: %s", reply.body)
		}
		w.wantStatus(c.create(across(a, c, "3141")), "up")
	})
}

func TestWatchedFileNeverReplacesAGoodTopology(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		file, missing := filepath.Join(t.TempDir(), "a.json"), filepath.Join(t.TempDir(), "never.json")
		write := func(data []byte) {
			if err := os.WriteFile(file, data, 0o600); err != nil {
				t.Fatal(err)
			}
			w.pass(time.Second)
		}
		write(a.domain.JSON())
		a.domains[0].Source = domain.File(file)
		b.domains = append(b.domains, domain.Config{Source: domain.File(missing), Driver: newEquipment()})
		w.start()
		b.wantDomains("a b c", "never.json")
		id := c.create(across(a, c, "100"))
		unchanged := w.stillness(id)

		good := a.domain.JSON()
		for _, bad := range [][]byte{good[:len(good)/2], nil, []byte(`{}`), []byte(`<html></html>`), w.topo.Domain("other.example").JSON()} {
			write(bad)
			a.wantDomains("a b c", "a.json is not used")
			c.wantDomains("a b c", "")
		}
		// The good copy also outlasts a restart, and the documents' lifetime.
		w.asleep(30 * 24 * time.Hour)
		a.wantDomains("a b c", "a.json is not used")
		unchanged()
		w.wantStatus(c.create(across(a, c, "200")), "up")

		added := a.port("s1", "u3")
		write(a.domain.JSON())
		a.wantDomains("a b c", "")
		w.wantStatus(c.create(endpoints(at(added, "1"), at(c.port("s1", "u1"), "1"))), "up")
	})
}

func TestBadTopologyDocumentNeverReplacesAGoodOne(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, _, c := w.running()
		outside := w.topo.Domain("outside.example")
		outside.Switch("s1").Port("u1")
		publish := func(id string, payload []byte) {
			draft := dds.Draft{Type: federation.TypeSDXTopology, ID: id, Payload: payload, Expires: time.Now().Add(time.Hour)}
			if err := a.space.Publish([]dds.Draft{draft}); err != nil {
				t.Fatal(err)
			}
			w.settle()
		}
		publish("urn:sdx:topology:junk.example", []byte("junk"))
		publish(outside.ID, outside.JSON())
		c.wantDomains("a b c outside", "junk.example")
		publish(outside.ID, []byte(`{"id": `))
		c.wantDomains("a b c outside", outside.ID)
		w.asleep(time.Minute)
		c.wantDomains("a b c outside", outside.ID)
		w.wantStatus(c.create(across(a, c, "100")), "up")
		w.asleep(time.Hour)
		c.wantDomains("a b c", "")
	})
}

func TestOwnDocumentsArePublishedRefreshedAndWithdrawn(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, _, c := w.chain()
		a.opts.DocumentLifetime = 15 * time.Second
		w.start()
		documents := func(documentType string) []xmlschema.Document {
			path := "/documents/" + url.PathEscape(a.nsa) + "/" + url.PathEscape(documentType)
			return decode[struct{ Document []xmlschema.Document }](w.want(c.call("GET", path, "", "Accept", "application/json"), 200)).Document
		}
		version := c.merged().Version
		for range 8 {
			w.pass(5 * time.Second)
			for documentType, phrase := range map[string]string{
				xmlschema.TypeNSA: a.domain.ID, federation.TypeSDXTopology: a.port("s1", "u1").ID, xmlschema.TypeServiceDefinition: "multipoint",
			} {
				found := documents(documentType)
				if len(found) != 1 || found[0].Content.Type != "application/x-gzip" || !strings.Contains(string(must(found[0].Payload())), phrase) {
					t.Fatalf("of %s there is %+v", documentType, found)
				}
			}
		}
		if now := c.merged().Version; now != version {
			t.Errorf("refreshing took the version from %v to %v", version, now)
		}

		a.kill()
		a.opts.DocumentLifetime = time.Hour
		w.start()
		w.pass(time.Minute)
		a.kill()
		a.domains = nil
		w.start()
		w.want(c.post(across(a, c, "100")), 412, "a.example")
		w.pass(10 * time.Second)
		c.wantDomains("b c", "")
		if left := documents(xmlschema.TypeServiceDefinition); len(left) > 0 {
			t.Errorf("there is still %+v", left)
		}
	})
}
