package main

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"ddsd/cmd/ddsd/internal/proctest"
	"ddsd/internal/genitest"
	"ddsd/xmlschema"
)

func TestGENIListener(t *testing.T) {
	dir, address := t.TempDir(), proctest.FreeAddress(t)
	root := genitest.Root("example.org+authority+ca")
	server := root.Issue("example.org+authority+ca")
	writeFile(t, filepath.Join(dir, "roots.pem"), "\ufeff"+strings.ReplaceAll(root.PEM(), "\n", "\r\n"))
	writeFile(t, filepath.Join(dir, "server.pem"), server.KeyPEM()+server.PEM())
	n := proctest.New(t, "a", "--config", writeFile(t, filepath.Join(dir, "ddsd.yaml"), fmt.Sprintf(`
limits: {body: 1KiB, rate: 20}
geni: {listen: %q, roots: roots.pem, cert: server.pem, key: server.pem, authority: transit.example, min_tls: 1.2, hide_version: true}
`, address)))
	proctest.StartAll(n)
	var described string
	for document, err := range xmlschema.ReadDocuments(strings.NewReader(n.Get("/local", "Accept", "application/xml").Body), xmlschema.XML) {
		described += string(must(must(document, err).Payload()))
	}
	if !strings.Contains(described, "https://"+address+"/am/3") {
		t.Errorf("the listener is not in the NSA description: %s", described)
	}

	client := func(newest uint16) *proctest.Node {
		return &proctest.Node{URL: "https://" + address, Client: &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{
			MinVersion: tls.VersionTLS10, MaxVersion: newest, InsecureSkipVerify: true,
			VerifyConnection: func(state tls.ConnectionState) error {
				return state.PeerCertificates[0].CheckSignatureFrom(root.Chain[0])
			},
		}}}}
	}
	const getVersion = "<methodCall><methodName>GetVersion</methodName></methodCall>"
	code := func(code int) string { return fmt.Sprintf("geni_code</name><value><int>%d<", code) }
	am := client(tls.VersionTLS13)
	proctest.Eventually(t, func() error {
		return am.Call("POST", "/am/3", getVersion+strings.Repeat(" ", 1024)).Check(200, code(6), "1024 bytes")
	})
	proctest.Eventually(t, func() error { return am.Get("/l2vpn/1.0").Check(404, "/am/3") })
	proctest.Eventually(t, func() error {
		a := am.Call("POST", "/am/3", getVersion)
		if strings.Contains(a.Body, "geni_am_code_version") {
			t.Errorf("the version is not hidden: %s", a.Body)
		}
		return a.Check(200, code(0), "https://"+address+"/am/3", "transit.example+authority+am")
	})
	for tries := 0; am.Call("POST", "/am/3", getVersion).Check(200, code(14), "rate limit") != nil; tries++ {
		if tries == 5000 {
			t.Fatal("the rate is not limited")
		}
	}
	client(tls.VersionTLS11).Call("POST", "/am/3", getVersion).Want(t, 0, "protocol version")
	n.Stop()
}

func TestGENISettingsAreChecked(t *testing.T) {
	dir, root := t.TempDir(), genitest.Root("example.org+authority+ca")
	writeFile(t, filepath.Join(dir, "roots.pem"), root.PEM())
	writeFile(t, filepath.Join(dir, "user.pem"), root.Issue("example.org+user+one").PEM())
	writeFile(t, filepath.Join(dir, "cut.pem"), root.PEM()+root.PEM()[:200])
	for settings, phrase := range map[string]string{
		"authority: example.org":                           "--geni-roots",
		"roots: none.pem":                                  "none.pem",
		"roots: ddsd.yaml":                                 "no PEM certificate",
		"roots: cut.pem":                                   "only 1 of its 2",
		"roots: user.pem":                                  "not an authority",
		"roots: roots.pem, min_tls: 1.1":                   "min_tls",
		"roots: roots.pem, authority: a+b":                 "authority",
		"roots: roots.pem, neighbours: {port: far}":        "neighbours",
		"roots: roots.pem, url: 'http://a.example'":        "https://",
		"roots: roots.pem, lifetime: 2h, max_lifetime: 1h": "maximum",
	} {
		file := writeFile(t, filepath.Join(dir, "ddsd.yaml"), "listen: 127.0.0.1:0\ngeni: {listen: '127.0.0.1:0', "+settings+"}")
		for _, args := range [][]string{{"serve", "--config", file, "--data", t.TempDir()}, {"check", file}} {
			if out, err := proctest.Command(t, args...).CombinedOutput(); err == nil || !strings.Contains(string(out), phrase) {
				t.Errorf("%s of %s: got %v, %s", args[0], settings, err, out)
			}
		}
	}
}
