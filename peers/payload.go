package peers

import (
	"bytes"
	"crypto/sha256"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"ddsd/dds"
	"ddsd/internal/xmlread"
	"ddsd/xmlschema"
)

// A payload is a polled NSA description or NML topology.
type payload struct {
	data             []byte
	docType, id      string
	version, expires time.Time // as it states them, or zero
	// fingerprint covers what it says, but not its versions and lifetime, nor its
	// layout. SuPA stamps each reply with the time of the request.
	fingerprint [sha256.Size]byte
}

var typeOfRoot = map[string]string{"nsa": xmlschema.TypeNSA, "Topology": xmlschema.TypeNML}

func readPayload(data []byte) (payload, error) {
	if len(bytes.TrimSpace(data)) == 0 {
		return payload{}, errors.New("the reply is empty")
	}
	r := payloadReader{payload: payload{data: data}, decoder: xmlread.NewDecoder(bytes.NewReader(data))}
	for {
		token, err := r.decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil {
			err = r.read(token)
		}
		if err != nil {
			return payload{}, err
		}
	}
	if !r.hasChildren {
		return payload{}, errors.New("the reply's root element is empty")
	}
	r.fingerprint = sha256.Sum256(r.meaning.Bytes())
	return r.payload, nil
}

type payloadReader struct {
	payload
	decoder     *xml.Decoder
	depth       int
	hasChildren bool
	text        []byte       // since the last tag
	meaning     bytes.Buffer // what the fingerprint is taken of
}

func (r *payloadReader) read(token xml.Token) error {
	switch token := token.(type) {
	case xml.CharData:
		r.text = append(r.text, token...)
	case xml.EndElement:
		r.depth--
		r.note("/")
	case xml.StartElement:
		if r.depth == 1 && token.Name.Local == "Lifetime" {
			return r.readLifetime(token)
		}
		r.note("<", token.Name.Space, token.Name.Local)
		r.note(lastingAttributes(token)...)
		if r.depth++; r.depth == 1 {
			return r.readRoot(token)
		}
		r.hasChildren = true
	}
	return nil
}

// note separates its parts by a character that XML cannot hold.
func (r *payloadReader) note(parts ...string) {
	r.meaning.Write(bytes.TrimSpace(r.text))
	r.meaning.WriteString("\x00" + strings.Join(parts, "\x00") + "\x00")
	r.text = r.text[:0]
}

func lastingAttributes(e xml.StartElement) (lasting []string) {
	for _, a := range e.Attr {
		if a.Name.Space != "xmlns" && !slices.Contains([]string{"xmlns", "version", "expires"}, a.Name.Local) {
			lasting = append(lasting, a.Name.Space+" "+a.Name.Local+"="+a.Value)
		}
	}
	slices.Sort(lasting)
	return lasting
}

func (r *payloadReader) readRoot(root xml.StartElement) error {
	if r.docType = typeOfRoot[root.Name.Local]; r.docType == "" {
		return fmt.Errorf("the root element is <%.40s>, not <nsa> or <Topology>", root.Name.Local)
	}
	for _, a := range root.Attr {
		switch a.Name.Local {
		case "id":
			r.id = strings.TrimSpace(a.Value)
		case "version":
			r.version = statedTime(a.Value)
		case "expires":
			r.expires = statedTime(a.Value)
		}
	}
	if r.id == "" {
		return fmt.Errorf("<%s> has no id", root.Name.Local)
	}
	return nil
}

func (r *payloadReader) readLifetime(start xml.StartElement) error {
	var lifetime struct {
		End string `xml:"end"`
	}
	err := r.decoder.DecodeElement(&lifetime, &start)
	r.expires = statedTime(lifetime.End)
	return err
}

// statedTime is zero if the text is unreadable. Deployed peers keep no more
// than milliseconds.
func statedTime(text string) time.Time {
	t, _ := xmlschema.ParseTime(text)
	return t.Truncate(time.Millisecond)
}

// A heldCopy is what the space has of a polled document. The payload is zero
// for a tombstone, and everything is for a document that is not known.
type heldCopy struct {
	dds.Entry
	payload payload
}

// nextEnvelope decides the times under which a reply is published. They are
// zero if the held copy says the same, and has half a lifetime left.
func nextEnvelope(held heldCopy, got payload, now time.Time, lifetime time.Duration) (version, expires time.Time, err error) {
	same := held.payload.fingerprint == got.fingerprint
	if same && held.Expires.Sub(now) > lifetime/2 {
		return version, expires, nil
	}
	// A cache, or a slower poll than another node's, must not undo a change.
	if stated := held.payload.version; !same && !got.version.IsZero() && got.version.Before(stated) && !stated.After(now) {
		return version, expires, fmt.Errorf("its version %s is older than that of the copy held, %s",
			xmlschema.NewTime(got.version), xmlschema.NewTime(stated))
	}
	now = now.Truncate(time.Millisecond)
	if version = got.version; version.IsZero() || version.After(now) {
		version = now
	}
	// The smallest step, so that the agent's own next version still wins.
	return later(version, held.Version.Truncate(time.Millisecond).Add(time.Millisecond)), later(got.expires, now.Add(lifetime)), nil
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
