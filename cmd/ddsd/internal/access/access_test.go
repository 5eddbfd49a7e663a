package access

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/cmd/ddsd/internal/pki"
	"ddsd/cmd/ddsd/internal/tokens"
)

const (
	auth  = "Authorization"
	rules = withTLS + `access:
  rules:
    - {dn: "cn = alice, o = Fed", roles: [user, write], nsas: [urn:a]}
    - {dn: "/O=Fed/CN=south", roles: [member]}
`
)

func TestCertificatesGetTheirRuleOrNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := start(t, rules)
		alice := f.cert("alice")
		f.call(alice, "/", "").is(200, "CN=alice,O=Fed [user write] [urn:a]")
		f.call(alice, "/admin", "").is(401, `[Bearer realm="ddsd"]`)
		f.call(f.cert("Alice"), "/", "").is(401, "no access rule names CN=Alice,O=Fed")
		f.call(f.cert("alice,O=Fed"), "/", "").is(401)
		f.call(nil, "/", "").is(401, `[Bearer realm="ddsd"]`)
		f.call(nil, "/livez", "").is(200, " [] []")
		f.call(nil, "/livezz", "").is(401)
		time.Sleep(pki.DefaultLifetime + time.Second)
		f.call(alice, "/", "").is(401)
	})
}

func TestDNHeadersCountOnlyFromListedProxies(t *testing.T) {
	headers := []string{verifyHeader, "SUCCESS", dnHeader, "CN=south, O=Fed"}
	f := start(t, rules+"  proxies: [192.0.2.2]")
	f.call(nil, "/", "", headers...).is(401)
	f.call(f.cert("alice"), "/", "", headers...).is(200, "CN=alice")

	f = start(t, rules+"  proxies: [192.0.2.0/28]")
	f.call(nil, "/", "", headers...).is(200, "CN=south,O=Fed [member]")
	f.call(nil, "/", "", headers[2:]...).is(401)
	f.call(nil, "/", "", append(headers, dnHeader, "CN=alice,O=Fed")...).is(401)
	f.call(f.cert("alice"), "/", "", verifyHeader, "FAILED:expired", dnHeader, "CN=south,O=Fed").is(401)
}

func TestOwnTokens(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := start(t, rules)
		alice := f.cert("alice")
		token := f.token(alice, "&client_id=alice")
		f.call(f.cert("south"), "/", "", auth, token).is(200, ownURL+"#CN=alice,O=Fed [read write user] [urn:a]")
		f.call(nil, "/", "", auth, f.token(alice, "&scope=user&client_id=CN=alice,+O=Fed")).is(200, " [user]")
		f.call(nil, "/admin", "", auth, token).is(401, `error="insufficient_scope"`)
		f.call(alice, "/", "", auth, token+"x").is(401, `error="invalid_token"`)
		f.call(alice, "/", "", auth, "Bearer").is(400, `error="invalid_request"`)
		f.call(nil, "/", "", auth, token, auth, token).is(400, `error="invalid_request"`)

		const grant = "grant_type=client_credentials"
		f.call(nil, TokenPath, grant, auth, token).is(401, "invalid_client")
		f.call(f.cert("mallory"), TokenPath, grant).is(401, "invalid_client")
		f.call(alice, TokenPath, grant+"&client_id=south").is(401, "invalid_client")
		f.call(alice, TokenPath, grant+"&scope=admin").is(400, "invalid_scope")
		f.call(alice, TokenPath, "grant_type=password").is(400, "unsupported_grant_type")
		f.call(alice, TokenPath, "scope=user").is(400, "invalid_request")
		f.call(alice, TokenPath, grant+"&"+grant).is(400, "invalid_request")

		check(t, f.Apply(f.parse(strings.Replace(rules, "alice", "bob", 1))))
		f.call(nil, "/", "", auth, token).is(200, "O=Fed [] []")
		time.Sleep(time.Hour)
		f.call(nil, "/", "", auth, token).is(401, `error="invalid_token", error_description="the token has expired"`)

		check(t, f.Apply(f.parse(rules+"  tokens: {bound: true}")))
		token = f.token(alice, "")
		f.call(alice, "/", "", auth, token).is(200)
		f.call(nil, "/", "", auth, token).is(401, "only with the certificate")
		f.call(f.cert("alice"), "/", "", auth, token).is(401, "only with the certificate")

		check(t, f.Apply(f.parse(rules+"  tokens: {disabled: true}")))
		f.call(alice, TokenPath, grant).is(404)
		f.call(alice, "/", "", auth, token).is(401, "issuer")
	})
}

func TestOtherIssuersTokensAndTheirSubscriptions(t *testing.T) {
	const url = "https://login.example.org"
	f, issuer := start(t, rules), must(tokens.NewIssuer(url, must(pki.NewKey())))
	settings := f.parse(rules + `    - {issuer: "` + url + `", scope: user, roles: [user]}
    - {issuer: "` + url + `", scope: noc, roles: [member]}
    - {issuer: "` + url + `", subject: root, roles: [admin]}
  issuers: [{url: "` + url + `", jwks_file: keys.json}]`)
	settings.Access.Rules = settings.Access.Rules[1:]
	if err := f.Apply(settings); err == nil || !strings.Contains(err.Error(), "keys.json") {
		t.Fatalf("with no file of keys: %v", err)
	}
	f.call(f.cert("alice"), "/", "").is(200)
	check(t, os.WriteFile(filepath.Join(f.dir, "keys.json"), must(json.Marshal(issuer.Keys())), 0o600))
	check(t, f.Apply(settings))

	as := func(subject string, scopes ...string) reply {
		return f.call(nil, "/", "", auth, "bearer "+must(issuer.Sign(tokens.Grant{Subject: subject, Scopes: scopes}, time.Now(), time.Hour)))
	}
	as("bob", "user", "admin").is(200, url+"#bob [user]")
	as("root", "user").is(200, url+"#root [user admin]")
	as("CN=south,O=Fed").is(200, url+"#CN=south,O=Fed []")

	for name, want := range map[string][2]bool{
		"CN=south,O=Fed": {true, true}, ownURL + "#CN=south,O=Fed": {true, false}, url + "#root": {true, true}, url + "#bob": {true, false},
		"CN=alice,O=Fed": {}, "anonymous": {}, "": {},
	} {
		if subscriber, member := f.Rights(name); [2]bool{subscriber, member} != want {
			t.Errorf("%q: got %v and %v, want %v", name, subscriber, member, want)
		}
	}
}

func TestPagesFromElsewhereCannotDriveTheAPI(t *testing.T) {
	f := start(t, "")
	for _, host := range []string{"localhost:8401", "127.0.0.1:8401", "[::1]:8401", "LOCALHOST", "node.example.org"} {
		f.call(nil, "http://"+host+"/", "x").is(200, "anonymous [admin]")
		f.call(nil, "http://"+host+"/", "x", "Origin", "http://"+host, "Sec-Fetch-Site", "same-origin").is(200)
	}
	for _, host := range []string{"page.example.net:8401", "localhost.example.net", "127.0.0.1.example.net"} {
		f.call(nil, "http://"+host+"/", "", "Origin", "http://"+host).is(403, "Host")
	}
	start(t, "insecure: true").call(nil, "http://any.example.net/", "").is(200)

	for _, f := range []*fixture{f, start(t, rules)} {
		alice := f.cert("alice")
		for _, origin := range []string{"https://page.example.net", "null", "https://node.example.org:8402", "http://node.example.org:8401"} {
			f.call(alice, "/", "x", "Origin", origin).is(403, "Origin")
			f.call(alice, TokenPath, "x", "Origin", origin).is(403, `{"error":`)
		}
		f.call(alice, "/", "x", "Origin", ownURL).is(200)
		f.call(alice, "/", "", "Sec-Fetch-Site", "same-site", "Sec-Fetch-Mode", "no-cors").is(403)
		link := []string{"Sec-Fetch-Site", "cross-site", "Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "document"}
		f.call(alice, "/", "", link...).is(200)
		f.call(alice, "/", "x", link...).is(403)
	}
}

func TestRateIsPerIdentity(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := start(t, rules+"limits: {rate: 1, burst: 3}")
		alice := f.cert("alice")
		for range 3 {
			f.call(alice, "/", "").is(200)
			f.call(nil, "/", "", auth, "Bearer guess").is(401)
		}
		f.call(alice, "/", "").is(429, "Retry-After:[1]", "limit of 1 a second")
		f.call(nil, "/", "").is(429)
		f.call(nil, "/livez", "").is(200)
		f.call(f.cert("south"), "/", "").is(200)
		time.Sleep(time.Second)
		f.call(alice, "/", "").is(200)
		f.call(alice, "/", "").is(429)
	})
}

func TestACertificateAndItsTokensShareOneRate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := start(t, rules+"limits: {rate: 1, burst: 2}")
		alice := f.cert("alice")
		token := f.token(alice, "")
		f.call(alice, "/", "").is(200)
		f.call(nil, "/", "", auth, token).is(429)
	})
}

func TestUnsafeSettingsAreRefused(t *testing.T) {
	rule := func(text string) string { return withTLS + "access: {rules: [" + text + "]}\n" }
	for settings, want := range map[string]string{
		"listen: 192.0.2.1:1\n" + withTLS: "needs TLS and access rules",
		"listen: 192.0.2.1:1\naccess: {proxies: ['::1'], rules: [{dn: CN=a, roles: [read]}]}": "needs TLS and access rules",
		"access: {rules: [{dn: CN=a, roles: [read]}]}":                                        "only with tls.ca or access.proxies",
		"access: {issuers: [https://example.org]}":                                            "no rules",
		rules + "  issuers: [http://example.org]":                                             "https://",
		rules + "  proxies: [proxy.example.org]":                                              "access.proxies[0]",
		rules + "peers: [http://example.org]":                                                 "needs a dn",
		rule("{dn: alice, roles: [read]}"):                                                    "not a DN",
		rule("{dn: CN=a, roles: [root]}"):                                                     "not a role",
		rule("{roles: [read]}"):                                                               "a dn or an issuer",
		rule("{dn: CN=a, roles: [read], nsas: [urn:a]}"):                                      "only the write role",
		rule("{dn: CN=a, scope: x, roles: [read]}"):                                           "go with an issuer",
		rule("{issuer: 'https://example.org', roles: [read]}"):                                "not in access.issuers",
		rule("{dn: CN=a, roles: [read]}, {dn: cn=a, roles: [user]}"):                          "access.rules[1]: an earlier rule",
		"limits: {depth: 5}":                                                                  "limits.depth",
	} {
		file := filepath.Join(t.TempDir(), "ddsd.yaml")
		check(t, os.WriteFile(file, []byte(settings), 0o600))
		c := must(config.ReadFile(file))
		if err := c.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", settings, err, want)
		}
	}
	start(t, rules+"listen: 192.0.2.1:1")
}
