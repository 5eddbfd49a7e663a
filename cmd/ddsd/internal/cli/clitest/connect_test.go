package clitest_test

import (
	"path/filepath"
	"strings"
	"testing"

	"ddsd/cmd/ddsd/internal/proctest"
)

func TestCertificatesAndTokens(t *testing.T) {
	t.Parallel()
	n := domainNode(t, "north")
	u := newUser(t, "https://"+n.Address)
	for _, line := range []string{"init Fed", "client alice", "node north --host 127.0.0.1 --domain urn:sdx:topology:north.example --nsa " + n.NSA} {
		u.run("pki " + line).want(0)
	}
	u.run("status").want(6, "cannot reach https://"+n.Address+": nothing listens there")
	settings := u.write("ddsd.yaml", `tls: {cert: pki/north.crt, key: pki/north.key, ca: pki/ca.crt}
access: {rules: [{dn: "CN=alice,O=Fed", roles: [user]}]}`)
	u.run("check ddsd.yaml").want(0, "ok, configuration")
	serve, _, _ := u.command(append([]string{"serve", "--config", settings, "--listen", n.Address, "--nsa", n.NSA, "--data", n.Data}, n.Args...)...)
	if err := serve.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = serve.Process.Kill(), serve.Wait() })

	const alice = " --ca pki/ca.crt --cert pki/alice.crt --key pki/alice.key"
	u.await("ports"+alice, "oslo:1")
	u.run("peers" + alice).want(5)
	u.run("status").want(6, "unknown authority", "--ca")
	u.run("status --node http://"+n.Address).want(6, "use https://")
	u.run("status --ca pki/ca.crt").want(5, "use --cert and --key")
	u.run("status --cert pki/alice.crt").want(2, "go together")

	u.env = append(u.env, "DDSD_CA="+filepath.Join("pki", "ca.crt"), "DDSD_TOKEN=stale")
	u.run("status").want(5)
	u.write("token", u.run("token"+alice).want(0).stdout)
	u.run("l2vpn create -n mine oslo:1=5 oslo:2=5 --token-file token").want(0, "#CN=alice,O=Fed")
}

func TestANodeThatCannotServe(t *testing.T) {
	t.Parallel()
	n := domainNode(t, "north")
	n.Args = append(n.Args, "--peer", "http://"+proctest.FreeAddress(t))
	u := newUser(t, n.URL)
	const create = "l2vpn create -n x urn:sdx:port:north.example:oslo:1=5 urn:sdx:port:north.example:oslo:2=5"
	if r := u.run(create).want(6, "nothing listens there", "add --idempotency-key "); r.stdout != "" || strings.Count(r.stderr, "\n") != 1 {
		t.Errorf("want one line on standard error, got %q and %q", r.stdout, r.stderr)
	}
	u.run("__complete l2vpn show", "").want(0).lacks("cannot reach")
	n.Start()
	u.run("status").want(6, "State: not ready")
	u.run("path oslo:1 oslo:2").want(6, "not ready", "no peer has answered")
	u.run("status --node "+n.URL+"/dds").want(6, "takes no /dds")
	u.run("status --node https://"+n.Address).want(6, "use http://")
	u.await("peers list", "failing", "connection refused")
}
