// Package workqueue tells a reconciling loop what to look at again.
package workqueue

import (
	"context"
	"slices"
	"sync"
	"time"
)

// A Queue holds each key at most once, however often it is added.
type Queue[K comparable] struct {
	mu     sync.Mutex
	order  []K
	queued map[K]bool
	timers map[K]*time.Timer
	ready  chan struct{}
}

// New returns an empty queue.
func New[K comparable]() *Queue[K] {
	return &Queue[K]{queued: map[K]bool{}, timers: map[K]*time.Timer{}, ready: make(chan struct{}, 1)}
}

// Add queues the key. It never blocks.
func (q *Queue[K]) Add(key K) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if !q.queued[key] {
		q.queued[key] = true
		q.order = append(q.order, key)
	}
	select {
	case q.ready <- struct{}{}:
	default:
	}
}

// WakeAt queues the key at that time, in place of any time set before.
// The zero time only cancels.
func (q *Queue[K]) WakeAt(key K, at time.Time) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if timer := q.timers[key]; timer != nil {
		timer.Stop()
		delete(q.timers, key)
	}
	if !at.IsZero() {
		q.timers[key] = time.AfterFunc(time.Until(at), func() { q.Add(key) })
	}
}

// Take waits for keys and returns up to limit of them, oldest first.
// It returns nil, and cancels the wake-ups, once ctx is done.
func (q *Queue[K]) Take(ctx context.Context, limit int) []K {
	for ctx.Err() == nil {
		if keys := q.pop(limit); len(keys) > 0 {
			return keys
		}
		select {
		case <-q.ready:
		case <-ctx.Done():
		}
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, timer := range q.timers {
		timer.Stop()
	}
	return nil
}

func (q *Queue[K]) pop(limit int) []K {
	q.mu.Lock()
	defer q.mu.Unlock()
	keys := slices.Clone(q.order[:min(limit, len(q.order))])
	q.order = q.order[len(keys):]
	for _, key := range keys {
		delete(q.queued, key)
	}
	return keys
}

// An Alarm keeps the earliest of the future times that a decision depends on.
type Alarm struct {
	Now time.Time
	// At is zero while nothing is awaited.
	At time.Time
}

// Reached reports whether t has come, and otherwise sets the alarm for it.
func (a *Alarm) Reached(t time.Time) bool {
	if !a.Now.Before(t) {
		return true
	}
	if a.At.IsZero() || t.Before(a.At) {
		a.At = t
	}
	return false
}

// Passed is Reached for a deadline whose zero value means never.
func (a *Alarm) Passed(deadline time.Time) bool { return !deadline.IsZero() && a.Reached(deadline) }

// After sets the alarm for a while from now.
func (a *Alarm) After(d time.Duration) { a.Reached(a.Now.Add(d)) }

// Backoff is the wait before the next of several tries: a second, doubling up to limit.
func Backoff(tries int, limit time.Duration) time.Duration {
	return min(time.Second<<min(max(tries-1, 0), 20), limit)
}
