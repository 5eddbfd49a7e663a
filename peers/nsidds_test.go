package peers

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"ddsd/internal/outbound"
	"ddsd/storage"
	"ddsd/xmlschema"
)

// listen prepares a node on a real loopback socket.
func listen(t *testing.T, peers ...Peer) (n *node, base string) {
	var handler atomic.Pointer[http.Handler]
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if h := *handler.Load(); h != nil {
			h.ServeHTTP(w, r)
		} else {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	}))
	t.Cleanup(server.Close)
	n = &node{t: t, name: "a", store: storage.InMemory(), attach: func(h http.Handler) { handler.Store(&h) }}
	n.attach(nil)
	client := outbound.Policy{Loopback: true}.Client(nil)
	n.opts = Options{Peers: peers, Client: client, Callback: server.URL + "/dds/notifications", AuditInterval: 20 * time.Millisecond}
	n.provides.Client, n.provides.KeepAlive = client, 20*time.Millisecond
	return n, server.URL + "/dds"
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	ticker, deadline := time.NewTicker(2*time.Millisecond), time.After(20*time.Second)
	defer ticker.Stop()
	for !holds() {
		select {
		case <-ticker.C:
		case <-deadline:
			t.Fatalf("never true: %s", what)
		}
	}
}

func (m *model) eventually(what string, holds func() bool) {
	m.t.Helper()
	eventually(m.t, what, func() (ok bool) {
		m.locked(func() { ok = holds() })
		return ok
	})
}

// publish pads the content and gives the times an offset, as real documents do.
func (m *model) publish(id, text string, age time.Duration) (modelDocument, xmlschema.Key) {
	version := time.Now().Add(-age).In(time.FixedZone("", 3600))
	d := modelDocument{
		ID: id, NSA: m.nsa, Type: noteType, Version: version.Format(modelTime), Expires: version.AddDate(1, 0, 0).Format(modelTime),
		Content: &modelContent{"application/x-gzip", "base64", "\n  " + xmlschema.CompressedContent([]byte(text)).Value + "\n"},
	}
	m.locked(func() { m.store(d) })
	return d, xmlschema.Key{NSA: d.NSA, Type: d.Type, ID: d.ID}
}

// copyOf needs m.mu.
func (m *model) copyOf(key xmlschema.Key) (text string, live bool) {
	d := m.docs[modelDocument{NSA: key.NSA, Type: key.Type, ID: key.ID}.path()]
	if d.Content == nil {
		return "", false
	}
	payload, _ := (&xmlschema.Content{Type: d.Content.Type, TransferEncoding: d.Content.Encoding, Value: d.Content.Text}).Decode(1 << 20)
	return string(payload), modelInstant(d.Expires).After(time.Now())
}

func (m *model) awaitText(key xmlschema.Key, want string) {
	m.t.Helper()
	m.eventually("the model has "+want, func() bool {
		text, live := m.copyOf(key)
		return live && text == want
	})
}

func (n *node) awaitText(key xmlschema.Key, want string) {
	n.t.Helper()
	eventually(n.t, fmt.Sprintf("%s has %q as %s", n.name, want, key.ID), func() bool { return n.text(key) == want })
}

func (n *node) awaitSubscribed() {
	n.t.Helper()
	eventually(n.t, "subscribed", func() bool { return n.requester.Status()[0].State == Subscribed })
}

func TestModelOfNSIDDSExchangesDocumentsBothWays(t *testing.T) {
	m := newModel(t)
	theirs := map[xmlschema.Key]modelDocument{}
	for i := range 23 {
		d, key := m.publish(fmt.Sprintf("urn:ogf:network:example.org:2030::port %d:+", i), "theirs", time.Hour)
		theirs[key] = d
	}
	n, base := listen(t, Peer{URL: m.base})
	var asDeployed atomic.Int32
	n.intercept = func(w http.ResponseWriter, r *http.Request, provider http.Handler) {
		if slices.Contains(r.TransferEncoding, "chunked") && r.Header.Get("Content-Encoding") == "gzip" && r.Header.Get("Expect") == "100-continue" {
			asDeployed.Add(1)
		}
		provider.ServeHTTP(w, r)
	}
	n.start().awaitSubscribed()
	m.dump()
	for key, sent := range theirs {
		got, _, err := n.space.Read(key) // Each 202 came after the write.
		must(t, err)
		if got.Version.String() != sent.Version || got.Content.Value != sent.Content.Text {
			t.Errorf("%+v arrived as %+v", sent, got)
		}
	}
	if nsas, _ := n.requester.NSAs(); asDeployed.Load() != 5 || !isClosed(n.requester.Recovered()) || !slices.Equal(nsas, []string{m.nsa}) {
		t.Errorf("%d batches came as deployed, want 5; peers: %+v", asDeployed.Load(), n.requester.Status())
	}

	// Our first notification loses the race with the model's reading of the 201.
	ours := n.publish("ours", "1")
	m.subscribe(base, func() { m.eventually("a notification is refused", func() bool { return m.refused > 0 }) })
	m.awaitText(ours, "1")
	n.drain()
	n.publish("ours", "2")
	m.awaitText(ours, "2")
	eventually(t, "the model echoes", func() bool {
		_, notified := n.drain()
		return slices.ContainsFunc(notified, func(d delivered) bool { return d.id == "ours" })
	})
	must(t, n.space.Withdraw(ours)) // The echo has not made the model its source.
	m.eventually("our deletion arrives", func() bool { _, live := m.copyOf(ours); return !live })

	m.publish("live", "1", time.Minute)
	d, key := m.publish("live", "2", time.Second)
	n.awaitText(key, "2")
	m.remove(d)
	n.awaitText(key, "")

	if status := m.audit(base); status != http.StatusNotModified {
		t.Errorf("the model's audit got %d, want 304", status)
	}
	n.onlySubscription()
	m.locked(func() {
		if m.issued != 1 || m.dropped != 0 {
			t.Errorf("the model issued %d subscriptions and dropped %d", m.issued, m.dropped)
		}
	})
}

func TestModelOfNSIDDSRestarts(t *testing.T) {
	m := newModel(t)
	n, base := listen(t, Peer{URL: m.base})
	n.start().awaitSubscribed()
	m.subscribe(base, func() {})
	n.call("POST", "/subscriptions", &xmlschema.SubscriptionRequest{RequesterID: nsaOf("other"), Callback: m.base + "/elsewhere"})

	m.restart() // It sends no keep-alives, so only an audit can notice.
	m.eventually("we subscribe again", func() bool { return m.issued == 2 })
	_, key := m.publish("x", "theirs", 0)
	n.awaitText(key, "theirs")

	m.subscribe(base, func() {})
	if list := n.subscriptions(); len(list) != 2 || list[0].RequesterID != nsaOf("other") {
		t.Errorf("want the other's subscription and the model's new one, got %+v", list)
	}
	n.call("DELETE", "/subscriptions/"+n.subscriptions()[1].ID, nil)
	if status := m.audit(base); status != http.StatusNotFound {
		t.Errorf("the model's audit got %d, want 404", status)
	}
	m.awaitText(n.publish("x", "ours"), "ours")
}

func TestModelOfNSIDDSDropsUsWhileWeAreDown(t *testing.T) {
	m := newModel(t)
	d, deleted := m.publish("deleted", "for now", time.Hour)
	n, _ := listen(t, Peer{URL: m.base})
	n.start().awaitSubscribed()
	m.dump()
	n.expect(deleted, "for now")
	n.kill()

	m.remove(d)
	m.eventually("it drops the subscription", func() bool { return m.dropped == 1 })
	_, missed := m.publish("a missed +1", "hello", 0)
	n.start()
	n.awaitText(missed, "hello")
	n.awaitText(deleted, "")
	m.eventually("one subscription", func() bool { return len(m.subscriptions) == 1 })
}

func TestModelOfNSIDDSIsPulled(t *testing.T) {
	m := newModel(t)
	n, _ := listen(t, Peer{URL: m.base, PullOnly: true})
	n.opts.PullInterval = 10 * time.Millisecond
	n.start()
	for i, text := range []string{"1", "2"} { // Within a second, which its Last-Modified would hide.
		_, key := m.publish("x", text, time.Duration(2-i)*time.Minute)
		n.awaitText(key, text)
	}

	// What it sweeps away early has not been deleted.
	d, key := m.publish("brief", "soon over", time.Minute)
	d.Version, d.Expires = modelNow(), time.Now().Add(5*time.Minute).Format(modelTime)
	m.locked(func() { m.store(d) })
	eventually(t, "the short life arrives", func() bool {
		entry, _ := n.space.Lookup(key)
		return entry.Expires.Equal(modelInstant(d.Expires))
	})
	m.sweep()
	_, later := m.publish("later", "hello", 0)
	n.awaitText(later, "hello")
	n.expect(key, "soon over")
}
