package access

import (
	"slices"
	"strings"

	"ddsd/internal/identity"
)

// UserRights says which roles the rules could still give the caller of that
// name. It assumes every scope, so it can only take away what a caller had.
func (g *Guard) UserRights(name string) (user, admin bool) {
	c := g.policy.Load().utmost(name)
	return c.Has(identity.User), c.Has(identity.Admin)
}

// Standing returns a caller with those of its earlier roles that the rules could
// still give it.
func (g *Guard) Standing(then identity.Caller) identity.Caller {
	now := g.policy.Load().utmost(then.Name)
	then.Roles = slices.DeleteFunc(identity.Roles(), func(r identity.Role) bool { return !then.Has(r) || !now.Has(r) })
	return then
}

func (p *policy) utmost(name string) identity.Caller {
	issuer, subject, _ := strings.Cut(name, "#")
	switch _, ruled := p.byDN[name]; {
	case p.trusting:
		return identity.Trusted()
	case ruled:
		return p.holder(name)
	case p.issuing && issuer == p.url:
		return p.holder(subject)
	}
	return p.ruled(issuer, subject, func(string) bool { return true })
}
