package xmlschema

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"ddsd/internal/parselimit"
	"ddsd/internal/xmlread"
)

const (
	namespace = "http://schemas.ogf.org/nsi/2014/02/discovery/types"
	// Most of the standard's examples use this one.
	draftNamespace = "http://schemas.ogf.org/nsi/2013/04/discovery/types"
)

// isOwnNamespace counts no namespace, which is right for the schema's local
// elements and harmless for the rest.
func isOwnNamespace(uri string) bool { return uri == "" || uri == namespace || uri == draftNamespace }

// A treeReader builds trees from a document one element at a time, so that a
// list need never be in memory whole.
type treeReader struct {
	tokens *xmlread.Tokens
	items  *int      // in the tree being built
	lifted *[]string // the texts that are yet to be put back, if any were lifted
}

func newTreeReader(tokens *xmlread.Tokens) treeReader {
	return treeReader{tokens: tokens, items: new(int)}
}

// readTree reads a whole document.
func readTree(data []byte) (*etree.Element, error) {
	return newTreeReader(xmlread.TokensOf(data)).whole()
}

func (t treeReader) whole() (*etree.Element, error) {
	root, err := t.next(nil)
	if err != nil {
		return nil, err
	}
	if err := t.fill(root); err != nil {
		return nil, err
	}
	return root, t.finish()
}

// next reads the start tag of parent's next child, or returns nil at parent's
// end. The child takes the place of the one before it.
func (t treeReader) next(parent *etree.Element) (*etree.Element, error) {
	for {
		token, err := t.tokens.Token()
		if err != nil {
			return nil, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			e := newElement(token)
			*t.items = 0
			if parent != nil {
				parent.Child = nil
				parent.AddChild(e)
			}
			return e, nil
		case xml.EndElement:
			return nil, nil
		}
	}
}

// fill reads the rest of an element whose start tag has been read.
func (t treeReader) fill(e *etree.Element) error {
	for {
		token, err := t.tokens.Token()
		if err != nil {
			return err
		}
		if limit := parselimit.Items(); *t.items > limit {
			return fmt.Errorf("line %d: the XML has more items than the limit of %d", t.tokens.Line(), limit)
		}
		*t.items++
		switch token := token.(type) {
		case xml.StartElement:
			*t.items += len(token.Attr)
			child := newElement(token)
			e.AddChild(child)
			if err := t.fill(child); err != nil {
				return err
			}
		case xml.CharData:
			e.CreateText(string(token))
		case xml.ProcInst:
			if token.Target == liftedMark {
				e.CreateText((*t.lifted)[0])
				*t.lifted = (*t.lifted)[1:]
			}
		case xml.Comment:
			e.CreateComment(string(token))
		case xml.EndElement:
			*t.items--
			return nil
		}
	}
}

// finish checks what follows the root element.
func (t treeReader) finish() error {
	if _, err := t.next(nil); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

func newElement(start xml.StartElement) *etree.Element {
	e := etree.NewElement("")
	e.Space, e.Tag = start.Name.Space, start.Name.Local
	for _, a := range start.Attr {
		e.Attr = append(e.Attr, etree.Attr{Space: a.Name.Space, Key: a.Name.Local, Value: a.Value})
	}
	return e
}

// ownText joins the text directly inside an element.
func ownText(e *etree.Element) string {
	var parts []string
	for _, child := range e.Child {
		if text, ok := child.(*etree.CharData); ok {
			parts = append(parts, text.Data)
		}
	}
	return strings.Join(parts, "")
}

func isDeclaration(a etree.Attr) bool { return a.Space == "xmlns" || a.Space == "" && a.Key == "xmlns" }

func declaration(e *etree.Element, prefix string) int {
	return slices.IndexFunc(e.Attr, func(a etree.Attr) bool {
		return a.Space == "xmlns" && a.Key == prefix || prefix == "" && a.Space == "" && a.Key == "xmlns"
	})
}

func declares(e *etree.Element, prefix string) bool { return declaration(e, prefix) >= 0 }

// resolve returns the namespace that a prefix has at an element.
func resolve(e *etree.Element, prefix string) string {
	if prefix == "xml" {
		return xmlNamespace
	}
	for ; e != nil; e = e.Parent() {
		if i := declaration(e, prefix); i >= 0 {
			return e.Attr[i].Value
		}
	}
	return ""
}

// maxNamespace is small because each extension element gets its own copy.
const maxNamespace = 256

func checkNamespace(uri string) error {
	if len(uri) > maxNamespace {
		return fmt.Errorf("the namespace %.40q is longer than the limit of %d bytes", uri, maxNamespace)
	}
	return nil
}

func checkDeclaration(a etree.Attr) error {
	reserved := a.Key == "xml" || a.Value == xmlNamespace || a.Value == xmlnsNamespace || a.Space != "" && a.Key == "xmlns"
	if a.Space != "" && a.Value == "" || reserved && (a.Key != "xml" || a.Value != xmlNamespace) {
		return fmt.Errorf("XML does not allow %s=%.60q", a.FullKey(), a.Value)
	}
	return checkNamespace(a.Value)
}

// checkNames applies the rules of XML that encoding/xml does not.
func checkNames(e *etree.Element) error {
	if e.Space != "" && resolve(e, e.Space) == "" || strings.Contains(e.Tag, ":") {
		return fmt.Errorf("the prefix of <%s> is not declared", e.FullTag())
	}
	seen := map[[2]string]bool{}
	for _, a := range e.Attr {
		uri := a.Space
		if isDeclaration(a) {
			if err := checkDeclaration(a); err != nil {
				return err
			}
		} else if a.Space != "" {
			uri = resolve(e, a.Space)
		}
		if a.Space != "" && uri == "" || strings.Contains(a.Key, ":") {
			return fmt.Errorf("the prefix of attribute %s is not declared", a.FullKey())
		}
		if seen[[2]string{uri, a.Key}] {
			return fmt.Errorf("<%s> has attribute %s twice", e.FullTag(), a.FullKey())
		}
		seen[[2]string{uri, a.Key}] = true
	}
	return nil
}

// isNamed reports whether e is one of these DDS elements.
func isNamed(e *etree.Element, names ...string) bool {
	return slices.Contains(names, e.Tag) && isOwnNamespace(e.NamespaceURI())
}

func checkRoot(e *etree.Element, names ...string) error {
	switch {
	case !slices.Contains(names, e.Tag):
		return fmt.Errorf("the root element is <%s>, not <%s>", e.FullTag(), strings.Join(names, "> or <"))
	case !isNamed(e, names...):
		return fmt.Errorf("<%s> is in namespace %q, not %q", e.FullTag(), e.NamespaceURI(), namespace)
	}
	return nil
}
