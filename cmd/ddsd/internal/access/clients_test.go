package access

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ddsd/cmd/ddsd/internal/pki"
	"ddsd/internal/outbound"
)

func fetch(client *http.Client, url string) (string, error) {
	resp, err := client.Get(url)
	if err != nil {
		return "", err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	return string(body), err
}

func TestTLSFilesReloadOnBothSides(t *testing.T) {
	f := start(t, rules)
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, r.TLS.VerifiedChains[0][0].Subject.CommonName)
	}))
	server.Listener, server.Config.ErrorLog = tls.NewListener(server.Listener, f.ServerTLS()), log.New(io.Discard, "", 0)
	server.Start()
	defer server.Close()
	url := "https://" + server.Listener.Addr().String()
	calls := func(want string) {
		t.Helper()
		if got, err := fetch(f.Peers, url); got != want {
			t.Errorf("the client is %q, %v; want %q", got, err, want)
		}
	}
	client := func(a pki.Authority, roots pki.Authority, version uint16) *http.Client {
		alice, pool := must(a.Issue(pki.Request{Name: "alice"})), x509.NewCertPool()
		cert := tls.Certificate{Certificate: [][]byte{alice.Cert.Raw}, PrivateKey: alice.Key}
		pool.AddCert(roots.Cert)
		return &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{
			RootCAs: pool, MinVersion: version, MaxVersion: version,
			GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &cert, nil },
		}}}
	}
	calls("node")
	for version, works := range map[uint16]bool{tls.VersionTLS11: false, tls.VersionTLS12: true, tls.VersionTLS13: true} {
		if _, err := fetch(client(f.authority, f.authority, version), url); (err == nil) != works {
			t.Errorf("%s: got %v", tls.VersionName(version), err)
		}
	}

	check(t, os.WriteFile(filepath.Join(f.dir, "node.key"), []byte("half a key"), 0o600))
	calls("node")
	next := must(pki.NewAuthority("Fed"))
	f.renew(next, "renewed")
	check(t, next.Write(filepath.Join(f.dir, "ca")))
	calls("renewed")
	if _, err := fetch(client(f.authority, next, tls.VersionTLS13), url); err == nil {
		t.Error("a client of the old authority is still let in")
	}
}

func TestASuppliedURLCannotBorrowTheNodesRights(t *testing.T) {
	f := start(t, rules+"    - {dn: 'CN=node,O=Fed', roles: [member]}")
	server := httptest.NewUnstartedServer(f.handler)
	server.Listener = tls.NewListener(server.Listener, f.ServerTLS())
	server.Start()
	defer server.Close()
	for path, supplied := range map[string]int{TokenPath: 401, "/documents": 401, "/notifications": 200, "/dds/notifications/": 200} {
		for client, want := range map[*http.Client]int{f.Peers: 200, f.Supplied: supplied} {
			resp, err := client.PostForm("https://"+server.Listener.Addr().String()+path, map[string][]string{"grant_type": {"client_credentials"}})
			check(t, err)
			if resp.Body.Close(); resp.StatusCode != want {
				t.Errorf("%s: got %d, want %d", path, resp.StatusCode, want)
			}
		}
	}
}

func TestSuppliedURLsFollowTheOutboundSettings(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/moved" {
			http.Redirect(w, r, "/", http.StatusFound)
		}
	}))
	defer server.Close()
	const exposed = "listen: 192.0.2.1:1\ninsecure: true\n"
	f := start(t, "")
	for settings, allowed := range map[string]bool{
		"": true, "outbound: {loopback: false}": false, rules + "  proxies: [127.0.0.1]": false,
		exposed: false, exposed + "outbound: {private: true}": false, exposed + "outbound: {loopback: true}": true,
		exposed + "peers: [" + server.URL + "/dds]": false, exposed + "peers: [http://127.0.0.1:1]": false,
	} {
		check(t, f.Apply(f.parse(settings)))
		_, byAddress := fetch(f.Supplied, server.URL)
		for _, err := range []error{byAddress, f.CheckURL(server.URL)} {
			if allowed && err != nil || !allowed && !errors.Is(err, outbound.ErrRefused) {
				t.Errorf("%q: got %v", settings, err)
			}
		}
		if _, err := fetch(f.Supplied, strings.Replace(server.URL, "127.0.0.1", "localhost", 1)); !allowed && !errors.Is(err, outbound.ErrRefused) {
			t.Errorf("%q, by name: got %v", settings, err)
		}
		if _, err := fetch(f.Supplied, server.URL+"/moved"); !errors.Is(err, outbound.ErrRefused) {
			t.Errorf("%q, a redirect: got %v", settings, err)
		}
	}
}

func TestOnlyAPeersCallbackIsSparedTheOutboundPolicy(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer server.Close()
	for _, base := range []string{"/node", "/node/dds/"} {
		f := start(t, "outbound: {loopback: false}\npeers: ["+server.URL+base+"]")
		for path, allowed := range map[string]bool{
			"/node/notifications": true, "/node/dds/notifications/": true,
			"/node": false, "/node/livez": false, "/notifications": false, "/node/../other/notifications": false,
			"/node/notifications?do=more": false, "/node/notifications/more": false, "/node%2Fnotifications": false,
		} {
			_, dialled := fetch(f.Supplied, server.URL+path)
			for _, err := range []error{dialled, f.CheckURL(server.URL + path)} {
				if allowed && err != nil || !allowed && !errors.Is(err, outbound.ErrRefused) {
					t.Errorf("%s of the peer at %s: got %v", path, base, err)
				}
			}
		}
	}
}
