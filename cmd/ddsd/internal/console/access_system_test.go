//go:build system

package console_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"ddsd/cmd/ddsd/internal/pki"
	"ddsd/cmd/ddsd/internal/proctest"
	"ddsd/cmd/ddsd/internal/tokens"
)

func TestSystemATokenShowsOnlyWhatItsHolderMaySee(t *testing.T) {
	t.Parallel()
	const login = "https://login.example.org"
	issuer := must(tokens.NewIssuer(login, must(pki.NewKey())))
	token := func(subject, scope string) string {
		return must(issuer.Sign(tokens.Grant{Subject: subject, Scopes: []string{scope}}, time.Now(), time.Hour))
	}
	n := wholeFederation(t, fmt.Sprintf(`access:
  issuers: [{url: %[1]q, jwks_file: %[2]q}]
  rules:
    - {issuer: %[1]q, scope: l2vpn, roles: [user]}
    - {issuer: %[1]q, scope: watch, roles: [read]}
`, login, writeFile(t, filepath.Join(t.TempDir(), "keys.json"), string(must(json.Marshal(issuer.Keys()))))))
	order(t, n, "Of Alice", "100", "Authorization", "Bearer "+token("alice", "l2vpn"))
	bobs := order(t, n, "Of Bob", "200", "Authorization", "Bearer "+token("bob", "l2vpn"))

	b := openTab(t, n.URL)
	b.see("main", "needs a client certificate or a bearer token")
	b.visit("#/services")
	b.until(`document.querySelector("nav [aria-current]").textContent === "Services"`)
	b.fill("#token", "not.a.token")
	b.press(kb.Enter)
	b.see("#token-error")
	b.photograph("sign-in")
	b.fill("#token", "Bearer "+token("alice", "l2vpn"))
	b.press(kb.Enter)
	b.see("table", "Of Alice")
	b.see("header", "alice")
	if page := b.text("body"); strings.Contains(page, "Of Bob") {
		t.Errorf("Alice sees: %s", page)
	}
	b.visit("#/services/" + bobs)
	b.see("main", "There is no service")
	for _, title := range []string{"Peers", "Documents"} { // The next user starts at the last.
		b.visit("#/" + strings.ToLower(title))
		b.see("h1", title)
		b.see("main", "You may not see this", "the read role")
	}

	b.click("#sign-out")
	b.fill("#token", token("monitor", "watch"))
	b.press(kb.Enter)
	b.see("table", "vnd.ogf.nsi.nsa.v1+xml")
	if page := b.text("body"); strings.Contains(page, "l2vpn") {
		t.Errorf("a reader sees: %s", page)
	}
	b.visit("#/")
	b.see(".canvas", "south.example")
	b.see("main", "the user role")
	b.until(`!document.querySelector("a.primary")`)
}

func TestSystemPageWaitsWhenItIsToldToSlowDown(t *testing.T) {
	t.Parallel()
	n := wholeFederation(t, "limits: {rate: 2, burst: 60}")
	b := openTab(t, n.URL)
	b.see(".canvas")
	// With no access rules all callers share one allowance, so the test can use it up.
	proctest.Eventually(t, func() error {
		for n.Get("/ping").Status == http.StatusOK {
			continue
		}
		if banner := b.text(".banner"); !strings.Contains(banner, "rate limit") {
			return fmt.Errorf("the banner says %q", banner)
		}
		return nil
	})
	b.see(".canvas")
	b.visit("#/documents")
	b.see("table", "vnd.ogf.nsi.nsa.v1+xml")
	b.until(`document.querySelector(".banner").textContent === ""`)

	// Each refusal was followed by the second of silence that it asked for.
	b.until(`performance.getEntriesByType("resource").every((r, i, all) =>
		r.responseStatus !== 429 || !all[i + 1] || all[i + 1].startTime - r.startTime > 990)`)
}
