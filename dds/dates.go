package dds

import (
	"context"
	"sync/atomic"
	"time"

	"ddsd/xmlschema"
)

// HTTP dates count whole seconds, so by the clock alone a poller would either
// miss a change made in the second of its poll, or fetch that second twice.
// Each version therefore has a date of its own: the clock's second, or the one
// after any date that has been shown for it or for a list, whichever is later.
// Dates are stored, and after a restart all count as shown.
//
// Polls and changes that alternate quickly push dates ahead of the clock. Once
// they are maxDateLead ahead, a read that would show a further one waits for
// the next second.
const maxDateLead = 60

// A shownFlag says that a record's date has been given to some caller.
type shownFlag = atomic.Bool

// nextDate returns the date for what follows old, which may be nil.
// For a document it needs s.mu, held until the date is in the key's claim.
func (s *Space) nextDate(old *record, now time.Time) int64 {
	date := max(now.Unix(), s.listedDate.Load()+1)
	if old == nil {
		return date
	}
	if old.shown.Load() {
		return max(date, old.Date+1)
	}
	return max(date, old.Date)
}

// showListDate notes that a list's Last-Modified has been given out.
func (s *Space) showListDate(date int64) {
	for {
		seen := s.listedDate.Load()
		if date <= seen || s.listedDate.CompareAndSwap(seen, date) {
			return
		}
	}
}

// survey returns the matching records, tombstones included, and a date that
// every later change to them will exceed. The date is at least floor, unless
// such a change is already on its way.
func (s *Space) survey(matches func(xmlschema.Key) bool, floor int64) (records []*record, date int64) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	date = floor
	for r := range s.byArrival.after(0) {
		if !r.Void && matches(r.Key) {
			records, date = append(records, r), max(date, r.Date)
		}
	}
	s.showListDate(date)
	for key, c := range s.claims {
		if c.date != 0 && matches(key) {
			date = min(date, c.date-1)
		}
	}
	return records, date
}

// showDate is survey for one record.
func (s *Space) showDate(r *record) int64 {
	s.mu.RLock()
	defer s.mu.RUnlock()
	r.shown.Store(true)
	later := s.index[r.Key]
	if c := s.claims[r.Key]; c != nil && c.date == r.Date || later == nil || later.Arrived != r.Arrived {
		return r.Date - 1
	}
	return r.Date
}

// showWrittenDate is showDate for the reply to a write, which never waits. A
// writer that has outrun the clock gets a date that is merely safe.
func (s *Space) showWrittenDate(r *record) int64 {
	if r.Date > time.Now().Unix()+maxDateLead/2 {
		return r.Date - 1
	}
	return s.showDate(r)
}

// paceList and paceDocument hold a read back if it would push dates too far.
func (s *Space) paceList(ctx context.Context, matches func(xmlschema.Key) bool) {
	limit := max(time.Now().Unix()+maxDateLead, s.listedDate.Load())
	if s.anyDatedAfter(limit, matches) {
		awaitNextSecond(ctx)
	}
}

func (s *Space) paceDocument(ctx context.Context, key xmlschema.Key) {
	if r := s.lookup(key); r != nil && !r.shown.Load() && r.Date > time.Now().Unix()+maxDateLead {
		awaitNextSecond(ctx)
	}
}

// paceSubscription does the same for a write, whose date is always shown.
func (s *Space) paceSubscription(ctx context.Context, previous int64) {
	if max(previous, s.listedDate.Load()) > time.Now().Unix()+maxDateLead {
		awaitNextSecond(ctx)
	}
}

func (s *Space) anyDatedAfter(date int64, matches func(xmlschema.Key) bool) bool {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.latestDate <= date {
		return false
	}
	for r := range s.byArrival.after(0) {
		if r.Date > date && matches(r.Key) {
			return true
		}
	}
	return false
}

func awaitNextSecond(ctx context.Context) {
	sleep(ctx, time.Until(time.Now().Truncate(time.Second).Add(time.Second)))
}
