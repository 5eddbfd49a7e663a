package dds

import (
	"context"
	"slices"
	"time"

	"ddsd/xmlschema"
)

const (
	// Each pass looks at every record, so expiries close together share one.
	minUpkeepPause = 50 * time.Millisecond
	// Timers do not follow a clock that is stepped.
	maxUpkeepWait = time.Minute
	upkeepRetry   = time.Second
)

// Run records expiry, clears old tombstones, and throws out what should have
// been signed, until ctx ends.
func (s *Space) Run(ctx context.Context) {
	for ctx.Err() == nil {
		pause := minUpkeepPause
		if err := s.upkeep(); err != nil {
			s.log.Warn("cannot record expiry", "error", err)
			pause = upkeepRetry
		}
		sleep(ctx, pause)
		s.awaitUpkeep(ctx)
	}
}

func (s *Space) awaitUpkeep(ctx context.Context) {
	for ctx.Err() == nil {
		s.mu.RLock()
		wait := time.Until(s.nextUpkeep)
		s.mu.RUnlock()
		if wait <= 0 {
			return
		}
		select {
		case <-ctx.Done():
		case <-s.reschedule:
		case <-time.After(min(wait, maxUpkeepWait)):
		}
	}
}

// scheduleUpkeep needs s.mu.
func (s *Space) scheduleUpkeep(due time.Time) {
	if !due.Before(s.nextUpkeep) {
		return
	}
	s.nextUpkeep = due
	select {
	case s.reschedule <- struct{}{}:
	default:
	}
}

func (s *Space) upkeep() error {
	for keys := range slices.Chunk(s.dueKeys(time.Now().UTC()), perTransaction) {
		if err := s.age(keys); err != nil {
			s.mu.Lock()
			defer s.mu.Unlock()
			s.nextUpkeep = time.Time{}
			return err
		}
	}
	return nil
}

// dueKeys also schedules the next pass for the records that are not yet due.
func (s *Space) dueKeys(now time.Time) (keys []xmlschema.Key) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.nextUpkeep = now.Add(keepTombstone)
	for r := range s.bySeq.after(0) {
		if due := r.due(); due.After(now) && !s.intrudes(r) {
			s.scheduleUpkeep(due)
		} else {
			keys = append(keys, r.Key)
		}
	}
	return keys
}

func (s *Space) age(keys []xmlschema.Key) error {
	t := s.begin(keys...)
	defer t.end()
	for _, key := range keys {
		s.mu.RLock()
		old := s.index[key]
		intruder := old != nil && s.intrudes(old)
		s.mu.RUnlock()
		switch {
		case intruder:
			t.steps = append(t.steps, &step{old: old, next: voided(old, t.now)})
		case old != nil && !old.due().After(t.now):
			t.steps = append(t.steps, s.ageing(old, t.now))
		}
	}
	return t.commit()
}

// ageing keeps a signature when its body goes, since peers need it to believe the deletion.
func (s *Space) ageing(old *record, now time.Time) *step {
	st := &step{old: old, next: aged(*old, now)}
	if st.next == nil || !st.next.Bodiless || !old.Signed {
		return st
	}
	d, err := s.document(old)
	if err == nil {
		d.Content, d.Extensions = nil, xmlschema.Extensions{}
		st.remnant, err = d.Pack()
	}
	if err != nil {
		s.log.Warn("cannot keep a tombstone's signature", "id", old.ID, "error", err)
		st.next.Signed = false
	}
	return st
}

// aged takes a record one stage on: expired, then bodiless, then forgotten.
func aged(r record, now time.Time) *record {
	switch {
	case r.GoneAt.IsZero():
		r.GoneAt = now
	case !r.Bodiless:
		r.Bodiless, r.Extended = true, false
	default:
		return nil
	}
	return &r
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
