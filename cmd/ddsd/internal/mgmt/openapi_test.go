package mgmt

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/gorillamux"

	"ddsd/cmd/ddsd/internal/openapi"
)

// Every reply and notification in this package's tests is checked against the
// description that the node serves.

var description = sync.OnceValues(func() (*openapi3.T, routers.Router) {
	w := httptest.NewRecorder()
	openapi.Serve(w, nil)
	doc, err := openapi3.NewLoader().LoadFromData(w.Body.Bytes())
	if err != nil {
		panic(err)
	}
	router, err := gorillamux.NewRouter(doc)
	if err != nil {
		panic(err)
	}
	return doc, router
})

func checkReply(r *http.Request, w *httptest.ResponseRecorder) error {
	_, router := description()
	route, _, err := router.FindRoute(r)
	if !strings.HasPrefix(r.URL.Path, Root) || route == nil && (w.Code == http.StatusNotFound || w.Code == http.StatusMethodNotAllowed) {
		return nil
	}
	if err != nil {
		return err
	}
	return openapi3filter.ValidateResponse(r.Context(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: &openapi3filter.RequestValidationInput{Request: r, Route: route},
		Status:                 w.Code, Header: w.Header(), Body: io.NopCloser(bytes.NewReader(w.Body.Bytes())),
	})
}

func checkNotification(body []byte) error {
	var value any
	if err := json.Unmarshal(body, &value); err != nil {
		return err
	}
	doc, _ := description()
	return doc.Components.Schemas["MgmtNotification"].Value.VisitJSON(value)
}

func TestDescriptionHasExactlyTheOperations(t *testing.T) {
	doc, _ := description()
	must(t, doc.Validate(t.Context()))
	served, described := map[string]bool{}, map[string]bool{}
	for path, operations := range new(API).resources() {
		for method := range operations {
			served[method+" "+path] = true
		}
	}
	for path, item := range doc.Paths.Map() {
		for method := range item.Operations() {
			if strings.HasPrefix(path, Root) {
				described[method+" "+path] = true
			}
		}
	}
	expect(t, "the operations", described, served)
}
