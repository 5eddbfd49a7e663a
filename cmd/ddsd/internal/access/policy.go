package access

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/cmd/ddsd/internal/dn"
	"ddsd/cmd/ddsd/internal/tokens"
	"ddsd/internal/httplimit"
	"ddsd/internal/identity"
	"ddsd/internal/outbound"
)

// The defaults of the limits that only this package knows.
const (
	defaultSubscriptions = 100
	defaultStored        = 1 << 30
	defaultRate          = 1000
	defaultTokenLifetime = time.Hour
)

// A policy is everything that a reload replaces. It never changes.
type policy struct {
	// url is the node's own, and so the issuer of its tokens.
	url string
	// trusting means that there are no rules; local, that callers must also
	// address the node by a name of this machine.
	trusting, local bool
	byDN            map[string]config.Rule
	byToken         []config.Rule
	proxies         []netip.Prefix
	issuers         tokens.Verifier
	issuing         bool
	tokens          config.Tokens

	outbound outbound.Policy
	peers    map[string]bool // by rootOf
	limits   httplimit.Limits
	rates    *rates
}

func (g *Guard) compile(c config.Config) (p *policy, err error) {
	p = &policy{
		url: g.url, trusting: c.Trusting(), local: c.Trusting() && !c.Insecure,
		byDN: map[string]config.Rule{}, issuers: tokens.Verifier{}, peers: map[string]bool{},
		issuing: !c.Trusting() && c.TLS.Cert != "" && !c.Access.Tokens.Disabled, tokens: c.Access.Tokens,
	}
	p.tokens.Lifetime = cmp.Or(p.tokens.Lifetime, defaultTokenLifetime)
	if p.proxies, err = c.Access.ProxyPrefixes(); err != nil {
		return nil, err
	}
	for _, rule := range c.Access.Rules {
		if rule.Issuer != "" {
			p.byToken = append(p.byToken, rule)
			continue
		}
		name, err := dn.Parse(rule.DN)
		if err != nil {
			return nil, err
		}
		p.byDN[name] = rule
	}
	for i, issuer := range c.Access.Issuers {
		if p.issuers[issuer.URL], err = g.trust(issuer); err != nil {
			return nil, fmt.Errorf("access.issuers[%d]: %w", i, err)
		}
	}
	if p.issuing {
		p.issuers[g.url] = tokens.Trust{Audience: tokens.Audience, Keys: g.ownKeys}
	}
	if !p.trusting && c.TLS.Cert == "" && len(p.byDN) > 0 && len(p.proxies) == 0 {
		return nil, errors.New("access.rules name DNs, which needs tls.cert or access.proxies")
	}
	p.setOutbound(c)
	p.setLimits(c.Limits)
	return p, nil
}

func (g *Guard) trust(issuer config.Issuer) (t tokens.Trust, err error) {
	t.Audience = cmp.Or(issuer.Audience, tokens.Audience)
	if issuer.JWKSFile != "" {
		t.Keys, err = tokens.ReadKeys(issuer.JWKSFile)
	} else {
		t.Keys = tokens.Remote{Issuer: issuer.URL, JWKS: issuer.JWKS, Client: withoutRedirects(g.Configured), Elsewhere: g.Supplied, Logger: g.log}.Keys()
	}
	return t, err
}

func (p *policy) setOutbound(c config.Config) {
	isolated := c.OnLoopback() && len(p.proxies) == 0
	p.outbound = outbound.Policy{Loopback: *cmp.Or(c.Outbound.Loopback, &isolated), Private: *cmp.Or(c.Outbound.Private, &isolated)}
	for _, peer := range c.Peers {
		p.peers[rootOf(peer.URL)] = true
	}
}

// setLimits gives the limits per identity no default on a node with no rules,
// where all callers share one.
func (p *policy) setLimits(l config.Limits) {
	if !p.trusting {
		l.Subscriptions, l.Stored, l.Rate = cmp.Or(l.Subscriptions, defaultSubscriptions), cmp.Or(l.Stored, defaultStored), cmp.Or(l.Rate, defaultRate)
	}
	p.limits = httplimit.Limits{
		Body: int64(l.Body), Inflated: int64(l.Inflated), Wait: l.ClientWait,
		Endpoints: l.Endpoints, Subscriptions: l.Subscriptions, Stored: int64(l.Stored),
	}.WithDefaults()
	p.rates = newRates(l.Rate, cmp.Or(l.Burst, 2*l.Rate))
}

// tokenName qualifies a subject by its issuer, whose URL has no fragment.
func tokenName(issuer, subject string) string { return issuer + "#" + subject }

// holder returns the caller that a certificate makes.
func (p *policy) holder(name string) identity.Caller {
	rule := p.byDN[name]
	c := identity.Caller{Name: name, Roles: rule.Roles, NSAs: rule.NSAs, Types: rule.Types}
	if p.issuing && name != "" {
		c.Alias = tokenName(p.url, name)
	}
	return c
}

// bearer returns the caller that a valid token makes.
func (p *policy) bearer(g tokens.Grant) identity.Caller {
	if p.issuing && g.Issuer == p.url {
		// It has what its certificate has now, so removing a rule ends its tokens.
		c := p.holder(g.Subject)
		c.Name, c.Alias, c.Roles = c.Alias, c.Name, rolesAmong(c, g.Scopes)
		return c
	}
	return p.ruled(g.Issuer, g.Subject, func(scope string) bool { return slices.Contains(g.Scopes, scope) })
}

// rolesAmong returns those of the named roles that the caller has.
func rolesAmong(c identity.Caller, names []string) []identity.Role {
	return slices.DeleteFunc(identity.Roles(), func(r identity.Role) bool { return !c.Has(r) || !slices.Contains(names, string(r)) })
}

// ruled adds up the rules that match. The first to grant write sets its limits.
func (p *policy) ruled(issuer, subject string, hasScope func(string) bool) identity.Caller {
	c := identity.Caller{Name: tokenName(issuer, subject)}
	for _, rule := range p.byToken {
		if rule.Issuer != issuer || rule.Subject != "" && rule.Subject != subject || rule.Scope != "" && !hasScope(rule.Scope) {
			continue
		}
		if !c.Has(identity.Write) {
			c.NSAs, c.Types = rule.NSAs, rule.Types
		}
		c.Roles = append(c.Roles, rule.Roles...)
	}
	return c
}

// rights says what a name may be sent now. The scopes of the token that went
// with it are long gone, so users' data never flows on the strength of one.
func (p *policy) rights(name string) (subscriber, member bool) {
	if p.trusting {
		return true, true
	}
	if _, ruled := p.byDN[name]; ruled {
		return p.holder(name).Has(identity.Subscribe), p.holder(name).Has(identity.Member)
	}
	issuer, subject, _ := strings.Cut(name, "#")
	if p.issuing && issuer == p.url {
		return p.holder(subject).Has(identity.Subscribe), false
	}
	always := func(answer bool) func(string) bool { return func(string) bool { return answer } }
	return p.ruled(issuer, subject, always(true)).Has(identity.Subscribe), p.ruled(issuer, subject, always(false)).Has(identity.Member)
}
