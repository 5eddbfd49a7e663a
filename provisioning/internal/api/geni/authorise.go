package geni

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"ddsd/internal/identity"
	"ddsd/provisioning/internal/api/geni/credential"
	"ddsd/provisioning/internal/api/geni/urn"
	"ddsd/provisioning/internal/api/geni/xmlrpc"
)

const maxCredentials = 32

type credentialType struct {
	Type    string `xmlrpc:"geni_type"`
	Version string `xmlrpc:"geni_version"`
}

var (
	sfaTypes  = []credentialType{{"geni_sfa", "3"}, {"geni_sfa", "2"}}
	abacTypes = []credentialType{{"geni_abac", "1"}}

	// Any one privilege of a list is enough.
	toUse      = []string{"embed", "control", "sa"}
	toShutDown = []string{"embed"}
)

func (c *call) identifyPeer(r *http.Request) (err error) {
	if r.TLS == nil || len(r.TLS.PeerCertificates) == 0 {
		return fail(forbidden, "this call needs a TLS client certificate")
	}
	if c.peer, err = c.Roots.Identify(r.TLS.PeerCertificates, c.now); err != nil {
		return fail(forbidden, "client certificate: %v", err)
	}
	c.user = c.peer
	return nil
}

// tryCredentials gives try each credential of the types, and returns why none passed, if none did.
func (c *call) tryCredentials(types []credentialType, try func(xmlrpc.Document) error) error {
	if len(c.credentials) > maxCredentials {
		return fmt.Errorf("there are more than %d credentials", maxCredentials)
	}
	var reasons []string
	passed := false
	for i, value := range c.credentials {
		document, kind, err := unwrap(value)
		if !slices.Contains(types, kind) {
			continue
		}
		if err == nil {
			err = try(document)
		}
		if passed = passed || err == nil; err != nil {
			reasons = append(reasons, fmt.Sprintf("credentials[%d]: %v", i, err))
		}
	}
	if passed {
		return nil
	}
	return fmt.Errorf("%s", cmp.Or(strings.Join(reasons, "; "), "none is of type "+types[0].Type))
}

// unwrap takes a bare string for an SFA credential, which is how the draft declares Cancel's.
func unwrap(value xmlrpc.Value) (document xmlrpc.Document, kind credentialType, err error) {
	if value.Decode(&document) == nil {
		return document, sfaTypes[0], nil
	}
	if err := value.Decode(&kind); err != nil {
		return nil, credentialType{}, err
	}
	kind.Type = strings.ToLower(kind.Type)
	var content struct {
		Value xmlrpc.Document `xmlrpc:"geni_value"`
	}
	err = value.Decode(&content)
	return content.Value, kind, err
}

// becomeUser has a tool act as the user that it says it speaks for.
func (c *call) becomeUser() error {
	for _, option := range []string{c.options.SpeakingFor, c.options.Experimenter} {
		if option == "" {
			continue
		}
		named, err := urn.Parse(option)
		switch {
		case err != nil:
			return fail(badArgs, "the user spoken for: %v", err)
		case named.Is(c.user.URN):
			continue
		case c.user.URN != c.peer.URN:
			return fail(badArgs, "geni_speaking_for and geni_experimenter_urn name different users")
		}
		if err := c.speakFor(named); err != nil {
			return fail(forbidden, "no credential lets %s speak for %s: %v", c.peer.URN, named, err)
		}
	}
	return nil
}

func (c *call) speakFor(named urn.URN) error {
	return c.tryCredentials(abacTypes, func(document xmlrpc.Document) error {
		user, err := c.Roots.VerifySpeaksFor(document, c.peer, c.now)
		if err != nil {
			return err
		}
		if !user.URN.Is(named) {
			return fmt.Errorf("it was signed by %s", user.URN)
		}
		c.user = user
		return nil
	})
}

// authorise finds the user's longest-lived credential that passes the check.
func (c *call) authorise(check func(credential.Grant) error) error {
	if err := c.becomeUser(); err != nil {
		return err
	}
	err := c.tryCredentials(sfaTypes, func(document xmlrpc.Document) error {
		grant, err := c.Roots.VerifySFA(document, c.now)
		if err != nil {
			return err
		}
		if !grant.Owner.URN.Is(c.user.URN) {
			return fmt.Errorf("its owner is %s", grant.Owner.URN)
		}
		if err := check(grant); err != nil {
			return err
		}
		if grant.Expires.After(c.grant.Expires) {
			c.grant = grant
		}
		return nil
	})
	if err != nil {
		return fail(forbidden, "no credential lets %s do this: %v", c.user.URN, err)
	}
	// A sliver is its slice's, whichever member made it. So the desk lets the
	// user reach any service, and the API keeps each call to one slice.
	c.ctx = identity.With(c.ctx, identity.Caller{Name: c.user.URN.String(), Roles: []identity.Role{identity.Admin}})
	return nil
}

func (c *call) authoriseFor(slice urn.URN, privileges []string) error {
	return c.authorise(func(grant credential.Grant) error {
		if !grant.Target.URN.Is(slice) {
			return fmt.Errorf("it is for %s", grant.Target.URN)
		}
		if !grant.Allows(privileges...) {
			return fmt.Errorf("it has none of the privileges *, %s", strings.Join(privileges, ", "))
		}
		return nil
	})
}
