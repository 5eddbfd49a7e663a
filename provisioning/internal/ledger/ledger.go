// Package ledger is a domain's side of provisioning. A Ledger is the only
// authority on its domain's VLANs and bandwidth over time: it answers the holds
// and commits that homes publish, and has the driver build and remove circuits.
//
// An entry is stored as the segment document that answers the home, so the two
// can never differ, and a node that lost its disk gets its ledger back from its
// peers.
package ledger

import (
	"context"
	"log/slog"
	"reflect"
	"slices"
	"sync"
	"time"

	"ddsd/provisioning/internal/driver"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/federation"
	"ddsd/provisioning/internal/workqueue"
)

const (
	// batchSize entries share one synced write.
	batchSize = 64
	// closedLifetime is how long the document of a finished entry stays.
	closedLifetime = time.Minute
)

// Options says which domain a Ledger keeps, and how.
type Options struct {
	Domain string
	Driver driver.Driver
	// Homes, unless it is empty, lists who may book the domain.
	Homes []Allowance
	// SurveyEvery is how often the equipment is compared with the ledger.
	SurveyEvery time.Duration
	// Confirmed reports whether the store is known to have lost nothing.
	Confirmed func() bool
	Logger    *slog.Logger
}

// A Ledger runs in one goroutine, with the driver's calls beside it.
type Ledger struct {
	opts  Options
	view  *federation.View
	queue *workqueue.Queue[string]

	books books
	// filed is each entry as the view showed it when the books last agreed with it.
	filed map[string]*exchange.Segment
	// waiting are the services to look at again whenever anything else changes.
	waiting map[string]bool
	// failing means that the last write failed, and has been logged.
	failing bool
	work    work
	workers sync.WaitGroup
}

// New returns the ledger of one domain.
func New(view *federation.View, opts Options) *Ledger {
	return &Ledger{
		opts: opts, view: view, queue: workqueue.New[string](),
		books:   books{domain: opts.Domain, abilities: opts.Driver.Abilities(), entries: map[string]*exchange.Segment{}, homes: newAccounts(view.NSA(), opts.Homes)},
		filed:   map[string]*exchange.Segment{},
		waiting: map[string]bool{},
		work:    newWork(),
	}
}

// Run keeps the ledger until ctx is done. Stopping removes no circuit. The view
// must already hold all of this node's own documents.
func (l *Ledger) Run(ctx context.Context) {
	defer l.workers.Wait()
	defer l.view.Watch(l.queue.Add)()
	for _, entry := range l.view.Entries(l.opts.Domain, l.view.NSA()) {
		l.books.put(entry.Service, entry)
		l.queue.Add(entry.Service)
	}
	l.workers.Go(func() { l.survey(ctx) })
	for {
		services := l.queue.Take(ctx, batchSize)
		if services == nil {
			return
		}
		l.reconcile(ctx, services)
	}
}

// A step is what one look at a service decided.
type step struct {
	service       string
	before, after *exchange.Segment
	target        *exchange.Booking
	publish       bool
	clock         *workqueue.Alarm
}

func (l *Ledger) reconcile(ctx context.Context, services []string) {
	var steps []step
	var drafts []federation.Outgoing
	for _, service := range services {
		if entry, isNew := l.refile(service); isNew {
			l.books.put(service, entry)
		}
	}
	for _, service := range services {
		clock := &workqueue.Alarm{Now: time.Now().UTC()}
		s := l.decide(service, clock)
		if s.publish {
			l.books.put(service, s.after)
			drafts = append(drafts, draft(s.after, clock.Now))
		}
		steps = append(steps, s)
	}
	if len(drafts) > 0 {
		err := l.view.Publish(drafts)
		if err != nil && !l.failing {
			l.opts.Logger.Error("cannot write the ledger; retrying", "domain", l.opts.Domain, "error", err)
		}
		if l.failing = err != nil; l.failing {
			l.undo(steps)
			return
		}
		for service := range l.waiting {
			l.queue.Add(service)
		}
	}
	// The driver is called only for what is on disk.
	for _, s := range steps {
		if s.publish {
			l.refile(s.service)
		}
		l.drive(ctx, s)
		l.queue.WakeAt(s.service, s.clock.At)
		if s.after != nil && s.after.Closed {
			l.books.put(s.service, nil)
		}
	}
}

// refile returns the view's entry, and whether it has changed since the last
// call. Unless the ledger has just written it, it is one that the store had
// lost and that a peer has handed back late.
func (l *Ledger) refile(service string) (entry *exchange.Segment, isNew bool) {
	if entry = l.view.Dossier(service).Segment(l.opts.Domain, l.view.NSA()); entry == nil {
		delete(l.filed, service)
		return nil, false
	}
	isNew, l.filed[service] = entry != l.filed[service], entry
	return entry, isNew
}

func (l *Ledger) undo(steps []step) {
	for _, s := range steps {
		l.books.put(s.service, s.before)
		l.queue.WakeAt(s.service, time.Now().Add(time.Second))
	}
}

func (l *Ledger) decide(id string, clock *workqueue.Alarm) step {
	s := step{service: id, before: l.books.entries[id], clock: clock}
	delete(l.waiting, id)
	service := l.view.Service(id)
	if service != nil && s.before != nil && service.Epoch < s.before.Epoch {
		service = nil // The word of the home that counts has not arrived.
	}
	ours := service != nil && service.Asked[l.opts.Domain].Node == l.view.NSA()
	if s.before == nil && (!ours || service.Closed) {
		return s
	}

	entry := &exchange.Segment{Service: id, Domain: l.opts.Domain, Node: l.view.NSA()}
	if s.before != nil {
		*entry = *s.before
		entry.Bookings, entry.Closed = slices.Clone(entry.Bookings), false
	}
	entry.Driver = l.books.abilities.Driver
	l.work.takeNews(entry)

	if service != nil {
		entry.Home, entry.Epoch = service.Home, service.Epoch
	}
	var order exchange.Order
	switch {
	case ours:
		order = service.Order(l.opts.Domain)
	case service == nil:
		order = standingOrder(entry)
	}
	l.books.follow(entry, order, l.view.Atlas(), clock)
	var obstructed bool
	s.target, obstructed = l.books.aim(entry, clock)
	if obstructed || slices.ContainsFunc(entry.Bookings, func(b exchange.Booking) bool { return b.State == exchange.Waiting }) {
		l.waiting[id] = true
	}
	entry.Closed = len(entry.Bookings) == 0 && (service == nil || service.Closed)

	s.after = entry
	s.publish = !reflect.DeepEqual(s.before, entry) ||
		!entry.Closed && l.view.Ageing(exchange.TypeSegment, exchange.SegmentID(id, l.opts.Domain), clock.Now)
	return s
}

func draft(entry *exchange.Segment, now time.Time) federation.Outgoing {
	lifetime := exchange.Lifetime
	if entry.Closed {
		lifetime = closedLifetime
	}
	return federation.Outgoing{Type: exchange.TypeSegment, ID: exchange.SegmentID(entry.Service, entry.Domain), Content: entry, Expires: now.Add(lifetime)}
}
