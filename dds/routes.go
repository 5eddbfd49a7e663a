package dds

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/gorilla/mux"
	"github.com/klauspost/compress/gzhttp"
	"github.com/klauspost/compress/gzip"

	"ddsd/internal/identity"
)

// An operation is one method of a resource, and the role that it needs.
type operation struct {
	role  identity.Role
	serve func(*call) error
}

type operations map[string]operation

type resource struct {
	path    string
	methods operations
}

func (p *Provider) resources() []resource {
	const get, post, put, remove = http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete
	document := operations{
		get:    {identity.Read, p.getDocument},
		put:    {identity.Write, p.updateDocument},
		remove: {identity.Write, p.deleteDocument},
	}
	list := operations{get: {identity.Read, p.getDocuments}}
	openList := operations{get: list[get], post: {identity.Write, p.addDocument}}
	// An id is the rest of the path, so that it may hold a raw slash.
	return []resource{
		{"/documents/{nsa}/{type}/{id:.+}", document},
		{"/{local:local}/{type}/{id:.+}", document},
		{"/notifications/?", operations{post: {identity.Peer, p.acceptNotifications}}},
		{"/documents/?", openList},
		{"/documents/{nsa}/?", list},
		{"/documents/{nsa}/{type}/?", list},
		{"/{local:local}/?", openList},
		{"/{local:local}/{type}/?", list},
		{"/subscriptions/?", operations{
			get:  {identity.Subscribe, p.getSubscriptions},
			post: {identity.Subscribe, p.addSubscription},
		}},
		{"/subscriptions/{id}/?", operations{
			get:    {identity.Subscribe, p.getSubscription},
			put:    {identity.Subscribe, p.editSubscription},
			remove: {identity.Subscribe, p.deleteSubscription},
		}},
		{"/ping/?", operations{get: {identity.Read, func(*call) error { return nil }}}},
		{"/?", operations{get: {identity.Read, p.getCollection}}},
	}
}

func (p *Provider) newHandler() (http.Handler, error) {
	router := mux.NewRouter().UseEncodedPath().SkipClean(true)
	for _, res := range p.resources() {
		path := strings.Replace(res.path, "/?", "{slash:/?}", 1)
		router.Handle("/dds"+path, p.serveResource("/dds", res.methods))
		if res.path == "/?" {
			path = "/"
		}
		router.Handle(path, p.serveResource("", res.methods))
	}
	router.NotFoundHandler = p.serve("", func(*call) error {
		return &apiError{http.StatusNotFound, http.StatusNotFound, "NOT_FOUND", "there is no such resource"}
	})
	compress, err := gzhttp.NewWrapper(gzhttp.MinSize(256), gzhttp.CompressionLevel(gzip.BestSpeed), gzhttp.EnableZstd(false))
	if err != nil {
		return nil, err
	}
	return compress(router), nil
}

func (p *Provider) serveResource(prefix string, methods operations) http.Handler {
	if get, ok := methods[http.MethodGet]; ok {
		methods[http.MethodHead] = get
	}
	return p.serve(prefix, func(c *call) error {
		op, ok := methods[c.r.Method]
		if !ok {
			allowed := strings.Join(slices.Sorted(maps.Keys(methods)), ", ")
			c.w.Header().Set("Allow", allowed)
			return statusError(http.StatusMethodNotAllowed, "this resource takes %s, not %s", allowed, c.r.Method)
		}
		if !c.caller.Has(op.role) {
			return fmt.Errorf("%w: this needs the %s role", ErrUnauthorized, op.role)
		}
		c.w.Header().Set(ProviderHeader, p.space.nsa)
		if c.unacceptable {
			return statusError(http.StatusNotAcceptable, "Accept must allow one of %s", strings.Join(offered, ", "))
		}
		return op.serve(c)
	})
}

// serve runs a handler and answers its error, if any, in the standard's form.
func (p *Provider) serve(prefix string, handle func(*call) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		c := newCall(w, r, p.opts.BaseURL, prefix)
		if err := handle(c); err != nil {
			p.refuse(c, err)
		}
	})
}
