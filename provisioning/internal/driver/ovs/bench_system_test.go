//go:build linux && system

package ovs

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"ddsd/internal/netlab"
	"ddsd/provisioning/internal/domain"
	"ddsd/provisioning/internal/path"
)

// A bench is the sample topology as real bridges. Port numbers follow the
// topology's order, and each interface's far end is named with "-far".
type bench struct{ *netlab.Switch }

func newBench(t *testing.T) bench {
	// The test's own directory can have too long a name for a socket.
	dir, err := os.MkdirTemp("", "ovs")
	must(t, err)
	var network netlab.Network
	t.Cleanup(func() {
		must(t, network.Close())
		must(t, os.RemoveAll(dir))
	})
	s, err := network.Switch("ovs", dir)
	must(t, err)
	for _, name := range []string{"a1", "a2", "b1", "b8"} {
		must(t, netlab.Cable(s.Namespace, name, s.Namespace, name+"-far"))
	}
	must(t, netlab.Cable(s.Namespace, "a9", s.Namespace, "b9"))
	must(t, s.AddBridge("a", "a1", "a2", "a9"))
	must(t, s.AddBridge("b", "b1", "b8", "b9"))
	return bench{s}
}

// A watched is a driver with its file, and its latest reports.
type watched struct {
	*Driver
	mu      sync.Mutex
	data    []byte
	problem error
}

// open returns once the driver has made its first report.
func (b bench) open(t *testing.T, text string, opts Options) *watched {
	file := filepath.Join(t.TempDir(), "topology.json")
	must(t, os.WriteFile(file, []byte(text), 0o600))
	opts.RunDir = b.Dir
	d, err := New(domain.File(file), opts)
	must(t, err)
	w := &watched{Driver: d}
	var watching sync.WaitGroup
	t.Cleanup(watching.Wait)
	watching.Go(func() {
		d.Watch(t.Context(), func(data []byte, err error) {
			w.mu.Lock()
			defer w.mu.Unlock()
			if w.problem = err; err == nil {
				w.data = data
			}
		})
	})
	w.await(t, func() bool { return w.data != nil })
	return w
}

func (w *watched) await(t *testing.T, reached func() bool) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	for tick := time.Tick(5 * time.Millisecond); ; <-tick {
		w.mu.Lock()
		done, data, problem := reached(), w.data, w.problem
		w.mu.Unlock()
		if done {
			return
		}
		if ctx.Err() != nil {
			t.Fatalf("the last reports were %v and %s", problem, data)
		}
	}
}

// shows waits for a problem with these words, or none, and for just these to be down.
func (w *watched) shows(t *testing.T, problem string, down ...string) {
	t.Helper()
	for i := range down {
		down[i] += " down"
	}
	w.await(t, func() bool {
		return (w.problem == nil) == (problem == "") && (problem == "" || strings.Contains(w.problem.Error(), problem)) &&
			slices.Equal(notUp(parse(t, string(w.data))), down)
	})
}

func (w *watched) apply(t *testing.T, circuits ...path.Circuit) []string {
	t.Helper()
	ids, err := w.Apply(t.Context(), serviceOne, circuits)
	must(t, err)
	return ids
}

func (w *watched) has(t *testing.T, ids []string) bool {
	t.Helper()
	found, err := w.Survey(t.Context())
	must(t, err)
	return slices.Equal(found[serviceOne].IDs, ids)
}

// flows returns both bridges' flows, without their statistics.
func (b bench) flows(t *testing.T) (all []string) {
	t.Helper()
	for _, bridge := range []string{"a", "b"} {
		flows, err := b.Flows(bridge, "--no-stats")
		must(t, err)
		all = append(all, slices.Sorted(slices.Values(flows))...)
	}
	return all
}

func (b bench) meddle(t *testing.T, verb, bridge, flow string) {
	t.Helper()
	_, err := b.OpenFlow(verb, bridge, flow)
	must(t, err)
}
