package sdx

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"ddsd/internal/httplimit"
	"ddsd/internal/identity"
	"ddsd/provisioning/internal/topology"
)

// PushPath is where Kytos posts its topology.
const PushPath = "/SDX-LC/2.0.0/topology"

// firstPullWait is well within the 10 s that Kytos waits for an answer.
const firstPullWait = 3 * time.Second

// Pushes takes pushed topologies for all of a node's orchestrators.
//
// Kytos sends no credentials, so anyone could pose as it. A body is believed
// only from an administrator; from others it just brings the next pull forward.
type Pushes []*Driver

func (p Pushes) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	status, description := p.take(w, r)
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(struct {
		Description string `json:"description"`
	}{description})
}

func (p Pushes) take(w http.ResponseWriter, r *http.Request) (status int, description string) {
	if r.Method != http.MethodPost {
		w.Header().Set("Allow", http.MethodPost)
		return http.StatusMethodNotAllowed, "POST a topology here; to read it, GET /topology"
	}
	data, err := httplimit.ReadBody(w, r)
	if refused, ok := errors.AsType[*httplimit.Error](err); ok {
		return refused.Status, refused.Reason
	}
	id, err := topologyID(data)
	if err != nil {
		return http.StatusBadRequest, err.Error()
	}
	d := p.owner(r.Context(), id)
	if d == nil {
		return http.StatusBadRequest, fmt.Sprintf("%.200q is not the domain of an orchestrator that this node has reached", id)
	}
	if !identity.From(r.Context()).Has(identity.Admin) {
		d.feed.hint()
		return http.StatusOK, "the topology will be pulled from the orchestrator"
	}
	if _, err := topology.Parse(data, nil); err != nil {
		return http.StatusBadRequest, err.Error()
	}
	if !d.feed.pushed(data) {
		return http.StatusServiceUnavailable, "the node is shutting down"
	}
	return http.StatusOK, "the topology is accepted"
}

// owner returns the driver of the domain. A push can be the first sign that an
// orchestrator is up, so those not yet heard from are asked.
func (p Pushes) owner(ctx context.Context, id string) *Driver {
	if i := slices.IndexFunc(p, func(d *Driver) bool { return d.feed.domain() == id }); i >= 0 {
		return p[i]
	}
	for _, d := range p {
		if d.feed.domain() == "" {
			d.feed.hint()
		}
	}
	deadline := time.Now().Add(firstPullWait)
	for _, d := range p {
		if sleep(ctx, time.Until(deadline), d.feed.named) && d.feed.domain() == id {
			return d
		}
	}
	return nil
}
