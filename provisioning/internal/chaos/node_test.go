package chaos

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"ddsd/provisioning/internal/driver/sdx/oxptest"
	"ddsd/provisioning/internal/topology/topotest"
)

// A node is one ddsd process, the proxy that its peers reach it through, and
// the orchestrator of its domain, which outlives it.
type node struct {
	run             *run
	name, nsa       string
	address, dir    string
	domain          *topotest.Domain
	peers           []*node
	orchestrator    *oxptest.Server
	proxy, oxp      *httptest.Server
	reading, seeing sync.Mutex

	// The rest belongs to whoever injects the faults.
	process *exec.Cmd
	control io.WriteCloser
	exited  chan struct{}
	skew    time.Duration
}

// The timers are short, so that holds lapse and subscriptions are lost within a run.
const settings = `
listen: %s
url: %s
nsa: %s
data: data
peers: [%s]
domains: [{oxp: {url: %q, timeout: 20s, pull_every: 5s}}]
dds: {keep_alive: 1s, retry_for: 1500ms, audit_every: 5s, repair_every: 8s, pull_every: 2s}
l2vpn: {answer_wait: 400ms, hold_time: 4s, reconcile_every: 1s}
`

var lastPort atomic.Int64

// freeAddress stays below the ports that the kernel hands out, so that a node
// finds its own still free after a restart. Other packages' tests use 127.0.0.1.
func freeAddress() string {
	host := fmt.Sprintf("127.1.%d.%d", os.Getpid()>>7%256, 1+os.Getpid()%128)
	for range 1000 {
		address := fmt.Sprintf("%s:%d", host, 2000+lastPort.Add(1)%10000)
		if listener, err := net.Listen("tcp", address); err == nil && listener.Close() == nil {
			return address
		}
	}
	panic("no free port on " + host)
}

func (r *run) addNode(name string, domain *topotest.Domain) *node {
	n := &node{
		run: r, name: name, nsa: "urn:ogf:network:" + domain.Name + ":2030:nsa", address: freeAddress(),
		dir: filepath.Join(r.dir, name), domain: domain, orchestrator: oxptest.New(oxptest.Kytos, domain.JSON()),
	}
	// It must show a VLAN that is sold twice, not prevent it.
	n.orchestrator.AllowClashes = true
	n.proxy = httptest.NewServer(http.HandlerFunc(n.relay))
	n.oxp = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		n.orchestrator.ServeHTTP(w, req)
		if req.Method != http.MethodGet {
			n.see()
		}
	}))
	r.nodes = append(r.nodes, n)
	return n
}

func (n *node) configure() {
	var peers []string
	for _, peer := range n.peers {
		peers = append(peers, fmt.Sprintf("%q", peer.proxy.URL+fromPrefix+n.name))
	}
	text := fmt.Sprintf(settings, n.address, n.proxy.URL, n.nsa, strings.Join(peers, ", "), n.oxp.URL+n.orchestrator.Base())
	check(os.MkdirAll(n.dir, 0o700))
	check(os.WriteFile(filepath.Join(n.dir, "ddsd.yaml"), []byte(text), 0o600))
}

// start does nothing if the node runs.
func (n *node) start() {
	if n.process != nil {
		return
	}
	log := must(os.OpenFile(filepath.Join(n.run.dir, n.name+".log"), os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600))
	defer log.Close()
	process, exited := exec.Command(n.run.binary, "serve", "--config", filepath.Join(n.dir, "ddsd.yaml")), make(chan struct{})
	process.Env, process.Stdout, process.Stderr = []string{"CHAOS_BROKEN=" + n.run.broken, "GOMAXPROCS=1"}, log, log
	n.process, n.exited, n.control = process, exited, must(process.StdinPipe())
	check(process.Start())
	n.setClock(n.skew)
	go func() {
		defer close(exited)
		if process.Wait() != nil && process.ProcessState.Exited() {
			n.run.fail(fmt.Errorf("%s has failed: %v", n.name, process.ProcessState))
		}
	}()
}

// kill sends SIGKILL, if the node runs.
func (n *node) kill() {
	if n.process != nil {
		_ = n.process.Process.Kill() // If it has already failed, that is reported.
		<-n.exited
		n.process = nil
	}
}

func (n *node) setClock(skew time.Duration) {
	if n.skew = skew; n.process != nil {
		fmt.Fprintln(n.control, int64(skew))
	}
}

func (n *node) close() {
	n.kill()
	n.proxy.Close()
	n.oxp.Close()
}

// call is a user's request, which meets no proxy. The status is zero if there
// was no whole answer.
func (n *node) call(method, path string, body []byte) (status int, answer []byte) {
	return n.exchange(method, path, body, "application/json")
}

func (n *node) exchange(method, path string, body []byte, accept string) (status int, answer []byte) {
	req := must(http.NewRequest(method, "http://"+n.address+path, bytes.NewReader(body)))
	req.Header.Set("Content-Type", "application/json")
	req.Header.Set("Accept", accept)
	req.Header.Set("Version", "1.0.0")
	resp, err := n.run.client.Do(req)
	if err != nil {
		return 0, []byte(err.Error())
	}
	defer resp.Body.Close()
	if answer, err = io.ReadAll(resp.Body); err != nil {
		return 0, []byte(err.Error())
	}
	if resp.StatusCode == http.StatusInternalServerError {
		n.run.fail(fmt.Errorf("%s %s on %s: 500 %s", method, path, n.name, answer))
	}
	return resp.StatusCode, answer
}

func (n *node) want(status int, method, path, body string) ([]byte, error) {
	got, answer := n.call(method, path, []byte(body))
	if got != status {
		return nil, fmt.Errorf("%s %s on %s: %d %s", method, path, n.name, got, answer)
	}
	return answer, nil
}
