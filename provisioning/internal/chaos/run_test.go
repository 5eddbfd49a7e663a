package chaos

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"ddsd/provisioning/internal/topology/topotest"
)

var (
	seeds     = flag.Int("seeds", 1, "how many seeds to run")
	firstSeed = flag.Int("first", 0, "the first seed")
)

// faultSteps makes a storm of about six seconds.
const faultSteps = 22

// A run is one seed's federation. The seed fixes the faults and each user's
// choices, but not their timing.
type run struct {
	seed        int
	binary, dir string
	// broken names the promise that the nodes break on purpose, if any.
	broken string
	// patience bounds every wait.
	patience time.Duration

	nodes      []*node
	copied     *node // the one whose old data is kept
	network    network
	client     *http.Client
	decoded    sync.Map
	tokens     atomic.Int64
	stormBegan time.Time

	mu       sync.Mutex
	history  History
	faults   []string
	counts   map[string]int
	failures error
}

func newRun(binary string, seed int) *run {
	return &run{
		seed: seed, binary: binary, dir: must(os.MkdirTemp("", fmt.Sprintf("ddsd-chaos-%d-", seed))), patience: 2 * time.Minute,
		client: &http.Client{Transport: &http.Transport{DisableCompression: true, MaxIdleConnsPerHost: 8}, Timeout: time.Minute},
		counts: map[string]int{},
	}
}

func (r *run) record(use func(*History)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	use(&r.history)
}

func (r *run) count(what string) { r.record(func(*History) { r.counts[what]++ }) }
func (r *run) fail(err error)    { r.record(func(*History) { r.failures = errors.Join(r.failures, err) }) }

func (r *run) note(fault string, n *node) {
	r.count("fault " + fault)
	r.faults = append(r.faults, fmt.Sprint(time.Now().Format(time.RFC3339Nano), " ", fault, " ", n.name))
}

func (r *run) dice(stream int) dice {
	return dice{rand.New(rand.NewPCG(uint64(r.seed), uint64(stream)))}
}

func (r *run) eventually(try func() error) error {
	deadline := time.Now().Add(r.patience)
	for pause := 100 * time.Millisecond; ; pause = min(pause*3/2, 2*time.Second) {
		if err := try(); err == nil || time.Now().After(deadline) {
			return err
		}
		time.Sleep(pause)
	}
}

// play runs the seed and returns the verdict.
func (r *run) play() error {
	r.fail(r.stages())
	r.network.troubles.Clear()
	for _, n := range r.nodes {
		n.kill()
	}
	for _, n := range r.nodes {
		n.close()
		check(os.RemoveAll(n.dir))
	}
	r.network.late.Wait()
	r.client.CloseIdleConnections()
	return errors.Join(r.failures, r.history.Check())
}

func (r *run) stages() error {
	if err := r.open(); err != nil {
		return err
	}
	r.storm()
	calm, err := r.settle()
	if err != nil {
		return err
	}
	if err := r.lose(r.dice(0), calm); err != nil {
		return err
	}
	if calm, err = r.settle(); err != nil {
		return err
	}
	if err := r.deleteAll(calm); err != nil {
		return err
	}
	if calm, err = r.settle(); err != nil {
		return err
	}
	return calm.CheckEmpty()
}

// open starts five nodes, whose domains and peerings both form a ring. Each is
// the home of one service that nobody touches until the end.
func (r *run) open() error {
	names, topology := []string{"a", "b", "c", "d", "e"}, topotest.New()
	for i, name := range names {
		here, next := topology.Domain(name+".example").Switch("s"), topology.Domain(names[(i+1)%len(names)]+".example").Switch("s")
		here.Port("in")
		here.Port("out")
		topology.Connect(here, next).SetVLANs(2, 13)
	}
	for _, name := range names {
		r.addNode(name, topology.Domain(name+".example"))
	}
	for i, n := range r.nodes {
		n.peers = []*node{r.nodes[(i+1)%5], r.nodes[(i+4)%5]}
		n.configure()
		n.start()
	}
	if err := r.awaitReady(); err != nil {
		return err
	}
	if err := r.eventually(r.allSeeTheRing); err != nil {
		return err
	}
	for i, n := range r.nodes {
		// On a busy machine the short wait for an answer runs out, and the service comes up later.
		c := n.ask(Create, "", endpoints(r.nodes[(i+1)%5], r.nodes[(i+3)%5], "100", "100"))
		if !c.acked() && c.Status != http.StatusServiceUnavailable {
			return fmt.Errorf("with nothing wrong, a creation on %s got %d", n.name, c.Status)
		}
	}
	_, err := r.settle()
	return err
}

func (r *run) awaitReady() error {
	return r.eventually(func() error {
		for _, n := range r.nodes {
			if _, err := n.want(http.StatusOK, http.MethodGet, "/readyz", ""); err != nil {
				return err
			}
		}
		return nil
	})
}

func (r *run) allSeeTheRing() error {
	for _, n := range r.nodes {
		answer, err := n.want(http.StatusOK, http.MethodGet, "/mgmt/v1/domains", "")
		if bytes.Count(answer, []byte(`"driver":"sdx"`)) != len(r.nodes) {
			return errors.Join(err, fmt.Errorf("%s knows only %s", n.name, answer))
		}
	}
	return nil
}

func (r *run) storm() {
	r.stormBegan = time.Now()
	r.network.flaky.Store(r.seed%2 == 0)
	ctx, stop := context.WithCancel(context.Background())
	var traffic sync.WaitGroup
	for i, n := range r.nodes {
		traffic.Go(func() { n.publish(ctx, r.dice(10+i)) })
		traffic.Go(func() { r.order(ctx, r.dice(20+i)) })
		traffic.Go(func() {
			for d := r.dice(30 + i); d.pause(ctx, 1500*time.Millisecond); {
				_, _ = n.read(), n.read() // A node may be down. The second shows what coexisted.
			}
		})
	}
	r.injure(ctx, r.dice(1), faultSteps)
	stop()
	r.mendAll()
	traffic.Wait()
}

// settle waits for the promises that take time. What it saw last joins the history.
func (r *run) settle() (s State, err error) {
	err = r.eventually(func() (err error) {
		if s, err = r.state(); err == nil {
			r.record(func(h *History) { err = h.CheckSettled(s) })
		}
		return err
	})
	r.record(func(h *History) {
		for _, read := range s.Reads {
			read.Calm = err == nil
			h.Reads = append(h.Reads, read)
		}
	})
	for _, n := range r.nodes {
		err = errors.Join(err, n.read()) // A second list shows what coexisted.
	}
	return s, err
}

// deleteAll deletes every service, so that whatever is left is a leak.
func (r *run) deleteAll(calm State) error {
	var calls errgroup.Group
	calls.SetLimit(8)
	d := r.dice(2)
	for id, s := range calm.Reads[0].Services() {
		if s.Over() {
			continue
		}
		n := pick(d, r.nodes...)
		calls.Go(func() error {
			return r.eventually(func() error {
				if c := n.ask(Delete, id, ""); !c.acked() && c.Status != http.StatusNotFound {
					return fmt.Errorf("%w: deleting %s gets %d", ErrStuck, id, c.Status)
				}
				return nil
			})
		})
	}
	return calls.Wait()
}

// tally says how much the run really did.
func (r *run) tally() map[string]int {
	counts := maps.Clone(r.counts)
	for _, w := range r.history.Writes {
		counts[fmt.Sprint("writes acknowledged ", w.Acked)]++
	}
	for _, c := range r.history.Calls {
		counts[fmt.Sprint(c.Kind, " ", c.Status)]++
	}
	return counts
}

// keepEvidence puts the history beside the nodes' logs.
func (r *run) keepEvidence() {
	var evidence bytes.Buffer
	lines := json.NewEncoder(&evidence)
	for _, part := range []any{r.faults, r.history.Writes, r.history.Calls, r.history.Sights} {
		check(lines.Encode(part))
	}
	last := map[string]Read{}
	for _, read := range r.history.Reads {
		for key, c := range read.Copies {
			if !c.Version.Equal(last[read.Node].Copies[key].Version) {
				check(lines.Encode([]any{read.Began, read.Node, key, c}))
			}
		}
		last[read.Node] = read
	}
	check(os.WriteFile(filepath.Join(r.dir, "history.jsonl"), evidence.Bytes(), 0o600))
}

func TestPromisesHoldUnderFaults(t *testing.T) {
	binary, totals := soundBinary(), map[string]int{}
	var mu sync.Mutex
	t.Cleanup(func() {
		for _, what := range slices.Sorted(maps.Keys(totals)) {
			t.Log(what, totals[what])
		}
		if totals["create 201"] <= 5**seeds || totals["writes acknowledged true"] == 0 {
			t.Error("the storms had nothing acknowledged, so little was tested")
		}
	})
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			r := newRun(binary, seed)
			if err := r.play(); err != nil {
				r.keepEvidence()
				t.Errorf("%v\nThe history and the logs are in %s", err, r.dir)
			} else {
				check(os.RemoveAll(r.dir))
			}
			t.Log(len(r.history.Calls), "calls and", len(r.history.Writes), "writes")
			mu.Lock()
			defer mu.Unlock()
			for what, count := range r.tally() {
				totals[what] += count
			}
		})
	}
}
