package ledger

import (
	"context"
	"slices"
	"sync"
	"time"

	"ddsd/provisioning/internal/driver"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/path"
	"ddsd/provisioning/internal/workqueue"
)

const (
	parallelCalls = 16
	callTimeout   = 5 * time.Minute
	maxRetryWait  = 30 * time.Second
)

// work tracks the driver's calls and findings. None of it needs to outlast a
// restart: the entries say what may stand, and Apply can be repeated.
type work struct {
	slots chan struct{}

	mu   sync.Mutex
	jobs map[string]*job
}

// A job is the state of the driver's work on one service.
type job struct {
	running bool
	// result waits to be recorded in the entry.
	result *result
	// found waits to be compared with the entry.
	found *driver.Found
	// suspect means that the equipment did not match the entry.
	suspect bool

	// failures counts the failed calls for one goal; retryAt spaces them.
	goal     goal
	failures int
	retryAt  time.Time
}

type goal struct{ part, attempt int64 }

func newWork() work {
	return work{slots: make(chan struct{}, parallelCalls), jobs: map[string]*job{}}
}

// update runs change on the service's job, and forgets a job with nothing in it.
func (w *work) update(service string, change func(*job)) {
	w.mu.Lock()
	defer w.mu.Unlock()
	j := w.jobs[service]
	if j == nil {
		j = &job{}
		w.jobs[service] = j
	}
	change(j)
	if !j.running && j.result == nil && j.found == nil && !j.suspect && j.failures == 0 {
		delete(w.jobs, service)
	}
}

// takeNews moves the driver's latest result and findings into the entry.
// If the entry is then not stored, the call is simply made again.
func (w *work) takeNews(entry *exchange.Segment) {
	w.update(entry.Service, func(j *job) {
		switch {
		case j.result != nil:
			record(entry, *j.result)
		case j.found == nil || j.running:
		case !sameIDs(j.found.IDs, entry.CircuitIDs):
			j.suspect = true
		case slices.ContainsFunc(entry.Bookings, func(b exchange.Booking) bool { return b.State == exchange.Active }):
			entry.Fault = j.found.Fault
		}
		j.result, j.found = nil, nil
	})
}

func sameIDs(a, b []string) bool {
	return slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
}

// drive calls the driver if the equipment may differ from the stored entry.
func (l *Ledger) drive(ctx context.Context, s step) {
	var want goal
	var circuits []path.Circuit
	if s.target != nil {
		want, circuits = goal{s.target.Number, s.after.Attempt}, s.target.Circuits
	}
	l.work.update(s.service, func(j *job) {
		if s.after == nil {
			j.suspect = (j.suspect || j.found != nil && len(j.found.IDs) > 0) && l.isOrphan(s.service)
			j.result, j.found = nil, nil
		}
		if j.running || j.result != nil {
			return
		}
		needed := j.suspect || s.after != nil && needsDriver(s.after, s.target)
		if !needed || j.goal != want {
			j.goal, j.failures, j.retryAt = want, 0, time.Time{}
		}
		if needed && s.clock.Reached(j.retryAt) {
			j.running, j.suspect = true, false
			l.workers.Go(func() { l.apply(ctx, s.service, want.part, circuits) })
		}
	})
}

// isOrphan reports whether circuits that have no entry here are nobody's.
// They could belong to another node that claims the same domain, or to a service
// that a rolled-back store has forgotten.
func (l *Ledger) isOrphan(id string) bool {
	confirmed := l.opts.Confirmed()
	l.view.Load() // It may lag behind what a peer has just handed back.
	service := l.view.Service(id)
	return l.view.Atlas().Contested(l.opts.Domain) == nil &&
		(service != nil && service.Over() || confirmed && (service == nil || len(service.Order(l.opts.Domain).Parts) == 0))
}

func (l *Ledger) apply(ctx context.Context, service string, part int64, circuits []path.Circuit) {
	select {
	case l.work.slots <- struct{}{}:
		defer func() { <-l.work.slots }()
	case <-ctx.Done():
		return
	}
	call, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	ids, err := l.opts.Driver.Apply(call, service, circuits)
	if ctx.Err() != nil {
		return // A shutdown is no failure of the circuit.
	}
	if err != nil {
		l.opts.Logger.Warn("driver failed", "domain", l.opts.Domain, "service", service, "error", err)
	}
	l.work.update(service, func(j *job) {
		j.running, j.result = false, &result{part, ids, err}
		if err != nil {
			j.failures++
			j.retryAt = time.Now().Add(workqueue.Backoff(j.failures, maxRetryWait))
		}
	})
	l.queue.Add(service)
}

// survey regularly queues the services whose circuits are not as the ledger
// says. A finding may be stale, so it only ever leads to a harmless Apply.
func (l *Ledger) survey(ctx context.Context) {
	var lastError string
	for {
		call, cancel := context.WithTimeout(ctx, callTimeout)
		found, err := l.opts.Driver.Survey(call)
		cancel()
		if err == nil {
			lastError = ""
			l.compare(found)
		} else if ctx.Err() == nil && err.Error() != lastError {
			lastError = err.Error()
			l.opts.Logger.Warn("cannot list the domain's circuits", "domain", l.opts.Domain, "error", err)
		}
		select {
		case <-time.After(l.opts.SurveyEvery):
		case <-ctx.Done():
			return
		}
	}
}

func (l *Ledger) compare(found map[string]driver.Found) {
	report := func(service string) {
		f := found[service]
		l.work.update(service, func(j *job) { j.found = &f })
		l.queue.Add(service)
	}
	known := map[string]bool{}
	for _, entry := range l.view.Entries(l.opts.Domain, l.view.NSA()) {
		known[entry.Service] = true
		if f := found[entry.Service]; !sameIDs(f.IDs, entry.CircuitIDs) || f.Fault != entry.Fault {
			report(entry.Service)
		}
	}
	for service := range found {
		if !known[service] {
			report(service)
		}
	}
}
