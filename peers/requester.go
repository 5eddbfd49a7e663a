package peers

import (
	"context"
	"slices"
	"sync"
	"time"

	"ddsd/dds"
	"ddsd/storage"
)

// The keys in the store.
const (
	recoveredKey       = "peers/recovered"
	subscriptionPrefix = "peers/subscription/" // then the peer's base URL
	addedPrefix        = "peers/added/"        // likewise
)

// A Requester keeps a space in step with its peers. It is safe for concurrent use.
type Requester struct {
	space *dds.Space
	store *storage.Store
	opts  Options

	recovered     chan struct{}
	markRecovered func()
	patience      time.Duration // with a peer that neither answers nor fails
	handed        chan struct{} // signalled when a peer's handover moves on

	// changing is held while the set of peers is changed, on disk and here.
	changing sync.Mutex
	loops    sync.WaitGroup

	// mu guards what follows, and the shared part of every peer.
	mu      sync.Mutex
	running context.Context // nil outside Run
	peers   []*peer
	// former peers are no longer followed, but may still hold a subscription.
	former      []*peer
	nsas        []string
	nsasChanged chan struct{}
	// needsAnswer means that the store is new or restored, and no peer has answered.
	needsAnswer bool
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
		recovered: make(chan struct{}), handed: make(chan struct{}, 1), nsasChanged: make(chan struct{}),
	}
	r.markRecovered = sync.OnceFunc(func() { close(r.recovered) })
	stored, err := loadSubscriptions(store)
	if err != nil {
		return nil, err
	}
	added, err := r.loadAdded(configured)
	if err != nil {
		return nil, err
	}
	for _, config := range configured {
		r.peers = append(r.peers, r.newPeer(config))
	}
	for _, a := range added {
		r.peers = append(r.peers, r.newAddedPeer(a))
	}
	for _, p := range r.peers {
		if held := stored[p.URL]; held != nil && !p.PullOnly {
			p.held, p.status.NSA = held, held.NSA
			delete(stored, p.URL)
		}
	}
	for url, held := range stored {
		p := r.newPeer(Peer{URL: url})
		p.held, p.dropped = held, true
		r.former = append(r.former, p)
	}
	r.announceNSAs()
	return r, r.loadRecovery()
}

// Run follows the peers until ctx ends. It leaves the subscriptions in place,
// so that the next run is sent only what it missed. Call it once.
func (r *Requester) Run(ctx context.Context) {
	r.mu.Lock()
	r.running = ctx
	for _, p := range slices.Concat(r.peers, r.former) {
		r.launch(p)
	}
	r.mu.Unlock()
	r.loops.Go(func() { r.awaitRecovery(ctx) })
	r.loops.Go(func() { r.keepSources(ctx) })
	<-ctx.Done()
	r.mu.Lock()
	r.running = nil
	r.mu.Unlock()
	r.loops.Wait()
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
