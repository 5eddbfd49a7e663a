package config

import (
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"ddsd/cmd/ddsd/internal/dn"
	"ddsd/internal/identity"
)

// Access says who may do what. With no rules every caller is trusted.
type Access struct {
	Rules   []Rule   `yaml:"rules"`
	Issuers []Issuer `yaml:"issuers"`
	// Proxies are the addresses or prefixes whose DN headers are believed.
	Proxies []string `yaml:"proxies"`
	Tokens  Tokens   `yaml:"tokens"`
}

// A Rule grants roles to one certificate's DN, or to an issuer's tokens.
type Rule struct {
	DN     string `yaml:"dn"`
	Issuer string `yaml:"issuer"`
	// Subject and Scope narrow Issuer.
	Subject string          `yaml:"subject"`
	Scope   string          `yaml:"scope"`
	Roles   []identity.Role `yaml:"roles"`
	// NSAs and Types limit the write role.
	NSAs  []string `yaml:"nsas"`
	Types []string `yaml:"types"`
}

// An Issuer signs bearer tokens. It is written as its URL alone, or as a mapping.
type Issuer struct {
	URL      string `yaml:"url"`
	Audience string `yaml:"audience"`
	// With neither JWKS nor JWKSFile, the keys are found by OIDC discovery.
	JWKS     string `yaml:"jwks"`
	JWKSFile string `yaml:"jwks_file"`
}

// UnmarshalText reads the short form.
func (i *Issuer) UnmarshalText(url []byte) error {
	i.URL = string(url)
	return nil
}

// Tokens tunes the built-in token endpoint.
type Tokens struct {
	Disabled bool          `yaml:"disabled"`
	Lifetime time.Duration `yaml:"lifetime"`
	// Bound tokens are good only with the certificate that asked for them.
	Bound bool `yaml:"bound"`
}

// Outbound says where URLs from callers and documents may lead, besides public
// addresses. Both are allowed by default only if no other machine reaches the node.
type Outbound struct {
	Loopback *bool `yaml:"loopback"`
	Private  *bool `yaml:"private"`
}

// Limits are listed, with their defaults, in docs/security.md.
type Limits struct {
	Body          Size          `yaml:"body"`
	Inflated      Size          `yaml:"inflated"`
	Depth         int           `yaml:"depth"`
	Items         int           `yaml:"items"`
	Endpoints     int           `yaml:"endpoints"`
	Subscriptions int           `yaml:"subscriptions"`
	Stored        Size          `yaml:"stored"`
	Rate          int           `yaml:"rate"`
	Burst         int           `yaml:"burst"`
	ClientWait    time.Duration `yaml:"client_wait"`
}

// Trusting reports whether every caller is trusted.
func (c *Config) Trusting() bool { return len(c.Access.Rules) == 0 }

// ProxyPrefixes returns the listed proxies.
func (a Access) ProxyPrefixes() (prefixes []netip.Prefix, err error) {
	for i, text := range a.Proxies {
		prefix, err := netip.ParsePrefix(text)
		if addr, bad := netip.ParseAddr(text); bad == nil {
			prefix, err = addr.Unmap().Prefix(addr.Unmap().BitLen())
		}
		if err != nil {
			return nil, fmt.Errorf("access.proxies[%d]: %q is not an address or a prefix such as 192.0.2.0/28", i, text)
		}
		prefixes = append(prefixes, prefix)
	}
	return prefixes, nil
}

func (c *Config) validateAccess() error {
	_, err := c.Access.ProxyPrefixes()
	problems := []error{err}
	within := func(list string, i int, err error) {
		if err != nil {
			problems = append(problems, fmt.Errorf("%s[%d]: %w", list, i, err))
		}
	}
	seen := map[[4]string]bool{}
	for i, r := range c.Access.Rules {
		name, _ := dn.Parse(r.DN)
		who, err := [4]string{name, r.Issuer, r.Subject, r.Scope}, c.validateRule(r)
		if err == nil && seen[who] {
			err = errors.New("an earlier rule is for the same caller; list all its roles in one")
		}
		seen[who] = true
		within("access.rules", i, err)
	}
	for i, issuer := range c.Access.Issuers {
		within("access.issuers", i, issuer.validate())
	}
	for i, peer := range c.Peers {
		within("peers", i, c.validatePeer(peer))
	}
	if c.Trusting() && len(c.Access.Issuers)+len(c.Access.Proxies) > 0 {
		problems = append(problems, errors.New("access has issuers or proxies but no rules, so every caller would be trusted"))
	}
	if d := c.Limits.Depth; d != 0 && (d < 80 || d > 1000) {
		problems = append(problems, errors.New("limits.depth must be from 80 to 1000"))
	}
	if c.Access.Tokens.Lifetime != 0 && c.Access.Tokens.Lifetime < time.Second {
		problems = append(problems, errors.New("access.tokens.lifetime must be at least 1s"))
	}
	return errors.Join(problems...)
}

func (c *Config) validateRule(r Rule) error {
	for _, role := range r.Roles {
		if !slices.Contains(identity.Roles(), role) {
			return fmt.Errorf("%q is not a role; the roles are %v", role, identity.Roles())
		}
	}
	switch {
	case (r.DN == "") == (r.Issuer == ""):
		return errors.New("it needs a dn or an issuer, and not both")
	case len(r.Roles) == 0:
		return errors.New("it needs roles")
	case len(r.NSAs)+len(r.Types) > 0 && (!slices.Contains(r.Roles, identity.Write) || slices.Contains(r.Roles, identity.Admin)):
		return errors.New("nsas and types limit only the write role, and never an admin")
	case r.Issuer != "":
		if !slices.ContainsFunc(c.Access.Issuers, func(i Issuer) bool { return i.URL == r.Issuer }) {
			return errors.New("its issuer is not in access.issuers")
		}
		return nil
	case r.Subject != "" || r.Scope != "":
		return errors.New("subject and scope go with an issuer, not with a dn")
	case c.TLS.CA == "" && len(c.Access.Proxies) == 0:
		return errors.New("a dn can be checked only with tls.ca or access.proxies")
	}
	_, err := dn.Parse(r.DN)
	return err
}

func (i Issuer) validate() error {
	switch {
	case !safeURL(i.URL) || strings.ContainsAny(i.URL, "?#"):
		return errors.New("url must start with https:// (or http:// on loopback), and have no user, query or fragment")
	case i.JWKS != "" && i.JWKSFile != "":
		return errors.New("give jwks or jwks_file, not both")
	case i.JWKS != "" && !safeURL(i.JWKS):
		return errors.New("jwks must start with https:// (or http:// on loopback), and have no user")
	}
	return nil
}

func safeURL(text string) bool {
	u, err := url.Parse(text)
	return err == nil && u.User == nil && u.Hostname() != "" && (u.Scheme == "https" || u.Scheme == "http" && IsLoopback(u.Hostname()))
}

// validatePeer makes sure that there is a name to expect on its notifications.
func (c *Config) validatePeer(p Peer) error {
	if p.DN != "" {
		_, err := dn.Parse(p.DN)
		return err
	}
	if u, err := url.Parse(p.URL); err == nil && u.Scheme == "http" && !c.Trusting() && !p.PullOnly {
		return errors.New("with access rules, a peer on plain http needs a dn or pull_only")
	}
	return nil
}

// IsLoopback reports whether a host name or address can only mean this machine.
func IsLoopback(host string) bool {
	addr, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && addr.IsLoopback()
}
