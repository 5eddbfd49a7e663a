package signature

import (
	"crypto"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"

	"ddsd/internal/nodecert"
	"ddsd/xmlschema"
)

const (
	// grace is how long a document outlasts its certificate. It is the life of
	// a service's document, so a dead node's services can still be adopted.
	grace     = 365 * 24 * time.Hour
	maxLength = 32 << 10
	maxCached = 20_000
)

// ErrStranger marks a signature about which the roots say nothing. Any other
// error from Verify means that the document is not as a vouched-for node made it.
var ErrStranger = errors.New("no trusted root vouches for its signer")

// A Verifier is safe for concurrent use. It checks each chain once.
type Verifier struct {
	roots *x509.CertPool

	mu     sync.Mutex
	chains map[string]*chain
}

// A chain is one that leads to a root.
type chain struct {
	holder *Holder
	nsa    string
	key    crypto.PublicKey
	until  time.Time
}

// NewVerifier trusts the roots, and no others.
func NewVerifier(roots []*x509.Certificate) *Verifier {
	v := &Verifier{roots: x509.NewCertPool(), chains: map[string]*chain{}}
	for _, root := range roots {
		v.roots.AddCert(root)
	}
	return v
}

type header struct {
	Purpose string   `json:"typ"`
	Chain   [][]byte `json:"x5c"`
	Digest  string   `json:"digest"`
}

func readHeader(jws string) (h header, err error) {
	if len(jws) > maxLength {
		return h, fmt.Errorf("the signature is over %d bytes", maxLength)
	}
	encoded, _, _ := strings.Cut(strings.TrimSpace(jws), ".")
	data, err := base64.RawURLEncoding.DecodeString(encoded)
	if err != nil || json.Unmarshal(data, &h) != nil || h.Purpose != purpose || len(h.Chain) == 0 {
		return h, errors.New("the signature is malformed")
	}
	return h, nil
}

// Verify checks a document whose signature is Present. One that has expired
// may come as its envelope alone.
func (v *Verifier) Verify(d xmlschema.Document, now time.Time) (*Holder, error) {
	h, err := readHeader(d.Signature.Value)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrStranger, err)
	}
	c, err := v.chain(h.Chain, now)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrStranger, err)
	}
	live := d.Expires.After(now)
	bare := d.Content == nil && len(d.Elements)+len(d.Attributes) == 0
	switch {
	case c.nsa != d.NSA:
		return nil, errors.New("its signer's certificate does not name its NSA")
	case d.Version.After(c.until), live && now.Sub(c.until) > grace:
		return nil, fmt.Errorf("its signer's certificate expired at %s", c.until.Format(time.RFC3339))
	case (live || !bare) && h.Digest != digest(d):
		return nil, errors.New("its content is not what was signed")
	}
	jws, err := jose.ParseDetached(d.Signature.Value, statement(d), algorithms)
	if err == nil {
		_, err = jws.Verify(c.key)
	}
	if err != nil || d.Signature.TransferEncoding != "" {
		return nil, errors.New("its signature does not match it")
	}
	return c.holder, nil
}

// Vouch returns why the roots do not vouch for a signer, if they do not.
func (v *Verifier) Vouch(s *Signer, now time.Time) error {
	_, err := v.chain(s.chain, now)
	return err
}

func (v *Verifier) chain(ders [][]byte, now time.Time) (*chain, error) {
	fingerprint := Fingerprint(ders)
	v.mu.Lock()
	c := v.chains[fingerprint]
	v.mu.Unlock()
	if c != nil {
		return c, nil
	}
	leaf, until, err := v.follow(ders, now)
	if err != nil {
		return nil, err
	}
	names := nodecert.Of(leaf)
	c = &chain{&Holder{fingerprint, names.Domains}, names.NSA, leaf.PublicKey, until}
	v.mu.Lock()
	defer v.mu.Unlock()
	if len(v.chains) >= maxCached {
		clear(v.chains)
	}
	v.chains[fingerprint] = c
	return c, nil
}

// follow judges a chain that has expired as of its last valid moment.
func (v *Verifier) follow(ders [][]byte, now time.Time) (leaf *x509.Certificate, until time.Time, err error) {
	opts := x509.VerifyOptions{Roots: v.roots, Intermediates: x509.NewCertPool(), CurrentTime: now, KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageAny}}
	for i, der := range ders {
		cert, err := x509.ParseCertificate(der)
		if err != nil {
			return nil, until, err
		}
		if opts.Intermediates.AddCert(cert); i == 0 {
			leaf = cert
		}
		opts.CurrentTime = earlier(opts.CurrentTime, cert.NotAfter)
	}
	if leaf.KeyUsage != 0 && leaf.KeyUsage&x509.KeyUsageDigitalSignature == 0 {
		return nil, until, errors.New("the certificate's key usage does not allow signing")
	}
	paths, err := leaf.Verify(opts)
	if err != nil {
		return nil, until, err
	}
	until = leaf.NotAfter
	for _, cert := range paths[0] {
		until = earlier(until, cert.NotAfter)
	}
	return leaf, until, nil
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}
