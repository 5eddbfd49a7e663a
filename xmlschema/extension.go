package xmlschema

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/beevik/etree"

	"ddsd/internal/parselimit"
)

const (
	xmlNamespace      = "http://www.w3.org/XML/1998/namespace"
	xmlnsNamespace    = "http://www.w3.org/2000/xmlns/"
	instanceNamespace = "http://www.w3.org/2001/XMLSchema-instance"
)

// These are well within the reader's limits, so that extensions can still be
// read once any message has been put around them.
const (
	maxExtensionDepth      = 64
	maxExtensionAttributes = 64
)

// Extensions are the members that a message carries from other namespaces.
type Extensions struct {
	// Elements are XML texts, each declaring the namespaces that it uses.
	Elements   []string    `json:"any,omitempty"`
	Attributes []Attribute `json:"anyAttribute,omitempty"`
}

// An Attribute is an extension attribute.
type Attribute struct {
	Namespace string `json:"namespace"`
	Prefix    string `json:"prefix,omitempty"` // kept unless it is unusable
	Name      string `json:"name"`
	Value     string `json:"value"`
}

var xmlName = regexp.MustCompile(`^[\pL_][\pL\pN_.-]*$`)

// tidyExtensions checks extensions that may have come from JSON or from Go, and
// spells them as the XML reader does. It leaves the caller's slices alone.
func (x *Extensions) tidyExtensions() error {
	x.Elements, x.Attributes = slices.Clone(x.Elements), slices.Clone(x.Attributes)
	// The other half is for the message around them.
	items, maxItems := 0, parselimit.Items()/2
	for i, text := range x.Elements {
		e, err := readTree([]byte(text))
		if err == nil && isOwnNamespace(e.NamespaceURI()) {
			err = fmt.Errorf("<%s> needs a namespace of its own", e.FullTag())
		}
		if err == nil {
			x.Elements[i], err = standalone(e)
		}
		if err != nil {
			return fmt.Errorf("extension element %d: %w", i+1, err)
		}
		if items += countItems(e); items > maxItems {
			return fmt.Errorf("the extension elements have more items than the limit of %d", maxItems)
		}
	}
	return x.tidyAttributes()
}

// countItems counts as a treeReader does.
func countItems(e *etree.Element) int {
	count := 1 + len(e.Attr)
	for _, child := range e.Child {
		if inner, ok := child.(*etree.Element); ok {
			count += countItems(inner)
		} else {
			count++
		}
	}
	return count
}

func (x *Extensions) tidyAttributes() error {
	if len(x.Attributes) > maxExtensionAttributes {
		return fmt.Errorf("there are more extension attributes than the limit of %d", maxExtensionAttributes)
	}
	bound := map[string]string{"dds": namespace, "xml": xmlNamespace, "xmlns": xmlnsNamespace}
	seen := map[[2]string]bool{}
	for i := range x.Attributes {
		a := &x.Attributes[i]
		name := [2]string{a.Namespace, a.Name}
		if !isXMLName(a.Name) || isOwnNamespace(a.Namespace) || a.Namespace == xmlnsNamespace || a.directsValidator() || seen[name] {
			return fmt.Errorf("extension attribute %.200q needs a namespace of its own and a valid name, used once", a.Name)
		}
		seen[name] = true
		if err := cmp.Or(checkNamespace(a.Namespace), checkText("extension attribute "+a.Name, a.Namespace+a.Value)); err != nil {
			return err
		}
		if a.Namespace == xmlNamespace {
			a.Prefix = "xml"
		}
		for n := i + 1; !isXMLName(a.Prefix) || bound[a.Prefix] != "" && bound[a.Prefix] != a.Namespace; n++ {
			a.Prefix = "ns" + strconv.Itoa(n)
		}
		bound[a.Prefix] = a.Namespace
	}
	return nil
}

// isXMLName asks the parser too, as XML allows fewer letters than Unicode has.
func isXMLName(name string) bool {
	if !xmlName.MatchString(name) {
		return false
	}
	_, err := readTree([]byte("<" + name + "/>"))
	return err == nil
}

// directsValidator is true of xsi:type and xsi:nil. They describe one writer's
// XML, not the message, and would make ours invalid.
func (a Attribute) directsValidator() bool {
	return a.Namespace == instanceNamespace && (a.Name == "type" || a.Name == "nil")
}

func (b *xmlBuffer) extensionAttributes(x Extensions) {
	declared := map[string]bool{"xml": true}
	for _, a := range x.Attributes {
		if !declared[a.Prefix] {
			declared[a.Prefix] = true
			b.attribute("xmlns:"+a.Prefix, a.Namespace)
		}
		b.attribute(a.Prefix+":"+a.Name, a.Value)
	}
}

// standalone writes an element out with the declarations that it inherits and
// uses. Unused ones are left behind, or the text would grow at every hop.
func standalone(e *etree.Element) (string, error) {
	used := map[string]bool{}
	if err := findPrefixes(e, used, 1); err != nil {
		return "", err
	}
	copied := e.Copy()
	for _, prefix := range slices.Sorted(maps.Keys(used)) {
		name := strings.TrimSuffix("xmlns:"+prefix, ":")
		if uri := resolve(e.Parent(), prefix); uri != "" && prefix != "xml" && !declares(e, prefix) {
			if err := checkNamespace(uri); err != nil {
				return "", err
			}
			copied.CreateAttr(name, uri)
		}
	}
	var out strings.Builder
	copied.WriteTo(&out, &etree.WriteSettings{CanonicalText: true, CanonicalAttrVal: true})
	return out.String(), checkText("<"+e.FullTag()+">", out.String())
}

// findPrefixes notes the prefixes in names, and in values that may be
// qualified names, as in xsi:type="xs:string".
func findPrefixes(e *etree.Element, used map[string]bool, depth int) error {
	if depth > maxExtensionDepth {
		return fmt.Errorf("<%s> is nested deeper than the limit of %d", e.FullTag(), maxExtensionDepth)
	}
	inValue := func(value string) {
		if prefix, _, ok := strings.Cut(strings.TrimSpace(value), ":"); ok && prefix != "" {
			used[prefix] = true
		}
	}
	if err := checkNames(e); err != nil {
		return err
	}
	used[e.Space] = true
	inValue(ownText(e))
	for _, a := range e.Attr {
		if isDeclaration(a) {
			continue
		}
		inValue(a.Value)
		if a.Space != "" {
			used[a.Space] = true
		}
	}
	for _, child := range e.ChildElements() {
		if err := findPrefixes(child, used, depth+1); err != nil {
			return err
		}
	}
	return nil
}
