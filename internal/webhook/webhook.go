// Package webhook keeps an API's subscriptions and posts messages to them.
//
// A listener gets its messages in order and at least once. Each is retried with
// back-off until it is answered with a 2xx, across restarts too. Every listener
// has a queue and a goroutine of its own, so a dead one delays nobody.
//
// No message is ever skipped. A listener whose backlog would pass the bound
// loses its subscription instead, which its owner can see.
package webhook

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"
)

// DefaultBacklog is how many messages may wait for one listener.
const DefaultBacklog = 100_000

// ErrNotFound is returned by Remove for a listener that does not exist.
var ErrNotFound = errors.New("there is no such subscription")

// Options configures a Sender whose subscriptions are of type S.
type Options[S any] struct {
	// Prefix starts every key, and is the sender's alone: "legato/hub/", say.
	Prefix string
	// Client makes the requests. Its redirects are not followed.
	Client *http.Client
	// Authorizer, if set, is called once per listener and run. It may return nil.
	Authorizer func(Listener[S]) Authorize
	// Backlog is DefaultBacklog if zero.
	Backlog int
	Logger  *slog.Logger
}

// Authorize adds credentials to a request, within the request's context. An
// error counts as a failed attempt. Rejected means that the attempt before was
// answered with 401, so a cached token must be replaced. Calls never overlap.
type Authorize func(req *http.Request, rejected bool) error

// A Listener is one subscription.
type Listener[S any] struct {
	ID string `json:"id"`
	// Subscription is the API's own record. It is stored as JSON, and shared
	// between readers, who must not change it.
	Subscription S `json:"subscription"`
}

// A Message is one POST.
type Message struct {
	// Listener is the ID whose queue takes the message.
	Listener string      `json:"-"`
	URL      string      `json:"url"`
	Header   http.Header `json:"header,omitempty"`
	Body     []byte      `json:"body"`
}

// Status is how delivery to a listener stands.
type Status struct {
	Backlog int
	// Failures counts the attempts since the last success, or since the start.
	Failures  int
	LastError string
	// LastDelivery is zero if there was none since the start.
	LastDelivery time.Time
}

// A Sender is safe for concurrent use.
type Sender[S any] struct {
	opts  Options[S]
	store Store

	// writing is held from numbering messages until they are stored, so that a
	// queue has no holes. It comes before mu, which is never held during I/O.
	writing sync.Mutex
	mu      sync.Mutex
	queues  map[string]*queue[S]
	// start is nil unless Run is running.
	start func(*queue[S])
}

// Open reads the subscriptions and their backlogs. Nothing is sent before Run.
func Open[S any](store Store, opts Options[S]) (*Sender[S], error) {
	if opts.Prefix == "" || opts.Client == nil {
		return nil, errors.New("a webhook sender needs a key prefix and an HTTP client")
	}
	// A redirected POST would become a GET, and its 200 would lose the message.
	client := *opts.Client
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	opts.Client = &client
	opts.Backlog = cmp.Or(opts.Backlog, DefaultBacklog)
	opts.Logger = cmp.Or(opts.Logger, slog.New(slog.DiscardHandler))
	s := &Sender[S]{opts: opts, store: store, queues: map[string]*queue[S]{}}
	if err := s.load(); err != nil {
		return nil, fmt.Errorf("read the subscriptions under %s: %w", opts.Prefix, err)
	}
	return s, nil
}

// Run delivers until ctx is done. Call it once.
func (s *Sender[S]) Run(ctx context.Context) {
	var couriers sync.WaitGroup
	s.mu.Lock()
	s.start = func(q *queue[S]) {
		own, stop := context.WithCancel(ctx)
		q.stop = stop
		couriers.Go(func() { s.deliver(own, q) })
	}
	for _, q := range s.queues {
		s.start(q)
	}
	s.mu.Unlock()

	<-ctx.Done()
	s.mu.Lock()
	s.start = nil
	s.mu.Unlock()
	couriers.Wait()
}

// Add stores a subscription under a new ID.
func (s *Sender[S]) Add(subscription S) (Listener[S], error) {
	l := Listener[S]{ID: uuid.NewString(), Subscription: subscription}
	data, err := json.Marshal(l)
	if err == nil {
		err = s.store.Write(Change{Key: s.listenerKey(l.ID), Value: data})
	}
	if err != nil {
		return Listener[S]{}, err
	}
	q := newQueue(l)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.queues[l.ID] = q; s.start != nil {
		s.start(q)
	}
	return l, nil
}

// Remove ends a subscription, drops its queue and abandons a request in progress.
func (s *Sender[S]) Remove(id string) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	q := s.queue(id)
	if q == nil {
		return ErrNotFound
	}
	if err := s.store.Write(Change{Key: s.listenerKey(id)}); err != nil {
		return err
	}
	s.forget(q)
	return nil
}

// Get returns a listener, and whether there is one.
func (s *Sender[S]) Get(id string) (Listener[S], bool) {
	if q := s.queue(id); q != nil {
		return q.Listener, true
	}
	return Listener[S]{}, false
}

// Listeners returns them all, in order of ID.
func (s *Sender[S]) Listeners() []Listener[S] {
	s.mu.Lock()
	defer s.mu.Unlock()
	all := make([]Listener[S], 0, len(s.queues))
	for _, q := range s.queues {
		all = append(all, q.Listener)
	}
	slices.SortFunc(all, func(a, b Listener[S]) int { return strings.Compare(a.ID, b.ID) })
	return all
}

// Status returns the zero value for an unknown listener.
func (s *Sender[S]) Status(id string) Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	q := s.queues[id]
	if q == nil {
		return Status{}
	}
	status := q.status
	status.Backlog = q.tail - q.head
	return status
}

func (s *Sender[S]) queue(id string) *queue[S] {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.queues[id]
}
