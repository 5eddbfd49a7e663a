package legato

import (
	"cmp"
	"context"
	"iter"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"ddsd/internal/identity"
	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/federation"
)

func (a *API) listServices(w http.ResponseWriter, r *http.Request) error {
	q, err := parseQuery(r.URL.RawQuery)
	if err != nil {
		return err
	}
	services, err := a.services(r.Context())
	if err != nil {
		return err
	}
	p := q.run(inventory(services, a.opts.View.Atlas()))
	w.Header().Set("X-Total-Count", strconv.Itoa(p.total))
	w.Header().Set("X-Result-Count", strconv.Itoa(len(p.items)))
	w.Header().Set("X-Pagination-Throttled", strconv.FormatBool(p.throttled))
	return reply(w, http.StatusOK, p.items)
}

// services returns the caller's L2VPNs, archived ones included, oldest first.
func (a *API) services(ctx context.Context) ([]l2vpn.Service, error) {
	live, err := a.opts.Desk.List(ctx)
	if err != nil {
		return nil, err
	}
	archived, err := a.opts.Desk.Archived(ctx)
	// One that was archived between the two calls is in both lists.
	all := slices.Concat(archived, live)
	slices.SortStableFunc(all, func(a, b l2vpn.Service) int { return cmp.Or(a.Created.Compare(b.Created), strings.Compare(a.ID, b.ID)) })
	return slices.CompactFunc(all, func(a, b l2vpn.Service) bool { return a.ID == b.ID }), err
}

// inventory yields each L2VPN's EVC, its end points, and those of its UNIs that
// no earlier one has. A new L2VPN thus moves no item that is already listed.
func inventory(services []l2vpn.Service, atlas *federation.Atlas) iter.Seq[item] {
	return func(yield func(item) bool) {
		listed := map[string]bool{}
		for _, s := range services {
			items := sourceOf(s, atlas).items()
			for _, e := range s.Request.Endpoints {
				if !listed[e.Port] {
					listed[e.Port], items = true, append(items, uniOf(e.Port, atlas))
				}
			}
			for _, it := range items {
				if !yield(it) {
					return
				}
			}
		}
	}
}

func (a *API) getService(w http.ResponseWriter, r *http.Request) error {
	it, err := a.find(r.Context(), pathID(r))
	if err != nil {
		return err
	}
	return reply(w, http.StatusOK, it)
}

// find does not tell an item that is another user's from one that does not exist.
func (a *API) find(ctx context.Context, id string) (item, error) {
	missing, atlas := notFound("there is no service %q", id), a.opts.View.Atlas()
	s, found, err := a.opts.Desk.Lookup(serviceOf(id))
	if err != nil {
		return item{}, err
	}
	if found && identity.From(ctx).Owns(s.Owner) {
		for _, it := range sourceOf(s, atlas).items() {
			if it.ID == id {
				return it, nil
			}
		}
		return item{}, missing
	}
	services, err := a.services(ctx)
	if err != nil {
		return item{}, err
	}
	for _, s := range services {
		for _, e := range s.Request.Endpoints {
			if uniID(e.Port) == id {
				return uniOf(e.Port, atlas), nil
			}
		}
	}
	return item{}, missing
}
