package xmlschema

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"reflect"
	"strings"

	"github.com/beevik/etree"

	"ddsd/internal/charset"
	"ddsd/internal/parselimit"
)

// A Format is one of the two forms of a DDS message.
type Format int

// The formats.
const (
	XML Format = iota
	JSON
)

// The media types of DDS messages. The plain ones are understood too.
const (
	MediaXML  = "application/vnd.ogf.nsi.dds.v1+xml"
	MediaJSON = "application/vnd.ogf.nsi.dds.v1+json"
)

// FormatOf returns the format that a Content-Type names.
func FormatOf(contentType string) (f Format, ok bool) {
	if f, ok = formatNamed(contentType); ok {
		return f, true
	}
	name, _, _ := mime.ParseMediaType(contentType)
	return formatNamed(name)
}

func formatNamed(mediaType string) (f Format, ok bool) {
	switch mediaType {
	case MediaXML, "application/xml", "text/xml":
		return XML, true
	case MediaJSON, "application/json":
		return JSON, true
	}
	return XML, false
}

// A Message is a pointer to a Document, Documents, SubscriptionRequest,
// Subscription, Subscriptions, Notifications or Error.
type Message interface {
	rootName() string
	marshal(Format) ([]byte, error)
	readXML(*etree.Element) error
	// tidy trims, fills in defaults and checks, whichever form was read.
	tidy() error
}

// Marshal writes a message. It fails if the message would not be valid.
func Marshal(m Message, f Format) ([]byte, error) { return m.marshal(f) }

// Unmarshal reads a message into a zero value.
func Unmarshal(data []byte, f Format, m Message) error {
	var err error
	if f == JSON {
		err = unmarshalJSON(data, m)
	} else {
		err = unmarshalXML(data, m)
	}
	if err != nil {
		return err
	}
	return m.tidy()
}

func unmarshalXML(data []byte, m Message) error {
	root, err := readWhole(data)
	if err != nil {
		return err
	}
	names := []string{m.rootName()}
	if _, ok := m.(*Documents); ok {
		names = append(names, string(LocalList))
	}
	if err := checkRoot(root, names...); err != nil {
		return err
	}
	return m.readXML(root)
}

func unmarshalJSON(data []byte, m Message) error {
	text, err := charset.ToUTF8(data)
	if err != nil {
		return err
	}
	return decodeJSON(text, m)
}

// decodeJSON reads one value, and refuses unknown members as the XML reader does.
func decodeJSON(text []byte, target any) error {
	if err := parselimit.CheckJSON(text); err != nil {
		return err
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(target)
	var syntax *json.SyntaxError
	var mismatch *json.UnmarshalTypeError
	switch {
	case errors.As(err, &syntax):
		return fmt.Errorf("JSON syntax error on line %d: %w", charset.Line(text, int(syntax.Offset)), err)
	case errors.As(err, &mismatch):
		member := strings.NewReplacer("Key.", "", "SubscriptionRequest.", "", "Extensions.", "").Replace(mismatch.Field)
		return fmt.Errorf("JSON member %q must be %s, not %s", member, jsonKind(mismatch.Type), mismatch.Value)
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("the JSON text ends too soon")
	case err != nil:
		return err
	case len(bytes.TrimSpace(text[decoder.InputOffset():])) > 0:
		return errors.New("there is more text after the JSON value")
	}
	return nil
}

func jsonKind(t reflect.Type) string {
	switch t.Kind() {
	case reflect.String:
		return "a string"
	case reflect.Slice:
		return "an array"
	case reflect.Int:
		return "a number"
	}
	return "an object"
}

// encodeJSON leaves markup readable, and ends with a new line.
func encodeJSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// marshalRoot writes a message that is never part of a list. members writes
// its XML from the attributes to the last child.
func marshalRoot(f Format, m Message, members func(*xmlBuffer)) ([]byte, error) {
	var b xmlBuffer
	if f == JSON {
		err := encodeJSON(&b, m)
		return b.Bytes(), err
	}
	b.startRoot(m.rootName())
	members(&b)
	b.raw("</dds:", m.rootName(), ">\n")
	return b.Bytes(), nil
}
