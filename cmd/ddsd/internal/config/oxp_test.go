package config

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func TestOXPs(t *testing.T) {
	const text = `domains:
  - topology: /north.json
  - oxp: http://kytos.example.org
  - oxp: {url: "https://oess.example.org", flavor: oess, token_file: token, ca: ca.pem, timeout: 5s}
`
	dir := t.TempDir()
	got, err := load(t, dir, text, nil)
	want := []Domain{{Topology: "/north.json"}, {OXP: &OXP{URL: "http://kytos.example.org"}}, {OXP: &OXP{
		URL: "https://oess.example.org", Flavor: "oess", TokenFile: filepath.Join(dir, "token"), CA: filepath.Join(dir, "ca.pem"), Timeout: 5 * time.Second,
	}}}
	if diff := cmp.Diff(want, got.Domains); err != nil || diff != "" {
		t.Errorf("from the file: %v %s", err, diff)
	}

	got, err = load(t, dir, text, nil, "--oxp", "http://other.example.org")
	want = []Domain{want[0], {OXP: &OXP{URL: "http://other.example.org"}}}
	if diff := cmp.Diff(want, got.Domains); err != nil || diff != "" {
		t.Errorf("with the flag: %v %s", err, diff)
	}

	for domain, words := range map[string]string{
		`{topology: a.json, oxp: "http://a"}`: "not both",
		`{oxp: {flavor: oess}}`:               "domains[0].oxp.url must be a URL",
		`{oxp: "u:s3cret@host:8181"}`:         "domains[0].oxp.url must be a URL",
		`{oxp: {flavour: oess}}`:              `unknown key "domains[0].oxp.flavour"`,
	} {
		_, err := load(t, dir, "domains: ["+domain+"]", nil)
		if err == nil || !strings.Contains(err.Error(), words) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%s: the error is %v, want %q", domain, err, words)
		}
	}
}
