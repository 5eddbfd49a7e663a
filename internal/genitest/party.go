// Package genitest makes the certificates, credentials and RSpecs of a GENI
// federation, for tests. It panics on any failure.
package genitest

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"
)

// A Party is an authority, a user, a tool or a slice.
type Party struct {
	URN string
	Key *rsa.PrivateKey
	// Chain starts with the party's own certificate, and leaves out the root's.
	Chain []*x509.Certificate
	root  bool
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// keys are slow to make, so parties of one name share theirs, as do all slices.
var keys sync.Map

func keyFor(name string) *rsa.PrivateKey {
	if strings.Contains(name, "+slice+") {
		name = "slice"
	}
	key, _ := keys.LoadOrStore(name, sync.OnceValue(func() *rsa.PrivateKey { return must(rsa.GenerateKey(rand.Reader, 2048)) }))
	return key.(func() *rsa.PrivateKey)()
}

// Root returns a self-signed authority, such as "example.org+authority+ca".
func Root(name string, edits ...func(*x509.Certificate)) *Party {
	return (*Party)(nil).Issue(name, edits...)
}

// Issue returns a party such as "example.org+user+one". Unless edited, its
// certificate is valid from 1990 to 2100, and only an authority's is a CA's.
func (p *Party) Issue(name string, edits ...func(*x509.Certificate)) *Party {
	subject := &Party{URN: "urn:publicid:IDN+" + name, Key: keyFor(name), root: p == nil}
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: name},
		NotBefore: time.Date(1990, 1, 1, 0, 0, 0, 0, time.UTC), NotAfter: time.Date(2100, 1, 1, 0, 0, 0, 0, time.UTC),
		URIs:                  []*url.URL{must(url.Parse(subject.URN)), must(url.Parse(uuid.New().URN()))},
		BasicConstraintsValid: true, IsCA: strings.Contains(name, "+authority+"),
	}
	for _, edit := range edits {
		edit(template)
	}
	issuer, key := template, subject.Key
	if p != nil {
		issuer, key = p.Chain[0], p.Key
	}
	der := must(x509.CreateCertificate(rand.Reader, template, issuer, &subject.Key.PublicKey, key))
	subject.Chain = []*x509.Certificate{must(x509.ParseCertificate(der))}
	if p != nil && !p.root {
		subject.Chain = append(subject.Chain, p.Chain...)
	}
	return subject
}

// PEM returns the chain.
func (p *Party) PEM() string {
	var text []byte
	for _, c := range p.Chain {
		text = append(text, certificatePEM(c)...)
	}
	return string(text)
}

func certificatePEM(c *x509.Certificate) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: c.Raw})
}

// KeyPEM returns the private key.
func (p *Party) KeyPEM() string {
	return string(pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(p.Key)}))
}
