package access

import (
	"cmp"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"ddsd/cmd/ddsd/internal/pki"
	"ddsd/internal/outbound"
)

// A derived keeps a value until what it was made from changes.
type derived[K comparable, V any] struct {
	mu    sync.Mutex
	from  K
	value V
}

// get calls remake with the old value, which is zero at first, if from is new.
func (d *derived[K, V]) get(from K, remake func(old V) V) V {
	d.mu.Lock()
	defer d.mu.Unlock()
	if from != d.from {
		d.from, d.value = from, remake(d.value)
	}
	return d.value
}

type roundTripper func(*http.Request) (*http.Response, error)

func (f roundTripper) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// A basis is what a transport is made from.
type basis struct {
	*pki.Credentials
	outbound outbound.Policy
}

// renewed returns a transport that starts afresh, with new connections,
// whenever the TLS files or the outbound policy change.
func (g *Guard) renewed(build func(basis) *http.Transport) roundTripper {
	var current derived[basis, *http.Transport]
	return func(r *http.Request) (*http.Response, error) {
		b := basis{g.Credentials.Current(), g.policy.Load().outbound}
		return current.get(b, func(old *http.Transport) *http.Transport {
			if old != nil {
				old.CloseIdleConnections()
			}
			return build(b)
		}).RoundTrip(r)
	}
}

func (g *Guard) makeClients() {
	free := func(b basis) *http.Transport {
		return &http.Transport{
			TLSClientConfig: b.Client(b.PublicRoots), Proxy: http.ProxyFromEnvironment,
			TLSHandshakeTimeout: 10 * time.Second, IdleConnTimeout: 90 * time.Second, MaxIdleConnsPerHost: 8,
		}
	}
	peers := g.renewed(func(b basis) *http.Transport {
		t := free(b)
		t.TLSClientConfig.RootCAs = b.Roots
		return t
	})
	checked := g.renewed(func(b basis) *http.Transport { return b.outbound.Transport(b.Client(b.PublicRoots)) })
	g.Peers, g.Configured = &http.Client{Transport: peers}, &http.Client{Transport: g.renewed(free)}
	g.Supplied = withoutRedirects(&http.Client{Transport: roundTripper(func(r *http.Request) (*http.Response, error) {
		r = r.Clone(r.Context())
		r.Header.Set(suppliedHeader, "true")
		if g.isPeerCallback(r.URL.String()) {
			return peers(r)
		}
		return checked(r)
	})})
}

func withoutRedirects(c *http.Client) *http.Client {
	return &http.Client{Transport: c.Transport, CheckRedirect: outbound.RefuseRedirect}
}

// isPeerCallback spares a configured peer's callback the outbound policy, so that
// peering over a private network needs no wider licence. The rest of that host is
// not spared, since any user can supply a URL.
func (g *Guard) isPeerCallback(rawURL string) bool {
	u, err := url.Parse(rawURL)
	if err != nil || u.RawQuery != "" {
		return false
	}
	base, ok := strings.CutSuffix(strings.TrimSuffix(u.EscapedPath(), "/"), "/notifications")
	if !ok {
		return false
	}
	root := rootOf(originOf(rawURL) + base)
	matches := func(peer string) bool { return rootOf(peer) == root }
	return root != "" && (g.policy.Load().peers[root] || g.AddedPeers != nil && slices.ContainsFunc(g.AddedPeers(), matches))
}

// rootOf returns a provider's URL in one spelling, with or without /dds, or "".
func rootOf(rawURL string) string {
	u, err := url.Parse(rawURL)
	if err != nil || u.Hostname() == "" {
		return ""
	}
	return originOf(rawURL) + strings.TrimSuffix(strings.TrimSuffix(u.EscapedPath(), "/"), "/dds")
}

// CheckURL lets an API refuse at once a URL that Supplied would never reach.
func (g *Guard) CheckURL(rawURL string) error {
	if g.isPeerCallback(rawURL) {
		return nil
	}
	return g.policy.Load().outbound.CheckURL(rawURL)
}

// originOf returns a URL's scheme, host and port in one spelling, or "".
func originOf(rawURL string) string {
	u, err := url.Parse(rawURL)
	if err != nil || u.Hostname() == "" {
		return ""
	}
	port := cmp.Or(u.Port(), map[string]string{"http": "80", "https": "443"}[u.Scheme])
	return u.Scheme + "://" + net.JoinHostPort(strings.ToLower(u.Hostname()), port)
}
