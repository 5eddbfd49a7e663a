package node

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/gorilla/mux"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

func (n *Node) routes() http.Handler {
	// Document ids may hold slashes and dots, so paths are matched as they were sent.
	router := mux.NewRouter().UseEncodedPath().SkipClean(true)
	router.Handle("/livez", probe(func() error { return nil }))
	router.Handle("/readyz", probe(n.ready))
	router.Handle("/metrics", promhttp.HandlerFor(n.metrics, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError}))
	n.controller.Mount(router)
	router.NotFoundHandler = n.provider
	return n.security.identify(router)
}

// ready returns why the node would refuse a write, if it would.
func (n *Node) ready() error { return errors.Join(n.store.Check(), n.controller.Ready()) }

func probe(check func() error) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		if err := check(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	}
}
