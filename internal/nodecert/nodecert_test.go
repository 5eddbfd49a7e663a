package nodecert

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"net/url"
	"reflect"
	"testing"
)

// through returns the names of a real certificate that holds the URIs.
func through(t *testing.T, uris []*url.URL) Names {
	t.Helper()
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	template := &x509.Certificate{URIs: uris}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		t.Fatal(err)
	}
	cert, err := x509.ParseCertificate(der)
	if err != nil {
		t.Fatal(err)
	}
	return Of(cert)
}

func TestNamesSurviveACertificate(t *testing.T) {
	want := Names{"urn:ogf:network:example.org:2026:nsa", []string{"urn:sdx:topology:Example.org", "urn:ogf:network:example.org:2026:", "urn:ogf:network:example.org:2026:a%2Fb+c"}}
	uris, err := want.URIs()
	if err != nil {
		t.Fatal(err)
	}
	if got := through(t, uris); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	for name, uris := range map[string][]*url.URL{"no NSA": uris[1:], "two NSAs": append(uris, uris[0])} {
		if got := through(t, uris); got.NSA != "" || got.Domains != nil {
			t.Errorf("%s: got %v, want no names", name, got)
		}
	}
}

func TestOnlyURNsAreNames(t *testing.T) {
	for _, bad := range []string{"", "example.org", "https://example.org", "urn:a:b c", "urn:a:b#nsa", "urn:a:b?c", "urn:a:é"} {
		for _, names := range []Names{{NSA: bad}, {NSA: "urn:a:b", Domains: []string{bad}}} {
			if _, err := names.URIs(); err == nil {
				t.Errorf("%v was accepted", names)
			}
		}
	}
}
