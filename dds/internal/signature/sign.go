package signature

import (
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"

	"github.com/go-jose/go-jose/v4"

	"ddsd/internal/nodecert"
	"ddsd/xmlschema"
)

var algorithms = []jose.SignatureAlgorithm{jose.ES256, jose.ES384, jose.ES512, jose.EdDSA, jose.PS256}

// A Signer signs for one NSA with one certificate. It is safe for concurrent use.
type Signer struct {
	Holder *Holder
	chain  [][]byte
	key    jose.SigningKey
}

// NewSigner fails unless the certificate names the NSA.
func NewSigner(nsa string, cert *tls.Certificate) (*Signer, error) {
	if cert == nil || len(cert.Certificate) == 0 {
		return nil, errors.New("there is no certificate")
	}
	leaf, err := x509.ParseCertificate(cert.Certificate[0])
	if err != nil {
		return nil, err
	}
	names := nodecert.Of(leaf)
	if names.NSA != nsa {
		return nil, fmt.Errorf("the certificate does not name the NSA %s", nsa)
	}
	s := &Signer{&Holder{Fingerprint(cert.Certificate), names.Domains}, cert.Certificate, jose.SigningKey{Key: cert.PrivateKey}}
	switch key := cert.PrivateKey.(type) {
	case *ecdsa.PrivateKey:
		s.key.Algorithm = map[int]jose.SignatureAlgorithm{256: jose.ES256, 384: jose.ES384, 521: jose.ES512}[key.Params().BitSize]
	case ed25519.PrivateKey:
		s.key.Algorithm = jose.EdDSA
	case *rsa.PrivateKey:
		s.key.Algorithm = jose.PS256
	}
	if s.key.Algorithm == "" {
		return nil, errors.New("the key must be P-256, P-384, P-521, Ed25519 or RSA")
	}
	return s, nil
}

// Sign returns the document's signature. The document must be as a reader
// would return it, since it is a reader's copy that is verified.
func (s *Signer) Sign(d xmlschema.Document) (*xmlschema.Content, error) {
	header := new(jose.SignerOptions).WithType(purpose).WithHeader("x5c", s.chain).WithHeader("digest", digest(d))
	signer, err := jose.NewSigner(s.key, header)
	if err != nil {
		return nil, err
	}
	jws, err := signer.Sign(statement(d))
	if err != nil {
		return nil, err
	}
	text, err := jws.DetachedCompactSerialize()
	return &xmlschema.Content{Type: MediaType, Value: text}, err
}
