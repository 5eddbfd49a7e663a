package chaos

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"ddsd/provisioning/internal/driver/sdx/oxptest"
)

// injure does one thing after another to the federation. Faults pile up until
// one happens to be mended.
func (r *run) injure(ctx context.Context, d dice, steps int) {
	for step := range steps {
		d.pause(ctx, 500*time.Millisecond)
		n := pick(d, r.nodes...)
		fault := pick(d, "kill", "restart", "isolate", "one way", "one way", "one way", "clock", "clock", "driver", "driver", "mend", "mend", "mend")
		if step == steps/2 {
			fault = "restart"
		}
		r.note(fault, n)
		switch fault {
		case "kill":
			n.kill()
		case "restart":
			r.restart(n)
		case "isolate":
			r.network.isolate(n, pick(d, refused, swallowed))
		case "one way":
			r.network.set(n, pick(d, n.peers...), pick(d, refused, swallowed, delayed, duplicated, replyLost))
		case "clock":
			n.setClock(time.Duration(d.Int64N(int64(2*MaxSkew))) - MaxSkew)
		case "driver":
			n.orchestrator.Inject(driverFault(d))
		case "mend":
			r.network.isolate(n, sound)
			n.orchestrator.Mend()
			for _, n := range r.nodes {
				n.start()
			}
		}
	}
}

func driverFault(d dice) oxptest.Fault {
	f := pick(d,
		oxptest.Fault{Status: http.StatusBadRequest, Words: "refused on purpose"},
		oxptest.Fault{Status: http.StatusInternalServerError, Words: "done, but reported as failed", Anyway: true},
		oxptest.Fault{ReplyDelay: 600 * time.Millisecond})
	f.Call, f.Times = pick(d, "", oxptest.Create, oxptest.Remove, oxptest.List), 1+d.IntN(6)
	return f
}

// restart reads the node before its peers can hand back what it may have lost.
// Its data as the kill left it is kept, to be rolled back to.
func (r *run) restart(n *node) {
	n.kill()
	r.network.isolate(n, refused)
	if r.copied == nil {
		r.copied = n
		// Unlike a plain copy, cp keeps the store's files sparse.
		must(exec.Command("cp", "-R", filepath.Join(n.dir, "data"), filepath.Join(n.dir, "old")).Output())
	}
	n.start()
	r.fail(r.eventually(n.read))
	r.network.isolate(n, sound)
}

func (r *run) mendAll() {
	r.network.troubles.Clear()
	r.network.flaky.Store(false)
	for _, n := range r.nodes {
		n.orchestrator.Mend()
		n.setClock(0)
		n.start()
	}
}

// lose takes a node's disk away, or the whole node. It comes when all has
// settled, since what never left a lost disk cannot be promised.
func (r *run) lose(d dice, calm State) error {
	n, loss := r.copied, []string{"lost disk", "rolled-back disk", "adoption"}[r.seed%3]
	r.note(loss, n)
	n.kill()
	data := filepath.Join(n.dir, "data")
	switch loss {
	case "lost disk":
		check(os.RemoveAll(data))
	case "rolled-back disk":
		check(os.RemoveAll(data))
		check(os.Rename(filepath.Join(n.dir, "old"), data))
	default:
		if err := r.adopt(pick(d, n.peers...), n, calm); err != nil {
			return err
		}
	}
	n.start()
	return r.awaitReady()
}

func (r *run) adopt(adopter, gone *node, calm State) error {
	answer, err := adopter.want(http.StatusOK, http.MethodPost, "/mgmt/v1/adoptions", fmt.Sprintf(`{"home": %q}`, gone.nsa))
	if err != nil {
		return err
	}
	var adoption struct{ Services []string }
	check(json.Unmarshal(answer, &adoption))
	for id, s := range calm.Reads[0].Services() {
		if s.Home == gone.nsa && !s.Over() && s.Request.Schedule.End.IsZero() && !slices.Contains(adoption.Services, id) {
			return fmt.Errorf("%s did not adopt %s", adopter.name, id)
		}
	}
	return nil
}
