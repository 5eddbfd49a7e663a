package credential

import (
	"crypto/sha1"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"time"

	"ddsd/provisioning/internal/api/geni/xmltree"
)

// KeyID is an ABAC principal's name: the SHA-1 of its public key. It is computed,
// since a certificate's subjectKeyIdentifier can say anything.
func KeyID(c *x509.Certificate) string {
	var info struct {
		Algorithm pkix.AlgorithmIdentifier
		Key       asn1.BitString
	}
	_, _ = asn1.Unmarshal(c.RawSubjectPublicKeyInfo, &info) // It was read once already, with the certificate.
	sum := sha1.Sum(info.Key.Bytes)
	return hex.EncodeToString(sum[:])
}

// VerifySpeaksFor checks an ABAC credential, and returns the user who, by
// signing it, lets the tool speak for them.
func (r *Roots) VerifySpeaksFor(document []byte, tool Identity, now time.Time) (Identity, error) {
	e, err := r.open(document, now)
	if err != nil {
		return Identity{}, err
	}
	user, err := e.signer(e.outermost)
	if err != nil {
		return Identity{}, err
	}
	if _, err := e.expiry(e.outermost); err != nil {
		return Identity{}, err
	}
	statement := xmltree.Child(e.outermost, "abac", "rt0")
	head, tails := xmltree.Child(statement, "head"), xmltree.Children(statement, "tail")
	switch userKey := KeyID(user.Certificate); {
	case xmltree.Text(e.outermost, "type") != "abac" || xmltree.Child(e.outermost, "parent") != nil:
		err = errors.New("it is not an undelegated credential of type abac")
	case !strings.EqualFold(xmltree.Text(head, "ABACprincipal", "keyid"), userKey):
		err = fmt.Errorf("its head is not its signer, %s", user.URN)
	case !strings.EqualFold(xmltree.Text(head, "role"), "speaks_for_"+userKey):
		err = errors.New("its role is not to speak for its signer")
	case len(tails) != 1 || xmltree.Text(tails[0], "role") != "" || xmltree.Text(tails[0], "linking_role") != "":
		err = errors.New("it must have exactly one tail, which is a principal with no role")
	case !strings.EqualFold(xmltree.Text(tails[0], "ABACprincipal", "keyid"), KeyID(tool.Certificate)):
		err = fmt.Errorf("it was not made out to the key of %s", tool.URN)
	}
	if err != nil {
		return Identity{}, err
	}
	return user, nil
}
