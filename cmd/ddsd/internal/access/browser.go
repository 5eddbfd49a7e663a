package access

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"ddsd/cmd/ddsd/internal/config"
)

// checkBrowser keeps a page from elsewhere from using what a browser brings
// unasked: its place on loopback, or its client certificate. Other clients send
// none of the headers that it looks at, but Host.
func (p *policy) checkBrowser(r *http.Request) *refusal {
	if p.local && !p.isOwnHost(r.Host) {
		// A page can point its own name at 127.0.0.1, and is then "same origin".
		return &refusal{status: http.StatusForbidden, reason: fmt.Sprintf("Host %.100q is not a name of this node: use localhost, or set url", r.Host)}
	}
	if origin := r.Header.Get("Origin"); origin != "" && !p.isOwnOrigin(r, origin) {
		return &refusal{status: http.StatusForbidden, reason: fmt.Sprintf("Origin %.100q is another site, and cross-site requests are refused", origin)}
	}
	// Following a link is harmless: the page that had it sees no reply.
	link := r.Method == http.MethodGet && r.Header.Get("Sec-Fetch-Mode") == "navigate" && r.Header.Get("Sec-Fetch-Dest") == "document"
	if site := r.Header.Get("Sec-Fetch-Site"); site != "" && site != "same-origin" && site != "none" && !link {
		return &refusal{status: http.StatusForbidden, reason: "Sec-Fetch-Site names another site, and cross-site requests are refused"}
	}
	return nil
}

func (p *policy) isOwnHost(hostAndPort string) bool {
	host := (&url.URL{Host: hostAndPort}).Hostname()
	own, err := url.Parse(p.url)
	return hostAndPort == "" || config.IsLoopback(host) || err == nil && strings.EqualFold(host, own.Hostname())
}

func (p *policy) isOwnOrigin(r *http.Request, origin string) bool {
	asked := "http://" + r.Host
	if r.TLS != nil {
		asked = "https://" + r.Host
	}
	origin = originOf(origin)
	return origin != "" && (origin == originOf(asked) || origin == originOf(p.url))
}
