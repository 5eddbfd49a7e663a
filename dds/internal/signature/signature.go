// Package signature signs and verifies documents, in the format that
// docs/signing.md gives: a detached JWS whose payload is the document's key,
// version and expiry, and whose header has the signer's certificates and a
// digest of the rest. So a tombstone can be verified without its content.
package signature

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io"
	"strconv"
	"time"

	"ddsd/xmlschema"
)

// MediaType is the contentType of a signature in this format.
const MediaType = "application/vnd.ddsd.signature.v1+jose"

// purpose is the JWS's "typ". The same key may sign other things.
const purpose = "ddsd-document"

// Present reports whether the document says that it is signed in this format.
func Present(d xmlschema.Document) bool { return d.Signature != nil && d.Signature.Type == MediaType }

// statement is the JWS's payload.
func statement(d xmlschema.Document) []byte {
	var b bytes.Buffer
	netstrings(&b, d.NSA, d.Type, d.ID, d.Version.UTC().Format(time.RFC3339Nano), d.Expires.UTC().Format(time.RFC3339Nano))
	return b.Bytes()
}

// digest covers the content as it is encoded, and the extensions.
func digest(d xmlschema.Document) string {
	h := sha256.New()
	if c := d.Content; c != nil {
		netstrings(h, "content", c.Type, c.TransferEncoding, c.Value)
	}
	for _, a := range d.Attributes {
		netstrings(h, "attribute", a.Namespace, a.Name, a.Value)
	}
	for _, element := range d.Elements {
		netstrings(h, "element", element)
	}
	return base64.RawURLEncoding.EncodeToString(h.Sum(nil))
}

// netstrings writes to a buffer or a hash, which does not fail.
func netstrings(w io.Writer, values ...string) {
	for _, value := range values {
		for _, piece := range []string{strconv.Itoa(len(value)), ":", value, ","} {
			_, _ = io.WriteString(w, piece)
		}
	}
}

// A Holder is what a certificate says of a signer. It never changes.
type Holder struct {
	// Certificate is a fingerprint of the certificate and its chain.
	Certificate string   `json:"certificate"`
	Domains     []string `json:"domains,omitempty"`
}

// Fingerprint identifies a list of certificates in DER.
func Fingerprint(certificates [][]byte) string {
	h := sha256.New()
	for _, der := range certificates {
		netstrings(h, string(der))
	}
	return fmt.Sprintf("%x", h.Sum(nil)[:16])
}
