package provisioning

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"os"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gorilla/mux"

	"ddsd/dds"
	"ddsd/internal/identity"
	"ddsd/internal/testnet"
	"ddsd/peers"
	"ddsd/provisioning/internal/domain"
	"ddsd/provisioning/internal/topology/topotest"
	"ddsd/storage"
)

// This file runs whole nodes, peered over an in-process network, on the fake
// clock of testing/synctest. That clock starts at 2000-01-01T00:00:00Z.

// A world is a federation under test.
type world struct {
	t *testing.T
	// topo is what the domains really look like. Change it, then call publish.
	topo  *topotest.Network
	net   testnet.Network
	nodes []*node
}

// A node owns one domain, or none.
type node struct {
	world     *world
	host, nsa string
	peers     []*node
	store     *storage.Store
	opts      Options
	signing   dds.Signing
	// domains start as one domain on source and equipment.
	domains   []domain.Config
	domain    *topotest.Domain
	source    *source
	equipment *equipment

	space      *dds.Space
	controller *Controller
	// stop is nil while the node is down.
	stop func()
}

// inWorld runs a test in a bubble, and stops its nodes afterwards.
func inWorld(t *testing.T, test func(*world)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		w := &world{t: t, topo: topotest.New()}
		defer w.stop()
		test(w)
	})
}

// chain makes the usual federation, not yet started: three domains in a line,
// whose nodes are peered in the same line. Each domain has switches s1 and s2,
// joined, with user ports u1 and u2. Neighbouring domains are linked twice,
// s1 to s1 and s2 to s2.
func (w *world) chain() (a, b, c *node) {
	a, b, c = w.owner("a"), w.owner("b"), w.owner("c")
	for _, n := range w.nodes {
		n.domain.Multipoint = true
		for _, name := range []string{"s1", "s2"} {
			n.domain.Switch(name).Port("u1")
			n.domain.Switch(name).Port("u2")
		}
		w.topo.Connect(n.domain.Switch("s1"), n.domain.Switch("s2"))
	}
	for _, pair := range [][2]*node{{a, b}, {b, c}} {
		w.peer(pair[0], pair[1])
		for _, name := range []string{"s1", "s2"} {
			w.topo.Connect(pair[0].domain.Switch(name), pair[1].domain.Switch(name))
		}
	}
	return a, b, c
}

// running is chain, started.
func (w *world) running() (a, b, c *node) {
	a, b, c = w.chain()
	w.start()
	return a, b, c
}

// add makes a node that owns no domain.
func (w *world) add(host string) *node {
	n := &node{world: w, host: host, nsa: "urn:ogf:network:" + host + ".example:2000:nsa", store: storage.InMemory()}
	w.nodes = append(w.nodes, n)
	return n
}

// owner makes a node that owns the domain HOST.example.
func (w *world) owner(host string) *node {
	n := w.add(host)
	n.own(w.topo.Domain(host + ".example"))
	return n
}

func (n *node) own(d *topotest.Domain) {
	n.domain, n.source, n.equipment = d, &source{}, newEquipment()
	n.domains = []domain.Config{{Source: n.source, Driver: n.equipment}}
}

func (w *world) peer(a, b *node) { a.peers, b.peers = append(a.peers, b), append(b.peers, a) }

// start starts every node that is down.
func (w *world) start() {
	w.t.Helper()
	for _, n := range w.nodes {
		if n.stop == nil {
			n.start()
		}
	}
	w.pass(2 * time.Second)
}

func (w *world) stop() {
	for _, n := range w.nodes {
		n.kill()
	}
}

// publish hands each node its domain as it now is, and lets things settle.
func (w *world) publish() {
	for _, n := range w.nodes {
		n.reread()
	}
	w.settle()
}

func (n *node) reread() {
	if n.domain != nil {
		n.source.set(n.domain.JSON())
	}
}

// settle lets everything happen that needs no time to pass.
func (w *world) settle() { synctest.Wait() }

// pass moves the clock on.
func (w *world) pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// isolate cuts a node off from its peers, or joins it again.
func (w *world) isolate(n *node, cut bool) {
	for _, peer := range n.peers {
		w.net.SetCut(n.host, peer.host, cut)
		w.net.SetCut(peer.host, n.host, cut)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// userHeader makes a request that of an ordinary user, rather than an admin.
const userHeader = "Test-User"

// roleless is a user who has no rights.
const roleless = "roleless"

func (n *node) start() {
	n.reread()
	log := slog.New(slog.DiscardHandler)
	if os.Getenv("DDSD_TEST_LOG") != "" {
		log = slog.New(slog.NewTextHandler(n.world.t.Output(), nil)).With("node", n.host)
	}
	client := n.world.net.Client(n.host)
	space := must(dds.OpenSpace(n.store, dds.SpaceOptions{NSA: n.nsa, Signing: n.signing, Logger: log}))
	peering := peers.Options{Callback: "http://" + n.host + "/notifications", Client: client, Logger: log}
	for _, peer := range n.peers {
		peering.Peers = append(peering.Peers, peers.Peer{URL: "http://" + peer.host})
	}
	requester := must(peers.New(space, n.store, peering))
	opts := n.opts
	opts.Recovered, opts.Confirmed, opts.Logger = requester.Recovered(), requester.Confirmed, cmp.Or(opts.Logger, log)
	opts.fillDefaults()
	controller := must(assemble(space, n.store, opts, n.domains))
	provider := must(dds.NewProvider(space, dds.ProviderOptions{
		BaseURL: "http://" + n.host, Client: client, Notify: requester.Notify,
		MembersOnly: MembersOnly, Managed: controller.Manages, Logger: log,
	}))

	router := mux.NewRouter().UseEncodedPath().SkipClean(true)
	controller.Mount(router)
	router.NotFoundHandler = provider
	n.world.net.Serve(n.host, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		caller := identity.Trusted()
		if user := r.Header.Get(userHeader); user == roleless {
			caller = identity.Caller{Name: user}
		} else if user != "" {
			caller = identity.Caller{Name: user, Roles: []identity.Role{identity.User}}
		}
		router.ServeHTTP(w, r.WithContext(identity.With(r.Context(), caller)))
	}))

	ctx, cancel := context.WithCancel(context.Background())
	var parts sync.WaitGroup
	for _, run := range []func(context.Context){space.Run, space.KeepSigned, requester.Run, controller.Run, provider.Run} {
		parts.Go(func() { run(ctx) })
	}
	n.space, n.controller = space, controller
	n.stop = func() {
		n.world.net.Serve(n.host, nil)
		cancel()
		parts.Wait()
	}
}

// kill stops the node. Its store and its equipment stay.
func (n *node) kill() {
	if n.stop != nil {
		n.stop()
		n.stop = nil
	}
}

// port returns a user port of the node's domain, such as ("s1", "u1").
func (n *node) port(switchName, name string) *topotest.Port {
	return n.domain.Switch(switchName).Port(name)
}

// link returns the world's link with that id.
func (w *world) link(id string) *topotest.Link {
	w.t.Helper()
	for _, link := range w.topo.Links {
		if link.ID == id {
			return link
		}
	}
	w.t.Fatalf("there is no link %s", id)
	return nil
}

// A source is a topology that the test sets.
type source struct {
	mu     sync.Mutex
	data   []byte
	report func([]byte, error)
}

func (*source) Name() string { return "test" }

func (s *source) set(data []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.data = data; s.report != nil {
		s.report(data, nil)
	}
}

func (s *source) Watch(ctx context.Context, report func([]byte, error)) {
	s.mu.Lock()
	s.report = report
	report(s.data, nil)
	s.mu.Unlock()
	<-ctx.Done()
	s.mu.Lock()
	s.report = nil
	s.mu.Unlock()
}
