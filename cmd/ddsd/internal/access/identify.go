package access

import (
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"time"

	"ddsd/cmd/ddsd/internal/dn"
	"ddsd/cmd/ddsd/internal/tokens"
	"ddsd/internal/identity"
)

// The headers in which a proxy that ends TLS names its client.
const (
	verifyHeader = "SSL_CLIENT_VERIFY"
	dnHeader     = "SSL_CLIENT_S_DN"
)

// suppliedHeader marks a node's request to a URL that someone else chose. Its
// certificate is then good only for notifying. Otherwise a user could name a
// peer's token endpoint in a subscription, and be sent a member's token.
const suppliedHeader = "Dds-Supplied-Url"

func isNotification(r *http.Request) bool {
	return strings.TrimSuffix(strings.TrimPrefix(r.URL.EscapedPath(), "/dds"), "/") == "/notifications"
}

// A visitor is a caller, and how it was recognised.
type visitor struct {
	identity.Caller
	// dn is that of its certificate, and thumbprint too unless a proxy saw it.
	dn, thumbprint string
	hasToken       bool
}

// identify prefers a token to a certificate, since a token is sent on purpose.
// With a refusal, the visitor has no rights.
func (p *policy) identify(r *http.Request, now time.Time) (v visitor, no *refusal) {
	if p.trusting {
		return visitor{Caller: identity.Trusted()}, nil
	}
	if r.Header.Get(suppliedHeader) == "" || isNotification(r) {
		v.dn, v.thumbprint = p.certificate(r, now)
	}
	credentials := r.Header.Values("Authorization")
	words := strings.Fields(r.Header.Get("Authorization"))
	if len(credentials) > 1 || len(words) > 0 && strings.EqualFold(words[0], "Bearer") {
		if len(credentials) > 1 || len(words) != 2 {
			return v, &refusal{status: http.StatusBadRequest, code: "invalid_request", reason: "send one Authorization header, with Bearer and one token"}
		}
		v.hasToken = true
		v.Caller, no = p.verify(r, words[1], v.thumbprint, now)
		return v, no
	}
	switch v.Caller = p.holder(v.dn); {
	case v.dn == "":
		return v, &refusal{status: http.StatusUnauthorized, reason: "this needs a client certificate or a bearer token"}
	case len(v.Roles) == 0:
		return v, &refusal{status: http.StatusUnauthorized, reason: fmt.Sprintf("no access rule names %s", v.dn)}
	}
	return v, nil
}

func (p *policy) verify(r *http.Request, token, thumbprint string, now time.Time) (identity.Caller, *refusal) {
	grant, err := p.issuers.Verify(r.Context(), token, now)
	if err == nil && grant.Thumbprint != "" && grant.Thumbprint != thumbprint {
		err = errors.New("the token is good only with the certificate that it was issued to")
	}
	switch {
	case errors.Is(err, tokens.ErrUnavailable):
		return identity.Caller{}, &refusal{status: http.StatusServiceUnavailable, reason: err.Error(), retryAfter: time.Second}
	case err != nil:
		return identity.Caller{}, &refusal{status: http.StatusUnauthorized, code: "invalid_token", reason: err.Error()}
	}
	return p.bearer(grant), nil
}

// certificate returns the DN and thumbprint of the client's certificate, if any.
func (p *policy) certificate(r *http.Request, now time.Time) (name, thumbprint string) {
	from := remoteAddr(r)
	verdicts, names := r.Header.Values(verifyHeader), r.Header.Values(dnHeader)
	if len(verdicts)+len(names) > 0 && slices.ContainsFunc(p.proxies, func(proxy netip.Prefix) bool { return proxy.Contains(from) }) {
		// A second value is the client's own, which the proxy failed to remove.
		if len(names) == 1 && slices.Equal(verdicts, []string{"SUCCESS"}) {
			name, _ = dn.Parse(names[0])
		}
		return name, ""
	}
	// A connection can outlast its certificate.
	if r.TLS == nil || len(r.TLS.VerifiedChains) == 0 || now.After(r.TLS.VerifiedChains[0][0].NotAfter) {
		return "", ""
	}
	cert := r.TLS.VerifiedChains[0][0]
	return dn.Of(cert), tokens.Thumbprint(cert)
}

func remoteAddr(r *http.Request) netip.Addr {
	from, _ := netip.ParseAddrPort(r.RemoteAddr) // The zero address is in no prefix.
	return from.Addr().Unmap().WithZone("")
}
