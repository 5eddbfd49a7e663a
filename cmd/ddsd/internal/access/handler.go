package access

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"time"

	"ddsd/internal/httplimit"
	"ddsd/internal/identity"
)

// strangerBody bounds what a caller with no role can make the node read.
const strangerBody = 4 << 20

// APIs tells the guard how each API refuses, by the prefix of its paths.
// The longest prefix of whole segments wins, and "" must be there for the rest.
type APIs map[string]httplimit.Door

// Prefix returns the one that the path falls under.
func (apis APIs) Prefix(path string) string {
	for {
		if _, found := apis[path]; found || path == "" {
			return path
		}
		path = path[:max(strings.LastIndexByte(path, '/'), 0)]
	}
}

// PlainText is the error form of a route that follows no standard.
func PlainText(w http.ResponseWriter, _ *http.Request, status int, reason string) {
	http.Error(w, reason, status)
}

// Require guards a handler that does not check roles itself.
func Require(role identity.Role, next http.Handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if !identity.From(r.Context()).Has(role) {
			PlainText(w, r, http.StatusUnauthorized, fmt.Sprintf("this needs the %s role", role))
			return
		}
		next.ServeHTTP(w, r)
	}
}

// A refusal ends a request before its route is reached.
type refusal struct {
	status int
	reason string
	// code is RFC 6750's, if a token is at fault.
	code       string
	retryAfter time.Duration
}

type visitorKey struct{}

// Handler puts the caller and the limits in the context of each request that it
// lets through to next.
func (g *Guard) Handler(apis APIs, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		p, door := g.policy.Load(), apis[apis.Prefix(r.URL.EscapedPath())]
		v, no := p.admit(r, door.Open, time.Now())
		limits := p.limits
		if len(v.Roles) == 0 {
			limits = limits.UpTo(strangerBody)
		}
		ctx := context.WithValue(identity.With(httplimit.With(r.Context(), limits), v.Caller), visitorKey{}, v)
		r = r.WithContext(ctx)
		paced := httplimit.Pace(w, r)
		defer paced.Finish()
		w = &challenger{paced, v.hasToken}
		if no == nil {
			next.ServeHTTP(w, r)
			return
		}
		g.log.Debug("refused a request", "from", r.RemoteAddr, "path", r.URL.EscapedPath(), "status", no.status, "reason", no.reason)
		if no.code != "" {
			w.Header().Set("WWW-Authenticate", fmt.Sprintf("%s, error=%q, error_description=%q", challenge, no.code, no.reason))
		}
		if no.retryAfter > 0 {
			w.Header().Set("Retry-After", fmt.Sprint(int64((no.retryAfter+time.Second-1)/time.Second)))
		}
		door.Refuse(w, r, no.status, no.reason)
	})
}

// admit decides who is calling, and whether the request goes on.
func (p *policy) admit(r *http.Request, open bool, now time.Time) (visitor, *refusal) {
	if no := p.checkBrowser(r); no != nil {
		return visitor{}, no
	}
	v, no := p.identify(r, now)
	account := v.Account()
	if no != nil || len(v.Roles) == 0 {
		account = networkOf(remoteAddr(r))
	}
	if tooFast := p.rates.take(account, now); tooFast != nil && r.URL.Path != "/livez" && r.URL.Path != "/readyz" {
		return v, tooFast
	}
	if open {
		return v, nil
	}
	return v, no
}

const challenge = `Bearer realm="ddsd"`

// A challenger gives every refusal the header that RFC 6750 asks for.
type challenger struct {
	*httplimit.Paced
	hasToken bool
}

func (c *challenger) WriteHeader(status int) {
	switch h := c.Header(); {
	case h.Get("WWW-Authenticate") != "":
	case c.hasToken && (status == http.StatusUnauthorized || status == http.StatusForbidden):
		h.Set("WWW-Authenticate", challenge+`, error="insufficient_scope"`)
	case status == http.StatusUnauthorized:
		h.Set("WWW-Authenticate", challenge)
	}
	c.Paced.WriteHeader(status)
}
