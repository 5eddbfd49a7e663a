package dds

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"ddsd/storage"
	"ddsd/xmlschema"
)

// A registry keeps the subscriptions, and one courier running for each.
type registry struct {
	space   *Space
	deliver func(context.Context, *registered)

	// mu is held while a change is synced, so readers see only durable ones.
	// Couriers take it only to save or to give up.
	mu       sync.Mutex
	byID     map[string]*registered
	running  context.Context // nil outside run
	couriers sync.WaitGroup
}

// A registered is one version of a subscription. An edit replaces it.
type registered struct {
	saved subscription // guarded by registry.mu
	stop  context.CancelFunc
	// delivered is the courier's cursor, which runs ahead of the saved one.
	delivered atomic.Pointer[cursor]
}

func loadRegistry(space *Space, deliver func(context.Context, *registered)) (*registry, error) {
	g := &registry{space: space, deliver: deliver, byID: map[string]*registered{}}
	err := space.store.Scan(subscriptionPrefix, func(key string, value []byte) error {
		var s subscription
		if err := json.Unmarshal(value, &s); err != nil {
			return fmt.Errorf("load %s: %w", key, err)
		}
		g.install(s)
		return nil
	})
	return g, err
}

func (g *registry) run(ctx context.Context) {
	g.mu.Lock()
	g.running = ctx
	for _, r := range g.byID {
		g.start(r)
	}
	g.mu.Unlock()
	<-ctx.Done()
	g.mu.Lock()
	g.running = nil
	g.mu.Unlock()
	g.couriers.Wait()
}

func (g *registry) install(s subscription) {
	if old := g.byID[s.ID]; old != nil {
		old.stop()
	}
	r := &registered{saved: s, stop: func() {}}
	g.byID[s.ID] = r
	if g.running != nil {
		g.start(r)
	}
}

func (g *registry) start(r *registered) {
	var ctx context.Context
	ctx, r.stop = context.WithCancel(g.running)
	g.couriers.Go(func() { g.deliver(ctx, r) })
}

func (g *registry) find(id string) (*registered, error) {
	if r := g.byID[id]; r != nil {
		return r, nil
	}
	return nil, fmt.Errorf("%w: there is no subscription %q", errNoSubscription, id)
}

func (g *registry) get(id string) (subscription, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	r, err := g.find(id)
	if err != nil {
		return subscription{}, err
	}
	return r.saved, nil
}

// survey returns the matching subscriptions, oldest first. It passes the latest
// of their dates to show, during which no subscription changes.
func (g *registry) survey(matches func(subscription) bool, show func(date int64)) (found []subscription) {
	g.mu.Lock()
	defer g.mu.Unlock()
	var date int64
	for _, r := range g.byID {
		if matches(r.saved) {
			found, date = append(found, r.saved), max(date, r.saved.Date)
		}
	}
	show(date)
	slices.SortFunc(found, func(a, b subscription) int {
		return cmp.Or(a.Version.Compare(b.Version.Time), cmp.Compare(a.ID, b.ID))
	})
	return found
}

func (g *registry) add(s subscription, alias string, limit int) (subscription, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if err := g.checkRoom(s.Owner, alias, limit); err != nil {
		return s, err
	}
	s.Cursor = newCursor(g.space.lastChange())
	return g.publish(s)
}

func (g *registry) edit(id string, change func(*subscription)) (subscription, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	r, err := g.find(id)
	if err != nil {
		return subscription{}, err
	}
	s := r.saved
	change(&s)
	s.Cursor = s.Cursor.restarted(g.space.lastChange())
	return g.publish(s)
}

// publish stores a new version of a subscription and starts its delivery.
func (g *registry) publish(s subscription) (subscription, error) {
	now := time.Now()
	s.Version = nextVersion(&record{Version: s.Version}, now)
	s.Date = max(g.space.nextDate(nil, now), s.Date+1)
	latest, err := g.space.loadNumber(subscriptionDateKey)
	if err != nil {
		return s, err
	}
	date := storage.Change{Key: subscriptionDateKey, Value: strconv.AppendInt(nil, max(latest, s.Date), 10)}
	change, err := s.stored()
	if err == nil {
		err = g.space.store.Write(change, date)
	}
	if err == nil {
		g.install(s)
	}
	return s, err
}

func (s subscription) stored() (storage.Change, error) {
	value, err := json.Marshal(s)
	return storage.Change{Key: subscriptionPrefix + s.ID, Value: value}, err
}

func (g *registry) remove(id string) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	r, err := g.find(id)
	if err != nil {
		return err
	}
	return g.erase(r)
}

func (g *registry) erase(r *registered) error {
	if err := g.space.store.Write(storage.Change{Key: subscriptionPrefix + r.saved.ID}); err != nil {
		return err
	}
	delete(g.byID, r.saved.ID)
	r.stop()
	return nil
}

// abandon deletes a subscription for its courier, unless it has been edited.
func (g *registry) abandon(r *registered) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.byID[r.saved.ID] != r {
		return nil
	}
	return g.erase(r)
}

func (g *registry) snapshot(r *registered) subscription {
	g.mu.Lock()
	defer g.mu.Unlock()
	return r.saved
}

// saveProgress does not wait for the disk, and does not mind failure: a cursor
// that is stored late only repeats some notifications after a restart.
func (g *registry) saveProgress(r *registered, s subscription) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.byID[s.ID] != r || r.saved.Cursor == s.Cursor && r.saved.Member == s.Member {
		return
	}
	r.saved = s
	if change, err := s.stored(); err == nil {
		g.space.store.Submit([]storage.Change{change}, func(error) {})
	}
}

func (s subscription) format() xmlschema.Format {
	f, _ := xmlschema.FormatOf(s.ContentType)
	return f
}
