package node

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/gorilla/mux"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"ddsd/cmd/ddsd/internal/access"
	"ddsd/cmd/ddsd/internal/console"
	"ddsd/cmd/ddsd/internal/openapi"
	"ddsd/internal/httplimit"
	"ddsd/internal/identity"
)

func (n *Node) routes() http.Handler {
	router, apis := n.router()
	return console.Welcome(n.guard.Handler(apis, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// The router would try every other API's routes first, one by one.
		if apis.Prefix(r.URL.Path) == "" {
			n.provider.ServeHTTP(w, r)
		} else {
			router.ServeHTTP(w, r)
		}
	})))
}

// router returns every route, and how each API refuses what never reaches it.
// A new route needs a row in the table of TestEveryRouteAgainstEveryRole.
func (n *Node) router() (*mux.Router, access.APIs) {
	apis := access.APIs(n.controller.Doors())
	apis[""] = httplimit.Door{Refuse: n.provider.Refuse}
	apis["/metrics"] = httplimit.Door{Refuse: access.PlainText}
	apis[BackupPath] = apis["/metrics"]
	apis["/livez"] = httplimit.Door{Refuse: access.PlainText, Open: true}
	apis["/readyz"], apis[openapi.Path] = apis["/livez"], apis["/livez"]
	apis[console.Path] = apis["/livez"]

	// Document ids may hold slashes and dots, so paths are matched as they were sent.
	router := mux.NewRouter().UseEncodedPath().SkipClean(true)
	router.Handle("/livez", probe(func() error { return nil }))
	router.Handle("/readyz", probe(n.ready))
	router.Handle("/metrics", access.Require(identity.Read, promhttp.HandlerFor(n.metrics, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError})))
	router.Handle(BackupPath, access.Require(identity.Admin, http.HandlerFunc(n.serveBackup)))
	router.HandleFunc(openapi.Path, openapi.Serve)
	console.Mount(router)
	n.guard.Mount(router, apis)
	n.controller.Mount(router)
	n.mountManagement(router, apis)
	router.NotFoundHandler = n.provider
	return router, apis
}

// ready returns why the node would refuse a write, if it would.
func (n *Node) ready() error {
	if n.stopping.Load() {
		return errors.New("the node is shutting down")
	}
	return errors.Join(n.store.Check(), n.controller.Ready())
}

func probe(check func() error) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		if err := check(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	}
}
