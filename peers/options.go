package peers

import (
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"time"
)

// A Peer is another DDS provider.
type Peer struct {
	// URL is its base URL, with any path.
	URL string
	// PullOnly polls it instead of subscribing, for when it cannot call us back.
	PullOnly bool
	// Identity is the caller name that its notifications come from. If it is
	// empty, that is the name of the certificate that the peer serves.
	Identity string
}

// Options configures a Requester.
type Options struct {
	Peers []Peer
	// Callback is the URL of our /notifications, as peers reach it.
	// It is required unless every peer is PullOnly.
	Callback string
	// Client reaches the peers. Redirects are never followed.
	Client *http.Client
	// NameOf returns the caller name that goes with a certificate.
	NameOf func(*x509.Certificate) string
	// MembersOnly names the document types that are taken only from members, and
	// IsMember says whether a caller name is one. Both are set, or neither.
	MembersOnly func(documentType string) bool
	IsMember    func(name string) bool
	// SkipRecovery declares the store recovered without asking any peer.
	SkipRecovery bool
	Logger       *slog.Logger

	// AuditInterval is how often a subscription is verified, besides whenever
	// a keep-alive is missed. The default is 30 s.
	AuditInterval time.Duration
	// RepairInterval is how often a peer's summary list is compared with the
	// space. The default is 5 minutes.
	RepairInterval time.Duration
	// PullInterval is how often a peer that does not notify us is asked for
	// changes. The default is 10 s.
	PullInterval time.Duration
	// Timeout is how long a peer may keep a request waiting for its next bytes.
	// The default is 30 s.
	Timeout time.Duration
}

func (o Options) withDefaults() Options {
	o.Client = withoutRedirects(o.Client)
	o.Logger = orDiscard(o.Logger)
	o.AuditInterval = positiveOr(o.AuditInterval, 30*time.Second)
	o.RepairInterval = positiveOr(o.RepairInterval, 5*time.Minute)
	o.PullInterval = positiveOr(o.PullInterval, 10*time.Second)
	o.Timeout = positiveOr(o.Timeout, 30*time.Second)
	return o
}

// distinctPeers checks the peers, tidies their URLs and drops repeats.
func (o Options) distinctPeers() (distinct []Peer, err error) {
	seen := map[string]Peer{}
	for _, p := range o.Peers {
		if p.URL, err = baseURL(p.URL); err != nil {
			return nil, err
		}
		if _, err := parseHTTPURL(o.Callback); err != nil && !p.PullOnly {
			return nil, fmt.Errorf("the callback: %w", err)
		}
		if earlier, twice := seen[p.URL]; !twice {
			seen[p.URL], distinct = p, append(distinct, p)
		} else if earlier != p {
			return nil, fmt.Errorf("peer %s is given twice, with different settings", p.URL)
		}
	}
	return distinct, nil
}

// baseURL returns the spelling that a resource's path is appended to.
func baseURL(text string) (string, error) {
	u, err := parseHTTPURL(text)
	if err != nil {
		return "", fmt.Errorf("peer: %w", err)
	}
	if strings.ContainsAny(text, "?#") {
		return "", fmt.Errorf("peer %s://%s%s: a base URL has no query or fragment", u.Scheme, u.Host, u.Path)
	}
	u.Host = strings.ToLower(u.Host)
	return strings.TrimRight(u.String(), "/"), nil
}

// parseHTTPURL refuses credentials, since URLs are logged and shown.
func parseHTTPURL(text string) (*url.URL, error) {
	u, err := url.Parse(strings.TrimSpace(text))
	switch {
	case err == nil && u.User == nil && u.Hostname() != "" && (u.Scheme == "http" || u.Scheme == "https"):
		return u, nil
	case strings.Contains(text, "@"):
		return nil, errors.New("a URL must be http or https, with no user name or password")
	}
	return nil, fmt.Errorf("%.200q is not a URL such as https://host.example.org:8401/path", text)
}

func withoutRedirects(c *http.Client) *http.Client {
	client := *cmp.Or(c, &http.Client{})
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &client
}

func orDiscard(log *slog.Logger) *slog.Logger { return cmp.Or(log, slog.New(slog.DiscardHandler)) }

func positiveOr(d, fallback time.Duration) time.Duration { return cmp.Or(max(d, 0), fallback) }
