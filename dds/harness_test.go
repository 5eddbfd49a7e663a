package dds

import (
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

	"ddsd/internal/identity"
	"ddsd/internal/testnet"
	"ddsd/storage"
	"ddsd/xmlschema"
)

const (
	ownNSA     = "urn:ogf:network:example.org:2030:nsa"
	otherNSA   = "urn:ogf:network:example.net:2030:nsa"
	peerNSA    = "urn:ogf:network:example.com:2030:nsa"
	plainType  = "vnd.example.v1+xml"
	secretType = "vnd.example.secret.v1+json"
)

// A node is a space and its provider, with a network for its notifications.
type node struct {
	t        *testing.T
	store    *storage.Store
	opts     ProviderOptions
	signing  Signing
	network  testnet.Network
	caller   identity.Caller
	space    *Space
	provider *Provider
	stop     func()
}

// inBubble runs a test against a node in memory, on a fake clock.
func inBubble(t *testing.T, opts ProviderOptions, test func(*testing.T, *node)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { test(t, startNode(t, storage.InMemory(), opts)) })
}

func startNode(t *testing.T, store *storage.Store, opts ProviderOptions) *node {
	n := &node{t: t, store: store, opts: opts, caller: identity.Trusted()}
	n.opts.Client = n.network.Client("dds.example.org")
	n.opts.MembersOnly = func(docType string) bool { return docType == secretType }
	n.start()
	t.Cleanup(func() {
		n.stop()
		must(t, n.store.Close())
	})
	return n
}

func (n *node) start() {
	var err error
	n.space, err = OpenSpace(n.store, SpaceOptions{NSA: ownNSA, Signing: n.signing})
	must(n.t, err)
	n.provider, err = NewProvider(n.space, n.opts)
	must(n.t, err)
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { n.space.Run(ctx) })
	running.Go(func() { n.space.KeepSigned(ctx) })
	running.Go(func() { n.provider.Run(ctx) })
	n.stop = func() {
		cancel()
		running.Wait()
		must(n.t, n.store.Write()) // Waits for the saved cursors.
	}
}

func (n *node) restart() {
	n.stop()
	n.start()
}

func must(t testing.TB, errs ...error) {
	t.Helper()
	for _, err := range errs {
		if err != nil {
			t.Fatal(err)
		}
	}
}

func onDisk(t testing.TB, dir string) *storage.Store {
	store, err := storage.Open(dir, storage.Options{MinFree: 1})
	must(t, err)
	return store
}

// newDocument returns a version that is some seconds from now and lasts a day.
func newDocument(nsa, docType, id string, seconds int) xmlschema.Document {
	return xmlschema.Document{
		Key:     xmlschema.Key{NSA: nsa, Type: docType, ID: id},
		Version: in(time.Duration(seconds) * time.Second),
		Expires: in(24 * time.Hour),
		Content: &xmlschema.Content{Value: "content of " + id},
	}
}

func plain(id string, seconds int) xmlschema.Document {
	return newDocument(otherNSA, plainType, id, seconds)
}

func expiring(d xmlschema.Document, after time.Duration) xmlschema.Document {
	d.Expires = in(after)
	return d
}

func in(d time.Duration) xmlschema.Time { return xmlschema.NewTime(time.Now().Add(d)) }

func (n *node) originate(docs ...xmlschema.Document) {
	n.t.Helper()
	must(n.t, n.space.Originate(docs)...)
}

type reply struct {
	*httptest.ResponseRecorder
	t *testing.T
}

// do makes a request. The body is nil, a string or a message to send as XML,
// and the headers are pairs of name and value.
func (n *node) do(method, path string, body any, headers ...string) reply {
	n.t.Helper()
	text, _ := body.(string)
	if m, ok := body.(xmlschema.Message); ok {
		text = marshal(n.t, m, xmlschema.XML)
	}
	if strings.HasPrefix(path, "/") {
		path = "http://dds.example.org" + path
	}
	r := httptest.NewRequestWithContext(identity.With(context.Background(), n.caller), method, path, strings.NewReader(text))
	for pair := range slices.Chunk(headers, 2) {
		r.Header.Set(pair[0], pair[1])
	}
	w := httptest.NewRecorder()
	n.provider.ServeHTTP(w, r)
	return reply{w, n.t}
}

func (n *node) get(path string, headers ...string) reply {
	n.t.Helper()
	return n.do(http.MethodGet, path, nil, headers...)
}

func marshal(t *testing.T, m xmlschema.Message, f xmlschema.Format) string {
	t.Helper()
	data, err := xmlschema.Marshal(m, f)
	must(t, err)
	return string(data)
}

func (r reply) is(status int) reply {
	r.t.Helper()
	if r.Code != status {
		r.t.Fatalf("got %d, want %d: %s", r.Code, status, r.Body)
	}
	return r
}

func (r reply) format() xmlschema.Format {
	f, _ := xmlschema.FormatOf(r.Header().Get("Content-Type"))
	return f
}

func (r reply) into(m xmlschema.Message) {
	r.t.Helper()
	must(r.t, xmlschema.Unmarshal(r.Body.Bytes(), r.format(), m))
}

// refuses checks for an error in the standard's form that names the cause.
func (r reply) refuses(status int, cause string) {
	r.t.Helper()
	var e xmlschema.Error
	r.is(status).into(&e)
	if !strings.Contains(e.Description, cause) || e.ID == "" || e.Label == "" || e.Code == 0 {
		r.t.Errorf("got %+v, want it to say %q", e, cause)
	}
}

func (r reply) documents() (docs []xmlschema.Document) {
	r.t.Helper()
	for d, err := range xmlschema.ReadDocuments(strings.NewReader(r.is(http.StatusOK).Body.String()), r.format()) {
		must(r.t, err)
		docs = append(docs, d)
	}
	return docs
}

func (r reply) lists(want ...string) reply {
	r.t.Helper()
	var got []string
	for _, d := range r.documents() {
		got = append(got, d.ID)
	}
	if !slices.Equal(got, want) {
		r.t.Errorf("the list has %q, want %q", got, want)
	}
	return r
}

func (r reply) date() string { return r.Header().Get("Last-Modified") }
func (r reply) tag() string  { return r.Header().Get("ETag") }

// A subscriber records the notifications that it accepts.
type subscriber struct {
	xmlschema.Subscription
	t *testing.T

	mu          sync.Mutex
	status      int
	hold        chan struct{} // if set, requests wait for it
	attempts    int
	posts       []xmlschema.Notifications
	sizes       []int
	contentType string
}

func (n *node) listen(host string, filter *xmlschema.Filter) *subscriber {
	s := &subscriber{t: n.t, status: http.StatusAccepted}
	s.SubscriptionRequest = xmlschema.SubscriptionRequest{RequesterID: "urn:" + host, Callback: "http://" + host + "/in", Filter: filter}
	n.network.Serve(host, s)
	return s
}

func (n *node) register(s *subscriber) *subscriber {
	n.t.Helper()
	var created xmlschema.Subscription
	n.do(http.MethodPost, "/subscriptions", &s.SubscriptionRequest).is(http.StatusCreated).into(&created)
	s.Subscription = created
	return s
}

func (n *node) subscribe(host string, filter *xmlschema.Filter) *subscriber {
	n.t.Helper()
	return n.register(n.listen(host, filter))
}

func (s *subscriber) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	hold := s.hold
	s.mu.Unlock()
	if hold != nil {
		select {
		case <-hold:
		case <-r.Context().Done():
			return
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.attempts++
	s.contentType = r.Header.Get("Content-Type")
	format, _ := xmlschema.FormatOf(s.contentType)
	body, _ := io.ReadAll(r.Body)
	var n xmlschema.Notifications
	if err := xmlschema.Unmarshal(body, format, &n); err != nil || n.Rejected != nil {
		s.t.Errorf("unreadable notification: %v %v\n%s", err, n.Rejected, body)
	}
	if s.status == http.StatusAccepted {
		s.posts, s.sizes = append(s.posts, n), append(s.sizes, len(body))
	}
	w.WriteHeader(s.status)
}

func (s *subscriber) answer(status int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.status = status
}

// stall makes the subscriber hang until the result is called.
func (s *subscriber) stall() (resume func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	hold := make(chan struct{})
	s.hold = hold
	return func() { close(hold) }
}

// take returns the POSTs since the last call, once all is quiet.
func (s *subscriber) take() []xmlschema.Notifications {
	synctest.Wait()
	s.mu.Lock()
	defer s.mu.Unlock()
	posts := s.posts
	s.posts = nil
	return posts
}

// heard checks the events since the last call, each written as "New id".
func (s *subscriber) heard(want ...string) (items []xmlschema.Notification) {
	s.t.Helper()
	var got []string
	for _, post := range s.take() {
		for _, item := range post.Items {
			got, items = append(got, string(item.Event)+" "+item.Document.ID), append(items, item)
		}
	}
	if !slices.Equal(got, want) {
		s.t.Fatalf("%s heard %q, want %q", s.RequesterID, got, want)
	}
	return items
}

func only(events ...xmlschema.Event) *xmlschema.Filter {
	return &xmlschema.Filter{Include: []xmlschema.Criteria{{Events: events}}}
}
