package xmlschema

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/beevik/etree"
)

type (
	// attributes maps names to a *string or a *Time.
	attributes  map[string]any
	children    map[string]childReader
	childReader func(*etree.Element) error
)

// readFields reads an element's members. Those of other namespaces go to x, or
// are skipped if it is nil. An unknown member of our own is an error, as it
// could be neither written back nor dropped without loss. Reading goes on after
// an error, so that the report can name the document.
func readFields(e *etree.Element, x *Extensions, attrs attributes, readers children) error {
	first := readAttributes(e, x, attrs)
	if text := strings.TrimSpace(ownText(e)); text != "" {
		first = cmp.Or(first, fmt.Errorf("<%s> holds the stray text %.40q", e.Tag, text))
	}
	for _, child := range e.ChildElements() {
		var err error
		switch read, own := readers[child.Tag], isOwnNamespace(child.NamespaceURI()); {
		case own && read == nil:
			err = fmt.Errorf("<%s> has no child called <%s>", e.Tag, child.FullTag())
		case own:
			err = read(child)
		case x != nil:
			var text string
			text, err = standalone(child)
			x.Elements = append(x.Elements, text)
		}
		first = cmp.Or(first, err)
	}
	return first
}

func readAttributes(e *etree.Element, x *Extensions, attrs attributes) error {
	if err := checkNames(e); err != nil {
		return err
	}
	var first error
	for _, a := range e.Attr {
		if isDeclaration(a) {
			continue
		}
		if uri := resolve(e, a.Space); a.Space != "" && !isOwnNamespace(uri) {
			if extra := (Attribute{uri, a.Space, a.Key, a.Value}); x != nil && !extra.directsValidator() {
				x.Attributes = append(x.Attributes, extra)
			}
		} else if target, ok := attrs[a.Key]; ok {
			first = cmp.Or(first, setField(a.Key, target, a.Value))
		} else {
			first = cmp.Or(first, fmt.Errorf("<%s> has no attribute called %s", e.Tag, a.Key))
		}
	}
	return first
}

func setField(name string, target any, text string) error {
	switch target := target.(type) {
	case *string:
		*target = text
	case *Time:
		if err := target.UnmarshalText([]byte(text)); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

// textInto reads a child's text into a *string or a *Time.
func textInto(target any) childReader {
	return func(e *etree.Element) error {
		if inner := e.ChildElements(); len(inner) > 0 {
			return fmt.Errorf("<%s> must hold text, not <%s>", e.Tag, inner[0].FullTag())
		}
		return setField(e.Tag, target, ownText(e))
	}
}

// each reads a repeatable child onto the end of a list.
func each[T any](list *[]T, read func(*T, *etree.Element) error) childReader {
	return func(e *etree.Element) error {
		var item T
		err := read(&item, e)
		*list = append(*list, item)
		return err
	}
}

func readString(s *string, e *etree.Element) error { return textInto(s)(e) }

func once(read childReader) childReader {
	seen := false
	return func(e *etree.Element) error {
		if seen {
			return fmt.Errorf("<%s> is given twice", e.Tag)
		}
		seen = true
		return read(e)
	}
}
