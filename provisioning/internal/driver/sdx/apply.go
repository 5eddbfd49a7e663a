package sdx

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"

	"ddsd/provisioning/internal/driver"
	"ddsd/provisioning/internal/path"
)

// The routes have no final slash, whatever the OpenAPI says.
const circuitsPath = "/l2vpn/1.0"

// Apply lists the circuits once and makes up the difference. A request that
// failed may have taken effect all the same: replies get lost, and both
// orchestrators answer 400 when the layer below them is slow. So it then lists
// again, and carries on if what failed is no longer needed.
func (d *Driver) Apply(ctx context.Context, service string, circuits []path.Circuit) ([]string, error) {
	want, err := d.orders(service, circuits)
	if err != nil {
		return nil, err
	}
	var failed []failure
	inPlace, pending := d.flavor == Kytos, math.MaxInt
	for {
		have, err := d.list(ctx)
		if err != nil && len(failed) > 0 {
			return nil, failed[0].err
		} else if err != nil {
			return nil, err
		}
		p := makePlan(have[service], want, inPlace)
		steps := p.steps()
		for _, f := range failed {
			if slices.Contains(steps, f.step) || len(steps) >= pending {
				return nil, f.err
			}
		}
		failed, pending = d.execute(ctx, p), len(steps)
		if len(failed) == 0 {
			return p.ids, nil
		}
		if failed[0].lacksPatch() {
			failed, inPlace = nil, false
		}
	}
}

type failure struct {
	step step
	err  error
}

func (f failure) lacksPatch() bool {
	refused, ok := errors.AsType[*refusal](f.err)
	return ok && f.step.id != "" && f.step.Name != "" &&
		(refused.status == http.StatusMethodNotAllowed || refused.status == http.StatusNotImplemented)
}

// execute fills in the plan's ids. After a failure it starts nothing more, but
// waits for the requests under way.
func (d *Driver) execute(ctx context.Context, p plan) (failed []failure) {
	for _, stage := range [][]step{p.removals, p.changes, p.creations} {
		for batch := range slices.Chunk(stage, parallelRequests) {
			errs := make([]error, len(batch))
			var requests sync.WaitGroup
			for i, s := range batch {
				requests.Go(func() { errs[i] = d.take(ctx, s, p.ids) })
			}
			requests.Wait()
			for i, err := range errs {
				if err != nil {
					failed = append(failed, failure{batch[i], err})
				}
			}
			if len(failed) > 0 {
				return failed
			}
		}
	}
	return nil
}

func (d *Driver) take(ctx context.Context, s step, ids []string) (err error) {
	var doing string
	switch at := circuitsPath + "/" + url.PathEscape(s.id); {
	case s.id == "":
		doing = "creating " + s.String()
		ids[s.index], err = d.create(ctx, s.order)
	case s.Name == "":
		doing = "removing circuit " + s.id
		_, err = d.api.write(ctx, http.MethodDelete, at, nil)
	default:
		doing = fmt.Sprintf("changing circuit %s to join %v", s.id, s.order)
		_, err = d.api.write(ctx, http.MethodPatch, at, s.order)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", doing, err)
	}
	return nil
}

func (d *Driver) create(ctx context.Context, o order) (string, error) {
	reply, err := d.api.write(ctx, http.MethodPost, circuitsPath, o)
	if err != nil {
		return "", err
	}
	var text struct {
		ID string `json:"service_id"`
	}
	var number struct {
		ID json.Number `json:"service_id"`
	}
	// Kytos's ids are strings, and OESS's numbers. The other form stays empty.
	_, _ = json.Unmarshal(reply, &text), json.Unmarshal(reply, &number)
	if id := cmp.Or(text.ID, number.ID.String()); id != "" {
		return id, nil
	}
	return "", fmt.Errorf("the orchestrator's reply has no service_id: %s", d.api.words(reply))
}

// list returns our circuits by service: working ones first, so that of two
// twins the better is kept, and then by id.
func (d *Driver) list(ctx context.Context) (map[string][]circuit, error) {
	reply, err := d.api.call(ctx, http.MethodGet, circuitsPath, nil)
	if err != nil {
		return nil, fmt.Errorf("listing circuits: %w", err)
	}
	var entries map[string]entry
	// To take any other reply for an empty list would double every circuit.
	if json.Unmarshal(reply, &entries) != nil || entries == nil {
		return nil, fmt.Errorf("listing circuits: the orchestrator's reply is not a list of them: %s", d.api.words(reply))
	}
	ours := map[string][]circuit{}
	for id, e := range entries {
		if c, ok := e.recognise(id); ok {
			ours[c.service] = append(ours[c.service], c)
		}
	}
	for _, circuits := range ours {
		slices.SortFunc(circuits, func(a, b circuit) int {
			return cmp.Or(strings.Compare(a.fault, b.fault), cmp.Compare(len(a.id), len(b.id)), strings.Compare(a.id, b.id))
		})
	}
	return ours, nil
}

// Survey gives a circuit whose ends were altered an id that Apply never
// returned, so that the ledger has it put right.
func (d *Driver) Survey(ctx context.Context) (map[string]driver.Found, error) {
	ours, err := d.list(ctx)
	if err != nil {
		return nil, err
	}
	found := make(map[string]driver.Found, len(ours))
	for service, circuits := range ours {
		var f driver.Found
		var faulty []circuit
		for _, c := range circuits {
			if c.fault != "" {
				faulty = append(faulty, c)
			}
			if c.altered {
				c.id += " (altered)"
			}
			f.IDs = append(f.IDs, c.id)
		}
		if len(faulty) > 0 {
			f.Fault = fmt.Sprintf("circuit %s is %s in the orchestrator", faulty[0].id, faulty[0].fault)
		}
		if len(faulty) > 1 {
			f.Fault += fmt.Sprintf(" (%d of %d circuits are not up)", len(faulty), len(circuits))
		}
		found[service] = f
	}
	return found, nil
}
