// Package oxptest is a model of an SDX orchestrator, for tests. It has the
// routes, shapes and known traps of Kytos or OESS, and fails on demand. It shares
// no code with the driver, and works on sockets and under testing/synctest.
package oxptest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"sync"
	"time"
)

// A Flavor is a make of orchestrator.
type Flavor string

// The flavors.
const (
	Kytos Flavor = "kytos"
	OESS  Flavor = "oess"
)

// A Call names a route.
type Call string

// The routes.
const (
	Topology Call = "GET /topology/2.0.0"
	List     Call = "GET /l2vpn/1.0"
	Create   Call = "POST /l2vpn/1.0"
	Get      Call = "GET /l2vpn/1.0/{id}"
	Change   Call = "PATCH /l2vpn/1.0/{id}"
	Remove   Call = "DELETE /l2vpn/1.0/{id}"
)

// A Fault spoils calls to one route, or to all if Call is empty.
type Fault struct {
	Call Call
	// Times is how many calls it spoils. Zero means all, until Mend.
	Times int
	// Delay comes before the call takes effect, which it does even if the
	// caller has hung up. ReplyDelay comes after.
	Delay, ReplyDelay time.Duration
	// LoseReply lets the call take effect and never answers.
	LoseReply bool
	// Status, if set, is answered with Words in the flavor's form of error, or
	// with Body as it is. The call takes effect only if Anyway is set.
	Status      int
	Words, Body string
	Anyway      bool
}

// A Server is one orchestrator. Set its fields before the first request.
type Server struct {
	// Authorization, if set, is the header that callers must send.
	Authorization string
	// NamePrefix comes before the names that Kytos lists.
	NamePrefix string
	// AllowClashes accepts a VLAN that is in use, so that twins can arise.
	AllowClashes bool

	flavor Flavor
	routes http.Handler

	mu       sync.Mutex
	topology []byte
	ports    map[string]bool
	circuits []*Circuit
	serial   int
	faults   []*Fault
	calls    map[Call]int
}

// New returns an orchestrator with the topology, which may be nil.
func New(flavor Flavor, topology []byte) *Server {
	s := &Server{flavor: flavor, calls: map[Call]int{}}
	s.SetTopology(topology)
	handlers := map[Call]handler{Topology: s.getTopology, List: s.list, Create: s.create, Get: s.get, Remove: s.remove}
	if flavor == Kytos {
		s.NamePrefix, handlers[Change] = "SDX-L2VPN-", s.change
	}
	routes := http.NewServeMux()
	for call, h := range handlers {
		routes.HandleFunc(string(call), func(w http.ResponseWriter, r *http.Request) { s.serve(call, h, w, r) })
	}
	s.routes = http.StripPrefix(s.Base(), routes)
	return s
}

// Base is the path to add to the server's address.
func (s *Server) Base() string {
	if s.flavor == Kytos {
		return "/api/kytos/sdx"
	}
	return ""
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.routes.ServeHTTP(w, r) }

// SetTopology replaces the topology, and with it the ports that are known.
func (s *Server) SetTopology(topology []byte) {
	var doc struct {
		Nodes []struct{ Ports []struct{ ID string } }
	}
	_ = json.Unmarshal(topology, &doc) // A broken topology is served too.
	s.mu.Lock()
	defer s.mu.Unlock()
	s.topology, s.ports = topology, map[string]bool{}
	for _, node := range doc.Nodes {
		for _, port := range node.Ports {
			s.ports[port.ID] = true
		}
	}
}

// Push posts the topology as Kytos does, with no credentials, and returns the status.
func (s *Server) Push(client *http.Client, url string) (int, error) {
	s.mu.Lock()
	body := s.getTopology("", nil).body
	s.mu.Unlock()
	resp, err := client.Post(url, "application/json", bytes.NewReader(body))
	if err != nil {
		return 0, err
	}
	return resp.StatusCode, resp.Body.Close()
}

// Inject adds a fault. A call suffers the first that applies to it.
func (s *Server) Inject(f Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.faults = append(s.faults, &f)
}

// Mend removes all faults.
func (s *Server) Mend() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.faults = nil
}

// Calls counts the requests to a route.
func (s *Server) Calls(call Call) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.calls[call]
}

func (s *Server) nextFault(call Call) Fault {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.calls[call]++
	i := slices.IndexFunc(s.faults, func(f *Fault) bool { return cmp.Or(f.Call, call) == call })
	if i < 0 {
		return Fault{}
	}
	f := s.faults[i]
	if f.Times--; f.Times == 0 {
		s.faults = slices.Delete(s.faults, i, i+1)
	}
	return *f
}

// A handler runs with the server locked.
type handler func(id string, body []byte) reply

type reply struct {
	status int
	body   []byte
}

func (s *Server) serve(call Call, h handler, w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	fault := s.nextFault(call)
	time.Sleep(fault.Delay)
	var answer reply
	if s.Authorization != "" && r.Header.Get("Authorization") != s.Authorization {
		answer = encode(http.StatusUnauthorized, map[string]string{"description": "Not Authorized"})
	} else if fault.Status == 0 || fault.Anyway {
		s.mu.Lock()
		answer = h(r.PathValue("id"), body)
		s.mu.Unlock()
	}
	if fault.Body != "" {
		answer = reply{fault.Status, []byte(fault.Body)}
	} else if fault.Status != 0 {
		answer = s.refuse(fault.Status, fault.Words)
	}
	if fault.LoseReply {
		<-r.Context().Done()
		return
	}
	select {
	case <-time.After(fault.ReplyDelay):
	case <-r.Context().Done():
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(answer.status)
	_, _ = w.Write(answer.body)
}

func encode(status int, value any) reply {
	body, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return reply{status, body}
}

// refuse answers in the flavor's form. For OESS every error is a 400.
func (s *Server) refuse(status int, words string) reply {
	if s.flavor == OESS {
		return encode(http.StatusBadRequest, map[string]string{"result": words})
	}
	return encode(status, map[string]string{"description": words})
}
