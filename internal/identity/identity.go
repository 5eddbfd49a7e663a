// Package identity says who is calling and what they may do. Every API reads
// the same Caller from the request's context.
package identity

import (
	"context"
	"slices"
)

// A Role is a right that an access rule grants.
type Role string

// The roles. Admin implies all the others.
const (
	Read      Role = "read"      // get documents and topology
	Write     Role = "write"     // publish documents, within NSAs and Types
	Subscribe Role = "subscribe" // keep subscriptions of its own; implies Read
	Peer      Role = "peer"      // send notifications; implies Subscribe
	Member    Role = "member"    // see documents that hold users' data; implies Peer
	User      Role = "user"      // order and manage L2VPNs of its own
	Admin     Role = "admin"
)

// Roles lists them all.
func Roles() []Role { return []Role{Read, Write, Subscribe, Peer, Member, User, Admin} }

var implied = map[Role][]Role{
	Write:     {Read},
	Subscribe: {Read},
	Peer:      {Subscribe, Read},
	Member:    {Peer, Subscribe, Read},
}

// A Caller is an identity with its rights. The zero value may do nothing.
type Caller struct {
	// Name means the same caller on every node.
	Name string
	// Alias is the same person's other name, on a node that issues tokens:
	// that of their token if they came with a certificate, and the reverse.
	Alias string
	Roles []Role
	// NSAs and Types limit the Write role. Empty means no limit.
	NSAs, Types []string
}

// Trusted is every caller of a node that has no access rules.
func Trusted() Caller { return Caller{Name: "anonymous", Roles: []Role{Admin}} }

// Has reports whether the caller holds the role, or one that implies it.
func (c Caller) Has(role Role) bool {
	return slices.ContainsFunc(c.Roles, func(held Role) bool {
		return held == role || held == Admin || slices.Contains(implied[held], role)
	})
}

// MayWrite reports whether the caller may publish a document of this NSA and type.
func (c Caller) MayWrite(nsa, documentType string) bool {
	within := func(limit []string, value string) bool { return len(limit) == 0 || slices.Contains(limit, value) }
	return c.Has(Admin) || c.Has(Write) && within(c.NSAs, nsa) && within(c.Types, documentType)
}

// Owns reports whether the caller may act on something that owner made.
func (c Caller) Owns(owner string) bool {
	return c.Has(Admin) || owner != "" && (owner == c.Name || owner == c.Alias)
}

// Account is what the caller's use of a limit is counted under. It is the same
// whichever of its two names the caller came by.
func (c Caller) Account() string {
	if c.Alias == "" {
		return c.Name
	}
	return min(c.Name, c.Alias)
}

type contextKey struct{}

// With returns a context that carries the caller.
func With(ctx context.Context, c Caller) context.Context {
	return context.WithValue(ctx, contextKey{}, c)
}

// From returns the context's caller, or one with no rights.
func From(ctx context.Context) Caller {
	c, _ := ctx.Value(contextKey{}).(Caller)
	return c
}
