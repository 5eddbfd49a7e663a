package peers

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"ddsd/dds"
	"ddsd/internal/identity"
	"ddsd/internal/testnet"
	"ddsd/storage"
	"ddsd/xmlschema"
)

const noteType = "vnd.example.note.v1+xml"

func nsaOf(name string) string { return "urn:ogf:network:" + name + ".example.org:2030:nsa" }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A federation is nodes on a network without sockets, under a fake clock.
type federation struct {
	t *testing.T
	testnet.Network
}

func simulate(t *testing.T, test func(*testing.T, *federation)) {
	synctest.Test(t, func(t *testing.T) { test(t, &federation{t: t}) })
}

// pass lets fake time go by, and then whatever is under way finish.
func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// A node is a space with its provider and requester, wired as a real one is.
type node struct {
	t        *testing.T
	name     string
	store    *storage.Store
	opts     Options
	provides dds.ProviderOptions
	signing  dds.Signing
	// intercept may answer a request in the provider's place.
	intercept func(w http.ResponseWriter, r *http.Request, provider http.Handler)
	attach    func(http.Handler)

	space     *dds.Space
	provider  *dds.Provider
	requester *Requester
	stop      func()

	mu       sync.Mutex
	requests []string    // method and URI
	notified []delivered // one for each document
}

type delivered struct {
	from, id string
	version  time.Time
}

// node prepares a node that subscribes to the named others.
func (f *federation) node(name string, peers ...string) *node {
	n := &node{t: f.t, name: name, store: storage.InMemory(), attach: func(h http.Handler) { f.Serve(name, h) }}
	n.opts = Options{Callback: "http://" + name + "/notifications", Client: f.Client(name)}
	n.provides.Client = f.Client(name)
	for _, peer := range peers {
		n.opts.Peers = append(n.opts.Peers, Peer{URL: "http://" + peer})
	}
	return n
}

func (f *federation) start(name string, peers ...string) *node { return f.node(name, peers...).start() }

func (n *node) start() *node {
	n.t.Helper()
	var err error
	n.space, err = dds.OpenSpace(n.store, dds.SpaceOptions{NSA: nsaOf(n.name), Signing: n.signing})
	must(n.t, err)
	requester, err := New(n.space, n.store, n.opts)
	must(n.t, err)
	n.requester = requester
	n.provides.Notify = func(ctx context.Context, batch xmlschema.Notifications) error {
		n.record(batch)
		return requester.Notify(ctx, batch)
	}
	n.provider, err = dds.NewProvider(n.space, n.provides)
	must(n.t, err)
	n.attach(n.handler(n.provider))
	stop := background(n.t, n.space.Run, n.space.KeepSigned, n.provider.Run, requester.Run)
	n.stop = func() {
		n.attach(nil)
		stop()
	}
	return n
}

func background(t *testing.T, loops ...func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	for _, loop := range loops {
		running.Go(func() { loop(ctx) })
	}
	stop = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(stop)
	return stop
}

func (n *node) handler(provider http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		n.mu.Lock()
		n.requests = append(n.requests, r.Method+" "+r.URL.RequestURI())
		intercept := n.intercept
		n.mu.Unlock()
		r = r.WithContext(identity.With(r.Context(), identity.Trusted()))
		if intercept != nil {
			intercept(w, r, provider)
		} else {
			provider.ServeHTTP(w, r)
		}
	})
}

// answer replies with a bare status to the requests that start with prefix, or
// to none if the status is zero.
func (n *node) answer(prefix string, status int) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.intercept = func(w http.ResponseWriter, r *http.Request, provider http.Handler) {
		if status != 0 && strings.HasPrefix(r.Method+" "+r.URL.RequestURI(), prefix) {
			w.WriteHeader(status)
		} else {
			provider.ServeHTTP(w, r)
		}
	}
}

func (n *node) record(batch xmlschema.Notifications) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, item := range batch.Items {
		n.notified = append(n.notified, delivered{batch.ProviderID, item.Document.ID, item.Document.Version.Time})
	}
}

// drain returns what the node has been sent since the last call.
func (n *node) drain() (requests []string, notified []delivered) {
	n.mu.Lock()
	defer n.mu.Unlock()
	requests, notified, n.requests, n.notified = n.requests, n.notified, nil, nil
	return requests, notified
}

func count(requests []string, prefix string) int {
	return len(slices.DeleteFunc(slices.Clone(requests), func(r string) bool { return !strings.HasPrefix(r, prefix) }))
}

func copyOf(t *testing.T, store *storage.Store) *storage.Store {
	copied := storage.InMemory()
	must(t, store.Scan("", func(key string, value []byte) error { return copied.Write(storage.Change{Key: key, Value: value}) }))
	return copied
}

// kill stops the node, and discards whatever it wrote on the way down.
func (n *node) kill() {
	disk := copyOf(n.t, n.store)
	n.stop()
	n.store = disk
}

func (n *node) key(id string) xmlschema.Key {
	return xmlschema.Key{NSA: nsaOf(n.name), Type: noteType, ID: id}
}

func (n *node) publish(id, text string) xmlschema.Key {
	n.t.Helper()
	must(n.t, n.space.Publish([]dds.Draft{{Type: noteType, ID: id, Payload: []byte(text), Expires: time.Now().AddDate(1, 0, 0)}}))
	return n.key(id)
}

// text returns a document's payload, or "" if the node does not serve it.
func (n *node) text(key xmlschema.Key) string {
	d, _, err := n.space.Read(key)
	if err != nil {
		return ""
	}
	payload, _ := d.Payload()
	return string(payload)
}

func (n *node) expect(key xmlschema.Key, want string) {
	n.t.Helper()
	if got := n.text(key); got != want {
		n.t.Errorf("%s has %q as %s, want %q; peers: %+v", n.name, got, key.ID, want, n.requester.Status())
	}
}

func (n *node) expectStates(want ...State) {
	n.t.Helper()
	if got := n.requester.Status(); !slices.EqualFunc(got, want, func(s PeerStatus, state State) bool { return s.State == state }) {
		n.t.Errorf("%s's peers are %+v, want %v", n.name, got, want)
	}
}

func (n *node) expectError(want string) {
	n.t.Helper()
	if got := n.requester.Status()[0].LastError; !strings.Contains(got, want) {
		n.t.Errorf("the last error is %q, want %q", got, want)
	}
}

// call uses the node's API as an administrator.
func (n *node) call(method, path string, body xmlschema.Message, header ...string) *httptest.ResponseRecorder {
	n.t.Helper()
	var text io.Reader
	if body != nil {
		data, err := xmlschema.Marshal(body, xmlschema.XML)
		must(n.t, err)
		text = bytes.NewReader(data)
	}
	r := httptest.NewRequestWithContext(identity.With(context.Background(), identity.Trusted()), method, path, text)
	for pair := range slices.Chunk(header, 2) {
		r.Header.Set(pair[0], pair[1])
	}
	w := httptest.NewRecorder()
	n.provider.ServeHTTP(w, r)
	if w.Code >= 300 {
		n.t.Fatalf("%s %s on %s: %d %s", method, path, n.name, w.Code, w.Body)
	}
	return w
}

func (n *node) subscriptions() []xmlschema.Subscription {
	n.t.Helper()
	var list xmlschema.Subscriptions
	must(n.t, xmlschema.Unmarshal(n.call("GET", "/subscriptions", nil).Body.Bytes(), xmlschema.XML, &list))
	return list.Items
}

func (n *node) onlySubscription() xmlschema.Subscription {
	n.t.Helper()
	list := n.subscriptions()
	if len(list) != 1 {
		n.t.Fatalf("%s has %d subscriptions, want one", n.name, len(list))
	}
	return list[0]
}

func note(key xmlschema.Key, version time.Time, text string) xmlschema.Document {
	return xmlschema.Document{
		Key: key, Version: xmlschema.NewTime(version), Expires: xmlschema.NewTime(version.AddDate(1, 0, 0)),
		Content: xmlschema.CompressedContent([]byte(text)),
	}
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
