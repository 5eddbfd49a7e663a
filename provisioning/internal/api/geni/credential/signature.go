package credential

import (
	"bytes"
	"crypto"
	"crypto/rsa"
	_ "crypto/sha512" // A digest that signatures may name.
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/beevik/etree"
	dsig "github.com/russellhaering/goxmldsig"

	"ddsd/provisioning/internal/api/geni/xmltree"
)

// goxmldsig's own validation wants a signature inside the element that it signs,
// and GENI's lie outside. So only its canonicalisers are used.

const (
	maxSize    = 256 << 10
	maxKeyBits = 8192
)

var (
	digests = map[string]crypto.Hash{
		"http://www.w3.org/2000/09/xmldsig#sha1":  crypto.SHA1,
		"http://www.w3.org/2001/04/xmlenc#sha256": crypto.SHA256,
		"http://www.w3.org/2001/04/xmlenc#sha512": crypto.SHA512,
	}
	signatureMethods = map[string]crypto.Hash{
		dsig.RSASHA1SignatureMethod:   crypto.SHA1,
		dsig.RSASHA256SignatureMethod: crypto.SHA256,
		dsig.RSASHA512SignatureMethod: crypto.SHA512,
	}
)

// An envelope is a signed-credential.
type envelope struct {
	roots      *Roots
	now        time.Time
	outermost  *etree.Element
	signatures []*etree.Element
}

func (r *Roots) open(document []byte, now time.Time) (*envelope, error) {
	if len(document) > maxSize {
		return nil, fmt.Errorf("it is larger than the limit of %d bytes", maxSize)
	}
	root, err := xmltree.Read(document)
	if err != nil {
		return nil, err
	}
	credentials := xmltree.Children(root, "credential")
	if root.Tag != "signed-credential" || len(credentials) != 1 {
		return nil, errors.New("it is not a <signed-credential> with exactly one <credential>")
	}
	if err := checkIDs(root, map[string]bool{}); err != nil {
		return nil, err
	}
	e := &envelope{roots: r, now: now, outermost: credentials[0]}
	for _, list := range xmltree.Children(root, "signatures") {
		for _, s := range list.ChildElements() {
			if s.Tag == "Signature" && s.NamespaceURI() == dsig.Namespace {
				e.signatures = append(e.signatures, s)
			}
		}
	}
	return e, nil
}

func idOf(e *etree.Element) string { return e.SelectAttrValue("xml:id", "") }

func checkIDs(e *etree.Element, seen map[string]bool) error {
	if id := idOf(e); id != "" {
		if seen[id] {
			return fmt.Errorf("two elements have the id %.100q", id)
		}
		seen[id] = true
	}
	for _, child := range e.ChildElements() {
		if err := checkIDs(child, seen); err != nil {
			return err
		}
	}
	return nil
}

// signer verifies the signature of a credential element. The digest is taken of
// that very element, never of one found by its id, so what is read afterwards is
// what was signed.
func (e *envelope) signer(credential *etree.Element) (Identity, error) {
	id := idOf(credential)
	i := slices.IndexFunc(e.signatures, func(s *etree.Element) bool {
		return xmltree.Attr(xmltree.Child(s, "SignedInfo", "Reference"), "URI") == "#"+id
	})
	if id == "" || i < 0 {
		return Identity{}, errors.New("it is not signed")
	}
	signature := e.signatures[i]
	if err := checkDigest(credential, xmltree.Child(signature, "SignedInfo", "Reference")); err != nil {
		return Identity{}, err
	}
	chain, err := signingChain(signature)
	if err != nil {
		return Identity{}, err
	}
	signer, err := e.roots.Identify(chain, e.now)
	if err != nil {
		return Identity{}, fmt.Errorf("signer: %w", err)
	}
	return signer, nil
}

func algorithm(e *etree.Element) string { return xmltree.Attr(e, "Algorithm") }

// canonicaliser needs no "with comments" forms of its own: trees have no comments.
func canonicaliser(method *etree.Element) (dsig.Canonicalizer, error) {
	switch dsig.AlgorithmID(algorithm(method)) {
	case dsig.CanonicalXML10RecAlgorithmId, dsig.CanonicalXML10WithCommentsAlgorithmId:
		return dsig.MakeC14N10RecCanonicalizer(), nil
	case dsig.CanonicalXML10ExclusiveAlgorithmId, dsig.CanonicalXML10ExclusiveWithCommentsAlgorithmId:
		return dsig.MakeC14N10ExclusiveCanonicalizerWithPrefixList(xmltree.Attr(method.SelectElement("InclusiveNamespaces"), "PrefixList")), nil
	}
	return nil, fmt.Errorf("the transform %.100q is not supported", algorithm(method))
}

// digest hashes an element as it stands in its tree. The inclusive canonicaliser
// would overwrite the element's own xml:id with an ancestor's, so it gets a
// detached copy. The exclusive form inherits no xml: attributes.
func digest(e *etree.Element, c dsig.Canonicalizer, hash crypto.Hash) ([]byte, error) {
	detached := xmltree.Detach(e)
	if c.Algorithm() == dsig.CanonicalXML10ExclusiveAlgorithmId {
		detached.Attr = slices.DeleteFunc(detached.Attr, func(a etree.Attr) bool { return a.Space == "xml" && e.SelectAttr(a.FullKey()) == nil })
	}
	canonical, err := c.Canonicalize(detached)
	h := hash.New()
	h.Write(canonical)
	return h.Sum(nil), err
}

func checkDigest(credential, reference *etree.Element) (err error) {
	c := dsig.MakeC14N10RecCanonicalizer()
	for _, transform := range xmltree.Children(xmltree.Child(reference, "Transforms"), "Transform") {
		// The enveloped transform removes nothing, as the signature lies outside.
		if algorithm(transform) == dsig.EnvelopedSignatureAltorithmId.String() {
			continue
		}
		if c, err = canonicaliser(transform); err != nil {
			return err
		}
	}
	method := algorithm(xmltree.Child(reference, "DigestMethod"))
	if digests[method] == 0 {
		return fmt.Errorf("the digest %.100q is not supported", method)
	}
	got, err := digest(credential, c, digests[method])
	if err != nil {
		return err
	}
	if signed, err := decodeBase64(xmltree.Text(reference, "DigestValue")); err != nil || !bytes.Equal(got, signed) {
		return errors.New("it was altered after it was signed")
	}
	return nil
}

// signingChain returns the signature's certificates, led by the one whose key
// made it. XML-DSig gives them no order.
func signingChain(signature *etree.Element) ([]*x509.Certificate, error) {
	info := xmltree.Child(signature, "SignedInfo")
	method := algorithm(xmltree.Child(info, "SignatureMethod"))
	hash := signatureMethods[method]
	if hash == 0 {
		return nil, fmt.Errorf("the signature method %.100q is not supported", method)
	}
	c, err := canonicaliser(xmltree.Child(info, "CanonicalizationMethod"))
	if err != nil {
		return nil, err
	}
	signed, err := digest(info, c, hash)
	if err != nil {
		return nil, err
	}
	value, err := decodeBase64(xmltree.Text(signature, "SignatureValue"))
	if err != nil {
		return nil, fmt.Errorf("its SignatureValue is not base64: %w", err)
	}
	chain, err := keyInfo(signature)
	if err != nil {
		return nil, err
	}
	for i, certificate := range chain {
		if key, ok := certificate.PublicKey.(*rsa.PublicKey); ok && key.N.BitLen() <= maxKeyBits && rsa.VerifyPKCS1v15(key, hash, signed, value) == nil {
			chain[0], chain[i] = chain[i], chain[0]
			return chain, nil
		}
	}
	return nil, errors.New("its signature was not made by any certificate in its KeyInfo")
}

func keyInfo(signature *etree.Element) (chain []*x509.Certificate, err error) {
	for _, data := range xmltree.Children(xmltree.Child(signature, "KeyInfo"), "X509Data") {
		for _, e := range xmltree.Children(data, "X509Certificate") {
			more, err := parseCertificates(e.Text())
			if err != nil {
				return nil, fmt.Errorf("KeyInfo: %w", err)
			}
			if chain = append(chain, more...); len(chain) > maxCertificates {
				return nil, fmt.Errorf("KeyInfo has more certificates than the limit of %d", maxCertificates)
			}
		}
	}
	return chain, nil
}
