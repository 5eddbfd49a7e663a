package dds

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"ddsd/dds/internal/signature"
	"ddsd/storage"
	"ddsd/xmlschema"
)

// SpaceOptions configures a Space.
type SpaceOptions struct {
	// NSA is this node's identifier. It is required.
	NSA     string
	Signing Signing
	Logger  *slog.Logger
}

// A Space is a node's copy of the document space. Entries are in memory and
// documents on disk. It is safe for concurrent use.
type Space struct {
	store *storage.Store
	nsa   string
	log   *slog.Logger
	cache *bodyCache

	signing  Signing
	verifier *signature.Verifier // nil without roots
	own      ownSigner
	// recoveredMore means that there may be more for KeepSigned to do.
	recoveredMore atomic.Bool

	mu        sync.RWMutex
	index     map[xmlschema.Key]*record // durable records only
	bySeq     sequence                  // for Changes
	byArrival sequence                  // for subscribers and lists, to whom expiry is no event
	head      uint64                    // the last durable change
	issued    uint64                    // the last change submitted
	changed   chan struct{}             // closed and replaced when head moves
	claims    map[xmlschema.Key]*claim  // the keys being written
	usage     map[string]int64          // bytes, by publisher
	verified  map[string]int            // records, by NSA

	latestDate int64
	listedDate atomic.Int64

	nextUpkeep time.Time
	reschedule chan struct{}
}

// OpenSpace loads the space that is in the store.
func OpenSpace(store *storage.Store, opts SpaceOptions) (*Space, error) {
	probe := xmlschema.Document{Key: xmlschema.Key{NSA: opts.NSA, Type: "any", ID: "any"}}
	probe.Version = xmlschema.NewTime(time.Now())
	probe.Expires = probe.Version
	if _, err := probe.Pack(); err != nil {
		return nil, fmt.Errorf("the node's identifier is unusable: %w", err)
	}
	s := &Space{
		store:      store,
		nsa:        opts.NSA,
		log:        cmp.Or(opts.Logger, slog.New(slog.DiscardHandler)),
		cache:      newBodyCache(),
		index:      map[xmlschema.Key]*record{},
		changed:    make(chan struct{}),
		claims:     map[xmlschema.Key]*claim{},
		usage:      map[string]int64{},
		reschedule: make(chan struct{}, 1),
		signing:    opts.Signing,
		verified:   map[string]int{},
	}
	if err := s.openSigning(); err != nil {
		return nil, fmt.Errorf("signing: %w", err)
	}
	if err := s.load(); err != nil {
		return nil, fmt.Errorf("load the document space: %w", err)
	}
	if err := s.reexamine(); err != nil {
		return nil, fmt.Errorf("verify the stored documents against the new roots: %w", err)
	}
	return s, nil
}

func (s *Space) load() error {
	head, headErr := s.loadNumber(sequenceKey)
	date, dateErr := s.loadNumber(subscriptionDateKey)
	scanErr := s.store.Scan(entryPrefix, func(key string, value []byte) error {
		r := &record{shown: new(shownFlag)}
		if err := json.Unmarshal(value, r); err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
		r.shown.Store(true) // For all we know.
		s.index[r.Key], date = r, max(date, r.Date)
		s.charge(r, 1)
		s.countVerified(r, 1)
		return nil
	})
	if err := cmp.Or(headErr, dateErr, scanErr); err != nil {
		return err
	}
	s.head, s.issued, s.latestDate = uint64(head), uint64(head), date
	s.listedDate.Store(date)
	records := slices.SortedFunc(maps.Values(s.index), func(a, b *record) int { return cmp.Compare(a.Seq, b.Seq) })
	for _, r := range records {
		s.bySeq.put(r.Seq, r)
	}
	slices.SortFunc(records, func(a, b *record) int { return cmp.Compare(a.Arrived, b.Arrived) })
	for _, r := range records {
		s.byArrival.put(r.Arrived, r)
	}
	return nil
}

func (s *Space) loadNumber(key string) (int64, error) {
	text, err := s.store.Get(key)
	if errors.Is(err, storage.ErrNotFound) {
		return 0, nil
	}
	if err != nil {
		return 0, err
	}
	return strconv.ParseInt(string(text), 10, 64)
}

// NSA returns this node's identifier.
func (s *Space) NSA() string { return s.nsa }

// Lookup returns a document's entry, which may be a tombstone.
func (s *Space) Lookup(key xmlschema.Key) (Entry, bool) {
	r := s.lookup(key)
	if r == nil {
		return Entry{}, false
	}
	return r.entry(time.Now()), true
}

func (s *Space) lookup(key xmlschema.Key) *record {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.index[key]
}

// Read returns a document, or ErrNotFound if it is unknown or gone.
func (s *Space) Read(key xmlschema.Key) (xmlschema.Document, Entry, error) {
	now := time.Now()
	r, packed, err := s.fetch(s.lookup(key))
	if err == nil && (r == nil || r.gone(now)) {
		err = notFound(key)
	}
	if err != nil {
		return xmlschema.Document{}, Entry{}, err
	}
	d, err := packed.Unpack()
	return d, r.entry(now), err
}

func notFound(key xmlschema.Key) error {
	return fmt.Errorf("%w: there is no document %q of type %q from %q", ErrNotFound, key.ID, key.Type, key.NSA)
}

// fetch returns a record's document. If that has just been replaced, it returns
// the later record and its document, or nil if there is no longer any.
func (s *Space) fetch(r *record) (*record, xmlschema.Packed, error) {
	for r != nil {
		packed, err := s.body(r)
		if !errors.Is(err, errReplaced) {
			return r, packed, err
		}
		later := s.settled(r.Key)
		if later == r {
			return nil, nil, fmt.Errorf("the stored document %q is damaged", r.ID)
		}
		r = later
	}
	return nil, nil, nil
}

var errReplaced = errors.New("the stored document is not the record's")

func (s *Space) body(r *record) (xmlschema.Packed, error) {
	if r.Bodiless && !r.Signed {
		return r.envelope().Pack()
	}
	if body, ok := s.cache.get(r); ok {
		return body, nil
	}
	value, err := s.store.Get(bodyPrefix + storedName(r.Key))
	if err != nil && !errors.Is(err, storage.ErrNotFound) {
		return nil, err
	}
	if len(value) < 8 || binary.BigEndian.Uint64(value) != r.Arrived {
		return nil, errReplaced
	}
	s.cache.add(r, value[8:])
	return value[8:], nil
}

// settled looks a key up once the write in progress, if any, has finished.
func (s *Space) settled(key xmlschema.Key) *record {
	s.mu.RLock()
	c := s.claims[key]
	s.mu.RUnlock()
	if c != nil {
		<-c.released
	}
	return s.lookup(key)
}

var alreadyClosed = func() chan struct{} {
	c := make(chan struct{})
	close(c)
	return c
}()

// Changes returns, in order, the entries whose Seq is above after: at most
// limit of them, or all if limit is zero. A document appears once, at its latest
// change, and expiry is a change. more is closed when there are further entries.
func (s *Space) Changes(after uint64, limit int) (entries []Entry, more <-chan struct{}) {
	now := time.Now()
	s.mu.RLock()
	defer s.mu.RUnlock()
	for r := range s.bySeq.after(after) {
		if limit > 0 && len(entries) == limit {
			return entries, alreadyClosed
		}
		entries = append(entries, r.entry(now))
	}
	return entries, s.changed
}

// arrivals is Changes for subscribers, who hear of versions and not of expiry.
// Unless it returns limit records, there are no others up to head.
func (s *Space) arrivals(after uint64, limit int) (records []*record, head uint64, more <-chan struct{}) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	for r := range s.byArrival.after(after) {
		if records = append(records, r); len(records) == limit {
			return records, s.head, alreadyClosed
		}
	}
	return records, s.head, s.changed
}

func (s *Space) lastChange() uint64 {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.head
}
