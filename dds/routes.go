package dds

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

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
	resources := p.resources()
	patterns := make([]pattern, len(resources))
	for i, res := range resources {
		patterns[i] = patternOf(res.path)
		if get, ok := res.methods[http.MethodGet]; ok {
			res.methods[http.MethodHead] = get
		}
	}
	route := func(c *call, path string) error {
		for i, pattern := range patterns {
			if values, ok := pattern.match(path); ok {
				c.path = values
				return p.serveResource(c, resources[i].methods)
			}
		}
		return &apiError{http.StatusNotFound, http.StatusNotFound, "NOT_FOUND", "there is no such resource"}
	}
	compress, err := gzhttp.NewWrapper(gzhttp.MinSize(256), gzhttp.CompressionLevel(gzip.BestSpeed), gzhttp.EnableZstd(false))
	if err != nil {
		return nil, err
	}
	return compress(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		base, path := cutBase(r.URL.EscapedPath())
		c := newCall(w, r, p.opts.BaseURL, base)
		if err := route(c, path); err != nil {
			p.refuse(c, err)
		}
	})), nil
}

func (p *Provider) serveResource(c *call, methods operations) error {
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
}
