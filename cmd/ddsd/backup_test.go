package main

import (
	"bytes"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ddsd/cmd/ddsd/internal/proctest"
)

func TestRestoredNodeWaitsForAPeerAndCatchesUp(t *testing.T) {
	f := federation{t, t.TempDir()}
	nodes := chainOf(t, sample("north"), sample("central"), sample("south"))
	a, b := nodes[0], nodes[1]
	proctest.StartAll(nodes...)
	order := func(vlan string) string {
		body := l2vpnBody(northPort, vlan, southPort, "any")
		awaitPath(t, nodes, body)
		id := decode[service](t, a.Call("POST", "/l2vpn/1.0", body).Want(t, 201)).ID
		awaitUp(t, nodes, id)
		return id
	}
	before := order("300")
	f.ddsd("backup", "a.backup", "--node", a.URL)
	if mode := must(os.Stat(filepath.Join(f.dir, "a.backup"))).Mode(); mode != 0o600 {
		t.Errorf("the backup's mode is %v", mode)
	}
	after := order("301")

	if out, err := f.try("restore", "a.backup", "--data", a.Data); err == nil || !strings.Contains(out, "not empty") {
		t.Errorf("over a live node: %v: %s", err, out)
	}
	a.Kill()
	b.Stop()
	a.Data = filepath.Join(f.dir, "restored")
	f.ddsd("restore", "a.backup", "--data", a.Data)
	a.Start()
	a.Get("/l2vpn/1.0/"+before).Want(t, 200)
	a.Get("/l2vpn/1.0/"+after).Want(t, 404)
	// An order waits for the node to get ready, as it would have on an ordinary store.
	a.Call("POST", "/l2vpn/1.0", l2vpnBody(northPort, "301", southPort, "any")).Want(t, 503, "taking back")
	a.Get("/readyz").Want(t, 503, "taking back")

	b.Start()
	a.Await("/readyz")
	awaitUp(t, nodes, after)
	a.Call("POST", "/l2vpn/1.0", l2vpnBody(northPort, "301", southPort, "any")).Want(t, 409)
}

func TestFailedBackupKeepsTheLastOne(t *testing.T) {
	f, n := federation{t, t.TempDir()}, proctest.New(t, "a")
	n.Start()
	f.ddsd("backup", "kept", "--node", n.URL)
	good := must(os.ReadFile(filepath.Join(f.dir, "kept")))
	for want, answer := range map[string]http.HandlerFunc{
		"cut short":         func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(good[:len(good)-1]) },
		"not a ddsd backup": func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("<html>\n")) },
		"HTTP 401":          func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusUnauthorized) },
		"closed the connection": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Length", "1000000")
			_, _ = w.Write(good[:30])
		},
	} {
		server := httptest.NewServer(answer)
		if out, err := f.try("backup", "kept", "--node", server.URL); err == nil || !strings.Contains(out, want) {
			t.Errorf("got %v: %s; want %q", err, out, want)
		}
		server.Close()
		if left := must(os.ReadDir(f.dir)); len(left) != 1 || !bytes.Equal(must(os.ReadFile(filepath.Join(f.dir, "kept"))), good) {
			t.Errorf("%s: the old backup changed, or there is more: %v", want, left)
		}
	}
}

func TestNodeServesWhatWasImported(t *testing.T) {
	f, n := federation{t, t.TempDir()}, proctest.New(t, "a")
	envelope := func(version string) string {
		return `<d:document xmlns:d="http://schemas.ogf.org/nsi/2014/02/discovery/types" id="notice" version="` + version +
			`-01-01T00:00:00Z" expires="2999-01-01T00:00:00Z"><nsa>urn:example:agent</nsa><type>note</type><content>from ` + version + `</content></d:document>`
	}
	old := t.TempDir()
	writeFile(t, filepath.Join(old, "notice.xml"), envelope("2020"))
	writeFile(t, filepath.Join(f.dir, "dds.xml"), "<dds><nsaId>"+n.NSA+"</nsaId><repository>"+old+"</repository></dds>")
	f.ddsd("import", "dds.xml", "--out", "node")
	n.Data, n.Args = filepath.Join(f.dir, "node/data"), []string{"--config", filepath.Join(f.dir, "node/ddsd.yaml")}
	proctest.StartAll(n)
	const path = "/documents/urn:example:agent/note/notice"
	n.Get(path).Want(t, 200, "from 2020")
	n.Call("PUT", path, envelope("2021")).Want(t, 200)
}
