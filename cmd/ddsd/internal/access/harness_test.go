package access

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gorilla/mux"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/cmd/ddsd/internal/pki"
	"ddsd/internal/identity"
	"ddsd/internal/nodecert"
)

const ownURL = "https://node.example.org:8401"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A fixture is a guard in front of a route that says who called.
type fixture struct {
	*Guard
	t         *testing.T
	dir       string
	authority pki.Authority
	handler   http.Handler
}

const withTLS = "tls: {cert: node.crt, key: node.key, ca: ca.crt}\n"

func start(t *testing.T, settings string) *fixture {
	f := &fixture{t: t, dir: t.TempDir(), authority: must(pki.NewAuthority("Fed"))}
	check(t, f.authority.Write(filepath.Join(f.dir, "ca")))
	f.renew(f.authority, "node")
	f.Guard = must(New(f.parse(settings), ownURL, slog.New(slog.DiscardHandler)))
	router, apis := mux.NewRouter(), APIs{"": {Refuse: PlainText}, "/livez": {Refuse: PlainText, Open: true}}
	f.Mount(router, apis)
	router.Handle("/admin", Require(identity.Admin, http.NotFoundHandler()))
	router.NotFoundHandler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		c := identity.From(r.Context())
		fmt.Fprint(w, c.Name, " ", c.Roles, c.NSAs)
	})
	f.handler = f.Handler(apis, router)
	return f
}

func (f *fixture) renew(by pki.Authority, name string) {
	request := pki.Request{Name: name, Names: nodecert.Names{NSA: "urn:example:nsa"}, Hosts: []string{"127.0.0.1"}}
	check(f.t, must(by.Issue(request)).Write(filepath.Join(f.dir, "node")))
}

func (f *fixture) parse(settings string) config.Config {
	file := filepath.Join(f.dir, "ddsd.yaml")
	check(f.t, os.WriteFile(file, []byte(settings), 0o600))
	c := must(config.ReadFile(file))
	check(f.t, c.Validate())
	return c
}

func (f *fixture) cert(name string) *x509.Certificate {
	return must(f.authority.Issue(pki.Request{Name: name})).Cert
}

type reply struct {
	*httptest.ResponseRecorder
	t *testing.T
}

// call comes from 192.0.2.1. With a body, it posts a form.
func (f *fixture) call(cert *x509.Certificate, target, body string, headers ...string) reply {
	if strings.HasPrefix(target, "/") {
		target = ownURL + target
	}
	r := httptest.NewRequest(http.MethodGet, target, strings.NewReader(body))
	if body != "" {
		r.Method = http.MethodPost
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	if cert != nil {
		r.TLS = &tls.ConnectionState{VerifiedChains: [][]*x509.Certificate{{cert}}}
	}
	for pair := range slices.Chunk(headers, 2) {
		r.Header.Add(pair[0], pair[1])
	}
	w := httptest.NewRecorder()
	f.handler.ServeHTTP(w, r)
	return reply{w, f.t}
}

// is looks for the phrases in the headers and the body.
func (r reply) is(status int, phrases ...string) reply {
	r.t.Helper()
	all := fmt.Sprint(r.Header(), r.Body)
	if r.Code != status || slices.ContainsFunc(phrases, func(p string) bool { return !strings.Contains(all, p) }) {
		r.t.Errorf("got %d %s, want %d with %q", r.Code, all, status, phrases)
	}
	return r
}

// token returns the value of an Authorization header.
func (f *fixture) token(cert *x509.Certificate, more string) string {
	f.t.Helper()
	var body struct {
		Token string `json:"access_token"`
	}
	r := f.call(cert, TokenPath, "grant_type=client_credentials"+more).is(200, "no-store", `"token_type":"Bearer"`)
	check(f.t, json.Unmarshal(r.Body.Bytes(), &body))
	return "Bearer " + body.Token
}
