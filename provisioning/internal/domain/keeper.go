// Package domain looks after the domains that a node owns. It follows each one's
// topology source, and publishes and refreshes the node's own documents: the
// topologies, their service definitions, and the NSA description that claims them.
package domain

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"ddsd/dds"
	"ddsd/provisioning/internal/driver"
	"ddsd/provisioning/internal/ledger"
	"ddsd/provisioning/internal/topology"
	"ddsd/storage"
	"ddsd/xmlschema"
)

const (
	// firstReportWait is how long the first publication waits for slow sources.
	firstReportWait = 3 * time.Second
	lastGoodPrefix  = "domain/topology/"
)

// A Config is one domain's source and driver.
type Config struct {
	Source driver.Source
	Driver driver.Driver
	Homes  []ledger.Allowance
}

// Options configures a Keeper.
type Options struct {
	Domains []Config
	// Describe returns the node's description, to which its domains are added.
	Describe func() xmlschema.Description
	// Lifetime is that of the documents. They are refreshed after a third of it.
	Lifetime time.Duration
	Logger   *slog.Logger
}

// A Keeper publishes what its sources report. A bad topology is reported, and
// neither replaces the last good one nor holds up the others.
type Keeper struct {
	opts  Options
	space *dds.Space
	store *storage.Store
	wake  chan struct{}

	mu    sync.Mutex
	slots []*slot
	// announced are the keys of the documents that the keeper is responsible for.
	announced []xmlschema.Key
}

// A slot is the state of one configured domain.
type slot struct {
	Config
	// domain and data are the last good topology, parsed and as published.
	domain *topology.Domain
	data   []byte
	// unsaved means that data is newer than the stored copy.
	unsaved  bool
	problem  string
	reported bool
	// repaired are the faults of the source that were mended before publication.
	repaired []string
	// owned means that a ledger runs for the domain, so its id is fixed.
	owned bool
}

// NewKeeper loads the last good topology of each source.
func NewKeeper(space *dds.Space, store *storage.Store, opts Options) (*Keeper, error) {
	k := &Keeper{opts: opts, space: space, store: store, wake: make(chan struct{}, 1)}
	for _, config := range opts.Domains {
		s := &slot{Config: config}
		data, err := store.Get(lastGoodPrefix + config.Source.Name())
		if err != nil && !errors.Is(err, storage.ErrNotFound) {
			return nil, err
		}
		if domain, err := topology.Parse(data, nil); err == nil {
			s.domain, s.data = domain, data
		}
		k.slots = append(k.slots, s)
	}
	return k, k.loadAnnounced()
}

// Run publishes until ctx is done. It calls own once for each domain, when its
// topology is first published, and ready after the first publication.
func (k *Keeper) Run(ctx context.Context, own func(name string, config Config), ready func()) {
	var watchers sync.WaitGroup
	defer watchers.Wait()
	for _, s := range k.slots {
		watchers.Go(func() { s.Source.Watch(ctx, func(data []byte, err error) { k.report(s, data, err) }) })
	}
	watchers.Go(func() { k.watchSpace(ctx) })
	for patience := time.After(firstReportWait); !k.allReported(); {
		if !k.sleep(ctx, patience) {
			break
		}
	}
	ready = sync.OnceFunc(ready)
	for failing := false; ctx.Err() == nil; {
		wait := min(k.opts.Lifetime/10, time.Minute)
		err := k.announce(own)
		if err != nil && !failing {
			k.opts.Logger.Error("cannot publish this node's documents; retrying", "error", err)
		}
		if failing = err != nil; failing {
			wait = time.Second
		} else {
			ready()
		}
		k.sleep(ctx, time.After(wait))
	}
}

// watchSpace has a version put right that the store had lost, and that a peer
// hands back late. The pause bounds the quarrel of two nodes with one NSA.
func (k *Keeper) watchSpace(ctx context.Context) {
	for cursor := uint64(0); ; {
		entries, more := k.space.Changes(cursor, 0)
		for _, entry := range entries {
			if cursor = entry.Seq; entry.NSA == k.space.NSA() && k.Manages(entry.Key) {
				k.Refresh()
			}
		}
		select {
		case <-more:
		case <-ctx.Done():
		}
		select {
		case <-time.After(time.Second):
		case <-ctx.Done():
			return
		}
	}
}

// sleep reports whether it was woken before the timeout.
func (k *Keeper) sleep(ctx context.Context, timeout <-chan time.Time) bool {
	select {
	case <-k.wake:
		return true
	case <-timeout:
	case <-ctx.Done():
	}
	return false
}

// Refresh has the keeper look at the node's description again.
func (k *Keeper) Refresh() {
	select {
	case k.wake <- struct{}{}:
	default:
	}
}

func (k *Keeper) allReported() bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	return !slices.ContainsFunc(k.slots, func(s *slot) bool { return !s.reported })
}

// Problems says what is wrong with the sources that their documents do not show.
func (k *Keeper) Problems() []string {
	k.mu.Lock()
	defer k.mu.Unlock()
	var problems []string
	for _, s := range k.slots {
		if s.problem != "" {
			problems = append(problems, s.problem)
		}
		problems = append(problems, s.repaired...)
	}
	return problems
}

func (k *Keeper) report(s *slot, data []byte, err error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if err == nil && s.reported && s.problem == "" && len(s.repaired) == 0 && slices.Equal(data, s.data) {
		return // An orchestrator is pulled often, and seldom has news.
	}
	defer k.Refresh()
	s.reported = true
	if err == nil {
		err = k.adopt(s, data)
	}
	if err == nil {
		s.problem = ""
		return
	}
	problem := fmt.Sprintf("topology %s is not used: %v", s.Source.Name(), err)
	if s.domain != nil {
		problem += " (its last good version is)"
	}
	if problem != s.problem {
		k.opts.Logger.Error("topology problem", "problem", problem)
	}
	s.problem = problem
}

func (k *Keeper) adopt(s *slot, data []byte) error {
	domain, err := topology.Parse(data, s.domain)
	if err != nil {
		return err
	}
	if s.owned && domain.ID != s.domain.ID {
		return fmt.Errorf("its id changed from %s to %s; restart the node to own another domain", s.domain.ID, domain.ID)
	}
	for _, other := range k.slots {
		if other == s || other.domain == nil || other.domain.Name != domain.Name {
			continue
		}
		if other.owned || other.reported && other.problem == "" {
			return fmt.Errorf("%s already describes %s", other.Source.Name(), domain.Name)
		}
		other.domain, other.data = nil, nil // Only a stored copy, which this replaces.
	}
	data = topology.Repair(data, domain)
	if !slices.Equal(data, s.data) {
		s.unsaved = true
		k.opts.Logger.Info("topology loaded", "source", s.Source.Name(), "domain", domain.Name, "driver", s.Driver.Abilities().Driver)
		for _, problem := range domain.Problems {
			k.opts.Logger.Warn("topology problem", "source", s.Source.Name(), "problem", problem)
		}
	}
	s.domain, s.data, s.repaired = domain, data, repairedProblems(domain, data)
	return nil
}

// repairedProblems returns those of a domain's problems that its published form lacks.
func repairedProblems(domain *topology.Domain, published []byte) (problems []string) {
	if len(domain.Problems) == 0 {
		return nil
	}
	mended, err := topology.Parse(published, nil)
	for _, problem := range domain.Problems {
		if err != nil || !slices.Contains(mended.Problems, problem) {
			problems = append(problems, domain.Name+": "+problem)
		}
	}
	return problems
}
