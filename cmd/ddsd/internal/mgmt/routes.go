package mgmt

import (
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/gorilla/mux"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/cmd/ddsd/internal/mgmt/query"
	"ddsd/internal/identity"
)

// An operation is open to a caller who has any one of its roles.
type operation struct {
	serve func(*call) error
	roles []identity.Role
}

// A resource has an operation for each of its methods.
type resource map[string]operation

var (
	viewers   = []identity.Role{identity.Read, identity.User}
	readers   = []identity.Role{identity.Read}
	users     = []identity.Role{identity.User}
	listeners = []identity.Role{identity.Subscribe, identity.User}
	admins    = []identity.Role{identity.Admin}
)

const versionsPath = "/api_versions"

func (a *API) resources() map[string]resource {
	const get, post, remove, v1 = http.MethodGet, http.MethodPost, http.MethodDelete, model.Prefix
	return map[string]resource{
		Root + versionsPath:           {get: {getVersions, viewers}},
		v1 + versionsPath:             {get: {getVersions, viewers}},
		v1 + "/node":                  {get: {a.getNode, viewers}},
		v1 + "/peers":                 {get: {a.listPeers, readers}, post: {a.addPeer, admins}},
		v1 + "/peers/{id}":            {get: {a.getPeer, readers}, remove: {a.removePeer, admins}},
		v1 + "/peers/{id}/resync":     {post: {a.resyncPeer, admins}},
		v1 + "/documents":             {get: {a.listDocuments, readers}},
		v1 + "/documents/{id}":        {get: {a.getDocument, readers}},
		v1 + "/domains":               {get: {a.listDomains, viewers}},
		v1 + "/domains/{id}":          {get: {a.getDomain, viewers}},
		v1 + "/ports":                 {get: {a.listPorts, viewers}},
		v1 + "/ports/{id}":            {get: {a.getPort, viewers}},
		v1 + "/reservations":          {get: {a.listReservations, users}},
		v1 + "/reservations/{id}":     {get: {a.getReservation, users}},
		v1 + "/services":              {get: {a.listServices, users}},
		v1 + "/services/{id}":         {get: {a.getService, users}},
		v1 + "/services/{id}/history": {get: {a.listHistory, users}},
		v1 + "/adoptions":             {post: {a.adopt, admins}},
		v1 + "/subscriptions":         {get: {a.listSubscriptions, listeners}, post: {a.subscribe, listeners}},
		v1 + "/subscriptions/{id}":    {get: {a.getSubscription, listeners}, remove: {a.unsubscribe, listeners}},
	}
}

func (a *API) router() http.Handler {
	router := mux.NewRouter().UseEncodedPath().SkipClean(true)
	for path, r := range a.resources() {
		router.Handle(path, a.handle(r.serve))
	}
	router.NotFoundHandler = a.handle(func(c *call) error {
		return problem(http.StatusNotFound, "there is no resource %.200q; see %s", c.r.URL.Path, Root+versionsPath)
	})
	return router
}

func (a *API) handle(serve func(*call) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		c := a.newCall(w, r)
		err := c.checkLength()
		if err == nil {
			err = serve(c)
		}
		if err != nil {
			a.fail(c, err)
		}
	})
}

func (r resource) serve(c *call) error {
	method := c.r.Method
	if method == http.MethodHead {
		method = http.MethodGet
	}
	op, supported := r[method]
	if !supported {
		allowed := strings.Replace(strings.Join(slices.Sorted(maps.Keys(r)), ", "), "GET", "GET, HEAD", 1)
		c.w.Header().Set("Allow", allowed)
		return problem(http.StatusMethodNotAllowed, "this resource takes %s", allowed)
	}
	for _, err := range []error{c.checkRoles(op.roles), c.checkVersion(), c.checkAccept()} {
		if err != nil {
			return err
		}
	}
	// Only lists have parameters, and they check their own.
	if c.r.URL.RawQuery != "" && (method != http.MethodGet || !isList(c.r)) {
		return problem(http.StatusBadRequest, "this operation takes no query parameters")
	}
	return op.serve(c)
}

func isList(r *http.Request) bool {
	path, _ := mux.CurrentRoute(r).GetPathTemplate()
	return !strings.HasSuffix(path, "/{id}") && !strings.HasSuffix(path, versionsPath) && !strings.HasSuffix(path, "/node")
}

// checkLength spares a link to a next page, whose length we chose.
func (c *call) checkLength() error {
	if len(c.r.URL.RequestURI()) > query.MaxLength && !strings.Contains(c.r.URL.RawQuery, query.Marker+"=") {
		return problem(http.StatusRequestURITooLong, "the URI is longer than %d bytes", query.MaxLength)
	}
	return nil
}

func getVersions(c *call) error {
	return c.show(model.APIVersionInformation{
		URIPrefix:   string(c.site) + strings.TrimSuffix(c.r.URL.Path, versionsPath) + "/",
		APIVersions: []model.APIVersion{{Version: model.Version}},
	})
}

// Paths returns the template of each resource's path, for an outer router to list.
func (a *API) Paths() []string { return slices.Sorted(maps.Keys(a.resources())) }
