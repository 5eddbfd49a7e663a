//go:build system

package sdx_test

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"

	"ddsd/provisioning/internal/driver/drivertest"
	"ddsd/provisioning/internal/driver/sdx"
	"ddsd/provisioning/internal/driver/sdx/oxptest"
)

func reference(t *testing.T, name string) []byte {
	data, err := os.ReadFile(filepath.Join(os.Getenv("DDSD_REFERENCE_DATA"), "sdx", name))
	if err != nil {
		t.Fatalf("DDSD_REFERENCE_DATA must name the reference data: %v", err)
	}
	return data
}

// validated checks each exchange with the orchestrator against its OpenAPI.
func validated(t *testing.T, doc *openapi3.T, oxp *oxptest.Server) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// The document has a final slash that the orchestrator's routes lack.
		path, params := strings.TrimPrefix(r.URL.Path, doc.Servers[0].URL)+"/", map[string]string{}
		if id, ok := strings.CutPrefix(path, "/l2vpn/1.0/"); ok && id != "" {
			path, params["service_id"] = "/l2vpn/1.0/{service_id}", strings.TrimSuffix(id, "/")
		}
		item := doc.Paths.Value(path)
		if item == nil || item.GetOperation(r.Method) == nil {
			t.Errorf("%s %s is not in the OpenAPI", r.Method, r.URL.Path)
			return
		}
		request := &openapi3filter.RequestValidationInput{Request: r, PathParams: params,
			Route: &routers.Route{Spec: doc, Path: path, PathItem: item, Method: r.Method, Operation: item.GetOperation(r.Method)}}
		if err := openapi3filter.ValidateRequest(r.Context(), request); err != nil {
			t.Errorf("request %s %s: %v", r.Method, path, err)
		}
		reply := httptest.NewRecorder()
		oxp.ServeHTTP(reply, r)
		if err := openapi3filter.ValidateResponse(r.Context(), &openapi3filter.ResponseValidationInput{
			RequestValidationInput: request, Status: reply.Code, Header: reply.Header(),
			Body: io.NopCloser(bytes.NewReader(reply.Body.Bytes())), Options: &openapi3filter.Options{IncludeResponseStatus: true},
		}); err != nil {
			t.Errorf("reply to %s %s: %v", r.Method, path, err)
		}
		w.WriteHeader(reply.Code)
		_, _ = w.Write(reply.Body.Bytes())
	})
}

func TestSystemExchangesFollowTheOpenAPI(t *testing.T) {
	doc, err := openapi3.NewLoader().LoadFromData(reference(t, "openapi/kytos-sdx.yml"))
	if err != nil {
		t.Fatal(err)
	}
	drivertest.Run(t, func(t *testing.T) drivertest.Equipment {
		r := newRig(t, sdx.Options{})
		r.net.Serve("oxp", validated(t, doc, r.oxp))
		return r.equipment()
	})
	run(t, sdx.Options{}, func(r *rig) {
		r.net.Serve("oxp", validated(r.T, doc, r.oxp))
		_, err := r.try("a:1/5 c:1/5")
		says(r, err, "unknown port")
		r.apply(plain)
		_, err = r.try("a:1/100 c:1/5")
		says(r, err, "unknown port")

		// The route's own schema says only "an object".
		var topology any
		if err := json.Unmarshal([]byte(r.watch()()), &topology); err != nil {
			r.Fatal(err)
		}
		if err := doc.Components.Schemas["Topology"].Value.VisitJSON(topology); err != nil {
			r.Error(err)
		}
	})
}

// The OpenAPI says nothing of a listing's entries, so a recorded one is used.
func TestSystemRecordedCircuitIsUnderstood(t *testing.T) {
	recorded := string(reference(t, "oxp/kytos-get-l2vpn-reply.json"))
	var fields struct {
		ID, Name  string
		Endpoints []struct {
			Port string `json:"port_id"`
			VLAN json.Number
		}
	}
	if err := json.Unmarshal([]byte(recorded), &fields); err != nil {
		t.Fatal(err)
	}
	run(t, sdx.Options{}, func(r *rig) {
		a, b := fields.Endpoints[0], fields.Endpoints[1]
		circuit := "a:1/" + a.VLAN.String() + " b:1/" + b.VLAN.String()
		r.apply(circuit)
		name := r.oxp.Circuits()[0].Name
		ours := strings.NewReplacer(fields.Name, name, a.Port, ports+"a:1", b.Port, ports+"b:1").Replace(recorded)
		altered := strings.Replace(recorded, fields.Name, name, 1)
		r.oxp.Inject(oxptest.Fault{Status: 200, Body: `{"1": ` + ours + `, "2": ` + altered + `, "3": ` + recorded + `}`})
		r.equal("ids", r.survey()[service].IDs, []string{"1", "2 (altered)"})
		r.equal("fault", r.survey()[service].Fault, "")
	})
}
