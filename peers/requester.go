package peers

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"ddsd/dds"
	"ddsd/storage"
)

// The keys in the store.
const (
	recoveredKey       = "peers/recovered"
	subscriptionPrefix = "peers/subscription/" // then the peer's base URL
)

// A Requester keeps a space in step with its peers. It is safe for concurrent use.
type Requester struct {
	space *dds.Space
	store *storage.Store
	opts  Options

	recovered     chan struct{}
	markRecovered func()

	peers []*peer
	// former peers are no longer configured, but may still hold a subscription.
	former []*peer

	// mu guards what follows, and the shared part of every peer.
	mu          sync.Mutex
	nsas        []string
	nsasChanged chan struct{}
}

// New returns a requester that can take notifications at once, for the
// subscriptions in the store. It contacts nobody until Run.
func New(space *dds.Space, store *storage.Store, opts Options) (*Requester, error) {
	configured, err := opts.distinctPeers()
	if err != nil {
		return nil, err
	}
	r := &Requester{
		space: space, store: store, opts: opts.withDefaults(),
		recovered: make(chan struct{}), nsasChanged: make(chan struct{}),
	}
	r.markRecovered = sync.OnceFunc(func() { close(r.recovered) })
	stored, err := loadSubscriptions(store)
	if err != nil {
		return nil, err
	}
	for _, config := range configured {
		p := r.newPeer(config)
		if held := stored[config.URL]; held != nil && !config.PullOnly {
			p.held, p.status.NSA = held, held.NSA
			delete(stored, config.URL)
		}
		r.peers = append(r.peers, p)
	}
	for url, held := range stored {
		p := r.newPeer(Peer{URL: url})
		p.held = held
		r.former = append(r.former, p)
	}
	r.announceNSAs()
	return r, r.loadRecovery()
}

// Run follows the peers until ctx ends. It leaves the subscriptions in place,
// so that the next run is sent only what it missed.
func (r *Requester) Run(ctx context.Context) {
	var loops sync.WaitGroup
	for _, p := range r.peers {
		loops.Go(func() { p.run(ctx) })
	}
	for _, p := range r.former {
		loops.Go(func() { p.leave(ctx) })
	}
	<-ctx.Done()
	loops.Wait()
}

// NSAs returns the peers' identifiers, as far as they are known, in order.
// changed is closed when that answer no longer holds.
func (r *Requester) NSAs() (nsas []string, changed <-chan struct{}) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.nsas), r.nsasChanged
}

// announceNSAs needs r.mu.
func (r *Requester) announceNSAs() {
	var nsas []string
	for _, p := range r.peers {
		if nsa := p.status.NSA; nsa != "" && nsa != r.space.NSA() {
			nsas = append(nsas, nsa)
		}
	}
	slices.Sort(nsas)
	if nsas = slices.Compact(nsas); !slices.Equal(nsas, r.nsas) {
		close(r.nsasChanged)
		r.nsas, r.nsasChanged = nsas, make(chan struct{})
	}
}

// Recovered is closed once the space holds the node's own documents: at once if
// it always has or there is nobody to ask, and otherwise when one peer has
// handed them back. Until then the node must publish, grant and remove nothing.
func (r *Requester) Recovered() <-chan struct{} { return r.recovered }

// MarkRestored makes the next Requester on a store recover again. Call it on a
// store that was restored from a backup, whose documents may be out of date.
func MarkRestored(store *storage.Store) error { return store.Write(storage.Change{Key: recoveredKey}) }

func (r *Requester) loadRecovery() error {
	switch _, err := r.store.Get(recoveredKey); {
	case err == nil:
		r.markRecovered()
	case !errors.Is(err, storage.ErrNotFound):
		return fmt.Errorf("load %s: %w", recoveredKey, err)
	case r.opts.SkipRecovery || len(r.peers) == 0:
		r.finishRecovery()
	}
	return nil
}

func (r *Requester) recovering() bool {
	select {
	case <-r.recovered:
		return false
	default:
		return true
	}
}

// finishRecovery goes ahead without the marker, which only spares the next
// start from asking again.
func (r *Requester) finishRecovery() {
	if err := r.store.Write(storage.Change{Key: recoveredKey, Value: []byte("true")}); err != nil {
		r.opts.Logger.Warn("cannot record that the store has recovered", "error", err)
	}
	r.markRecovered()
}
