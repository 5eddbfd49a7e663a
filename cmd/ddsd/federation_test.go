package main

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ddsd/cmd/ddsd/internal/pki"
	"ddsd/cmd/ddsd/internal/proctest"
)

// A federation is a directory of certificates made by "ddsd pki".
type federation struct {
	t   *testing.T
	dir string
}

func newFederation(t *testing.T, clients ...string) federation {
	f := federation{t, t.TempDir()}
	f.ddsd("pki", "init", "Fed")
	for _, name := range clients {
		f.ddsd("pki", "client", name)
	}
	return f
}

func (f federation) try(args ...string) (string, error) {
	cmd := proctest.Command(f.t, args...)
	cmd.Dir = f.dir
	out, err := cmd.CombinedOutput()
	return strings.TrimSpace(string(out)), err
}

func (f federation) ddsd(args ...string) string {
	f.t.Helper()
	out, err := f.try(args...)
	if err != nil {
		f.t.Fatalf("ddsd %v: %v: %s", args, err, out)
	}
	return out
}

func (f federation) file(name string) string { return filepath.Join(f.dir, "pki", name) }

// client shows the named certificate, or none for no name.
func (f federation) client(name string) *http.Client {
	files := pki.Files{CA: f.file("ca.crt")}
	if name != "" {
		files.Cert, files.Key = f.file(name+".crt"), f.file(name+".key")
	}
	credentials := must(files.Read())
	return &http.Client{Transport: &http.Transport{TLSClientConfig: credentials.Client(credentials.Roots)}}
}

// as returns a way to call a node with another certificate.
func (f federation) as(name string, n *proctest.Node) *proctest.Node {
	return &proctest.Node{URL: n.URL, Client: f.client(name)}
}

// node returns a node that owns the sample domain of its name, and that tests call as "root".
func (f federation) node(name string) *proctest.Node {
	n := proctest.New(f.t, name, "--topology", sample(name), "--log-level", "debug",
		"--tls-cert", f.file(name+".crt"), "--tls-key", f.file(name+".key"), "--tls-ca", f.file("ca.crt"))
	f.ddsd("pki", "node", name, "--host", "127.0.0.1", "--nsa", n.NSA, "--domain", "urn:sdx:topology:"+name+".example")
	n.URL, n.Client = "https://"+n.Address, f.client("root")
	return n
}

func (f federation) configure(n *proctest.Node, settings string) {
	n.Args = append(n.Args, "--config", writeFile(f.t, filepath.Join(f.t.TempDir(), "ddsd.yaml"), settings))
}

// token returns the header that carries a client's token from a node.
func (f federation) token(name string, n *proctest.Node) []string {
	token := f.ddsd("token", "--node", n.URL, "--cert", f.file(name+".crt"), "--key", f.file(name+".key"), "--ca", f.file("ca.crt"))
	return []string{"Authorization", "Bearer " + token}
}

// secureChain returns three members, not yet started, that all take the first one's tokens.
func secureChain(t *testing.T) (federation, []*proctest.Node) {
	f := newFederation(t, "root", "alice", "bob", "reader")
	nodes := []*proctest.Node{f.node("north"), f.node("central"), f.node("south")}
	proctest.Chain(nodes...)
	for _, n := range nodes {
		f.configure(n, fmt.Sprintf(`access:
  issuers: [%[1]q]
  rules:
    - {dn: "CN=north, O=Fed", roles: [member]}
    - {dn: "CN=central, O=Fed", roles: [member]}
    - {dn: "CN=south, O=Fed", roles: [member]}
    - {dn: "CN=root, O=Fed", roles: [admin]}
    - {dn: "CN=alice, O=Fed", roles: [user]}
    - {dn: "CN=bob, O=Fed", roles: [user]}
    - {dn: "CN=reader, O=Fed", roles: [peer]}
    - {issuer: %[1]q, scope: user, roles: [user]}
`, nodes[0].URL))
	}
	return f, nodes
}

func TestFederationWithTLSAndTokens(t *testing.T) {
	f, nodes := secureChain(t)
	north, central, south := nodes[0], nodes[1], nodes[2]
	proctest.StartAll(nodes...)
	body := l2vpnBody(northPort, "300", southPort, "150")
	awaitPath(t, nodes, body)

	alice, bob := f.token("alice", north), f.token("bob", north)
	f.as("", south).Call("POST", "/l2vpn/1.0", body).Want(t, 401, `{"description":`)
	f.as("", south).Call("POST", "/l2vpn/1.0", body, f.token("reader", north)...).Want(t, 401, "user role")
	f.as("", south).Call("POST", "/l2vpn/1.0", body, f.token("alice", central)...).Want(t, 401, "issuer")
	id := decode[service](t, f.as("", south).Call("POST", "/l2vpn/1.0", body, alice...).Want(t, 201)).ID
	path := "/l2vpn/1.0/" + id
	awaitUp(t, nodes, id).Want(t, 200, fmt.Sprintf(`"ownership":"%s#CN=alice,O=Fed"`, north.URL))

	for _, n := range nodes {
		anyone := f.as("", n)
		anyone.Get(path, alice...).Want(t, 200, id)
		anyone.Get(path, bob...).Want(t, 401)
		anyone.Call("DELETE", path, "", bob...).Want(t, 401, "another user")
		anyone.Get("/documents", alice...).Want(t, 401, "<dds:error")
		denied := anyone.Get("/mgmt/v1/peers", append(alice, "Version", "1.0.0")...).Want(t, 403)
		if got := denied.Header.Get("WWW-Authenticate"); !strings.Contains(got, `error="insufficient_scope"`) {
			t.Errorf("a token without the role is challenged with %q", got)
		}
		anyone.Get("/readyz").Want(t, 200)
		if list := anyone.Get("/l2vpn/1.0", bob...).Want(t, 200).Body; strings.Contains(list, id) {
			t.Errorf("another user's list has the service: %s", list)
		}
		for _, list := range []string{"/", "/documents", "/documents?summary", "/local"} {
			f.as("central", n).Get(list).Want(t, 200, id)
			if got := f.as("reader", n).Get(list).Want(t, 200, "topology").Body; strings.Contains(got, id) {
				t.Errorf("%s shows a service to a peer that is no member", list)
			}
		}
	}
	f.as("alice", north).Get(path).Want(t, 200, id)

	// Knowing a subscription's id does not let another member use it.
	held := decode[struct{ Subscription []struct{ ID string } }](t, f.as("north", central).Get("/subscriptions", "Accept", "application/json")).Subscription
	notification := fmt.Sprintf(`{"providerId": %q, "id": %q}`, central.NSA, held[0].ID)
	f.as("south", north).Call("POST", "/notifications", notification).Want(t, 401, "CN=south")
	f.as("central", north).Call("POST", "/notifications", notification).Want(t, 202)
	f.as("south", central).Call("DELETE", "/subscriptions/"+held[0].ID, "").Want(t, 401, "someone else")

	// The middle node's certificate and key are replaced while it runs.
	f.ddsd("pki", "node", "central", "--renew", "--host", "127.0.0.1", "--nsa", central.NSA, "--domain", "urn:sdx:topology:central.example")
	resp, err := f.client("").Get(central.URL + "/livez")
	if err != nil {
		t.Fatal(err)
	}
	if resp.Body.Close(); !resp.TLS.PeerCertificates[0].Equal(must(pki.ReadCertificate(f.file("central.crt")))) {
		t.Error("the node still serves its old certificate")
	}
	f.as("", north).Call("DELETE", path, "", alice...).Want(t, 201)

	key := strings.Split(string(must(os.ReadFile(f.file("north.key")))), "\n")[1]
	signature := alice[1][strings.LastIndex(alice[1], ".")+1:]
	for _, n := range nodes {
		refusal := f.as("", n).Get("/topology?access_token="+signature, alice[0], alice[1]+"A").Want(t, 401)
		shown := fmt.Sprint(refusal, n.Get("/metrics"), n.Get("/"), n.Await("/l2vpn/1.0/archived", id))
		n.Stop()
		if shown += n.Log.String(); strings.Contains(shown, key) || strings.Contains(shown, signature) {
			t.Errorf("%s has shown a key or a token", n.NSA)
		}
	}
}

func TestPKIKeepsKeysAtHomeAndReplacesNothingUnasked(t *testing.T) {
	f := newFederation(t, "alice")
	f.ddsd("pki", "request", "south", "--dir", "south")
	out := f.ddsd("pki", "node", "south", "--csr", "south/south.csr", "--nsa", "urn:example:nsa", "--domain", "urn:sdx:topology:example.org")
	if want := "dn:      CN=south,O=Fed\nnsa:     urn:example:nsa\ndomain:  urn:sdx:topology:example.org\nhost:    south\n"; !strings.Contains(out, want) {
		t.Errorf("got %s, want %s", out, want)
	}
	must(pki.ReadChain(f.file("south.crt"), filepath.Join(f.dir, "south", "south.key")))
	if _, err := os.Stat(f.file("south.key")); err == nil {
		t.Error("the authority has the node's key")
	}
	if mode := must(os.Stat(f.file("ca.key"))).Mode(); mode != 0o600 {
		t.Errorf("the authority's key has mode %v", mode)
	}
	for args, want := range map[string]string{
		"pki init Other": "never replaced", "pki client alice": "--renew", "pki client ca --renew": "cannot be a name",
		"pki client ../x": "cannot be a name", "pki client x --dir none": "ddsd pki init", "pki node x": "--nsa",
		"pki node x --nsa urn:a:b --domain example.org": "not a URN", "pki node x --nsa urn:a:b --host x:8401": "leave out",
		"pki show pki/ca.key": "no PEM block", "token --node http://localhost": "https://",
		"serve --listen 127.0.0.1:0 --tls-cert pki/alice.crt --tls-key pki/ca.key": "does not match",
		"serve --listen 127.0.0.1:0 --tls-ca absent.crt":                           "absent.crt",
	} {
		if out, err := f.try(strings.Fields(args)...); err == nil || !strings.Contains(out, want) {
			t.Errorf("%s: got %v, %s; want a failure that says %q", args, err, out, want)
		}
	}
}
