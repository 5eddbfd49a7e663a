package clitest_test

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/cmd/ddsd/internal/proctest"
)

func TestPublishingAndPeering(t *testing.T) {
	t.Parallel()
	a, b := proctest.New(t, "a"), proctest.New(t, "b")
	proctest.StartAll(a, b)
	u, far := newUser(t, a.URL), newUser(t, b.URL)
	_, sdx := sample(t, "north")
	for name, text := range map[string]string{"nml": nml, "nsa": utf16(description), "sdx": "\ufeff" + sdx, "envelope": envelope, "binary": "\xff\x00\x1b", "broken": nml[:150]} {
		u.write(name, text)
	}
	wantContent := func(u user, id, want string) {
		t.Helper()
		if got := u.run("docs get", id).want(0).stdout; got != want {
			t.Errorf("%s: got %q, want %q", id, got, want)
		}
	}

	u.run("docs publish sdx broken").want(1, "broken:3: ")
	u.run("docs get north.example").want(4)
	u.run("docs publish nsa nml --nsa urn:ogf:network:east.example:2026:nsa").want(0, "published "+eastID+" (nml, of urn:ogf:network:east.example:2026:nsa)")
	u.run("docs publish sdx envelope").want(0, "published urn:sdx:topology:north.example (sdx, of "+a.NSA+")", "until 2099-01-01")
	wantContent(u, "north.example", sdx)
	wantContent(u, "east.example:2026:nsa", strings.ReplaceAll(description, "\n", "\r\n"))
	u.await("ports", "north.example:oslo:1")

	// An update keeps the NSA of the last time.
	u.write("nml", strings.Replace(nml, "East", "Far East", 1))
	u.run("docs publish nml --expires 2098-01-01").want(0, "updated "+eastID+" (nml, of urn:ogf:network:east.example:2026:nsa), until 2098-01-01")
	u.run("docs publish envelope").want(0, "unchanged a b+c/d")
	u.write("envelope", strings.Replace(u.run("docs get --envelope", "a b+c/d").want(0).stdout, "Sunday", "Monday", 1))
	u.run("docs publish envelope").want(3, "--renew")
	u.run("docs publish envelope --renew").want(0, "updated")
	wantContent(u, "a b+c/d", "Monday")
	u.run("docs publish envelope --nsa urn:example:other").want(2, "belongs to")
	u.run("docs publish binary").want(1)
	u.run("docs publish binary --type vnd.example.blob --id blob").want(0)
	wantContent(u, "blob", "\xff\x00\x1b")
	u.run("docs get blob -o json").want(0, `"documentId": "blob"`, `"contentBase64": "/wAb"`)
	u.run("docs get nsa").want(2, "any of 2 documents")

	far.run("peers add", a.URL).want(0, "added")
	far.run("peers add", a.URL).want(3, "HTTP 409")
	far.await("peers", a.URL+" "+a.NSA+" subscribed")
	far.await("docs list --type nml", eastID+" nml")
	wantContent(far, eastID, strings.Replace(nml, "East", "Far East", 1))
	far.run("docs list --local").want(0, b.NSA).lacks(eastID)
	far.run("docs publish", u.dir+"/nml").want(3, "at another node")
	far.run("docs delete", eastID).want(5, "HTTP 403")
	far.run("peers resync", a.NSA).want(0, "resyncing "+a.URL)
	far.run("peers remove", a.Address).want(0, "removed")
	far.run("peers remove", a.Address).want(4)

	u.run("docs delete north.example").want(0, "deleted urn:sdx:topology:north.example")
	u.run("docs get north.example").want(4)
	u.run("docs publish sdx").want(0, "published")
}

func TestWatchMissesNothing(t *testing.T) {
	t.Parallel()
	n := proctest.New(t, "a")
	proctest.StartAll(n)
	u := newUser(t, n.URL)
	u.write("note", "text")
	publish := func(id string) { u.run("docs publish note --type note --id", id).want(0) }
	publish("old")
	publish("past")
	u.run("docs delete past").want(0)

	watch, stdout, stderr := u.command("docs", "watch", "--type", "note", "--existing", "--every", "100ms")
	if err := watch.Start(); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = watch.Process.Kill() }()
	var events []string
	expect := func(more ...string) {
		t.Helper()
		events = append(events, more...)
		proctest.Eventually(t, func() error { return result{stdout: stdout.String(), stderr: stderr.String()}.check(0, more...) })
	}
	expect("existing old (")
	publish("old")
	expect("updated old (")

	// Whatever happens while the node cannot be reached is told afterwards.
	n.Kill()
	proctest.Eventually(t, func() error { return result{stderr: stderr.String()}.check(0, "Will keep trying") })
	address := n.Address
	n.Address = proctest.FreeAddress(t)
	n.URL = "http://" + n.Address
	u.env = []string{"DDSD_NODE=" + n.URL}
	proctest.StartAll(n)
	publish("past")
	publish("fleeting")
	u.run("docs delete fleeting").want(0)
	u.run("docs delete old").want(0)
	n.Stop()
	n.Address, n.URL = address, "http://"+address
	n.Start()
	expect("new past (", "deleted fleeting (", "deleted old (")

	if err := errors.Join(watch.Process.Signal(os.Interrupt), watch.Wait()); err != nil || strings.Count(stdout.String(), "\n") != len(events) {
		t.Errorf("got %v and\n%swant each of %q once", err, stdout, events)
	}
}

func TestListsGoBeyondOnePage(t *testing.T) {
	t.Parallel()
	const count = 1100
	ports := make([]string, count)
	for i := range ports {
		ports[i] = fmt.Sprintf(`{"id": "urn:sdx:port:big.example:sw:%d"}`, i)
	}
	n := proctest.New(t, "big")
	u := newUser(t, n.URL)
	n.Args = []string{"--topology", u.write("big.json", `{"id": "urn:sdx:topology:big.example", "nodes": [{"id": "urn:sdx:node:big.example:sw", "ports": [`+strings.Join(ports, ",")+`]}]}`)}
	proctest.StartAll(n)
	u.await("path sw:0 sw:999")
	if got := decode[[]model.Port](u.run("ports -o json")); len(got) != count {
		t.Errorf("got %d ports, want %d", len(got), count)
	}
}
