//go:build system

package provisioning

import (
	"bytes"
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"ddsd/provisioning/internal/topology"
)

// mefRules checks messages against MEF's own OpenAPI files and schemas.
type mefRules struct {
	t                        *testing.T
	management, notification *openapi3.T
	// configurations are by @type.
	configurations map[string]*jsonschema.Schema
	// seen has the types of configuration, place and event that were checked.
	seen map[string]bool
}

// mefSchemas loads the Carrier Ethernet files, mending what keeps them from compiling.
type mefSchemas string

var (
	// A URN as $id would break the references, which are file names.
	schemaID = regexp.MustCompile(`(?m)^\$id: *(\S+)`)
	// Two references are indented too little, which leaves their items null.
	strayItems = regexp.MustCompile(`(?m)^( +)items:\s*\n +(\$ref: '#/definitions/(?:EvcEpEgressMap|ClassOfServiceEgressBandwidthProfile)')`)
)

func (dir mefSchemas) Load(url string) (any, error) {
	data, err := os.ReadFile(filepath.Join(string(dir), filepath.Base(url)))
	if err != nil {
		return nil, err
	}
	var schema any
	if err := yaml.Unmarshal(strayItems.ReplaceAll(schemaID.ReplaceAll(data, nil), []byte("${1}items:\n$1  $2")), &schema); err != nil {
		return nil, err
	}
	return jsonschema.UnmarshalJSON(bytes.NewReader(must(json.Marshal(schema))))
}

func loadMEFRules(t *testing.T) *mefRules {
	dir := filepath.Join(os.Getenv("DDSD_REFERENCE_DATA"), "mef")
	load := func(name string) *openapi3.T {
		doc, err := openapi3.NewLoader().LoadFromFile(filepath.Join(dir, name))
		if err != nil {
			t.Fatalf("DDSD_REFERENCE_DATA must name the reference data: %v", err)
		}
		return doc
	}
	m := &mefRules{
		t: t, management: load("serviceInventoryManagement.api.yaml"), notification: load("serviceInventoryNotification.api.yaml"),
		configurations: map[string]*jsonschema.Schema{}, seen: map[string]bool{},
	}
	compiler := jsonschema.NewCompiler()
	compiler.UseLoader(mefSchemas(filepath.Join(dir, "carrierEthernet")))
	for _, kind := range []string{"Evc", "EvcEndPoint", "SubscriberUni"} {
		name := "carrierEthernet" + kind + ".yaml"
		id := schemaID.FindSubmatch(must(os.ReadFile(filepath.Join(dir, "carrierEthernet", name))))[1]
		m.configurations[string(id)] = must(compiler.Compile("file:///" + name))
	}
	return m
}

func (m *mefRules) value(schema *openapi3.SchemaRef, value any) {
	m.t.Helper()
	if err := schema.Value.VisitJSON(value, openapi3.EnableFormatValidation()); err != nil {
		m.t.Error(err)
	}
}

// body checks a body against the content declared for its exact media type.
func (m *mefRules) body(content openapi3.Content, header http.Header, body string) (value any) {
	m.t.Helper()
	media := content[header.Get("Content-Type")]
	if err := json.Unmarshal([]byte(body), &value); err != nil || media == nil {
		m.t.Errorf("unexpected %q body %s", header.Get("Content-Type"), body)
		return nil
	}
	m.value(media.Schema, value)
	return value
}

// call makes a request and checks the answer.
func (m *mefRules) call(n *node, method, path, body string, status int) any {
	m.t.Helper()
	a := n.world.want(n.call(method, inventoryPath+path, body), status)
	route, _, _ := strings.Cut(path, "?")
	if collection, _, hasID := strings.Cut(route[1:], "/"); hasID {
		route = "/" + collection + "/{id}"
	}
	declared := m.management.Paths.Value(route).GetOperation(method).Responses.Status(status)
	if declared == nil {
		m.t.Fatalf("%s %s may not answer %d", method, route, status)
	}
	for name, header := range declared.Value.Headers {
		m.value(header.Value.Schema, decode[any](answer{body: a.header.Get(name)}))
	}
	if len(declared.Value.Content) == 0 && a.body == "" {
		return nil
	}
	return m.body(declared.Value.Content, a.header, a.body)
}

// inventory checks every item, down to the parts that only @type leads to.
func (m *mefRules) inventory(n *node) {
	m.t.Helper()
	n.world.settle()
	for _, listed := range m.call(n, "GET", "/service", "", http.StatusOK).([]any) {
		item := m.call(n, "GET", "/service/"+listed.(map[string]any)["id"].(string), "", http.StatusOK).(map[string]any)
		configuration := item["serviceConfiguration"].(map[string]any)
		kind := configuration["@type"].(string)
		if err := m.configurations[kind].Validate(configuration); err != nil {
			m.t.Error(err)
		}
		if delete(configuration, "operationalState"); m.configurations[kind].Validate(configuration) == nil {
			m.t.Errorf("the schema of %s accepts anything", kind)
		}
		m.seen[kind] = true
		places, _ := item["place"].([]any)
		for _, place := range places {
			kind := place.(map[string]any)["@type"].(string)
			m.value(m.management.Components.Schemas[kind], place)
			m.seen[kind] = true
		}
	}
}

func TestSystemLegatoFollowsTheOpenAPIAndSchemas(t *testing.T) {
	m := loadMEFRules(t)
	inWorld(t, func(w *world) {
		m.t = w.t
		a, b, c := w.legatoChain()
		l, events := b.listen("bus", "", ""), map[string]bool{}
		l.inspect = func(r *http.Request, body []byte) {
			route := "/listener/" + strings.TrimPrefix(r.URL.Path, "/bus"+listenerPath)
			m.body(m.notification.Paths.Value(route).GetOperation(r.Method).RequestBody.Value.Content, r.Header, string(body))
			events[route] = true
		}
		a.domain.Switch("s1").Address = "1 Example Road"
		w.publish()
		id := a.create(across(a, c, "any"), `"notifications": [{"email": "noc@example.org"}]`, `"qos_metrics": {"min_bw": {"value": 1}}`)
		a.create(across(a, c, "200:210"), `"scheduling": {"start_time": "2000-03-01T00:00:00Z", "end_time": "2000-04-01T00:00:00Z"}`)
		a.create(endpoints(at(a.port("s2", "u1"), "all"), at(b.port("s2", "u1"), "all")))
		a.create(endpoints(at(a.port("s2", "u2"), "untagged"), at(b.port("s2", "u2"), "7"), at(c.port("s2", "u2"), "8")))
		m.inventory(b)
		w.want(a.patch(id, `"state": "disabled"`), http.StatusCreated)
		a.port("s2", "u1").Status = topology.Down
		c.port("s2", "u2").Remove()
		w.publish()
		m.inventory(b)
		w.want(a.delete(id), http.StatusCreated)
		m.inventory(b)

		for _, mistake := range legatoMistakes {
			m.call(b, mistake.method, mistake.path, mistake.body, mistake.status)
		}
		m.call(b, "POST", "/hub", `{"callback": "http://other", "query": "eventType=serviceCreateEvent"}`, http.StatusCreated)
		m.call(b, "GET", "/hub/"+l.id, "", http.StatusOK)
		m.call(b, "DELETE", "/hub/"+l.id, "", http.StatusNoContent)
		if l.take(); len(events) != 4 || len(m.seen) != 6 {
			w.t.Errorf("checked only the events %v and the types %v", events, m.seen)
		}
	})
}
