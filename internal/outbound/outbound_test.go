package outbound

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
)

// These addresses are only arguments to a function. None is dialled.
func TestCheck(t *testing.T) {
	kinds := []struct {
		addresses string
		allowed   func(Policy) bool
	}{
		{"192.0.2.1 2001:db8::1 172.32.0.1 100.128.0.1 64:ff9b::192.0.2.1", func(Policy) bool { return true }},
		{"127.0.0.1 127.9.9.9 ::1 ::ffff:127.0.0.1 64:ff9b::127.0.0.1", func(p Policy) bool { return p.Loopback }},
		{"10.1.2.3 172.16.0.1 192.168.1.1 100.64.0.1 198.19.0.1 fd12::1 fec0::1 ::ffff:10.0.0.1 2002:a00:1::", func(p Policy) bool { return p.Private }},
		{"169.254.7.7 ::ffff:169.254.7.7 64:ff9b::169.254.7.7 fe80::7 fe80::7%eth0 0.0.0.0 0.1.2.3 :: ::127.0.0.1 224.0.0.7 ff02::7 255.255.255.255", func(Policy) bool { return false }},
	}
	for _, p := range []Policy{{}, {Loopback: true}, {Private: true}, {Loopback: true, Private: true}} {
		for _, kind := range kinds {
			for address := range strings.FieldsSeq(kind.addresses) {
				err := p.Check(netip.MustParseAddr(address))
				if want := kind.allowed(p); want != (err == nil) || !want && !errors.Is(err, ErrRefused) {
					t.Errorf("%+v, %s: got %v, want allowed=%v", p, address, err, want)
				}
			}
		}
		if p.Check(netip.Addr{}) == nil {
			t.Errorf("%+v allows the zero address", p)
		}
	}
}

func TestCheckURL(t *testing.T) {
	for url, want := range map[string]bool{
		"https://dds.example.org/notifications": true,
		"HTTP://192.0.2.1:8401":                 true,
		"http://127.0.0.1/":                     false,
		"http://[fe80::7%25eth0]/":              false,
		"ftp://example.org/":                    false,
		"/notifications":                        false,
		"http://":                               false,
		"http://a b/":                           false,
	} {
		if err := (Policy{}).CheckURL(url); (err == nil) != want {
			t.Errorf("%s: got %v, want allowed=%v", url, err, want)
		}
	}
}

func get(c *http.Client, url string) error {
	defer c.CloseIdleConnections()
	resp, err := c.Get(url)
	if err != nil {
		return err
	}
	return resp.Body.Close()
}

func TestPolicyAppliesToTheAddressDialled(t *testing.T) {
	var connections atomic.Int32
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.Config.ConnState = func(net.Conn, http.ConnState) { connections.Add(1) }
	server.Start()
	defer server.Close()

	for _, url := range []string{server.URL, strings.Replace(server.URL, "127.0.0.1", "localhost", 1)} {
		if err := get(Policy{Private: true}.Client(nil), url); !errors.Is(err, ErrRefused) {
			t.Errorf("%s: got %v, want a refusal", url, err)
		}
	}
	if connections.Load() != 0 {
		t.Error("a refused address was connected to")
	}
	if err := get(Policy{Loopback: true}.Client(nil), server.URL); err != nil {
		t.Error(err)
	}
}

func TestRedirectIsNotFollowed(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/elsewhere" {
			t.Error("the redirect was followed")
			return
		}
		http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
	}))
	defer server.Close()
	if err := get(Policy{Loopback: true}.Client(nil), server.URL); !errors.Is(err, ErrRefused) {
		t.Errorf("got %v, want a refusal", err)
	}
}

func TestClientUsesTheTLSConfig(t *testing.T) {
	server := httptest.NewTLSServer(http.NotFoundHandler())
	defer server.Close()
	roots := x509.NewCertPool()
	if get(Policy{Loopback: true}.Client(&tls.Config{RootCAs: roots}), server.URL) == nil {
		t.Error("an unknown server was trusted")
	}
	roots.AddCert(server.Certificate())
	if err := get(Policy{Loopback: true}.Client(&tls.Config{RootCAs: roots}), server.URL); err != nil {
		t.Error(err)
	}
}
