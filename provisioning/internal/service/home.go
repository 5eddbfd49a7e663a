// Package service is the home's side of provisioning, and the one service model
// behind every API.
//
// The node that takes a request is the service's home. Its Home plans a path,
// publishes what it wants of each domain, and reconciles with their answers:
// hold, commit, build, heal, release. The decisions are made by a machine that
// does no I/O. A Desk, on any node, takes users' calls and answers them from
// the documents.
package service

import (
	"context"
	"log/slog"
	"reflect"
	"slices"
	"sync"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/booking"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/federation"
	"ddsd/provisioning/internal/workqueue"
	"ddsd/storage"
)

// batchSize services share one synced write.
const batchSize = 64

// How long a closed service's document stays: long enough for nodes that were
// away to copy an archived record, or for a repeated request to find its answer.
const (
	archivedLifetime = 30 * 24 * time.Hour
	keyedLifetime    = 24 * time.Hour
	rejectedLifetime = time.Minute
)

// A Notifier tells a service's users what happened to it.
type Notifier interface {
	// Prepare returns what to store, in the same transaction as the events.
	Prepare(service l2vpn.Service, events []l2vpn.Event) ([]storage.Change, error)
	// Stored says that what was prepared is now on disk.
	Stored()
}

// Options configures a Home.
type Options struct {
	Timing
	// Notifier may be nil.
	Notifier Notifier
	// CameUp is told how long each new service took. It may be nil.
	CameUp func(time.Duration)
	Logger *slog.Logger
}

// A Home looks after the services that were created on this node.
type Home struct {
	opts  Options
	view  *federation.View
	queue *workqueue.Queue[string]
	// failing means that the last write failed, and has been logged.
	failing bool

	mu    sync.Mutex
	calls map[string][]*call
}

// A call is a creation, a change or an adoption made on this node itself.
type call struct {
	create *exchange.Service
	change *exchange.Change
	adopt  *adoption
	// result takes the news that a creation or adoption is published, or why it is not.
	result chan error
	// finished keeps the loop from acting on a call that it has answered.
	finished bool
}

// NewHome returns a home that works from the view.
func NewHome(view *federation.View, opts Options) *Home {
	return &Home{opts: opts, view: view, queue: workqueue.New[string](), calls: map[string][]*call{}}
}

// Run reconciles until ctx is done.
func (h *Home) Run(ctx context.Context) {
	defer h.view.Watch(h.queue.Add)()
	for {
		ids := h.queue.Take(ctx, batchSize)
		if ids == nil {
			return
		}
		h.reconcile(ids)
	}
}

// submit hands a call to the loop, which sees it until withdraw is called.
func (h *Home) submit(id string, c *call) (withdraw func()) {
	c.result = make(chan error, 1)
	h.mu.Lock()
	h.calls[id] = append(h.calls[id], c)
	h.mu.Unlock()
	h.queue.Add(id)
	return func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		rest := slices.DeleteFunc(slices.Clone(h.calls[id]), func(other *call) bool { return other == c })
		if h.calls[id] = rest; len(rest) == 0 {
			delete(h.calls, id)
		}
	}
}

func (c *call) finish(err error) {
	c.finished = true
	c.result <- err
}

// A batch is the work of one turn of the loop.
type batch struct {
	docs []federation.Outgoing
	mail []storage.Change
	// planned holds the batch's new plans, which the view does not show yet.
	planned booking.Index
	calls   []*call
	news    []news
}

func (h *Home) reconcile(ids []string) {
	var b batch
	for _, id := range ids {
		clock := &workqueue.Alarm{Now: time.Now().UTC()}
		h.visit(id, &b, clock)
		h.queue.WakeAt(id, clock.At)
	}
	var err error
	if len(b.docs) > 0 {
		if err = h.view.Publish(b.docs, b.mail...); err != nil && !h.failing {
			h.opts.Logger.Error("cannot store services; retrying", "error", err)
		}
		h.failing = err != nil
	}
	if err != nil {
		for _, id := range ids {
			h.queue.WakeAt(id, time.Now().Add(time.Second))
		}
	} else {
		h.tell(&b)
	}
	for _, c := range b.calls {
		if c.change == nil {
			c.finish(err)
		}
	}
}

func (h *Home) visit(id string, b *batch, clock *workqueue.Alarm) {
	h.mu.Lock()
	calls := slices.DeleteFunc(slices.Clone(h.calls[id]), func(c *call) bool { return c.finished })
	h.mu.Unlock()
	dossier := h.view.Dossier(id)
	before, changes := dossier.Service, dossier.Changes()
	start := before
	for _, c := range calls {
		switch {
		case c.change != nil:
			changes = append(changes, c.change)
		case c.adopt != nil:
			start = c.adopt.apply(start, h.view.NSA(), clock.Now)
		case start == nil:
			start = c.create
		}
	}
	if start == nil {
		b.calls = append(b.calls, calls...)
		return
	}
	if start.Home != h.view.NSA() {
		b.calls = append(b.calls, calls...)
		b.yield(dossier.From(h.view.NSA()), start, clock.Now)
		return
	}

	m := &machine{
		service: start.Clone(), issued: start, segments: dossier.Segment, timing: h.opts.Timing, clock: clock,
		planner: planner{atlas: h.view.Atlas(), known: []bookings{h.view, &b.planned}, now: clock.Now},
	}
	m.inherit(dossier.Rivals())
	m.step(changes)
	after := m.service
	// A repeated request must find its first answer, but a mistake may be corrected.
	remembered := after.Fingerprint != "" && after.Rejected != nil && after.Rejected.Cause != l2vpn.Invalid
	if before == nil && len(after.Asked) == 0 && !remembered {
		// No domain was asked anything, so there is nothing to publish.
		for _, c := range calls {
			if after.Rejected != nil {
				c.finish(after.Rejected)
			}
		}
		return
	}
	b.calls = append(b.calls, calls...)
	if !reflect.DeepEqual(before, after) || !after.Closed && h.view.Ageing(exchange.TypeService, id, clock.Now) {
		h.add(b, before, after, clock.Now)
	}
}

func (h *Home) add(b *batch, before, after *exchange.Service, now time.Time) {
	b.docs = append(b.docs, outgoing(after, now))
	b.planned.Set(after.ID, booking.Wanted(newlyPlanned(before, after)))
	events := after.History[max(len(after.History)-(lastEvent(after)-lastEvent(before)), 0):]
	b.news = append(b.news, news{after, events})
	if h.opts.Notifier == nil || !slices.ContainsFunc(events, func(e l2vpn.Event) bool { return newsworthy(e, after.History) }) {
		return
	}
	changes, err := h.opts.Notifier.Prepare(present(after, h.view.Dossier(after.ID)), events)
	if err != nil {
		h.opts.Logger.Error("cannot prepare mail", "service", after.ID, "error", err)
	}
	b.mail = append(b.mail, changes...)
}

// newlyPlanned returns a service that has only the plan made in this step, or nil.
func newlyPlanned(before, after *exchange.Service) *exchange.Service {
	c := after.Candidate
	if !c.Holding() || before != nil && before.Candidate != nil && reflect.DeepEqual(before.Candidate.Parts, c.Parts) {
		return nil
	}
	return &exchange.Service{ID: after.ID, Candidate: c}
}

func outgoing(s *exchange.Service, now time.Time) federation.Outgoing {
	lifetime := rejectedLifetime
	switch {
	case s.Epoch > 0:
		lifetime = adoptedLifetime
	case !s.Closed:
		lifetime = exchange.Lifetime
	case s.Accepted:
		lifetime = archivedLifetime
	case s.Fingerprint != "":
		lifetime = keyedLifetime
	}
	return federation.Outgoing{Type: exchange.TypeService, ID: s.ID, Content: s, Expires: now.Add(lifetime)}
}
