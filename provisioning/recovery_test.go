package provisioning

import (
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"ddsd/storage"
)

// snapshot copies the node's store, as a copy of its folder would.
func (n *node) snapshot() *storage.Store {
	copied := storage.InMemory()
	if err := n.store.Scan("", func(key string, value []byte) error {
		return copied.Write(storage.Change{Key: key, Value: slices.Clone(value)})
	}); err != nil {
		n.world.t.Fatal(err)
	}
	return copied
}

func TestRolledBackNodeUndoesNothing(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		moved, deleted := a.create(across(a, c, "100")), c.create(across(a, c, "101"))
		old := c.snapshot()
		w.want(a.patch(moved, across(a, c, "200")), 201)
		w.want(c.delete(deleted), 201)
		added := c.create(across(a, c, "102"))
		w.pass(5 * time.Minute)
		before := w.changeCounts()
		c.kill()
		c.store = old
		c.start()
		w.want(c.post(endpoints(at(c.port("s1", "u1"), "102"), at(c.port("s1", "u2"), "102"))), 409)
		w.pass(time.Minute)
		w.wantStatus(moved, "up")
		w.wantStatus(added, "up")
		w.want(c.call("GET", "/l2vpn/1.0/"+deleted, ""), 404)
		w.wantUntouched(before)
		w.deleteAll(b)
		w.wantEmpty()
	})
}

func TestOwnDocumentsThatComeBackLateAreTakenIn(t *testing.T) {
	inWorld(t, func(w *world) {
		a, b, c := w.running()
		old := c.snapshot()
		id := a.create(across(a, c, "100"))
		c.domain.Switch("s1").Address = "Interim"
		w.publish()
		w.pass(time.Second)
		before := w.changeCounts()
		c.kill()
		c.store, c.domain.Switch("s1").Address = old, "Example City"
		w.isolate(c, true)
		w.start()
		w.pass(5 * time.Second)
		w.wantUntouched(before)

		w.isolate(c, false)
		w.pass(10 * time.Second)
		w.wantStatus(id, "up")
		w.wantUntouched(before)
		if topology := w.want(a.call("GET", "/topology", ""), 200); strings.Contains(topology.body, "Interim") {
			t.Error("the topology that came back late has not been put right")
		}
		w.deleteAll(b)
		w.wantEmpty()
	})
}

func TestStoreThatRefusesWritesIsLoggedOnceAndChangesNothing(t *testing.T) {
	inWorld(t, func(w *world) {
		a, _, _ := w.chain()
		var log strings.Builder
		a.opts.Logger = slog.New(slog.NewTextHandler(&log, nil))
		w.start()
		a.create(endpoints(at(a.port("s1", "u1"), "100"), at(a.port("s1", "u2"), "100")), during("", stamp(10*time.Second)))
		before := w.changeCounts()
		a.store.Close() // It can still be read.
		a.domain.Switch("s1").Address = "Elsewhere"
		w.publish()
		w.pass(time.Minute)
		w.wantUntouched(before)
		for message, want := range map[string]int{
			"cannot store services": 1, "cannot write the ledger": 1, "cannot publish this node's documents": 1,
			"l2vpn created": 1, "l2vpn archived": 0,
		} {
			if got := strings.Count(log.String(), message); got != want {
				t.Errorf("the log says %q %d times, want %d", message, got, want)
			}
		}
	})
}
