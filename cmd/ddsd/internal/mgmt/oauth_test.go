package mgmt

import (
	"crypto/sha256"
	"crypto/tls"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ddsd/internal/outbound"
	"ddsd/internal/testnet"
)

// An authority hands out numbered tokens, and guards a hook with the latest.
type authority struct {
	hook
	admits func(*http.Request) bool
	issued atomic.Int32
}

func (a *authority) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch {
	case r.URL.Path == "/token" && r.PostFormValue("grant_type") == "client_credentials" && a.admits(r):
		w.Header().Set("Content-Type", mediaJSON)
		fmt.Fprintf(w, `{"access_token": "t%d", "token_type": "bearer", "expires_in": 600}`, a.issued.Add(1))
	case r.URL.Path == "/hook" && r.Header.Get("Authorization") == fmt.Sprintf("Bearer t%d", a.issued.Load()):
		a.hook.ServeHTTP(w, r)
	default:
		_, password, _ := r.BasicAuth()
		http.Error(w, "I do not know "+password, http.StatusUnauthorized)
	}
}

func TestNotificationsWithAClientPassword(t *testing.T) {
	federation(t, func(t *testing.T, n, _ *node) {
		server := &authority{admits: func(r *http.Request) bool {
			id, password, _ := r.BasicAuth()
			return id == "ddsd" && password == "secret-1"
		}}
		n.net.Serve("oss", server)
		body := `{"callbackUri": "https://oss/hook", "filter": {"changeTypes": ["CREATED"]}, "authentication": {"authType": ["OAUTH2_CLIENT_CERT", "OAUTH2_CLIENT_CREDENTIALS"],
			"paramsOauth2ClientCredentials": {"clientId": "ddsd", "clientPassword": "secret-1", "tokenEndpoint": "https://oss/token"}}}`
		for _, a := range []answer{
			n.call(owner, "POST", "subscriptions", strings.Replace(body, "secret-1", "secret-2", 1)).want(422, "status 401"),
			n.call(owner, "POST", "subscriptions", body).want(201, "OAUTH2_CLIENT_CREDENTIALS"),
			n.call(admin, "GET", "subscriptions?all_fields", "").want(200),
		} {
			if strings.Contains(a.Body.String(), "secret") {
				t.Errorf("%s shows the password: %s", a.request, a.Body)
			}
		}
		n.restartWith(func(*Options) {})
		for i, step := range []struct {
			name   string
			before func()
			tokens int32
		}{
			{"the first", func() {}, 1},
			{"a good token", func() {}, 0},
			{"a revoked token", func() { server.issued.Add(1) }, 1},
			{"an expired token", func() { pass(10 * time.Minute) }, 1},
		} {
			step.before()
			issued := server.issued.Load()
			n.order(owner, 100+i)
			pass(2 * time.Second)
			expect(t, step.name, server.drain(), []string{fmt.Sprintf("CREATED vlan %d", 100+i)})
			expect(t, "new tokens for "+step.name, server.issued.Load()-issued, step.tokens)
		}
	})
}

// This one uses real TLS on loopback, with the server's certificate as the node's too.
func TestTokenForTheNodesCertificate(t *testing.T) {
	server := httptest.NewUnstartedServer(&authority{admits: func(r *http.Request) bool {
		return len(r.TLS.PeerCertificates) == 1 && r.PostFormValue("client_id") == "ddsd" && r.Header.Get("Authorization") == "" && !r.PostForm.Has("client_secret")
	}})
	server.TLS = &tls.Config{ClientAuth: tls.RequestClientCert}
	server.StartTLS()
	defer server.Close()
	config := server.Client().Transport.(*http.Transport).TLSClientConfig
	config.Certificates = server.TLS.Certificates
	sum := sha256.Sum256(server.Certificate().Raw)
	thumbprint := base64.RawURLEncoding.EncodeToString(sum[:])
	body := fmt.Sprintf(`{"callbackUri": "%[1]s/hook", "authentication": {"authType": ["OAUTH2_CLIENT_CERT"], "paramsOauth2ClientCertificate":
		{"clientId": "ddsd", "certificateRef": {"type": "x5t#S256", "value": %[2]q}, "tokenEndpoint": "%[1]s/token"}}}`, server.URL, thumbprint)

	start := func(policy outbound.Policy) *node {
		n := newNode(t, new(testnet.Network), "north")
		n.opts.Client, n.opts.Certificate = policy.Client(config), func() []byte { return server.Certificate().Raw }
		return n.start()
	}
	n := start(outbound.Policy{Loopback: true})
	n.call(owner, "POST", "subscriptions", strings.Replace(body, thumbprint, "another", 1)).want(422, thumbprint)
	n.call(owner, "POST", "subscriptions", body).want(201, "OAUTH2_CLIENT_CERT")

	n = start(outbound.Policy{})
	n.call(owner, "POST", "subscriptions", body).want(422, "no access token", "outbound policy")
	n.call(owner, "POST", "subscriptions", `{"callbackUri": "`+server.URL+`/hook"}`).want(422, "outbound policy")
}
