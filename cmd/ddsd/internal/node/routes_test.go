package node

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/gorilla/mux"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/cmd/ddsd/internal/pki"
	"ddsd/internal/identity"
	"ddsd/internal/nodecert"
)

// Who is let in: roles, "stranger" for a certificate that no rule names, and
// "nobody" for no certificate.
const (
	admins      = "admin"
	users       = "user admin"
	writers     = "write admin"
	peerNodes   = "peer member admin"
	subscribers = "subscribe " + peerNodes
	readers     = "read write " + subscribers
	listeners   = "user " + subscribers
	anyRole     = "user " + readers
	everyone    = "nobody stranger " + anyRole
)

// Each API's error form, by a phrase that its errors have.
const (
	ddsForm      = "<dds:error"
	sdxForm      = `{"description":`
	deployedForm = `{"status":"failure"`
	legatoForm   = `{"code":"accessDenied","reason":`
	problemForm  = `"status":403,"detail":`
	oauthForm    = `{"error":`
	textForm     = "cross-site"
)

// A row says who may use each method of a route; "*" stands for any other.
// A method with no entry must not exist.
type row struct {
	form string
	who  map[string]string
}

type by = map[string]string

// routeTable is keyed by the router's templates, less any final slash and /dds.
var routeTable = map[string]row{
	"/livez":   {textForm, by{"*": everyone}},
	"/readyz":  {textForm, by{"*": everyone}},
	"/metrics": {textForm, by{"*": readers}},
	"/backup":  {textForm, by{"GET": admins}},

	"/openapi.yaml": {textForm, by{"*": everyone}},
	"/ui":           {textForm, by{"GET": everyone}},

	"/oauth2/token":                     {oauthForm, by{"POST": anyRole}},
	"/oauth2/jwks":                      {oauthForm, by{"GET": everyone}},
	"/.well-known/openid-configuration": {oauthForm, by{"GET": everyone}},

	"":                                {ddsForm, by{"GET": readers}},
	"/ping":                           {ddsForm, by{"GET": readers}},
	"/documents":                      {ddsForm, by{"GET": readers, "POST": writers}},
	"/documents/{nsa}":                {ddsForm, by{"GET": readers}},
	"/documents/{nsa}/{type}":         {ddsForm, by{"GET": readers}},
	"/documents/{nsa}/{type}/{id:.+}": {ddsForm, by{"GET": readers, "PUT": writers, "DELETE": writers}},
	"/{local:local}":                  {ddsForm, by{"GET": readers, "POST": writers}},
	"/{local:local}/{type}":           {ddsForm, by{"GET": readers}},
	"/{local:local}/{type}/{id:.+}":   {ddsForm, by{"GET": readers, "PUT": writers, "DELETE": writers}},
	"/subscriptions":                  {ddsForm, by{"GET": subscribers, "POST": subscribers}},
	"/subscriptions/{id}":             {ddsForm, by{"GET": subscribers, "PUT": subscribers, "DELETE": subscribers}},
	"/notifications":                  {ddsForm, by{"POST": peerNodes}},

	"/l2vpn":                  {sdxForm, nil},
	"/l2vpn/1.0":              {sdxForm, by{"GET": users, "POST": users}},
	"/l2vpn/1.0/archived":     {sdxForm, by{"GET": users}},
	"/l2vpn/1.0/{id}":         {sdxForm, by{"GET": users, "PATCH": users, "DELETE": users}},
	"/l2vpn/1.0/{id}/history": {sdxForm, by{"GET": users}},
	"/topology":               {sdxForm, by{"GET": anyRole}},
	"/paths":                  {sdxForm, by{"POST": anyRole}},
	"/SDX-LC/2.0.0/topology":  {sdxForm, by{"POST": everyone}},

	"/mefApi": {legatoForm, nil},
	"/mefApi/legato/serviceInventory/v5/service":      {legatoForm, by{"GET": users}},
	"/mefApi/legato/serviceInventory/v5/service/{id}": {legatoForm, by{"GET": users}},
	"/mefApi/legato/serviceInventory/v5/hub":          {legatoForm, by{"POST": users}},
	"/mefApi/legato/serviceInventory/v5/hub/{id}":     {legatoForm, by{"GET": users, "DELETE": users}},

	"/mgmt":                          {problemForm, nil},
	"/mgmt/api_versions":             {problemForm, by{"GET": anyRole}},
	"/mgmt/v1/api_versions":          {problemForm, by{"GET": anyRole}},
	"/mgmt/v1/node":                  {problemForm, by{"GET": anyRole}},
	"/mgmt/v1/peers":                 {problemForm, by{"GET": readers, "POST": admins}},
	"/mgmt/v1/peers/{id}":            {problemForm, by{"GET": readers, "DELETE": admins}},
	"/mgmt/v1/peers/{id}/resync":     {problemForm, by{"POST": admins}},
	"/mgmt/v1/documents":             {problemForm, by{"GET": readers}},
	"/mgmt/v1/documents/{id}":        {problemForm, by{"GET": readers}},
	"/mgmt/v1/domains":               {problemForm, by{"GET": anyRole}},
	"/mgmt/v1/domains/{id}":          {problemForm, by{"GET": anyRole}},
	"/mgmt/v1/ports":                 {problemForm, by{"GET": anyRole}},
	"/mgmt/v1/ports/{id}":            {problemForm, by{"GET": anyRole}},
	"/mgmt/v1/reservations":          {problemForm, by{"GET": users}},
	"/mgmt/v1/reservations/{id}":     {problemForm, by{"GET": users}},
	"/mgmt/v1/services":              {problemForm, by{"GET": users}},
	"/mgmt/v1/services/{id}":         {problemForm, by{"GET": users}},
	"/mgmt/v1/services/{id}/history": {problemForm, by{"GET": users}},
	"/mgmt/v1/adoptions":             {problemForm, by{"POST": admins}},
	"/mgmt/v1/subscriptions":         {problemForm, by{"GET": listeners, "POST": listeners}},
	"/mgmt/v1/subscriptions/{id}":    {problemForm, by{"GET": listeners, "DELETE": listeners}},

	"/SDX-Controller":                         {deployedForm, nil},
	"/SDX-Controller/l2vpn/1.0":               {deployedForm, by{"GET": users, "POST": users}},
	"/SDX-Controller/l2vpn/1.0/archived":      {deployedForm, by{"GET": users}},
	"/SDX-Controller/l2vpn/1.0/{id}":          {deployedForm, by{"GET": users, "PATCH": users, "DELETE": users}},
	"/SDX-Controller/l2vpn/1.0/{id}/archived": {deployedForm, by{"GET": users}},
	"/SDX-Controller/topology":                {deployedForm, by{"GET": anyRole}},
	"/SDX-Controller/topology/domain":         {deployedForm, by{"GET": anyRole}},
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// guardedNode runs a node with a rule for each role, and returns each caller's certificate.
func guardedNode(t *testing.T) (*Node, map[string]*x509.Certificate) {
	dir, authority := t.TempDir(), must(pki.NewAuthority("Fed"))
	own := must(authority.Issue(pki.Request{Name: "node", Names: nodecert.Names{NSA: "urn:example:nsa"}}))
	if err := cmp.Or(authority.Write(filepath.Join(dir, "ca")), own.Write(filepath.Join(dir, "node"))); err != nil {
		t.Fatal(err)
	}
	c := config.Default()
	c.NSA, c.Data = "urn:example:nsa", filepath.Join(dir, "data")
	c.TLS = config.TLS{Cert: filepath.Join(dir, "node.crt"), Key: filepath.Join(dir, "node.key"), CA: filepath.Join(dir, "ca.crt")}
	c.Limits.Rate = 1_000_000
	callers := map[string]*x509.Certificate{"nobody": nil, "stranger": must(authority.Issue(pki.Request{Name: "stranger"})).Cert}
	for _, role := range identity.Roles() {
		callers[string(role)] = must(authority.Issue(pki.Request{Name: string(role)})).Cert
		c.Access.Rules = append(c.Access.Rules, config.Rule{DN: "CN=" + string(role) + ",O=Fed", Roles: []identity.Role{role}})
	}
	n := must(Open(c, must(net.Listen("tcp", "127.0.0.1:0")), slog.New(slog.DiscardHandler)))
	ctx, stop := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() { stopped <- n.Run(ctx) }()
	t.Cleanup(func() {
		stop()
		if err := <-stopped; err != nil {
			t.Error(err)
		}
	})
	return n, callers
}

// templates walks the real routers.
func templates(t *testing.T, n *Node) (all []string) {
	router, _ := n.router()
	if err := router.Walk(func(route *mux.Route, _ *mux.Router, _ []*mux.Route) error {
		template, err := route.GetPathTemplate()
		all = append(all, template)
		return err
	}); err != nil {
		t.Fatal(err)
	}
	for _, template := range n.provider.Routes() {
		all = append(all, template+"/", "/dds"+template)
	}
	return all
}

var variable = regexp.MustCompile(`\{[^}]*\}`)

func TestEveryRouteAgainstEveryRole(t *testing.T) {
	n, callers := guardedNode(t)
	handler, visited := n.routes(), map[string]bool{}
	for _, template := range templates(t, n) {
		key := strings.TrimSuffix(strings.TrimPrefix(template, "/dds"), "/")
		row, known := routeTable[key]
		if visited[key] = true; !known {
			t.Errorf("%s has no row in routeTable", template)
			continue
		}
		path := variable.ReplaceAllString(strings.ReplaceAll(template, "{local:local}", "local"), "x")
		call := func(method, caller, origin string) *httptest.ResponseRecorder {
			r, w := httptest.NewRequest(method, n.url+path, strings.NewReader("{}")), httptest.NewRecorder()
			if cert := callers[caller]; cert != nil {
				r.TLS = &tls.ConnectionState{VerifiedChains: [][]*x509.Certificate{{cert}}}
			}
			r.Header.Set("Content-Type", "application/json")
			r.Header.Set("Origin", origin)
			r.Header.Set("Version", "1.0.0")
			handler.ServeHTTP(w, r)
			return w
		}
		if w := call(http.MethodGet, "admin", "https://page.example.net"); w.Code != http.StatusForbidden || !strings.Contains(w.Body.String(), row.form) {
			t.Errorf("%s from another site: got %d %s, want 403 with %s", path, w.Code, w.Body, row.form)
		}
		for _, method := range []string{"GET", "POST", "PUT", "PATCH", "DELETE"} {
			who := cmp.Or(row.who[method], row.who["*"])
			for caller := range callers {
				if w := call(method, caller, ""); !fits(w, who, caller) {
					t.Errorf("%s %s as %s: got %d %.200s; it is for [%s]", method, path, caller, w.Code, w.Body, who)
				}
			}
		}
	}
	for key := range routeTable {
		if !visited[key] {
			t.Errorf("routeTable has %s, which is no route", key)
		}
	}
}

// fits takes any answer but a refusal as being let in: the requests name nothing
// that exists, and their bodies are empty objects.
func fits(w *httptest.ResponseRecorder, who, caller string) bool {
	refused := w.Code == http.StatusForbidden || w.Code == http.StatusUnauthorized && strings.HasPrefix(w.Header().Get("WWW-Authenticate"), "Bearer")
	switch {
	case who == "":
		return w.Code == http.StatusMethodNotAllowed || w.Code == http.StatusNotFound || refused && caller != admins
	case slices.Contains(strings.Fields(who), caller):
		return !slices.Contains([]int{401, 403, 405, 429, 500}, w.Code)
	}
	return refused
}
