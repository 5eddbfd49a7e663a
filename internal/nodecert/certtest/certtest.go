// Package certtest issues nodes' certificates for tests. It panics on failure.
package certtest

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"time"

	"ddsd/internal/nodecert"
)

// Year is a convenient lifetime.
const Year = 365 * 24 * time.Hour

// An Authority lasts twenty years.
type Authority struct {
	cert *x509.Certificate
	key  crypto.Signer
}

// New returns a self-signed authority.
func New() Authority {
	key := newKey()
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "Example CA"}, NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(20 * Year),
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	}
	return Authority{Authority{template, key}.sign(template, key), key}
}

// Roots returns the authority's own certificate.
func (a Authority) Roots() []*x509.Certificate { return []*x509.Certificate{a.cert} }

// Issue returns a certificate with a new P-256 key.
func (a Authority) Issue(lifetime time.Duration, nsa string, domains ...string) *tls.Certificate {
	return a.IssueFor(newKey(), lifetime, nsa, domains...)
}

// IssueFor is Issue for a given key.
func (a Authority) IssueFor(key crypto.Signer, lifetime time.Duration, nsa string, domains ...string) *tls.Certificate {
	cert := a.sign(&x509.Certificate{
		Subject: pkix.Name{CommonName: "node"}, NotBefore: time.Now().Add(-time.Minute), NotAfter: time.Now().Add(lifetime),
		KeyUsage: x509.KeyUsageDigitalSignature, URIs: must(nodecert.Names{NSA: nsa, Domains: domains}.URIs()),
	}, key)
	return &tls.Certificate{Certificate: [][]byte{cert.Raw}, PrivateKey: key, Leaf: cert}
}

func (a Authority) sign(template *x509.Certificate, holder crypto.Signer) *x509.Certificate {
	return must(x509.ParseCertificate(must(x509.CreateCertificate(rand.Reader, template, a.cert, holder.Public(), a.key))))
}

func newKey() crypto.Signer { return must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
