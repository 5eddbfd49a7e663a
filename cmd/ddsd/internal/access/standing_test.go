package access

import (
	"testing"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/internal/identity"
)

func TestUserRightsFollowTheRules(t *testing.T) {
	const own, issuer = "https://node.example.org", "https://login.example.org"
	var g Guard
	g.policy.Store(&policy{
		url: own, issuing: true,
		byDN:    map[string]config.Rule{"CN=root": {Roles: []identity.Role{identity.Admin}}, "CN=peer": {Roles: []identity.Role{identity.Member}}},
		byToken: []config.Rule{{Issuer: issuer, Subject: "ann", Scope: "circuits", Roles: []identity.Role{identity.User}}},
	})
	for name, want := range map[string][2]bool{
		"CN=root": {true, true}, own + "#CN=root": {true, true}, issuer + "#ann": {true, false},
		"CN=peer": {}, "CN=gone": {}, own + "#CN=gone": {}, issuer + "#bob": {}, identity.Trusted().Name: {},
	} {
		if user, admin := g.UserRights(name); [2]bool{user, admin} != want {
			t.Errorf("%s: user %v and admin %v, want %v", name, user, admin, want)
		}
	}
}
