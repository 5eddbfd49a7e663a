package credential

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/beevik/etree"

	"ddsd/provisioning/internal/api/geni/urn"
	"ddsd/provisioning/internal/api/geni/xmltree"
)

const (
	maxDelegations = 8
	everything     = "*"
)

// A Grant is what a verified SFA credential says.
type Grant struct {
	Owner, Target Identity
	Expires       time.Time
	// privileges says of each whether it may be delegated.
	privileges map[string]bool
}

// Allows reports whether the grant has one of the privileges.
func (g Grant) Allows(privileges ...string) bool {
	return slices.ContainsFunc(append([]string{everything}, privileges...), func(name string) bool {
		_, ok := g.privileges[name]
		return ok
	})
}

// VerifySFA checks a credential, with each one that it was delegated from.
// Whose it is, and for what, is left to the caller to check.
func (r *Roots) VerifySFA(document []byte, now time.Time) (Grant, error) {
	e, err := r.open(document, now)
	if err != nil {
		return Grant{}, err
	}
	return e.grant(e.outermost, 0)
}

func (e *envelope) grant(credential *etree.Element, depth int) (Grant, error) {
	if depth > maxDelegations {
		return Grant{}, fmt.Errorf("it is delegated more than %d times", maxDelegations)
	}
	signer, err := e.signer(credential)
	if err != nil {
		return Grant{}, err
	}
	g, err := e.read(credential)
	if err != nil {
		return Grant{}, err
	}
	source := xmltree.Child(credential, "parent", "credential")
	if source == nil {
		if !signer.URN.Governs(g.Target.URN) {
			return Grant{}, fmt.Errorf("its signer, %s, has no authority over %s", signer.URN, g.Target.URN)
		}
		return g, nil
	}
	parent, err := e.grant(source, depth+1)
	if err != nil {
		return Grant{}, fmt.Errorf("its parent: %w", err)
	}
	return g, checkDelegation(parent, g, signer)
}

func (e *envelope) read(credential *etree.Element) (g Grant, err error) {
	if kind := xmltree.Text(credential, "type"); kind != "privilege" {
		return g, fmt.Errorf("its type is %.40q, not privilege", kind)
	}
	if g.Expires, err = e.expiry(credential); err != nil {
		return g, err
	}
	if g.Owner, err = e.party(credential, "owner"); err != nil {
		return g, fmt.Errorf("owner: %w", err)
	}
	if g.Target, err = e.party(credential, "target"); err != nil {
		return g, fmt.Errorf("target: %w", err)
	}
	g.privileges = map[string]bool{}
	for _, privilege := range xmltree.Children(xmltree.Child(credential, "privileges"), "privilege") {
		delegable := strings.ToLower(xmltree.Text(privilege, "can_delegate"))
		g.privileges[strings.ToLower(xmltree.Text(privilege, "name"))] = delegable == "1" || delegable == "true"
	}
	return g, nil
}

func (e *envelope) expiry(credential *etree.Element) (time.Time, error) {
	expires, err := ParseTime(xmltree.Text(credential, "expires"))
	if err != nil {
		return expires, fmt.Errorf("expires: %w", err)
	}
	if !e.now.Before(expires) {
		return expires, fmt.Errorf("it expired at %s", expires.Format(time.RFC3339))
	}
	return expires, nil
}

func (e *envelope) party(credential *etree.Element, role string) (Identity, error) {
	chain, err := parseCertificates(xmltree.Text(credential, role+"_gid"))
	if err != nil {
		return Identity{}, err
	}
	id, err := e.roots.Identify(chain, e.now)
	if err != nil {
		return Identity{}, err
	}
	if named, err := urn.Parse(xmltree.Text(credential, role+"_urn")); err != nil || !named.Is(id.URN) {
		return Identity{}, fmt.Errorf("%s_urn is not %s, whose certificate is in %[1]s_gid", role, id.URN)
	}
	return id, nil
}

func checkDelegation(parent, child Grant, signer Identity) error {
	switch {
	case !signer.URN.Is(parent.Owner.URN):
		return fmt.Errorf("it was delegated by %s, who does not own its parent", signer.URN)
	case !child.Target.URN.Is(parent.Target.URN) || child.Target.UUID != parent.Target.UUID:
		return errors.New("its target is not its parent's")
	case child.Expires.After(parent.Expires):
		return errors.New("it expires after its parent")
	}
	for _, name := range slices.Sorted(maps.Keys(child.privileges)) {
		if !parent.privileges[name] && !parent.privileges[everything] {
			return fmt.Errorf("its parent may not delegate the privilege %.40q", name)
		}
	}
	return nil
}

// ParseTime reads RFC 3339, and the looser forms that GENI software writes.
// With no zone a time is UTC.
func ParseTime(text string) (time.Time, error) {
	tidy := strings.Replace(strings.ToUpper(strings.TrimSpace(text)), " ", "T", 1)
	for _, date := range []string{"2006-01-02", "20060102"} {
		for _, zone := range []string{"Z07:00", "Z0700", ""} {
			if t, err := time.Parse(date+"T15:04:05"+zone, tidy); err == nil {
				return t.UTC().Truncate(time.Second), nil
			}
		}
	}
	return time.Time{}, fmt.Errorf("%.60q is not a time such as 2030-01-31T12:00:00Z", text)
}
