package chaos

import (
	"archive/zip"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"ddsd/provisioning/internal/mail"
	"ddsd/provisioning/internal/mail/mailtest"
	"ddsd/provisioning/internal/topology/topotest"
)

// Each archive in testdata/stores is a data directory that some version wrote,
// with what that version answered. Every later version must open it. The test
// is here because it needs the clock set back to when the documents were fresh.

// A store remembers whom to call. The addresses are therefore fixed, and the
// test listens on them itself.
const (
	storedNode     = "127.2.0.1:8401"
	storedPeer     = "127.2.0.1:8402"
	storedListener = "127.2.0.1:8403"
)

// A manifest is what goes with a stored data directory.
type manifest struct {
	Written time.Time `json:"written"`
	// Answers are by path. A later version may add members.
	Answers map[string]json.RawMessage `json:"answers"`
	// Present are paths that must exist, though their answers change.
	Present []string `json:"present"`
	// Lasting are the Answers that hold even after every service's document has expired.
	Lasting []string `json:"lasting"`
	// Taken is an order that must be refused, and Changed a service that must take a change.
	Taken   string `json:"taken"`
	Changed string `json:"changed"`
	// Mail and Notifications were still queued: phrases of messages, and the callbacks' paths.
	Mail          []string `json:"mail"`
	Notifications []string `json:"notifications"`
}

// A site is all that surrounds the stored node.
type site struct {
	t   *testing.T
	run *run
	// network has the node's domain a.example, and its peer's b.example.
	network topotest.Network
	smtp    *mailtest.Server
	// open lets notifications in; heard has their paths.
	open  atomic.Bool
	heard sync.Map
}

func newSite(t *testing.T) *site {
	s := &site{t: t, run: newRun(soundBinary(), 0), smtp: mailtest.Start(t, mail.Plain)}
	t.Cleanup(func() {
		if s.run.failures != nil {
			t.Error(s.run.failures)
		}
		if t.Failed() {
			t.Log("the logs are in", s.run.dir)
		} else {
			check(os.RemoveAll(s.run.dir))
		}
	})
	a, b := s.network.Domain("a.example").Switch("s"), s.network.Domain("b.example").Switch("s")
	a.Port("in")
	a.Port("out")
	b.Port("out")
	s.network.Connect(a, b)
	s.serve(storedListener, func(w http.ResponseWriter, r *http.Request) {
		switch name := strings.Split(r.URL.Path, "/")[1]; {
		case r.Method == http.MethodGet:
			w.WriteHeader(http.StatusNoContent)
		case s.open.Load():
			s.heard.Store(name, true)
			w.WriteHeader(http.StatusAccepted)
		default:
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	})
	return s
}

// serve waits for the address, which another run of this test may have.
func (s *site) serve(address string, handler http.HandlerFunc) {
	server := &httptest.Server{Config: &http.Server{Handler: handler}}
	s.await(func() (err error) {
		server.Listener, err = net.Listen("tcp", address)
		return err
	})
	server.Start()
	s.t.Cleanup(server.Close)
}

func (s *site) await(try func() error) {
	s.t.Helper()
	if err := s.run.eventually(try); err != nil {
		s.t.Fatal(err)
	}
}

func (s *site) node(name, address, peer string) *node {
	n := &node{
		run: s.run, name: name, nsa: "urn:ogf:network:" + name + ".example:2030:nsa", address: address,
		dir: filepath.Join(s.run.dir, name), domain: s.network.Domain(name + ".example"),
	}
	text := fmt.Sprintf("{listen: %q, nsa: %q, data: data, peers: [%q], domains: [{topology: domain.json}], mail: {server: %q, from: %q, tls: plain}}",
		address, n.nsa, "http://"+peer, s.smtp.Addr, mailtest.From)
	check(os.MkdirAll(n.dir, 0o700))
	check(os.WriteFile(filepath.Join(n.dir, "ddsd.yaml"), []byte(text), 0o600))
	check(os.WriteFile(filepath.Join(n.dir, "domain.json"), n.domain.JSON(), 0o600))
	s.t.Cleanup(n.kill)
	return n
}

// get waits until a GET gives 200 and the phrase.
func (s *site) get(n *node, path, phrase string) (answer []byte) {
	s.t.Helper()
	s.await(func() (err error) {
		if answer, err = n.want(http.StatusOK, http.MethodGet, path, ""); err == nil && !strings.Contains(string(answer), phrase) {
			err = fmt.Errorf("%s does not say %s: %s", path, phrase, answer)
		}
		return err
	})
	return answer
}

func (s *site) send(n *node, status int, method, path, body string) []byte {
	s.t.Helper()
	answer, err := n.want(status, method, path, body)
	if err != nil {
		s.t.Fatal(err)
	}
	return answer
}

// unpack starts the stored node, with no peer to help it, some time after it was written.
func (s *site) unpack(archive string, after time.Duration) (n *node, m manifest) {
	s.serve(storedPeer, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) })
	files := must(zip.OpenReader(archive))
	defer files.Close()
	check(os.CopyFS(filepath.Join(s.run.dir, "a"), files))
	n = s.node("a", storedNode, storedPeer)
	check(json.Unmarshal(must(os.ReadFile(filepath.Join(n.dir, "manifest.json"))), &m))
	n.skew = time.Until(m.Written.Add(after))
	s.open.Store(true)
	n.start()
	s.get(n, "/readyz", "ok")
	return n, m
}

func (s *site) compare(n *node, path string, stored json.RawMessage) {
	s.t.Helper()
	var want, got any
	answer := s.send(n, http.StatusOK, http.MethodGet, path, "")
	check(errors.Join(json.Unmarshal(stored, &want), json.Unmarshal(answer, &got)))
	if !includes(got, want) {
		s.t.Errorf("%s gives\n%.3000s\nand once gave\n%.3000s", path, answer, stored)
	}
}

// includes is equality that allows got's objects to have more members.
func includes(got, want any) bool {
	switch want := want.(type) {
	case map[string]any:
		got, _ := got.(map[string]any)
		for name, member := range want {
			if !includes(got[name], member) {
				return false
			}
		}
		return got != nil
	case []any:
		got, _ := got.([]any)
		return slices.EqualFunc(got, want, includes)
	}
	return reflect.DeepEqual(got, want)
}

func TestStoredDataDirectoriesOpenWhole(t *testing.T) {
	if *writeStore != "" {
		t.Run("write", func(t *testing.T) { newSite(t).generate("testdata/stores/" + *writeStore + ".zip") })
	}
	archives := must(filepath.Glob("testdata/stores/*.zip"))
	if len(archives) == 0 {
		t.Fatal("testdata/stores is empty")
	}
	for _, archive := range archives {
		t.Run(filepath.Base(archive)+" an hour later", func(t *testing.T) { newSite(t).openFresh(archive) })
		t.Run(filepath.Base(archive)+" ten years later", func(t *testing.T) {
			s := newSite(t)
			n, m := s.unpack(archive, 10*365*24*time.Hour)
			for _, path := range m.Lasting {
				s.compare(n, path, m.Answers[path])
			}
			s.send(n, http.StatusCreated, http.MethodPost, "/l2vpn/1.0", localOrder)
		})
	}
}

func (s *site) openFresh(archive string) {
	n, m := s.unpack(archive, time.Hour)
	for path, answer := range m.Answers {
		s.compare(n, path, answer)
	}
	for _, path := range m.Present {
		s.send(n, http.StatusOK, http.MethodGet, path, "")
	}
	for _, phrase := range m.Mail {
		s.smtp.WaitFor(s.t, func(message mailtest.Message) bool { return strings.Contains(message.Subject, phrase) })
	}
	for _, name := range m.Notifications {
		s.await(func() error {
			if _, heard := s.heard.Load(name); !heard {
				return fmt.Errorf("the callback %q has heard nothing", name)
			}
			return nil
		})
	}
	s.send(n, http.StatusConflict, http.MethodPost, "/l2vpn/1.0", m.Taken)
	s.send(n, http.StatusCreated, http.MethodPatch, m.Changed, `{"name": "changed by a later version"}`)
}

// stop ends the node cleanly, which leaves the store's files at their true size.
func (n *node) stop() {
	check(n.process.Process.Signal(syscall.SIGTERM))
	<-n.exited
	n.process = nil
}
