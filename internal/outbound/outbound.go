// Package outbound decides where a node may connect when someone else chose
// the URL: a subscriber's callback, a token endpoint, an interface named in a
// document.
//
// The policy is checked on the address being dialled, after the name has been
// resolved, so a name cannot lead anywhere that its address could not.
package outbound

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"syscall"
	"time"
)

// ErrRefused is wrapped by every error that the policy itself causes.
var ErrRefused = errors.New("refused by the outbound policy")

// A Policy says which addresses may be dialled besides public ones. Link-local,
// unspecified, multicast and reserved addresses never may.
type Policy struct {
	Loopback bool
	// Private covers RFC 1918, shared (100.64.0.0/10), benchmarking
	// (198.18.0.0/15), unique local and site-local addresses.
	Private bool
}

var (
	reserved = []netip.Prefix{
		netip.MustParsePrefix("0.0.0.0/8"),
		netip.MustParsePrefix("240.0.0.0/4"),
		netip.MustParsePrefix("::/96"),
	}
	alsoPrivate = []netip.Prefix{
		netip.MustParsePrefix("100.64.0.0/10"),
		netip.MustParsePrefix("198.18.0.0/15"),
		netip.MustParsePrefix("64:ff9b:1::/48"),
		netip.MustParsePrefix("fec0::/10"),
	}
	nat64     = netip.MustParsePrefix("64:ff9b::/96")
	sixToFour = netip.MustParsePrefix("2002::/16")
)

// Check returns the reason why the address may not be dialled, if there is one.
func (p Policy) Check(addr netip.Addr) error {
	refuse := func(kind string) error { return fmt.Errorf("%w: %s is %s", ErrRefused, addr, kind) }
	switch a := destination(addr); {
	case !a.IsValid(), a.IsUnspecified():
		return refuse("unspecified")
	case a.IsMulticast():
		return refuse("a multicast address")
	case a.IsLinkLocalUnicast():
		return refuse("a link-local address")
	case a.IsLoopback():
		if !p.Loopback {
			return refuse("a loopback address, and those are not allowed")
		}
	case within(reserved, a):
		return refuse("a reserved address")
	case a.IsPrivate(), within(alsoPrivate, a):
		if !p.Private {
			return refuse("a private address, and those are not allowed")
		}
	}
	return nil
}

// destination returns the IPv4 address that an IPv6 address stands for, if any.
func destination(addr netip.Addr) netip.Addr {
	addr = addr.WithZone("").Unmap()
	b := addr.As16()
	switch {
	case nat64.Contains(addr):
		return netip.AddrFrom4([4]byte(b[12:]))
	case sixToFour.Contains(addr):
		return netip.AddrFrom4([4]byte(b[2:6]))
	}
	return addr
}

func within(prefixes []netip.Prefix, addr netip.Addr) bool {
	for _, prefix := range prefixes {
		if prefix.Contains(addr) {
			return true
		}
	}
	return false
}

// CheckURL lets an API refuse a hopeless URL when it is given one. It resolves
// no name, so a URL that passes may still be refused when dialled.
func (p Policy) CheckURL(raw string) error {
	u, err := url.Parse(raw)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" {
		return fmt.Errorf("%w: not an absolute http or https URL", ErrRefused)
	}
	if addr, err := netip.ParseAddr(u.Hostname()); err == nil {
		return p.Check(addr)
	}
	return nil
}

// Transport dials only what the policy allows. It uses no proxy, which would
// hide the real address. config may be nil. Callers bound a whole exchange with
// the request's context.
func (p Policy) Transport(config *tls.Config) *http.Transport {
	dialer := &net.Dialer{Timeout: 10 * time.Second, Control: p.control}
	return &http.Transport{
		DialContext:           dialer.DialContext,
		TLSClientConfig:       config.Clone(),
		TLSHandshakeTimeout:   10 * time.Second,
		ResponseHeaderTimeout: time.Minute,
		IdleConnTimeout:       90 * time.Second,
		MaxIdleConnsPerHost:   8,
	}
}

// Client returns a client that uses Transport and follows no redirect.
func (p Policy) Client(config *tls.Config) *http.Client {
	return &http.Client{Transport: p.Transport(config), CheckRedirect: RefuseRedirect}
}

// RefuseRedirect is an http.Client's CheckRedirect.
func RefuseRedirect(req *http.Request, _ []*http.Request) error {
	return fmt.Errorf("%w: redirects are not followed (to %s)", ErrRefused, req.URL.Host)
}

func (p Policy) control(_, address string, _ syscall.RawConn) error {
	target, err := netip.ParseAddrPort(address)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	return p.Check(target.Addr())
}
