// Package federation is what one node knows of the whole federation. It follows
// the document space and keeps, in decoded form, the topologies, the nodes that
// provision them, and every service, segment and change.
//
// It decides nothing. Homes and ledgers publish through it, and see their own
// documents come back like anyone else's.
package federation

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/robfig/cron/v3"

	"ddsd/dds"
	"ddsd/provisioning/internal/booking"
	"ddsd/provisioning/internal/exchange"
	"ddsd/storage"
	"ddsd/xmlschema"
)

// feedBatch bounds how much of the feed is read at a time.
const feedBatch = 512

// A View is safe for concurrent use. What it returns is shared and must not be changed.
type View struct {
	space *dds.Space
	store *storage.Store
	log   *slog.Logger
	trust Trust

	atlas   atomic.Pointer[Atlas]
	mapping mapping

	// reading serialises catchUp and guards cursor.
	reading sync.Mutex
	cursor  uint64

	mu       sync.RWMutex
	records  map[string]*record
	subjects map[xmlschema.Key]string // the service that each document is about
	wanted   booking.Index
	watchers map[*func(string)]bool
}

// New returns an empty view of the space. Load fills it.
func New(space *dds.Space, store *storage.Store, trust Trust, log *slog.Logger) *View {
	v := &View{
		space: space, store: store, trust: trust, log: log,
		mapping:  newMapping(space.NSA()),
		records:  map[string]*record{},
		subjects: map[xmlschema.Key]string{},
		watchers: map[*func(string)]bool{},
	}
	v.atlas.Store(v.mapping.draw(nil, time.Now()))
	return v
}

// Load reads everything that is in the space now.
func (v *View) Load() {
	v.catchUp()
	v.remap()
}

// Run follows the space until ctx is done. Topologies are read in a goroutine
// of their own, so that a large one delays no service.
func (v *View) Run(ctx context.Context) {
	// The sweep lets watchers refresh their documents, and notice a clock that jumped.
	sweeps := cron.New()
	sweeps.Schedule(cron.Every(time.Minute), cron.FuncJob(v.announceAll))
	sweeps.Start()
	defer func() { <-sweeps.Stop().Done() }()

	var followers sync.WaitGroup
	for _, read := range []func() <-chan struct{}{v.catchUp, v.remap} {
		followers.Go(func() {
			for {
				select {
				case <-read():
				case <-ctx.Done():
					return
				}
			}
		})
	}
	followers.Wait()
}

// catchUp reads every service, segment and change that is in the space now.
// The channel is closed when there is more.
func (v *View) catchUp() <-chan struct{} {
	v.reading.Lock()
	defer v.reading.Unlock()
	return follow(v.space, &v.cursor, func(entry dds.Entry) {
		if exchange.IsType(entry.Type) {
			v.ingest(entry)
		}
	})
}

// follow visits the feed from the cursor up to about its present end.
func follow(space *dds.Space, cursor *uint64, visit func(dds.Entry)) <-chan struct{} {
	for {
		entries, more := space.Changes(*cursor, feedBatch)
		for _, entry := range entries {
			visit(entry)
			*cursor = entry.Seq
		}
		if len(entries) < feedBatch {
			return more
		}
	}
}

// payload returns a document's decoded content, or nil if the document is gone.
// It brings the entry up to date, so that no content has another version's verdict.
func payload(space *dds.Space, entry *dds.Entry) ([]byte, error) {
	if entry.Gone {
		return nil, nil
	}
	doc, current, err := space.Read(entry.Key)
	if errors.Is(err, dds.ErrNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	*entry = current
	data, err := doc.Payload()
	if err == nil && len(data) == 0 {
		err = errors.New("the document has no content")
	}
	return data, err
}

// Watch calls notify with a service's id whenever there may be something to do
// about it, starting with every known service. Notify must not block or use the
// view. The function returned ends the watch.
func (v *View) Watch(notify func(service string)) (stop func()) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.watchers[&notify] = true
	for id := range v.records {
		notify(id)
	}
	return func() {
		v.mu.Lock()
		defer v.mu.Unlock()
		delete(v.watchers, &notify)
	}
}

func (v *View) announceAll() {
	v.mu.RLock()
	defer v.mu.RUnlock()
	for _, id := range slices.Sorted(maps.Keys(v.records)) {
		for notify := range v.watchers {
			(*notify)(id)
		}
	}
}

// Atlas returns the current topology and offers.
func (v *View) Atlas() *Atlas { return v.atlas.Load() }

// Ageing reports whether this node's long-lived document needs a refresh.
func (v *View) Ageing(documentType, id string, now time.Time) bool {
	entry, ok := v.space.Lookup(xmlschema.Key{NSA: v.space.NSA(), Type: documentType, ID: id})
	return !ok || entry.Gone || exchange.NeedsRefresh(entry.Expires, now)
}

// An Outgoing is one of the exchange's documents, ready to publish.
type Outgoing struct {
	Type, ID string
	Content  any
	Expires  time.Time
}

// Publish stores the documents, and any other changes, in one transaction.
// The view shows them when it returns.
func (v *View) Publish(docs []Outgoing, also ...storage.Change) error {
	drafts := make([]dds.Draft, len(docs))
	for i, doc := range docs {
		data, err := json.Marshal(doc.Content)
		if err != nil {
			return err
		}
		drafts[i] = dds.Draft{Type: doc.Type, ID: doc.ID, Payload: data, Expires: doc.Expires}
	}
	if err := v.space.Publish(drafts, also...); err != nil {
		return err
	}
	v.catchUp()
	return nil
}

// NSA is this node's own.
func (v *View) NSA() string { return v.space.NSA() }
