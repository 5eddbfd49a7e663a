package tokens

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

// ErrUnavailable means that a token could not be judged. Verify's other errors
// mean that it is not valid. None repeats any part of the token.
var ErrUnavailable = errors.New("the keys of the token's issuer cannot be fetched")

// algorithms leaves out "none" and shared secrets.
var algorithms = []jose.SignatureAlgorithm{
	jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512, jose.ES256, jose.ES384, jose.ES512, jose.EdDSA,
}

// earlyUse allows for an issuer whose clock is ahead.
const earlyUse = time.Minute

// A Grant is what a valid token says.
type Grant struct {
	Issuer, Subject string
	Scopes          []string
	// Thumbprint is that of the certificate that must come with the token, if any.
	Thumbprint string
}

type claims struct {
	jwt.Claims
	ClientID string `json:"client_id,omitempty"`
	Scope    scopes `json:"scope,omitempty"`
	// Some issuers use this name for the scope.
	SCP          scopes        `json:"scp,omitempty"`
	Confirmation *confirmation `json:"cnf,omitempty"`
}

type confirmation struct {
	Thumbprint string `json:"x5t#S256"`
}

// scopes are written as words, and read from words or a list.
type scopes []string

func (s scopes) MarshalJSON() ([]byte, error) { return json.Marshal(strings.Join(s, " ")) }

func (s *scopes) UnmarshalJSON(data []byte) error {
	var words string
	if json.Unmarshal(data, &words) != nil {
		return json.Unmarshal(data, (*[]string)(s))
	}
	*s = strings.Fields(words)
	return nil
}

// Keys returns an issuer's keys that have the id, or all of them for no id.
type Keys func(ctx context.Context, id string) ([]jose.JSONWebKey, error)

// Trust is what is asked of one issuer's tokens.
type Trust struct {
	Audience string
	Keys     Keys
}

// A Verifier holds the trusted issuers, by the exact value of "iss".
type Verifier map[string]Trust

// Verify checks a token's signature, issuer, audience and times.
func (v Verifier) Verify(ctx context.Context, raw string, now time.Time) (Grant, error) {
	var c claims
	token, err := jwt.ParseSigned(raw, algorithms)
	if err != nil || token.UnsafeClaimsWithoutVerification(&c) != nil {
		return Grant{}, errors.New("the token is not a JWT signed with a public-key algorithm")
	}
	trust, known := v[c.Issuer]
	if !known {
		return Grant{}, errors.New("the token's issuer is not one that this node lists")
	}
	// Checking the claims first spares the issuer a request for a hopeless token.
	if err := c.check(trust.Audience, now); err != nil {
		return Grant{}, err
	}
	keys, err := trust.Keys(ctx, token.Headers[0].KeyID)
	if err != nil {
		return Grant{}, ErrUnavailable
	}
	if !slices.ContainsFunc(keys, func(key jose.JSONWebKey) bool { return token.Claims(key) == nil }) {
		return Grant{}, errors.New("the token's signature is not its issuer's")
	}
	g := Grant{Issuer: c.Issuer, Subject: c.Subject, Scopes: slices.Concat(c.Scope, c.SCP)}
	if c.Confirmation != nil {
		g.Thumbprint = c.Confirmation.Thumbprint
	}
	return g, nil
}

func (c claims) check(audience string, now time.Time) error {
	switch {
	case c.Expiry == nil:
		return errors.New("the token has no expiry")
	case !now.Before(c.Expiry.Time()):
		return errors.New("the token has expired")
	case c.NotBefore != nil && now.Add(earlyUse).Before(c.NotBefore.Time()):
		return errors.New("the token is not valid yet")
	case !c.Audience.Contains(audience):
		return fmt.Errorf("the token's audience does not include %s", audience)
	case c.Subject == "":
		return errors.New("the token has no subject")
	case c.Confirmation != nil && c.Confirmation.Thumbprint == "":
		return errors.New("the token is bound to something other than a certificate")
	}
	return nil
}
