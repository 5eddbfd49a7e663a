package peers

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"slices"
	"testing"
	"time"

	"ddsd/xmlschema"
)

func senders(notified []delivered) (from []string) {
	for _, d := range notified {
		from = append(from, d.from)
	}
	slices.Sort(from)
	return from
}

// delay holds back each notification to the node.
func (n *node) delay(d time.Duration) *node {
	n.intercept = func(w http.ResponseWriter, r *http.Request, provider http.Handler) {
		if r.URL.Path == "/notifications" {
			time.Sleep(d)
		}
		provider.ServeHTTP(w, r)
	}
	return n
}

func TestFigure3(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a, b, c := f.start("a", "b"), f.start("b", "a", "c", "d"), f.start("c", "b", "d")
		// With D slow, C hears from B first, as in the figure.
		d, e := f.node("d", "b", "c", "e").delay(10*time.Millisecond).start(), f.start("e", "d")
		key := a.key("figure")
		a.call("POST", "/documents", new(note(key, time.Now(), "1.1")))
		pass(time.Second)
		nodes := []*node{a, b, c, d, e}
		for _, n := range nodes {
			n.drain()
		}

		a.call("PUT", key.Path(), new(note(key, time.Now(), "1.2")))
		pass(time.Second)
		heard := map[*node][]string{}
		for _, n := range nodes {
			n.expect(key, "1.2")
			_, notified := n.drain()
			heard[n] = senders(notified)
		}
		for n, want := range map[*node][]string{a: nil, d: {nsaOf("b"), nsaOf("c")}, e: {nsaOf("d")}} {
			if !slices.Equal(heard[n], want) {
				t.Errorf("%s heard from %q, want %q", n.name, heard[n], want)
			}
		}
		// D passes on whichever copy came first, but not to where that came from.
		entry, _ := d.space.Lookup(key)
		for n, upstream := range map[*node]string{b: nsaOf("a"), c: nsaOf("b")} {
			want := []string{upstream, nsaOf("d")}
			if entry.From == nsaOf(n.name) {
				want = want[:1]
			}
			if !slices.Equal(heard[n], want) {
				t.Errorf("%s heard from %q, want %q", n.name, heard[n], want)
			}
		}
	})
}

// Each hop takes two ticks, as in the standard's figure.
func TestSection10Sequence(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		const tick = 100 * time.Millisecond
		a, b := f.start("a"), f.start("b")
		c, d := f.node("c", "a", "b").delay(2*tick).start(), f.node("d", "b", "c").delay(2*tick)
		f.SetCut("d", "c", true)
		d.opts.SkipRecovery = true
		d.start()
		pass(time.Millisecond)
		start := time.Now()
		at := func(ticks int) { pass(time.Until(start.Add(time.Duration(ticks) * tick))) }
		// E is a plain client that polls D.
		poll := func(header ...string) (texts []string, lastModified string) {
			w := d.call("GET", "/documents", nil, header...)
			for doc, err := range xmlschema.ReadDocuments(w.Body, xmlschema.XML) {
				must(t, err)
				payload, _ := doc.Payload()
				texts = append(texts, string(payload))
			}
			slices.Sort(texts)
			return texts, w.Header().Get("Last-Modified")
		}

		docA, docB := a.publish("A", "A0"), b.publish("B", "B0")
		at(1)
		f.SetCut("d", "c", false) // D's next attempt subscribes to C.
		at(2)
		c.expect(docB, "B0")
		d.expect(docB, "B0")
		firstB, _ := d.space.Lookup(docB)
		a.publish("A", "A2")
		at(4)
		c.expect(docA, "A2")
		a.publish("A", "A4")
		at(7)
		texts, lastModified := poll()
		if len(texts) != 2 || texts[0] == "A4" || texts[1] != "B0" {
			t.Errorf("at T7 E got %q, want B0 and an early version of A", texts)
		}
		at(11)
		if texts, _ = poll("If-Modified-Since", lastModified); !slices.Equal(texts, []string{"A4"}) {
			t.Errorf("at T11 E got %q, want only A4", texts)
		}

		_, notified := d.drain()
		copiesOfB := slices.DeleteFunc(notified, func(d delivered) bool { return d.id != "B" })
		if got := senders(copiesOfB); !slices.Equal(got, []string{nsaOf("b"), nsaOf("c")}) {
			t.Errorf("D got B0 from %q, want B and C", got)
		}
		if lastB, _ := d.space.Lookup(docB); lastB != firstB || lastB.From != nsaOf("b") {
			t.Errorf("D did not discard the second copy: %+v became %+v", firstB, lastB)
		}
	})
}

func (n *node) versions() map[xmlschema.Key]string {
	versions := map[xmlschema.Key]string{}
	entries, _ := n.space.Changes(0, 0)
	for _, e := range entries {
		versions[e.Key] = fmt.Sprint(e.Version, e.Expires, e.Gone)
	}
	return versions
}

func TestMeshConvergesAndFallsSilent(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		const size = 30
		name := func(i int) string { return fmt.Sprint("n", (i+size)%size) }
		random := rand.New(rand.NewPCG(1, 2))
		nodes := make([]*node, size)
		for _, i := range random.Perm(size) { // A ring with chords, started in any order.
			nodes[i] = f.node(name(i), name(i-1), name(i+1), name(i+size/2))
			nodes[i].opts.RepairInterval, nodes[i].opts.AuditInterval = 10*time.Second, 10*time.Second
			nodes[i].start().publish("x", "first")
			pass(20 * time.Millisecond)
		}
		texts := slices.Repeat([]string{"first"}, size)
		for i := 0; i < size; i += 10 {
			texts[i], texts[i+1] = "second", ""
			nodes[i].publish("x", "second")
			must(t, nodes[i+1].space.Withdraw(nodes[i+1].key("x")))
		}
		pass(3 * time.Second)

		want := nodes[0].versions()
		for i, n := range nodes {
			nodes[0].expect(n.key("x"), texts[i])
			if got := n.versions(); len(got) != size || !maps.Equal(got, want) {
				t.Fatalf("%s has not converged: %v", n.name, got)
			}
			n.drain()
		}

		pass(10 * time.Second) // Through keep-alives, a repair and an audit.
		for _, n := range nodes {
			requests, notified := n.drain()
			if len(notified)+count(requests, "GET /documents/")+count(requests, "POST /subscriptions") > 0 {
				t.Errorf("%s is not silent: %v, %q", n.name, notified, requests)
			}
			if count(requests, "GET /documents?") != 3 || count(requests, "GET /subscriptions/") != 3 || len(n.subscriptions()) != 3 {
				t.Errorf("%s should have one subscription, repair and audit for each peer: %q", n.name, requests)
			}
		}
	})
}
