package provisioning

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"

	"ddsd/provisioning/internal/topology/topotest"
)

// This file calls nodes as a user would.

// An answer's status is zero if the node could not be reached.
type answer struct {
	status int
	header http.Header
	body   string
}

// call sends a request. Headers are pairs of name and value.
func (n *node) call(method, path, body string, headers ...string) answer {
	req := must(http.NewRequest(method, "http://"+n.host+path, strings.NewReader(body)))
	req.Header.Set("Content-Type", "application/json")
	for i := 0; i < len(headers); i += 2 {
		req.Header.Set(headers[i], headers[i+1])
	}
	resp, err := n.world.net.Client("user").Do(req)
	if err != nil {
		return answer{body: err.Error()}
	}
	defer resp.Body.Close()
	return answer{resp.StatusCode, resp.Header, string(must(io.ReadAll(resp.Body)))}
}

// want checks an answer's status, and that its body has each of the phrases.
func (w *world) want(a answer, status int, phrases ...string) answer {
	w.t.Helper()
	if a.status != status {
		w.t.Fatalf("got %d %s, want %d", a.status, a.body, status)
	}
	for _, phrase := range phrases {
		if !strings.Contains(a.body, phrase) {
			w.t.Fatalf("got %d %s, want it to say %q", a.status, a.body, phrase)
		}
	}
	return a
}

func decode[T any](a answer) (value T) {
	if err := json.Unmarshal([]byte(a.body), &value); err != nil {
		panic(fmt.Sprintf("%v in %d %s", err, a.status, a.body))
	}
	return value
}

func (a answer) serviceID() string { return decode[shown](a).ID }

// at is an endpoint, in JSON.
func at(port *topotest.Port, vlan string) string {
	return fmt.Sprintf(`{"port_id": %q, "vlan": %q}`, port.ID, vlan)
}

// endpoints is that attribute, in JSON.
func endpoints(each ...string) string { return `"endpoints": [` + strings.Join(each, ", ") + `]` }

// order is the body of a POST with the given attributes.
func order(attributes ...string) string {
	return `{"name": "test", ` + strings.Join(attributes, ", ") + `}`
}

// across is the endpoints from s1:u1 of one domain to s1:u1 of another.
func across(from, to *node, vlan string) string {
	return endpoints(at(from.port("s1", "u1"), vlan), at(to.port("s1", "u1"), vlan))
}

func (n *node) post(attributes ...string) answer {
	return n.call("POST", "/l2vpn/1.0", order(attributes...))
}

func (n *node) patch(id string, attributes ...string) answer {
	return n.call("PATCH", "/l2vpn/1.0/"+id, "{"+strings.Join(attributes, ", ")+"}")
}

func (n *node) delete(id string) answer { return n.call("DELETE", "/l2vpn/1.0/"+id, "") }

// create orders a service that must be accepted, and lets things settle.
func (n *node) create(attributes ...string) string {
	n.world.t.Helper()
	id := n.world.want(n.post(attributes...), http.StatusCreated).serviceID()
	n.world.settle()
	return id
}

// shown is the part of a service's body that tests often look at.
type shown struct {
	ID        string `json:"service_id"`
	Name      string `json:"name"`
	Status    string `json:"status"`
	Reason    string `json:"status_reason"`
	State     string `json:"state"`
	Home      string `json:"home"`
	Endpoints []struct {
		Port string `json:"port_id"`
		VLAN string `json:"vlan"`
	} `json:"endpoints"`
	Path       []string            `json:"current_path"`
	CircuitIDs map[string][]string `json:"oxp_service_ids"`
	Missed     []string            `json:"qos_missed"`
}

func (n *node) get(id string) shown {
	n.world.t.Helper()
	return decode[map[string]shown](n.world.want(n.call("GET", "/l2vpn/1.0/"+id, ""), http.StatusOK))[id]
}

func (n *node) list(path string) map[string]shown {
	n.world.t.Helper()
	return decode[map[string]shown](n.world.want(n.call("GET", path, ""), http.StatusOK))
}

// wantStatus checks a service's status on one node, and that its reason has
// each of the phrases.
func (n *node) wantStatus(id, status string, phrases ...string) shown {
	n.world.t.Helper()
	n.world.settle()
	s := n.get(id)
	if s.Status != status || (s.Reason == "") != (status == "up") {
		n.world.t.Fatalf("on %s the service is %q (%s), want %q", n.host, s.Status, s.Reason, status)
	}
	for _, phrase := range phrases {
		if !strings.Contains(s.Reason, phrase) {
			n.world.t.Fatalf("on %s the reason is %q, want it to say %q", n.host, s.Reason, phrase)
		}
	}
	return s
}

// wantStatus is the node's wantStatus on every node that runs.
func (w *world) wantStatus(id, status string, phrases ...string) (s shown) {
	w.t.Helper()
	for _, n := range w.nodes {
		if n.stop != nil {
			s = n.wantStatus(id, status, phrases...)
		}
	}
	return s
}
