// Package mgmt is the management API. It follows the conventions of
// ETSI GS NFV-SOL 013, and takes each caller from the request's context.
package mgmt

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"sync"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/dds"
	"ddsd/internal/identity"
	"ddsd/internal/webhook"
	"ddsd/peers"
	"ddsd/provisioning"
	"ddsd/storage"
)

// Root starts the path of everything that the API serves.
const Root = "/mgmt"

// Options has the parts of the node that the API shows.
type Options struct {
	Store      *storage.Store
	Space      *dds.Space
	Provider   *dds.Provider
	Requester  *peers.Requester
	Controller *provisioning.Controller
	// Describe returns the node's name, version, start, readiness, and the
	// problems of the parts that are not named here.
	Describe func() model.Node

	// BaseURL starts every link. If it is empty, each request's own is used.
	BaseURL string
	// Client reaches callbacks and token endpoints, within the outbound policy.
	Client *http.Client
	// Certificate returns, as DER, the one that Client presents, or nil.
	Certificate func() []byte
	// Rights returns what a subscription's owner may do now, given what it could
	// when it subscribed. If it is nil, the owner keeps those rights.
	Rights func(identity.Caller) identity.Caller
	// PageSize is 500 if zero.
	PageSize int
	Logger   *slog.Logger
}

// An API is an http.Handler for Root and everything below it.
type API struct {
	opts    Options
	handler http.Handler
	sender  *webhook.Sender[subscription]
	herald  *herald
	// changingPeers keeps a precondition true until its change is made.
	changingPeers sync.Mutex
}

// New loads the subscriptions. Nothing is sent before Run.
func New(opts Options) (a *API, err error) {
	opts.PageSize = cmp.Or(opts.PageSize, 500)
	opts.Logger = cmp.Or(opts.Logger, slog.New(slog.DiscardHandler))
	if opts.Rights == nil {
		opts.Rights = func(then identity.Caller) identity.Caller { return then }
	}
	a = &API{opts: opts}
	a.handler, a.herald = a.router(), newHerald(a)
	a.sender, err = webhook.Open(opts.Store, webhook.Options[subscription]{
		Prefix: "mgmt/subscriptions/", Client: opts.Client, Logger: opts.Logger,
		Authorizer: func(l webhook.Listener[subscription]) webhook.Authorize {
			return l.Subscription.Grant.authorizer(opts.Client)
		},
	})
	return a, err
}

// Run notifies subscribers until ctx is done.
func (a *API) Run(ctx context.Context) {
	var parts sync.WaitGroup
	parts.Go(func() { a.sender.Run(ctx) })
	a.herald.run(ctx)
	parts.Wait()
}

func (a *API) ServeHTTP(w http.ResponseWriter, r *http.Request) { a.handler.ServeHTTP(w, r) }
