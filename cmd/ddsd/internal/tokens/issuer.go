// Package tokens signs and verifies OAuth 2.0 access tokens, which are JWTs.
package tokens

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/hkdf"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"github.com/google/uuid"
)

// Audience is that of a node's own tokens, and the default for other issuers'.
const Audience = "ddsd"

// An Issuer signs a node's own tokens.
type Issuer struct {
	url string
	key jose.JSONWebKey
}

// NewIssuer derives its key from the node's TLS key. So there is no second
// secret to keep, and replacing the TLS key ends every token.
func NewIssuer(url string, tlsKey crypto.PrivateKey) (*Issuer, error) {
	secret, err := x509.MarshalPKCS8PrivateKey(tlsKey)
	if err != nil {
		return nil, err
	}
	scalar, err := hkdf.Key(sha256.New, secret, nil, "ddsd access tokens", 32)
	if err != nil {
		return nil, err
	}
	private, err := ecdsa.ParseRawPrivateKey(elliptic.P256(), scalar)
	if err != nil {
		return nil, err
	}
	key := jose.JSONWebKey{Key: private, Algorithm: string(jose.ES256), Use: "sig"}
	id, err := key.Thumbprint(crypto.SHA256)
	key.KeyID = base64.RawURLEncoding.EncodeToString(id)
	return &Issuer{url, key}, err
}

// Keys returns the public keys.
func (i *Issuer) Keys() jose.JSONWebKeySet {
	return jose.JSONWebKeySet{Keys: []jose.JSONWebKey{i.key.Public()}}
}

// Sign returns a token in the form of RFC 9068. It ignores the grant's Issuer.
func (i *Issuer) Sign(g Grant, now time.Time, lifetime time.Duration) (string, error) {
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: i.key}, new(jose.SignerOptions).WithType("at+jwt"))
	if err != nil {
		return "", err
	}
	c := claims{
		Claims: jwt.Claims{
			Issuer: i.url, Subject: g.Subject, Audience: jwt.Audience{Audience}, ID: uuid.NewString(),
			IssuedAt: jwt.NewNumericDate(now), Expiry: jwt.NewNumericDate(now.Add(lifetime)),
		},
		ClientID: g.Subject, Scope: g.Scopes,
	}
	if g.Thumbprint != "" {
		c.Confirmation = &confirmation{g.Thumbprint}
	}
	return jwt.Signed(signer).Claims(c).Serialize()
}

// Thumbprint is how a token names the certificate it is bound to (RFC 8705).
func Thumbprint(cert *x509.Certificate) string {
	sum := sha256.Sum256(cert.Raw)
	return base64.RawURLEncoding.EncodeToString(sum[:])
}
