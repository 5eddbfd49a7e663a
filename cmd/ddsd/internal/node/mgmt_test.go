package node

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"testing"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/internal/identity"
	"ddsd/internal/outbound"
	"ddsd/peers"
)

func TestManagementRefusalsAreProblemDetails(t *testing.T) {
	n, _ := guardedNode(t)
	settings := n.settings
	settings.Limits.Rate, settings.Limits.Burst = 1, 3
	if err := n.guard.Apply(settings); err != nil {
		t.Fatal(err)
	}
	handler := n.routes()
	for _, c := range []struct {
		authorization string
		status        int
		header        string
	}{{"", 401, "WWW-Authenticate"}, {"Bearer two words", 400, "WWW-Authenticate"}, {"Bearer a.b.c", 401, "WWW-Authenticate"}, {"", 429, "Retry-After"}} {
		var w *httptest.ResponseRecorder
		for try := 0; try == 0 || c.status == 429 && w.Code != 429 && try < 1000; try++ {
			r := httptest.NewRequest(http.MethodGet, n.url+"/mgmt/v1/ports", nil)
			r.Header.Set("Authorization", c.authorization)
			w = httptest.NewRecorder()
			handler.ServeHTTP(w, r)
		}
		var p model.ProblemDetails
		if err := json.Unmarshal(w.Body.Bytes(), &p); err != nil || w.Code != c.status || p.Status != c.status || p.Detail == "" ||
			w.Header().Get("Content-Type") != "application/problem+json" || w.Header().Get(c.header) == "" {
			t.Errorf("%q: got %d %v %s, want %d with %s", c.authorization, w.Code, w.Header(), w.Body, c.status, c.header)
		}
	}
}

func TestAddedPeerIsSparedTheOutboundPolicy(t *testing.T) {
	n, _ := guardedNode(t)
	settings := n.settings
	settings.Outbound.Loopback = new(false)
	if err := n.guard.Apply(settings); err != nil {
		t.Fatal(err)
	}
	refused := func() bool { return errors.Is(n.guard.CheckURL(n.url+"/notifications"), outbound.ErrRefused) }
	before := refused()
	must(n.requester.Add(peers.Peer{URL: n.url}))
	during := refused()
	<-must(n.requester.Remove(n.url))
	if !before || during || !refused() {
		t.Errorf("refused before, while and after it was a peer: %v, %v, %v", before, during, refused())
	}
}

func TestSubscriberKeepsOnlyTheRolesThatItStillHas(t *testing.T) {
	n, _ := guardedNode(t)
	for _, c := range []struct {
		name        string
		then        identity.Role
		user, admin bool
	}{
		{"CN=admin,O=Fed", identity.Admin, true, true},
		{"CN=admin,O=Fed", identity.User, true, false},
		{"CN=user,O=Fed", identity.Admin, true, false},
		{"CN=stranger,O=Fed", identity.Admin, false, false},
	} {
		now := n.guard.Standing(identity.Caller{Name: c.name, Roles: []identity.Role{c.then}})
		if now.Has(identity.User) != c.user || now.Has(identity.Admin) != c.admin {
			t.Errorf("%s, once %s, now has %v", c.name, c.then, now.Roles)
		}
	}
}
