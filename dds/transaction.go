package dds

import (
	"encoding/binary"
	"encoding/json"
	"slices"
	"strconv"
	"time"

	"ddsd/dds/internal/signature"
	"ddsd/storage"
	"ddsd/xmlschema"
)

// A claim reserves a key from the decision to write it until the write is
// durable. Writers of other keys go ahead meanwhile, and so share the sync.
type claim struct {
	released chan struct{}
	date     int64 // of the version on its way to disk, once there is one
}

// A transaction changes some claimed keys, all or none.
type transaction struct {
	space    *Space
	keys     []xmlschema.Key
	released chan struct{}
	now      time.Time
	steps    []*step
	signer   *signature.Signer // once it has signed
}

// A step takes one key from old to next. Either may be nil.
type step struct {
	old, next *record
	body      xmlschema.Packed // set if next is a new version
	remnant   xmlschema.Packed // set if next keeps only its envelope and signature
}

// begin claims the keys. It takes all or none, so writers cannot deadlock.
// The caller must call end.
func (s *Space) begin(keys ...xmlschema.Key) *transaction {
	t := &transaction{space: s, keys: keys, released: make(chan struct{})}
	for rival := t.tryClaim(); rival != nil; rival = t.tryClaim() {
		<-rival.released
	}
	t.now = time.Now().UTC()
	return t
}

func (t *transaction) tryClaim() (rival *claim) {
	s := t.space
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, key := range t.keys {
		if c := s.claims[key]; c != nil {
			return c
		}
	}
	for _, key := range t.keys {
		s.claims[key] = &claim{released: t.released}
	}
	return nil
}

func (t *transaction) end() {
	s := t.space
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, key := range t.keys {
		delete(s.claims, key)
	}
	close(t.released)
}

func (t *transaction) stepFor(key xmlschema.Key) *step {
	for _, st := range t.steps {
		if st.next != nil && st.next.Key == key {
			return st
		}
	}
	return nil
}

// current returns the key's record, counting what this transaction has put.
func (t *transaction) current(key xmlschema.Key) *record {
	if st := t.stepFor(key); st != nil {
		return st.next
	}
	return t.space.lookup(key)
}

// put adds a version. The record is complete once commit has returned.
func (t *transaction) put(d xmlschema.Document, body xmlschema.Packed, from string) *record {
	next := &record{
		Key: d.Key, Version: d.Version, Expires: d.Expires, Discovered: t.now, From: from,
		Extended: len(d.Elements)+len(d.Attributes) > 0, shown: new(shownFlag),
	}
	if next.gone(t.now) {
		next.GoneAt = t.now
	}
	if st := t.stepFor(d.Key); st != nil {
		st.next, st.body = next, body
	} else {
		t.steps = append(t.steps, &step{old: t.space.lookup(d.Key), next: next, body: body})
	}
	return next
}

func (t *transaction) putPacked(d xmlschema.Document, sealed seal, from string) (*record, xmlschema.Packed, error) {
	body, err := pack(d)
	if err != nil {
		return nil, nil, err
	}
	r := t.put(d, body, from)
	r.seal = sealed
	return r, body, nil
}

// commit returns once the steps and the other changes are on disk and visible.
func (t *transaction) commit(also ...storage.Change) error {
	if len(t.steps)+len(also) == 0 {
		return nil
	}
	// Large bodies are copied before the lock is taken.
	bodies := make([][]byte, len(t.steps))
	for i, st := range t.steps {
		if st.body != nil {
			bodies[i] = slices.Concat(make([]byte, 8), st.body)
		} else if st.remnant != nil {
			bodies[i] = slices.Concat(make([]byte, 8), st.remnant)
		}
	}
	done := make(chan error, 1)
	if err := t.submit(bodies, slices.Clone(also), done); err != nil {
		return err
	}
	return <-done
}

// submit numbers the steps and queues them under one lock, so that they reach
// the disk, and then the index, in the order of their numbers.
func (t *transaction) submit(bodies [][]byte, changes []storage.Change, done chan<- error) error {
	s := t.space
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, st := range t.steps {
		t.number(st)
		stored, err := st.changes(bodies[i])
		if err != nil {
			return err
		}
		changes = append(changes, stored...)
	}
	last := s.issued
	changes = append(changes, storage.Change{Key: sequenceKey, Value: strconv.AppendUint(nil, last, 10)})
	s.store.Submit(changes, func(err error) {
		t.finish(last, err)
		done <- err
	})
	return nil
}

func (t *transaction) number(st *step) {
	s, next := t.space, st.next
	if st.body == nil {
		if next != nil && st.old.GoneAt.IsZero() {
			s.issued++
			next.Seq = s.issued
		}
		return
	}
	s.issued++
	next.Created, next.Arrived, next.Seq = s.issued, s.issued, s.issued
	if st.old != nil && !st.old.gone(t.now) {
		next.Created = st.old.Created
	}
	next.Date = s.nextDate(st.old, t.now)
	s.claims[next.Key].date = next.Date
}

func (st *step) changes(body []byte) ([]storage.Change, error) {
	if st.next == nil {
		name := storedName(st.old.Key)
		return []storage.Change{{Key: entryPrefix + name}, {Key: bodyPrefix + name}}, nil
	}
	name := storedName(st.next.Key)
	entry, err := json.Marshal(st.next)
	changes := []storage.Change{{Key: entryPrefix + name, Value: entry}}
	if body != nil {
		binary.BigEndian.PutUint64(body, st.next.Arrived)
	}
	if body != nil || st.next.Bodiless && !st.next.Signed {
		changes = append(changes, storage.Change{Key: bodyPrefix + name, Value: body})
	}
	return changes, err
}

// finish shows a durable transaction to readers.
func (t *transaction) finish(last uint64, err error) {
	s := t.space
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, key := range t.keys {
		s.claims[key].date = 0
	}
	if err != nil {
		return
	}
	for _, st := range t.steps {
		s.replace(st.old, st.next)
	}
	if last > s.head {
		s.head = last
		close(s.changed)
		s.changed = make(chan struct{})
	}
}

func (s *Space) replace(old, next *record) {
	s.cache.remove(old)
	s.charge(old, -1)
	s.charge(next, 1)
	firstVerified := next != nil && next.Verdict == Verified && s.verified[next.NSA] == 0
	s.countVerified(old, -1)
	s.countVerified(next, 1)
	if firstVerified || next != nil && s.intrudes(next) {
		s.scheduleUpkeep(time.Now())
	}
	if old != nil && (next == nil || next.Seq != old.Seq) {
		s.bySeq.remove(old.Seq)
	}
	if old != nil && (next == nil || next.Arrived != old.Arrived) {
		s.byArrival.remove(old.Arrived)
	}
	if next == nil {
		delete(s.index, old.Key)
		return
	}
	s.index[next.Key] = next
	s.bySeq.put(next.Seq, next)
	s.byArrival.put(next.Arrived, next)
	s.latestDate = max(s.latestDate, next.Date)
	s.scheduleUpkeep(next.due())
}
