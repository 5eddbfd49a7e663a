// Package xmltree reads the XML of calls, credentials and RSpecs into trees, and
// moves elements between trees without changing what their names mean.
package xmltree

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/beevik/etree"

	"ddsd/internal/parselimit"
	"ddsd/internal/xmlread"
)

// maxElements bounds the memory of a tree, which is many times that of its text.
const maxElements = 50_000

// Read returns a document's root, which has no parent. Comments and processing
// instructions are dropped, so they cannot split a text in two.
func Read(data []byte) (*etree.Element, error) {
	tokens := xmlread.NewTokens(bytes.NewReader(data))
	var root, open *etree.Element
	var text []byte
	limit := min(maxElements, parselimit.Items())
	for count := 0; count <= limit; {
		token, err := tokens.Token()
		if errors.Is(err, io.EOF) {
			return root, nil
		} else if err != nil {
			return nil, err
		}
		switch token := token.(type) {
		case xml.CharData:
			text = append(text, token...)
		case xml.StartElement:
			e, err := element(token)
			if err != nil {
				return nil, fmt.Errorf("line %d: %w", tokens.Line(), err)
			}
			if open == nil {
				root = e
			} else {
				addText(open, text)
				open.AddChild(e)
			}
			open, text = e, text[:0]
			count++
		case xml.EndElement:
			addText(open, text)
			open, text = open.Parent(), text[:0]
		}
	}
	return nil, fmt.Errorf("there are more elements than the limit of %d", limit)
}

func addText(e *etree.Element, text []byte) {
	if len(text) > 0 {
		e.CreateText(string(text))
	}
}

func element(start xml.StartElement) (*etree.Element, error) {
	e := etree.NewElement("")
	e.Space, e.Tag = start.Name.Space, start.Name.Local
	for _, a := range start.Attr {
		attr := etree.Attr{Space: a.Name.Space, Key: a.Name.Local, Value: a.Value}
		if has(e, attr) {
			return nil, fmt.Errorf("<%s> has attribute %s twice", e.FullTag(), attr.FullKey())
		}
		e.Attr = append(e.Attr, attr)
	}
	return e, nil
}

func has(e *etree.Element, attr etree.Attr) bool {
	_, ok := lookUp(e, attr.Space, attr.Key)
	return ok
}

// lookUp differs from etree's own, for which no prefix means any prefix.
func lookUp(e *etree.Element, space, key string) (string, bool) {
	for _, a := range e.Attr {
		if a.Space == space && a.Key == key {
			return a.Value, true
		}
	}
	return "", false
}

// Attr returns an attribute that has no prefix, trimmed. The element may be nil.
func Attr(e *etree.Element, key string) string {
	if e == nil {
		return ""
	}
	value, _ := lookUp(e, "", key)
	return strings.TrimSpace(value)
}

// Children returns the children of that name in the element's own namespace.
// The element may be nil.
func Children(e *etree.Element, tag string) (children []*etree.Element) {
	if e == nil {
		return nil
	}
	for _, child := range e.ChildElements() {
		if child.Tag == tag && child.NamespaceURI() == e.NamespaceURI() {
			children = append(children, child)
		}
	}
	return children
}

// Child follows the first child of each name, and returns nil if there is none.
func Child(e *etree.Element, tags ...string) *etree.Element {
	for _, tag := range tags {
		children := Children(e, tag)
		if len(children) == 0 {
			return nil
		}
		e = children[0]
	}
	return e
}

// Text returns the trimmed text of Child, or "".
func Text(e *etree.Element, tags ...string) string {
	if e = Child(e, tags...); e == nil {
		return ""
	}
	return strings.TrimSpace(e.Text())
}

func isDeclaration(a etree.Attr) bool { return a.Space == "xmlns" || a.Space == "" && a.Key == "xmlns" }

// Detach returns a copy with no parent, which has the namespace declarations
// and xml: attributes that the element inherited.
func Detach(e *etree.Element) *etree.Element {
	detached := e.Copy()
	for ancestor := e.Parent(); ancestor != nil; ancestor = ancestor.Parent() {
		for _, a := range ancestor.Attr {
			if (isDeclaration(a) || a.Space == "xml") && !has(detached, a) {
				detached.Attr = append(detached.Attr, etree.Attr{Space: a.Space, Key: a.Key, Value: a.Value})
			}
		}
	}
	return detached
}

// Adopt adds to parent a copy of an element from another tree, with only the
// declarations that it needs there.
func Adopt(parent, e *etree.Element) *etree.Element {
	adopted := e.Copy()
	for ancestor := e.Parent(); ancestor != nil; ancestor = ancestor.Parent() {
		for _, a := range ancestor.Attr {
			if isDeclaration(a) && !has(adopted, a) && inScope(e, a) == a.Value && inScope(parent, a) != a.Value {
				adopted.CreateAttr(a.FullKey(), a.Value)
			}
		}
	}
	if unnamed := (etree.Attr{Key: "xmlns"}); inScope(e, unnamed) == "" && inScope(parent, unnamed) != "" {
		adopted.CreateAttr("xmlns", "")
	}
	parent.AddChild(adopted)
	return adopted
}

// inScope returns the namespace that the declaration's prefix has at an element.
func inScope(e *etree.Element, declaration etree.Attr) string {
	for ; e != nil; e = e.Parent() {
		if value, ok := lookUp(e, declaration.Space, declaration.Key); ok {
			return value
		}
	}
	return ""
}

// Write returns the document whose root is a copy of e, indented.
func Write(e *etree.Element) string {
	doc := etree.NewDocument()
	doc.CreateProcInst("xml", `version="1.0" encoding="UTF-8"`)
	doc.SetRoot(e.Copy())
	doc.WriteSettings.CanonicalText, doc.WriteSettings.CanonicalAttrVal = true, true
	doc.Indent(1)
	text, _ := doc.WriteToString() // Writing to memory cannot fail.
	return text
}
