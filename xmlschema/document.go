package xmlschema

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/beevik/etree"
)

// The document types that NSI defines.
const (
	TypeNSA               = "vnd.ogf.nsi.nsa.v1+xml"
	TypeNML               = "vnd.ogf.nsi.topology.v2+xml"
	TypeServiceDefinition = "vnd.ogf.nsi.sd.v1+xml"
)

// A Key names a document.
type Key struct {
	NSA  string `json:"nsa"`
	Type string `json:"type"`
	ID   string `json:"id"`
}

// Path returns the document's path below a provider's base URL.
func (k Key) Path() string {
	return "/documents/" + escapeSegment(k.NSA) + "/" + escapeSegment(k.Type) + "/" + escapeSegment(k.ID)
}

// A Document is an envelope and its content.
type Document struct {
	Key
	// Href is where one provider serves the document. It is not passed on.
	Href      string   `json:"href,omitempty"`
	Version   Time     `json:"version"`
	Expires   Time     `json:"expires"`
	Signature *Content `json:"signature,omitempty"`
	Content   *Content `json:"content,omitempty"`
	Extensions
}

// A DocumentError is one unusable document in a list that is otherwise sound.
type DocumentError struct {
	Key Key // as much of it as could be read
	Err error
}

func (e *DocumentError) Error() string { return fmt.Sprintf("document %.200q: %v", e.Key.ID, e.Err) }
func (e *DocumentError) Unwrap() error { return e.Err }

// Payload returns the content with its transfer encoding and gzip undone.
func (d Document) Payload() ([]byte, error) {
	if d.Content == nil {
		return nil, errors.New("the document has no content")
	}
	return d.Content.Decode(MaxPayload)
}

func (d *Document) tidy() error {
	d.Href = strings.TrimSpace(d.Href)
	return cmp.Or(
		tidyName("id", &d.ID), tidyName("nsa", &d.NSA), tidyName("type", &d.Type), checkURI("nsa", d.NSA),
		checkTime("version", d.Version), checkTime("expires", d.Expires),
		d.Signature.check("signature"), d.Content.check("content"), d.tidyExtensions())
}

func (c *Content) check(name string) error {
	if c == nil {
		return nil
	}
	return cmp.Or(checkText(name, c.Type), checkText(name, c.TransferEncoding), checkText(name, c.Value))
}

func (d *Document) readXML(e *etree.Element) error {
	return readFields(e, &d.Extensions,
		attributes{"id": &d.ID, "href": &d.Href, "version": &d.Version, "expires": &d.Expires},
		children{
			"nsa":       once(textInto(&d.NSA)),
			"type":      once(textInto(&d.Type)),
			"signature": once(contentInto(&d.Signature)),
			"content":   once(contentInto(&d.Content)),
		})
}

func contentInto(target **Content) childReader {
	return func(e *etree.Element) error {
		c := &Content{Value: ownText(e)}
		*target = c
		// Until 2015 content held inline XML, which the schema now forbids.
		for _, inline := range e.ChildElements() {
			text, err := standalone(inline)
			if err != nil {
				return err
			}
			c.Value = strings.TrimSpace(c.Value) + text
		}
		return readAttributes(e, nil, attributes{"contentType": &c.Type, "contentTransferEncoding": &c.TransferEncoding})
	}
}

// Packed is a checked document in the form for keeping: its XML from after the
// element's name to before its end tag, without href. A Writer puts it into any
// XML message by copying.
type Packed []byte

// maxPacked leaves room for a notification within a peer's limit of 64 MiB.
// Escaping can make a document far larger than the request that brought it.
const maxPacked = 63 << 20

// Pack checks the document as a reader would, and packs it.
func (d Document) Pack() (Packed, error) {
	key := d.Key
	if err := d.tidy(); err != nil {
		return nil, err
	}
	if d.Key != key {
		return nil, errors.New("nsa, type and id must not start or end with white space")
	}
	var b xmlBuffer
	b.attribute("id", d.ID)
	b.attribute("version", d.Version.String())
	b.attribute("expires", d.Expires.String())
	b.extensionAttributes(d.Extensions)
	b.raw(">")
	b.element("nsa", d.NSA)
	b.element("type", d.Type)
	b.content("signature", d.Signature)
	b.content("content", d.Content)
	b.raw(d.Elements...)
	if b.Len() > maxPacked {
		return nil, fmt.Errorf("as XML it is larger than the limit of %d bytes", maxPacked)
	}
	return b.Bytes(), nil
}

// Unpack returns the document that was packed.
func (p Packed) Unpack() (Document, error) {
	var d Document
	err := Unmarshal(slices.Concat([]byte("<document"), p, []byte("</document>")), XML, &d)
	return d, err
}

func (b *xmlBuffer) content(name string, c *Content) {
	if c == nil {
		return
	}
	b.Grow(len(c.Value) + 256)
	b.raw("<", name)
	b.optionalAttribute("contentType", c.Type)
	b.optionalAttribute("contentTransferEncoding", c.TransferEncoding)
	b.raw(">", escapeText(c.Value), "</", name, ">")
}

func (d *Document) marshal(f Format) ([]byte, error) {
	packed, err := d.Pack()
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	w := NewWriter(&out, f)
	w.Document(packed, d.Href)
	return out.Bytes(), w.Err()
}

func (*Document) rootName() string { return "document" }
