package main

import (
	"fmt"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"ddsd/cmd/ddsd/internal/pki"
	"ddsd/cmd/ddsd/internal/proctest"
)

func TestReloadAppliesAllOrNothing(t *testing.T) {
	f := newFederation(t, "root", "alice", "bob")
	n := proctest.New(t, "north")
	n.URL, n.Client = "https://"+n.Address, f.client("root")
	f.ddsd("pki", "node", "north", "--host", "127.0.0.1", "--nsa", n.NSA)
	f.ddsd("pki", "node", "renewed", "--host", "127.0.0.1", "--nsa", n.NSA)
	f.ddsd("pki", "node", "another", "--host", "127.0.0.1", "--nsa", "urn:example:another")
	absent := "https://" + proctest.FreeAddress(t)
	settings := func(certificate, reader, more string) string {
		return fmt.Sprintf(`tls: {cert: pki/%[1]s.crt, key: pki/%[1]s.key, ca: pki/ca.crt}
access:
  rules: [{dn: "CN=root,O=Fed", roles: [admin]}, {dn: "CN=%s,O=Fed", roles: [read]}]
%s`, certificate, reader, more)
	}
	file := writeFile(t, filepath.Join(f.dir, "ddsd.yaml"), settings("north", "alice", ""))
	n.Args = []string{"--config", file}
	proctest.StartAll(n)
	awaitLog := func(phrase string) {
		t.Helper()
		proctest.Eventually(t, func() error { return proctest.Answer{Body: n.Log.String()}.Check(0, phrase) })
	}
	wantReader := func(reader, stranger string) {
		t.Helper()
		f.as(reader, n).Get("/documents").Want(t, 200)
		f.as(stranger, n).Get("/documents").Want(t, 401)
	}

	peers := "peers: [" + absent + "]\n"
	for _, bad := range []struct{ content, cause string }{
		{settings("north", "bob", peers+"typo: 1"), "unknown key"},
		{settings("missing", "bob", peers), "missing.crt"},
		{settings("another", "bob", peers), "signs its documents"},
		{settings("north", "bob", "  issuers: [{url: "+absent+", jwks_file: none.json}]\n"+peers), "none.json"},
		{settings("renewed", "bob", `peers: ["`+absent+`/?query"]`), "no query"},
		{"", "every caller would be trusted"},
	} {
		writeFile(t, file, bad.content)
		n.Signal(syscall.SIGHUP)
		awaitLog(bad.cause)
		wantReader("alice", "bob")
	}
	if metrics := n.Await("/metrics", `reloads_total{outcome="failure"} 6`, "last_reload_successful 0").Body; strings.Contains(metrics, absent) {
		t.Error("a refused reload added a peer")
	}
	if strings.Contains(n.Log.String(), "level=DEBUG") {
		t.Error("the log level is debug already")
	}

	writeFile(t, file, settings("renewed", "bob", peers+"name: Renamed\nlimits: {body: 1KiB}\nlog: {level: debug, format: json}\ndds: {keep_alive: 1s}\n"))
	n.Signal(syscall.SIGHUP)
	n.Await("/metrics", `reloads_total{outcome="success"} 1`, "last_reload_successful 1", "awaiting_restart 2", `ddsd_peer_up{peer="`+absent+`"} 0`)
	wantReader("bob", "alice")
	for _, phrase := range []string{"level=DEBUG", `needs a restart" key=log.format`, `needs a restart" key=dds.keep_alive`} {
		awaitLog(phrase)
	}
	manage(n, "GET", "/node", "").Want(t, 200, "Renamed")
	n.Call("POST", "/documents", "<"+strings.Repeat(" ", 2000)).Want(t, 413)
	resp, err := f.client("root").Get(n.URL + "/livez")
	if err != nil {
		t.Fatal(err)
	}
	defer resp.Body.Close()
	if served := resp.TLS.PeerCertificates[0]; !served.Equal(must(pki.ReadCertificate(f.file("renewed.crt")))) {
		t.Errorf("the node serves %v", served.Subject)
	}
	n.Stop()
}
