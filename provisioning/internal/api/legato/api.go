// Package legato serves the MEF LSO Legato Service Inventory API, version 5.
//
// It shows each L2VPN as an EVC with its end points and UNIs, worked out afresh
// for every request. All that it stores is the subscriptions and what their
// listeners were last told.
package legato

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/gorilla/mux"

	"ddsd/internal/identity"
	"ddsd/internal/webhook"
	"ddsd/provisioning/internal/federation"
	"ddsd/provisioning/internal/service"
	"ddsd/provisioning/internal/workqueue"
	"ddsd/storage"
)

const (
	// Root starts every path that is answered in MEF's forms.
	Root = "/mefApi"
	base = Root + "/legato/serviceInventory/v5"
)

// Options are all needed, but for Rights.
type Options struct {
	Desk  *service.Desk
	View  *federation.View
	Store *storage.Store
	// Client posts the events. CheckURL refuses a callback that it never could reach.
	Client   *http.Client
	CheckURL func(string) error
	// Rights says which roles a subscription's creator could still have. If it
	// is nil, creators keep those they had.
	Rights func(callerName string) (user, admin bool)
	Logger *slog.Logger
}

// An API serves requests once mounted, and sends events while it runs.
type API struct {
	opts   Options
	sender *webhook.Sender[subscription]
	// pending has the L2VPNs that may have changed.
	pending *workqueue.Queue[string]

	mu sync.Mutex
	// herald is nil while nobody listens.
	herald *herald
}

// Open reads the stored subscriptions.
func Open(opts Options) (*API, error) {
	sender, err := webhook.Open(opts.Store, webhook.Options[subscription]{
		Prefix: "legato/hub/", Client: opts.Client, Logger: opts.Logger.With("api", "legato"),
	})
	if err != nil {
		return nil, err
	}
	return &API{opts: opts, sender: sender, pending: workqueue.New[string]()}, nil
}

// Run announces changes until ctx is done. The view must be loaded.
func (a *API) Run(ctx context.Context) {
	var sending sync.WaitGroup
	defer sending.Wait()
	sending.Go(func() { a.sender.Run(ctx) })
	a.announce(ctx)
}

type handler func(http.ResponseWriter, *http.Request) error

// Mount adds the routes. Each answers with or without a final slash.
func (a *API) Mount(router *mux.Router) {
	mount := func(route string, methods map[string]handler) {
		serve := a.serve(byMethod(methods))
		router.Handle(base+route, serve)
		router.Handle(base+route+"/", serve)
	}
	mount("/service", map[string]handler{"GET": a.listServices})
	mount("/service/{id}", map[string]handler{"GET": a.getService})
	mount("/hub", map[string]handler{"POST": a.subscribe})
	mount("/hub/{id}", map[string]handler{"GET": a.getSubscription, "DELETE": a.unsubscribe})
	router.PathPrefix(Root).Handler(a.serve(func(_ http.ResponseWriter, r *http.Request) error {
		return notFound("there is no route %s; use %s/service or %[2]s/hub", r.URL.Path, base)
	}))
}

func byMethod(methods map[string]handler) handler {
	allowed := strings.Join(slices.Sorted(maps.Keys(methods)), ", ")
	return func(w http.ResponseWriter, r *http.Request) error {
		handle := methods[r.Method]
		if r.Method == http.MethodHead {
			handle = methods[http.MethodGet]
		}
		if handle == nil {
			w.Header().Set("Allow", allowed)
			return &problem{status: http.StatusMethodNotAllowed, text: fmt.Sprintf("%s is not allowed here; use %s", r.Method, allowed)}
		}
		return handle(w, r)
	}
}

func (a *API) serve(handle handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		const needed = "this needs the user role"
		switch caller := identity.From(r.Context()); {
		case caller.Has(identity.User):
			if err := handle(w, r); err != nil {
				a.explain(w, r, err)
			}
		case caller.Name == "":
			Refuse(w, r, http.StatusUnauthorized, needed)
		default:
			Refuse(w, r, http.StatusForbidden, needed)
		}
	}
}

// pathID reads a UUID in either case.
func pathID(r *http.Request) string { return strings.ToLower(mux.Vars(r)["id"]) }
