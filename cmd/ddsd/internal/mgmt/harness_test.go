package mgmt

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/gorilla/mux"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/dds"
	"ddsd/internal/identity"
	"ddsd/internal/testnet"
	"ddsd/peers"
	"ddsd/provisioning"
	"ddsd/storage"
)

func holder(name string, role identity.Role) identity.Caller {
	return identity.Caller{Name: name, Roles: []identity.Role{role}}
}

var (
	admin     = holder("operator", identity.Admin)
	reader    = holder("reader", identity.Read)
	member    = holder("member", identity.Member)
	owner     = holder("owner", identity.User)
	otherUser = holder("other", identity.User)
)

const (
	northPort   = "urn:sdx:port:north.example:oslo:1"
	centralPort = "urn:sdx:port:central.example:paris:1"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// A node has real parts, on a network without sockets.
type node struct {
	t     *testing.T
	net   *testnet.Network
	name  string
	peers []peers.Peer
	opts  Options
	// handler serves every API, to the caller in the request's context.
	handler http.Handler
	stop    func()
}

func newNode(t *testing.T, net *testnet.Network, name string, peer ...peers.Peer) *node {
	return &node{t: t, net: net, name: name, peers: peer, opts: Options{
		Store: storage.InMemory(), Client: net.Client(name), BaseURL: "http://" + name,
		Certificate: func() []byte { return nil }, Describe: func() model.Node { return model.Node{Ready: true} },
	}}
}

// federation runs a test on a fake clock, with two peered nodes that each own a domain.
func federation(t *testing.T, test func(t *testing.T, north, central *node)) {
	synctest.Test(t, func(t *testing.T) {
		net := new(testnet.Network)
		north := newNode(t, net, "north", peers.Peer{URL: "http://central"}).start()
		central := newNode(t, net, "central", peers.Peer{URL: "http://north"}).start()
		pass(2 * time.Second)
		test(t, north, central)
	})
}

func (n *node) nsa() string { return "urn:ogf:network:" + n.name + ".example:2000:nsa" }

func (n *node) start() *node {
	o, client := &n.opts, n.net.Client(n.name)
	var err error
	o.Space, err = dds.OpenSpace(o.Store, dds.SpaceOptions{NSA: n.nsa()})
	must(n.t, err)
	o.Requester, err = peers.New(o.Space, o.Store, peers.Options{Peers: n.peers, Callback: o.BaseURL + "/notifications", Client: client})
	must(n.t, err)
	o.Provider, err = dds.NewProvider(o.Space, dds.ProviderOptions{Client: client, Notify: o.Requester.Notify, MembersOnly: provisioning.MembersOnly})
	must(n.t, err)
	domain := provisioning.Domain{Topology: filepath.Join("..", "demo", "domains", n.name+".json")}
	o.Controller, err = provisioning.New(o.Space, o.Store, provisioning.Options{Domains: []provisioning.Domain{domain}})
	must(n.t, err)
	api, err := New(*o)
	must(n.t, err)

	router := mux.NewRouter().UseEncodedPath()
	router.PathPrefix(Root).Handler(api)
	o.Controller.Mount(router)
	router.NotFoundHandler, n.handler = o.Provider, router
	n.net.Serve(n.name, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		router.ServeHTTP(w, r.WithContext(identity.With(r.Context(), identity.Trusted())))
	}))
	ctx, cancel := context.WithCancel(context.Background())
	var parts sync.WaitGroup
	for _, run := range []func(context.Context){o.Space.Run, o.Requester.Run, o.Provider.Run, o.Controller.Run, api.Run} {
		parts.Go(func() { run(ctx) })
	}
	n.stop = func() {
		n.net.Serve(n.name, nil)
		cancel()
		parts.Wait()
	}
	n.t.Cleanup(n.stop)
	return n
}

type answer struct {
	*httptest.ResponseRecorder
	t       *testing.T
	request string
}

// call takes a link, a path, or a path below the API's prefix. A header with no
// value is left out.
func (n *node) call(as identity.Caller, method, target, body string, headers ...string) answer {
	if !strings.HasPrefix(target, "/") && !strings.HasPrefix(target, "http:") {
		target = model.Prefix + "/" + target
	}
	r := httptest.NewRequestWithContext(identity.With(context.Background(), as), method, target, strings.NewReader(body))
	for pair := range slices.Chunk(append([]string{"Version", model.Version, "Content-Type", mediaJSON}, headers...), 2) {
		if r.Header.Set(pair[0], pair[1]); pair[1] == "" {
			r.Header.Del(pair[0])
		}
	}
	w := httptest.NewRecorder()
	n.handler.ServeHTTP(w, r)
	if err := checkReply(r, w); err != nil {
		n.t.Errorf("%s %.100s departs from the description: %v", method, target, err)
	}
	return answer{w, n.t, fmt.Sprintf("%s %.100s as %q", method, target, as.Name)}
}

// want also checks the form of an error.
func (a answer) want(status int, phrases ...string) answer {
	a.t.Helper()
	if a.Code != status || slices.ContainsFunc(phrases, func(p string) bool { return !strings.Contains(a.Body.String(), p) }) {
		a.t.Fatalf("%s: got %d %s, want %d with %q", a.request, a.Code, a.Body, status, phrases)
	}
	if status >= 400 {
		p := decode[model.ProblemDetails](a)
		if p.Status != status || p.Detail == "" || a.Header().Get("Content-Type") != "application/problem+json" || a.Header().Get("Version") != model.Version {
			a.t.Errorf("%s: %v %s is not ProblemDetails", a.request, a.Header(), a.Body)
		}
	}
	return a
}

func decode[T any](a answer) (value T) {
	a.t.Helper()
	must(a.t, json.Unmarshal(a.Body.Bytes(), &value))
	return value
}

func get[T any](n *node, as identity.Caller, target string) T {
	n.t.Helper()
	return decode[T](n.call(as, "GET", target, "").want(200))
}

// order makes a service across the two domains, and returns its id.
func (n *node) order(as identity.Caller, vlan int) string {
	n.t.Helper()
	body := fmt.Sprintf(`{"name": "vlan %[1]d", "endpoints": [{"port_id": %[2]q, "vlan": "%[1]d"}, {"port_id": %[3]q, "vlan": "%[1]d"}]}`, vlan, northPort, centralPort)
	created := decode[struct {
		ID string `json:"service_id"`
	}](n.call(as, "POST", "/l2vpn/1.0", body).want(201))
	pass(time.Second)
	return created.ID
}

func expect[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}
