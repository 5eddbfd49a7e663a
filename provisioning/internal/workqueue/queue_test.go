package workqueue

import (
	"context"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// expect takes from the queue for up to a day, and checks the keys and the wait.
func expect(t *testing.T, q *Queue[string], limit int, wait time.Duration, want ...string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), day)
	defer cancel()
	began := time.Now()
	if got := q.Take(ctx, limit); !slices.Equal(got, want) || time.Since(began) != wait {
		t.Fatalf("took %q after %v, want %q after %v", got, time.Since(began), want, wait)
	}
}

const day = 24 * time.Hour

func TestKeysComeOnceOldestFirst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := New[string]()
		for _, key := range []string{"a", "b", "a", "c", "b"} {
			q.Add(key)
		}
		expect(t, q, 2, 0, "a", "b")
		q.Add("a")
		q.Add("c")
		expect(t, q, 9, 0, "c", "a")
		expect(t, q, 9, day)
	})
}

func TestTakeWaitsForAdd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := New[string]()
		time.AfterFunc(time.Minute, func() { q.Add("a") })
		expect(t, q, 9, time.Minute, "a")
	})
}

func TestWakeAt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q, now := New[string](), time.Now()
		for _, key := range []string{"sooner", "later", "cancelled", "added"} {
			q.WakeAt(key, now.Add(2*time.Hour))
		}
		q.WakeAt("sooner", now.Add(time.Hour))
		q.WakeAt("later", now.Add(3*time.Hour))
		q.WakeAt("cancelled", time.Time{})
		q.Add("added")
		expect(t, q, 9, 0, "added")
		q.WakeAt("past", now.Add(-time.Hour))
		expect(t, q, 9, 0, "past")
		expect(t, q, 9, time.Hour, "sooner")
		expect(t, q, 9, time.Hour, "added")
		expect(t, q, 9, time.Hour, "later")
		expect(t, q, 9, day)
	})
}

func TestStoppingCancelsWakeUps(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := New[string]()
		q.WakeAt("timed", time.Now().Add(time.Hour))
		q.Add("queued")
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if got := q.Take(ctx, 9); got != nil {
			t.Fatalf("took %q after the end", got)
		}
		expect(t, q, 9, 0, "queued")
		expect(t, q, 9, day)
	})
}

func TestConcurrentAddsLoseNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := New[int]()
		var adders sync.WaitGroup
		for adder := range 8 {
			adders.Go(func() {
				for i := range 100 {
					q.Add(adder*100 + i)
				}
			})
		}
		var taken []int
		for len(taken) < 800 { // A lost wake-up is a deadlock, which synctest reports.
			taken = append(taken, q.Take(t.Context(), 7)...)
		}
		adders.Wait()
		slices.Sort(taken)
		if distinct := len(slices.Compact(taken)); distinct != 800 {
			t.Errorf("%d distinct keys, want 800", distinct)
		}
	})
}

func TestAlarmKeepsTheEarliestFutureTime(t *testing.T) {
	now := time.Date(2030, 5, 1, 12, 0, 0, 0, time.UTC)
	a := Alarm{Now: now}
	if !a.Reached(now) || !a.Reached(time.Time{}) || !a.Passed(now) || a.Passed(time.Time{}) || !a.At.IsZero() {
		t.Fatalf("times that have come: alarm at %v", a.At)
	}
	if a.Reached(now.Add(3*time.Hour)) || a.Passed(now.Add(time.Hour)) || a.Reached(now.Add(2*time.Hour)) || a.At.Sub(now) != time.Hour {
		t.Fatalf("future times: alarm at %v", a.At)
	}
	if a.After(time.Minute); a.At.Sub(now) != time.Minute {
		t.Fatalf("After: alarm at %v", a.At)
	}
}

func TestBackoff(t *testing.T) {
	for tries, seconds := range map[int]time.Duration{-1: 1, 0: 1, 1: 1, 2: 2, 6: 32, 7: 60, 64: 60, 1 << 30: 60} {
		if got := Backoff(tries, time.Minute); got != seconds*time.Second {
			t.Errorf("after %d tries: %v, want %v", tries, got, seconds*time.Second)
		}
	}
}
