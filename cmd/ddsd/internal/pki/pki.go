// Package pki issues a federation's certificates: one authority, a certificate
// for each node, and client certificates for people and programs.
package pki

import (
	"cmp"
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"fmt"
	"net"
	"regexp"
	"strings"
	"time"

	"ddsd/internal/nodecert"
)

// The lifetimes that apply when none is given.
const (
	AuthorityLifetime = 10 * 365 * 24 * time.Hour
	DefaultLifetime   = 2 * 365 * 24 * time.Hour
)

// skew lets a certificate be used at once on a machine whose clock is behind.
const skew = time.Hour

// A Pair is a certificate with its key, which is nil if someone else keeps it.
type Pair struct {
	Cert *x509.Certificate
	Key  crypto.Signer
}

// An Authority signs certificates. Its name is the O of every subject.
type Authority struct{ Pair }

// NewAuthority makes a federation's self-signed authority.
func NewAuthority(federation string) (Authority, error) {
	if strings.TrimSpace(federation) == "" {
		return Authority{}, errors.New("the federation needs a name")
	}
	key, err := NewKey()
	if err != nil {
		return Authority{}, err
	}
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: federation + " CA", Organization: []string{federation}},
		NotBefore: time.Now().Add(-skew), NotAfter: time.Now().Add(AuthorityLifetime),
		IsCA: true, BasicConstraintsValid: true, MaxPathLenZero: true,
		KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageCRLSign,
	}
	cert, err := Pair{template, key}.sign(template, key.Public())
	return Authority{Pair{cert, key}}, err
}

// A Request describes a certificate. With an NSA it is a node's, and serves as
// server, as client and for signing documents; without, it is only a client's.
type Request struct {
	// Name is the subject's CN.
	Name string
	nodecert.Names
	// Hosts are the DNS names and addresses at which a node is reached.
	Hosts    []string
	Lifetime time.Duration
	// PublicKey is the holder's own. If it is nil, a key is made.
	PublicKey crypto.PublicKey
}

// Issue signs a certificate.
func (a Authority) Issue(r Request) (p Pair, err error) {
	template, err := r.template(time.Now())
	if err != nil {
		return p, err
	}
	template.Subject.Organization = a.Cert.Subject.Organization
	if !a.Cert.NotAfter.After(time.Now()) {
		return p, fmt.Errorf("the authority expired on %s", a.Cert.NotAfter.Format(time.DateOnly))
	}
	if template.NotAfter.After(a.Cert.NotAfter) {
		template.NotAfter = a.Cert.NotAfter
	}
	if r.PublicKey == nil {
		if p.Key, err = NewKey(); err != nil {
			return p, err
		}
		r.PublicKey = p.Key.Public()
	}
	p.Cert, err = a.sign(template, r.PublicKey)
	return p, err
}

var hostName = regexp.MustCompile(`^[A-Za-z0-9_-]+(\.[A-Za-z0-9_-]+)*$`)

func (r Request) template(now time.Time) (t *x509.Certificate, err error) {
	if strings.TrimSpace(r.Name) == "" {
		return nil, errors.New("a certificate needs a name")
	}
	t = &x509.Certificate{
		Subject:   pkix.Name{CommonName: r.Name},
		NotBefore: now.Add(-skew), NotAfter: now.Add(cmp.Or(r.Lifetime, DefaultLifetime)),
		BasicConstraintsValid: true, KeyUsage: x509.KeyUsageDigitalSignature,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	}
	if r.NSA == "" && len(r.Domains) == 0 && len(r.Hosts) == 0 {
		return t, nil
	}
	t.ExtKeyUsage = append(t.ExtKeyUsage, x509.ExtKeyUsageServerAuth)
	for _, host := range r.Hosts {
		if ip := net.ParseIP(host); ip != nil {
			t.IPAddresses = append(t.IPAddresses, ip)
		} else if hostName.MatchString(host) {
			t.DNSNames = append(t.DNSNames, host)
		} else {
			return nil, fmt.Errorf("%q is not a host name or an address; leave out any scheme and port", host)
		}
	}
	t.URIs, err = r.URIs()
	return t, err
}

func (p Pair) sign(template *x509.Certificate, holder crypto.PublicKey) (*x509.Certificate, error) {
	der, err := x509.CreateCertificate(rand.Reader, template, p.Cert, holder, p.Key)
	if err != nil {
		return nil, err
	}
	return x509.ParseCertificate(der)
}

// NewKey returns a P-256 key, which every TLS and JOSE library takes.
func NewKey() (crypto.Signer, error) { return ecdsa.GenerateKey(elliptic.P256(), rand.Reader) }
