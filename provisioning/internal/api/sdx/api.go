// Package sdx serves the AtlanticWave-SDX provisioning API 1.0, the merged
// topology and path previews. Under /SDX-Controller it serves the same services
// in the shapes that deployed clients expect. It only translates: every
// decision is the service package's.
package sdx

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/gorilla/mux"

	"ddsd/internal/httplimit"
	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/service"
	"ddsd/provisioning/internal/topology"
)

// An API needs all its fields but CountersURL.
type API struct {
	Desk *service.Desk
	// CountersURL becomes counters_location, with {service_id} filled in.
	CountersURL string
	// LocalProblems lists what is wrong with this node's own topologies.
	LocalProblems func() []string
	Logger        *slog.Logger
}

// methods are the handlers of one resource.
type methods map[string]handler

// Mount adds the routes. Each answers with or without a final slash.
func (a *API) Mount(router *mux.Router) {
	a.mount(router, standard, "/l2vpn/1.0", methods{"GET": a.list(a.Desk.List), "POST": a.create})
	a.mount(router, standard, "/l2vpn/1.0/archived", methods{"GET": a.list(a.Desk.Archived)})
	a.mount(router, standard, "/l2vpn/1.0/{id}", methods{"GET": a.get, "PATCH": a.change, "DELETE": a.delete})
	a.mount(router, standard, "/l2vpn/1.0/{id}/history", methods{"GET": a.history})
	a.mount(router, standard, "/topology", methods{"GET": a.topology})
	a.mount(router, standard, "/paths", methods{"POST": a.preview})
	router.PathPrefix("/l2vpn").Handler(a.serve(standard, unknownRoute))
	a.mountDeployed(router)
}

func (a *API) mount(router *mux.Router, form func(string) any, route string, handlers methods) {
	allowed := strings.Join(slices.Sorted(maps.Keys(handlers)), ", ")
	serve := a.serve(form, func(w http.ResponseWriter, r *http.Request) (reply, error) {
		method := r.Method
		if method == http.MethodHead {
			method = http.MethodGet
		}
		if handle := handlers[method]; handle != nil {
			return handle(w, r)
		}
		w.Header().Set("Allow", allowed)
		return reply{http.StatusMethodNotAllowed, form(fmt.Sprintf("%s is not allowed here; use %s", r.Method, allowed))}, nil
	})
	router.Handle(route, serve)
	router.Handle(route+"/", serve)
}

func unknownRoute(_ http.ResponseWriter, r *http.Request) (reply, error) {
	return reply{}, l2vpn.Refuse(l2vpn.NotFound, "there is no route %s; /openapi.yaml lists them", r.URL.Path)
}

// serviceID reads a UUID in either case.
func serviceID(r *http.Request) string { return strings.ToLower(mux.Vars(r)["id"]) }

// maxBody is small because a change is relayed to every member before it is judged.
const maxBody = 1 << 20

func patchOf(w http.ResponseWriter, r *http.Request) (l2vpn.Patch, error) {
	body, err := httplimit.ReadBodyUpTo(w, r, maxBody)
	if err != nil {
		return l2vpn.Patch{}, err
	}
	return ReadPatch(body)
}

type createdBody struct {
	ServiceID string `json:"service_id"`
}

func (a *API) createService(w http.ResponseWriter, r *http.Request) (id string, err error) {
	patch, err := patchOf(w, r)
	if err != nil {
		return "", err
	}
	if id, err = a.Desk.Create(r.Context(), patch.Apply(l2vpn.Request{}), r.Header.Get("Idempotency-Key")); err == nil {
		w.Header().Set("Location", strings.TrimSuffix(r.URL.Path, "/")+"/"+id)
	}
	return id, err
}

func (a *API) create(w http.ResponseWriter, r *http.Request) (reply, error) {
	id, err := a.createService(w, r)
	return reply{http.StatusCreated, createdBody{id}}, err
}

func (a *API) change(w http.ResponseWriter, r *http.Request) (reply, error) {
	patch, err := patchOf(w, r)
	if err == nil {
		err = a.Desk.Change(r.Context(), serviceID(r), patch)
	}
	return reply{status: http.StatusCreated}, err
}

func (a *API) delete(_ http.ResponseWriter, r *http.Request) (reply, error) {
	return reply{status: http.StatusCreated}, a.Desk.Delete(r.Context(), serviceID(r))
}

func (a *API) get(_ http.ResponseWriter, r *http.Request) (reply, error) {
	s, err := a.Desk.Get(r.Context(), serviceID(r))
	if refusal, ok := errors.AsType[*l2vpn.Refusal](err); ok {
		// The standard gives this call's errors no body.
		return reply{status: statusOf[refusal.Cause]}, nil
	}
	return reply{http.StatusOK, byID(a.serviceBody, s)}, err
}

type lister func(context.Context) ([]l2vpn.Service, error)

func (a *API) list(find lister) handler {
	return func(_ http.ResponseWriter, r *http.Request) (reply, error) {
		services, err := find(r.Context())
		return reply{http.StatusOK, byID(a.serviceBody, services...)}, err
	}
}

func byID[T any](body func(l2vpn.Service) T, services ...l2vpn.Service) map[string]T {
	bodies := make(map[string]T, len(services))
	for _, s := range services {
		bodies[s.ID] = body(s)
	}
	return bodies
}

func (a *API) history(_ http.ResponseWriter, r *http.Request) (reply, error) {
	s, events, err := a.Desk.History(r.Context(), serviceID(r))
	return reply{http.StatusOK, historyBody{s.ID, eventBodies(events)}}, err
}

func (a *API) preview(w http.ResponseWriter, r *http.Request) (reply, error) {
	patch, err := patchOf(w, r)
	if err != nil {
		return reply{}, err
	}
	p, err := a.Desk.Preview(r.Context(), patch.Apply(l2vpn.Request{}))
	return reply{http.StatusOK, previewBody{
		CurrentPath: orEmpty(p.Route.Links), Domains: p.Route.Domains, Endpoints: endpointBodies(p.Endpoints),
		Ports: portBodies(p.Route), Delay: p.Route.Delay, QoSMissed: p.Missed, Unprovisioned: p.Unprovisioned,
	}}, err
}

func (a *API) topology(_ http.ResponseWriter, r *http.Request) (reply, error) {
	merged, err := a.merged(r.Context(), false)
	return reply{http.StatusOK, merged}, err
}

func (a *API) merged(ctx context.Context, deployed bool) (topology.MergedTopology, error) {
	atlas, err := a.Desk.Atlas(ctx)
	if err != nil {
		return topology.MergedTopology{}, err
	}
	merged := atlas.Graph.Merged(topology.View{Version: atlas.Version, Timestamp: atlas.Changed, Deployed: deployed})
	merged.Problems = orEmpty(slices.Concat(a.LocalProblems(), atlas.Problems, merged.Problems))
	merged.Services = orEmpty(merged.Services)
	for i := range merged.Domains {
		merged.Domains[i].Services = orEmpty(merged.Domains[i].Services)
	}
	return merged, nil
}
