package node

import (
	"crypto/tls"
	"crypto/x509"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"ddsd/cmd/ddsd/internal/openapi"
)

// The bodies of the L2VPN and DDS operations are checked in provisioning/openapi_test.go.
func TestServedDescriptionIsValidAndFitsTheRoutes(t *testing.T) {
	n, callers := guardedNode(t)
	handler := n.routes()
	call := func(method, path, caller string) *httptest.ResponseRecorder {
		r, w := httptest.NewRequest(method, n.url+path, strings.NewReader("{}")), httptest.NewRecorder()
		if cert := callers[caller]; cert != nil {
			r.TLS = &tls.ConnectionState{VerifiedChains: [][]*x509.Certificate{{cert}}}
		}
		r.Header.Set("Content-Type", "application/json")
		r.Header.Set("Version", "1.0.0")
		handler.ServeHTTP(w, r)
		return w
	}
	api := must(openapi3.NewLoader().LoadFromData(call(http.MethodGet, openapi.Path, "nobody").Body.Bytes()))
	if err := api.Validate(t.Context()); err != nil {
		t.Fatal(err)
	}

	routes := map[string]bool{}
	for _, template := range templates(t, n) {
		routes[variable.ReplaceAllString(strings.ReplaceAll(template, "{local:local}", "local"), "x")] = true
	}
	for template, item := range api.Paths.Map() {
		path := variable.ReplaceAllString(template, "x")
		if !routes[path] && !routes[path+"/"] {
			t.Errorf("%s is described, but is no route", template)
		}
		for method, operation := range item.Operations() {
			for _, caller := range []string{"admin", "nobody"} {
				w := call(method, path, caller)
				response := operation.Responses.Status(w.Code)
				if response == nil && w.Code >= http.StatusBadRequest {
					response = operation.Responses.Default()
				}
				if response == nil {
					t.Errorf("%s %s as %s: %d is not described: %s", method, template, caller, w.Code, w.Body)
				} else if content := response.Value.Content; len(content) > 0 && content.Get(w.Header().Get("Content-Type")) == nil {
					t.Errorf("%s %s as %s: %d came as %q", method, template, caller, w.Code, w.Header().Get("Content-Type"))
				}
			}
		}
	}
}
