// Package credential verifies GENI certificates, SFA credentials and speaks-for
// credentials. It does no I/O and reads no clock.
package credential

import (
	"bytes"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"ddsd/provisioning/internal/api/geni/urn"
)

// maxCertificates bounds the work that one chain can cause.
const maxCertificates = 16

// Roots are the authorities whose users and slices are trusted.
type Roots struct{ authorities []link }

// An Identity is the subject of a trusted certificate.
type Identity struct {
	URN urn.URN
	// UUID may be empty.
	UUID        string
	Certificate *x509.Certificate
}

// A link is a trusted certificate, with how many authorities may still follow it.
type link struct {
	Identity
	below int
}

// NewRoots checks that each certificate is a GENI authority's.
func NewRoots(certificates []*x509.Certificate) (*Roots, error) {
	if len(certificates) == 0 {
		return nil, errors.New("there is no root certificate")
	}
	roots := &Roots{}
	for _, c := range certificates {
		id, err := identify(c)
		if err != nil {
			return nil, err
		}
		if id.URN.Type != urn.Authority {
			return nil, fmt.Errorf("the root %s is not an authority", id.URN)
		}
		roots.authorities = append(roots.authorities, link{id, room(c, maxCertificates)})
	}
	return roots, nil
}

func room(c *x509.Certificate, inherited int) int {
	if c.MaxPathLen > 0 || c.MaxPathLenZero {
		return min(c.MaxPathLen, inherited)
	}
	return inherited
}

func identify(c *x509.Certificate) (Identity, error) {
	id := Identity{Certificate: c}
	for _, uri := range c.URIs {
		if uuid, ok := strings.CutPrefix(strings.ToLower(uri.String()), "urn:uuid:"); ok {
			id.UUID = uuid
		} else if name, err := urn.Parse(uri.String()); err == nil && id.URN == (urn.URN{}) {
			id.URN = name
		}
	}
	if id.URN == (urn.URN{}) {
		return id, fmt.Errorf("the certificate of %.100q has no GENI URN in its subjectAltName", c.Subject)
	}
	return id, nil
}

// Identify returns the subject of a chain's first certificate, if a root vouches
// for it. The rest may come in any order.
//
// x509.Certificate.Verify will not do: it refuses the SHA-1 signatures that GENI
// authorities still make, and knows nothing of authority over a URN.
func (r *Roots) Identify(chain []*x509.Certificate, now time.Time) (Identity, error) {
	if len(chain) == 0 {
		return Identity{}, errors.New("there is no certificate")
	}
	if len(chain) > maxCertificates {
		return Identity{}, fmt.Errorf("a chain of %d certificates is over the limit of %d", len(chain), maxCertificates)
	}
	subject, err := identify(chain[0])
	if err != nil {
		return Identity{}, err
	}
	// Trust spreads down from the roots, so no stranger's key is ever used.
	trusted, waiting := slices.Clone(r.authorities), slices.Clone(chain)
	cause := errors.New("no trusted root vouches for it")
	for i := 0; i < len(trusted); i++ {
		issuer := trusted[i]
		if err := checkUsable(issuer.Identity, now); issuer.Certificate.Equal(chain[0]) && err == nil {
			return subject, nil
		}
		waiting = slices.DeleteFunc(waiting, func(c *x509.Certificate) bool {
			if !issuer.signed(c) {
				return false
			}
			next, err := issuer.admit(c, now)
			if err != nil {
				cause = err
				return false
			}
			trusted = append(trusted, next)
			return true
		})
	}
	return Identity{}, fmt.Errorf("the certificate of %s is not trusted: %w", subject.URN, cause)
}

func (l link) signed(c *x509.Certificate) bool {
	return bytes.Equal(c.RawIssuer, l.Certificate.RawSubject) &&
		l.Certificate.CheckSignature(c.SignatureAlgorithm, c.RawTBSCertificate, c.Signature) == nil
}

// admit checks that the issuer had the right to sign a certificate.
func (l link) admit(c *x509.Certificate, now time.Time) (link, error) {
	id, err := identify(c)
	switch usage := l.Certificate.KeyUsage; {
	case err != nil:
		return link{}, err
	case !l.Certificate.IsCA || l.below < 0 || usage != 0 && usage&x509.KeyUsageCertSign == 0:
		return link{}, fmt.Errorf("%s may not issue certificates", l.URN)
	case !l.URN.Governs(id.URN):
		return link{}, fmt.Errorf("%s has no authority over %s", l.URN, id.URN)
	}
	if err := checkUsable(l.Identity, now); err != nil {
		return link{}, err
	}
	return link{id, room(c, l.below-1)}, checkUsable(id, now)
}

func checkUsable(id Identity, now time.Time) error {
	switch c := id.Certificate; {
	case now.After(c.NotAfter):
		return fmt.Errorf("that of %s expired at %s", id.URN, c.NotAfter.UTC().Format(time.RFC3339))
	case now.Before(c.NotBefore):
		return fmt.Errorf("that of %s is not valid until %s", id.URN, c.NotBefore.UTC().Format(time.RFC3339))
	case len(c.UnhandledCriticalExtensions) > 0:
		return fmt.Errorf("that of %s has the unknown critical extension %s", id.URN, c.UnhandledCriticalExtensions[0])
	}
	return nil
}

var armour = regexp.MustCompile(`-----(BEGIN|END) CERTIFICATE-----`)

// parseCertificates reads PEM in which the BEGIN and END lines may be absent.
func parseCertificates(text string) (chain []*x509.Certificate, err error) {
	for _, piece := range armour.Split(text, -1) {
		der, err := decodeBase64(piece)
		if err != nil {
			return nil, fmt.Errorf("a certificate is not base64: %w", err)
		}
		more, err := x509.ParseCertificates(der)
		if err != nil {
			return nil, err
		}
		chain = append(chain, more...)
	}
	return chain, nil
}

func decodeBase64(text string) ([]byte, error) {
	return base64.StdEncoding.DecodeString(strings.Join(strings.Fields(text), ""))
}
