// Package proctest runs the real ddsd binary on loopback, for tests.
package proctest

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// patience bounds every wait. It is long, so that only a real fault reaches it.
const patience = 90 * time.Second

var buildDir string

var build = sync.OnceValues(func() (string, error) {
	binary := filepath.Join(buildDir, "ddsd")
	if out, err := exec.Command("go", "build", "-o", binary, "ddsd/cmd/ddsd").CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, out)
	}
	return binary, noteSources()
})

// noteSources lists the module's directories. go test notices that, and so does
// not answer from its cache once a source of the binary has changed.
func noteSources() error {
	goMod, err := exec.Command("go", "env", "GOMOD").Output()
	if err != nil {
		return err
	}
	return filepath.WalkDir(filepath.Dir(strings.TrimSpace(string(goMod))), func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && slices.Contains([]string{".git", "bin", "dist"}, entry.Name()) {
			return fs.SkipDir
		}
		return err
	})
}

// Main is the TestMain of a package that uses this one.
func Main(m *testing.M) {
	var err error
	if buildDir, err = os.MkdirTemp("", "ddsd-test-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(buildDir)
	m.Run()
}

// Command returns a ddsd command that no DDSD_* variable affects.
func Command(t testing.TB, args ...string) *exec.Cmd {
	t.Helper()
	binary, err := build()
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(binary, args...)
	cmd.Dir = t.TempDir()
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "DDSD_") {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	return cmd
}

// CapMemory limits the heap and stacks of a command that has not started.
func CapMemory(cmd *exec.Cmd, bytes int) {
	cmd.Args = append([]string{"sh", "-c", fmt.Sprintf(`ulimit -d %d && exec "$@"`, bytes>>10), "sh"}, cmd.Args...)
	cmd.Path = "/bin/sh"
}

// Eventually calls check until it succeeds.
func Eventually(t testing.TB, check func() error) {
	t.Helper()
	deadline, tick := time.After(patience), time.Tick(10*time.Millisecond)
	for {
		err := check()
		if err == nil {
			return
		}
		select {
		case <-tick:
		case <-deadline:
			t.Fatal(err)
		}
	}
}

// Output collects what a process writes.
type Output struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (o *Output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

func (o *Output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// A Node is a "ddsd serve" that can be started again on the same port and data.
type Node struct {
	Address, URL, NSA, Data string
	// Args come after --listen, --data and --nsa.
	Args []string
	// MemoryCap, in bytes, ends a node that asks the system for more.
	MemoryCap int
	Client    *http.Client
	Log       Output

	t   testing.TB
	cmd *exec.Cmd
}

var portsGiven sync.Map

// FreeAddress returns a loopback address that nothing listens on. Its port lies
// below the range that the kernel hands to outgoing connections.
func FreeAddress(t testing.TB) string {
	t.Helper()
	for try := range 10000 {
		address := fmt.Sprintf("127.0.0.1:%d", 12000+(os.Getpid()*211+try)%20000)
		if _, given := portsGiven.LoadOrStore(address, true); given {
			continue
		}
		if listener, err := net.Listen("tcp", address); err == nil && listener.Close() == nil {
			return address
		}
	}
	t.Fatal("no free port")
	return ""
}

// New returns a node that is not yet started. It is killed when the test ends.
func New(t testing.TB, name string, args ...string) *Node {
	t.Helper()
	n := &Node{
		Address: FreeAddress(t), NSA: "urn:ogf:network:" + name + ".example:2026:nsa", Data: t.TempDir(), Args: args,
		Client: &http.Client{Transport: &http.Transport{}, Timeout: patience}, t: t,
	}
	n.URL = "http://" + n.Address
	t.Cleanup(func() {
		n.Kill()
		if t.Failed() {
			t.Logf("log of %s:\n%s", name, n.Log.String())
		}
	})
	return n
}

// Chain peers each node with its neighbours only.
func Chain(nodes ...*Node) {
	for i, n := range nodes[1:] {
		n.Args = append(n.Args, "--peer", nodes[i].URL)
		nodes[i].Args = append(nodes[i].Args, "--peer", n.URL)
	}
}

// StartAll starts the nodes, and waits until they are all ready.
func StartAll(nodes ...*Node) {
	for _, n := range nodes {
		n.Start()
	}
	for _, n := range nodes {
		n.Await("/readyz")
	}
}

// Start returns once the node answers. It may not be ready yet.
func (n *Node) Start() {
	n.t.Helper()
	n.cmd = Command(n.t, append([]string{"serve", "--listen", n.Address, "--data", n.Data, "--nsa", n.NSA}, n.Args...)...)
	if n.MemoryCap > 0 {
		CapMemory(n.cmd, n.MemoryCap)
	}
	n.cmd.Stdout, n.cmd.Stderr = &n.Log, &n.Log
	if err := n.cmd.Start(); err != nil {
		n.t.Fatal(err)
	}
	n.Await("/livez")
}

// Signal sends a signal to the running node.
func (n *Node) Signal(signal os.Signal) {
	n.t.Helper()
	if err := n.cmd.Process.Signal(signal); err != nil {
		n.t.Fatal(err)
	}
}

// Kill ends the node with SIGKILL, if it runs.
func (n *Node) Kill() {
	if n.cmd != nil {
		_ = n.end(syscall.SIGKILL) // It reports the kill.
	}
}

// Stop ends the node with SIGTERM, and wants a clean exit.
func (n *Node) Stop() {
	n.t.Helper()
	if err := n.end(syscall.SIGTERM); err != nil {
		n.t.Fatalf("after SIGTERM: %v", err)
	}
}

func (n *Node) end(signal os.Signal) error {
	cmd := n.cmd
	n.cmd = nil
	_ = cmd.Process.Signal(signal) // Wait tells if it had already ended.
	defer n.Client.CloseIdleConnections()
	return cmd.Wait()
}

// An Answer has a Status of zero if the node could not be reached; Body says why.
type Answer struct {
	Status int
	Header http.Header
	Body   string
}

// Check returns an error unless the answer has the status and each of the phrases.
func (a Answer) Check(status int, phrases ...string) error {
	if a.Status != status {
		return fmt.Errorf("got %d %.2000s, want %d", a.Status, a.Body, status)
	}
	for _, phrase := range phrases {
		if !strings.Contains(a.Body, phrase) {
			return fmt.Errorf("got %d %.2000s, want it to say %q", a.Status, a.Body, phrase)
		}
	}
	return nil
}

// Want fails the test unless Check passes.
func (a Answer) Want(t testing.TB, status int, phrases ...string) Answer {
	t.Helper()
	if err := a.Check(status, phrases...); err != nil {
		t.Fatal(err)
	}
	return a
}

// Call sends a request, as XML or JSON by the look of the body. Headers are
// pairs of name and value.
func (n *Node) Call(method, path, body string, headers ...string) Answer {
	req, err := http.NewRequest(method, n.URL+path, strings.NewReader(body))
	if err != nil {
		return Answer{Body: err.Error()}
	}
	if strings.HasPrefix(body, "<") {
		req.Header.Set("Content-Type", "application/xml")
	} else if body != "" {
		req.Header.Set("Content-Type", "application/json")
	}
	for i := 0; i < len(headers); i += 2 {
		req.Header.Set(headers[i], headers[i+1])
	}
	resp, err := n.Client.Do(req)
	if err != nil {
		return Answer{Body: err.Error()}
	}
	defer resp.Body.Close()
	data, err := io.ReadAll(resp.Body)
	if err != nil {
		return Answer{Body: err.Error()}
	}
	return Answer{resp.StatusCode, resp.Header, string(data)}
}

// Get is Call for a GET.
func (n *Node) Get(path string, headers ...string) Answer {
	return n.Call(http.MethodGet, path, "", headers...)
}

// Await waits until a GET gives 200 with each of the phrases.
func (n *Node) Await(path string, phrases ...string) (a Answer) {
	n.t.Helper()
	Eventually(n.t, func() error {
		a = n.Get(path)
		return a.Check(http.StatusOK, phrases...)
	})
	return a
}
