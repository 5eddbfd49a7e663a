package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"ddsd/cmd/ddsd/internal/proctest"
)

func TestMain(m *testing.M) { proctest.Main(m) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func decode[T any](t *testing.T, a proctest.Answer) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(a.Body), &value); err != nil {
		t.Fatalf("%v in %d %s", err, a.Status, a.Body)
	}
	return value
}

// sample returns the path of one of the demo's topologies.
func sample(name string) string {
	return must(filepath.Abs(filepath.Join("internal", "demo", "domains", name+".json")))
}

func writeFile(t *testing.T, path, content string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// chainOf returns peered nodes a, b and c, not yet started, that own the topologies.
func chainOf(t *testing.T, topologies ...string) []*proctest.Node {
	nodes := []*proctest.Node{proctest.New(t, "a"), proctest.New(t, "b"), proctest.New(t, "c")}
	for i, topology := range topologies {
		nodes[i].Args = []string{"--topology", topology}
	}
	proctest.Chain(nodes...)
	return nodes
}

func l2vpnBody(fromPort, fromVLAN, toPort, toVLAN string) string {
	return fmt.Sprintf(`{"name": "test", "endpoints": [{"port_id": %q, "vlan": %q}, {"port_id": %q, "vlan": %q}]}`, fromPort, fromVLAN, toPort, toVLAN)
}

type service struct {
	ID         string              `json:"service_id"`
	Status     string              `json:"status"`
	State      string              `json:"state"`
	Archived   string              `json:"archived_date"`
	Simulated  bool                `json:"simulated"`
	Path       []string            `json:"current_path"`
	CircuitIDs map[string][]string `json:"oxp_service_ids"`
}

// awaitPath waits until every node can find a path for the request.
func awaitPath(t *testing.T, nodes []*proctest.Node, body string) {
	t.Helper()
	for _, n := range nodes {
		proctest.Eventually(t, func() error { return n.Call("POST", "/paths", body).Check(200) })
	}
}

// awaitUp returns the service's body once it is up, and the same, on every node.
func awaitUp(t *testing.T, nodes []*proctest.Node, id string) proctest.Answer {
	t.Helper()
	first := nodes[0].Await("/l2vpn/1.0/"+id, `"status":"up"`)
	for _, n := range nodes[1:] {
		n.Await("/l2vpn/1.0/"+id, first.Body)
	}
	return first
}

// lifeOfAService takes L2VPNs between two ports, three domains apart, from
// creation through rivalry and a crash of every node to deletion.
func lifeOfAService(t *testing.T, nodes []*proctest.Node, from, to string, domains ...string) {
	proctest.StartAll(nodes...)
	body := l2vpnBody(from, "300", to, "150")
	awaitPath(t, nodes, body)

	var id string
	for i, home := range nodes {
		other := nodes[(i+1)%len(nodes)]
		id = decode[service](t, home.Call("POST", "/l2vpn/1.0", body).Want(t, 201)).ID
		s := decode[map[string]service](t, awaitUp(t, nodes, id))[id]
		if got := slices.Sorted(maps.Keys(s.CircuitIDs)); len(s.Path) != 2 || !slices.Equal(got, domains) {
			t.Fatalf("got path %v through %v, want two links through %v", s.Path, got, domains)
		}
		other.Call("POST", "/l2vpn/1.0", l2vpnBody(from, "301", to, "150")).Want(t, 409, `"description"`, to)
		if i < len(nodes)-1 {
			other.Call("DELETE", "/l2vpn/1.0/"+id, "").Want(t, 201)
			awaitPath(t, nodes, body)
		}
	}

	answers := make([]proctest.Answer, 20)
	var rivals sync.WaitGroup
	for i := range answers {
		rivals.Go(func() { answers[i] = nodes[i%3].Call("POST", "/l2vpn/1.0", l2vpnBody(from, "400", to, "401")) })
	}
	rivals.Wait()
	winners := slices.DeleteFunc(answers, func(a proctest.Answer) bool { return a.Status == 409 })
	if len(winners) != 1 {
		t.Fatalf("of 20 rivals, these did not get 409: %v", winners)
	}
	awaitUp(t, nodes, decode[service](t, winners[0].Want(t, 201)).ID)

	before := nodes[0].Get("/l2vpn/1.0").Want(t, 200).Body
	for _, n := range nodes {
		n.Kill()
	}
	proctest.StartAll(nodes...)
	for _, n := range nodes {
		n.Get("/l2vpn/1.0").Want(t, 200, before)
	}
	nodes[1].Call("POST", "/l2vpn/1.0", body).Want(t, 409)

	// The last node is the home.
	nodes[0].Call("DELETE", "/l2vpn/1.0/"+id, "").Want(t, 201)
	for _, n := range nodes {
		archive := decode[map[string]service](t, n.Await("/l2vpn/1.0/archived", id))
		if s := archive[id]; len(archive) != 3 || s.Status != "down" || s.State != "disabled" || s.Archived == "0" || len(s.Path) != 2 || !s.Simulated {
			t.Errorf("the archive is %+v", archive)
		}
		n.Get("/l2vpn/1.0/"+id).Want(t, 404)
	}
	awaitUp(t, nodes, decode[service](t, nodes[1].Call("POST", "/l2vpn/1.0", body).Want(t, 201)).ID)
	for _, n := range nodes {
		n.Stop()
	}
}

const (
	northPort = "urn:sdx:port:north.example:oslo:1"
	southPort = "urn:sdx:port:south.example:rome:1"
)

func TestLifeOfAService(t *testing.T) {
	nodes := chainOf(t, sample("north"), sample("central"), sample("south"))
	lifeOfAService(t, nodes, northPort, southPort, "central.example", "north.example", "south.example")
}

func TestMalformedBodiesChangeNothing(t *testing.T) {
	n := proctest.New(t, "a", "--topology", sample("north"))
	proctest.StartAll(n)
	before := n.Get("/").Want(t, 200, "north.example").Body
	for _, c := range []struct{ path, body, form, cause string }{
		{"/documents", "<document>\n<nsa>a</type>", "<dds:error", "line 2"},
		{"/dds/documents", `<document xmlns="http://schemas.ogf.org/nsi/2014/02/discovery/types"/>`, "<dds:error", "id is missing"},
		{"/subscriptions", "<subscriptionRequest", "<dds:error", "line 1"},
		{"/l2vpn/1.0", "{\n\"name\": }", `{"description":`, "line 2"},
		{"/l2vpn/1.0", `{"name": "x", "endpoint": []}`, `{"description":`, "endpoint: there is no such attribute"},
		{"/paths", "[]", `{"description":`, "must be an object"},
		{"/SDX-Controller/l2vpn/1.0", "{", `"error":`, "not valid JSON"},
	} {
		if err := n.Call("POST", c.path, c.body).Check(400, c.form, c.cause); err != nil {
			t.Errorf("%s: %v", c.path, err)
		}
	}
	n.Get("/").Want(t, 200, before)
}

func TestNewNodeWaitsForAPeerWhicheverStartsFirst(t *testing.T) {
	a, b := proctest.New(t, "a", "--topology", sample("north")), proctest.New(t, "b", "--topology", sample("central"))
	proctest.Chain(a, b)
	a.Start()
	a.Get("/readyz").Want(t, 503, "no peer has answered")
	proctest.StartAll(b)
	a.Await("/topology", "urn:sdx:link:interdomain:")
	b.Await("/topology", "urn:sdx:link:interdomain:")

	// Having recovered once, it needs no peer to start.
	a.Stop()
	b.Stop()
	proctest.StartAll(a)
}

func TestTopologyFileIsWatched(t *testing.T) {
	good := string(must(os.ReadFile(sample("north"))))
	file := writeFile(t, filepath.Join(t.TempDir(), "north.json"), good)
	n := proctest.New(t, "a", "--topology", file, "--topology", sample("central"))
	proctest.StartAll(n)

	writeFile(t, file, strings.Replace(good, "Oslo", "Bergen", 1))
	n.Await("/topology", "Bergen")
	writeFile(t, file, good[:len(good)/2])
	n.Await("/topology", "Bergen", file+" is not used", "line")
	n.Kill()
	proctest.StartAll(n)
	n.Await("/topology", "Bergen", "Geneva", file+" is not used")
	writeFile(t, file, good)
	n.Await("/topology", "Oslo")
}

func TestServeNamesWhatStopsIt(t *testing.T) {
	running := proctest.New(t, "a")
	proctest.StartAll(running)
	stopped := proctest.New(t, "b")
	proctest.StartAll(stopped)
	stopped.Stop()
	misspelt := writeFile(t, filepath.Join(t.TempDir(), "ddsd.yaml"), "name: x\npeer: []\n")
	for want, args := range map[string][]string{
		`line 2: unknown key "peer"`:  {"--config", misspelt},
		"--insecure":                  {"--listen", "0.0.0.0:0"},
		"address already in use":      {"--listen", running.Address},
		"another process is using it": {"--data", running.Data},
		"is that of node":             {"--data", stopped.Data, "--nsa", running.NSA},
		"absent.json":                 {"--topology", "absent.json"},
		"absent.pem":                  {"--tls-cert", "absent.pem", "--tls-key", "absent.pem"},
		"peers[0] must be a URL":      {"--peer", "localhost:8402"},
		"unknown flag":                {"--peers"},
	} {
		out, err := proctest.Command(t, append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...).CombinedOutput()
		if err == nil || !strings.Contains(string(out), want) {
			t.Errorf("%v: got %v, %s; want a failure that says %q", args, err, out, want)
		}
	}
}
