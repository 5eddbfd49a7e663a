package xmlschema

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"ddsd/internal/xmlread"
)

// An nmlReader descends through the tokens. After an error it reads nothing more.
type nmlReader struct {
	tokens *xmlread.Tokens
	err    error
	// depth is how many elements are open, and elements how many have begun.
	depth, elements int
	nml             NML
	// An object may be named before it is defined, so these hold each by id.
	groups   map[string]*NMLGroup
	services map[string]int
	// members has the groups of each of nml.Ports.
	members [][]*NMLGroup
}

// next returns the next token inside the element open at depth, or nil.
func (r *nmlReader) next(depth int) xml.Token {
	if r.err != nil || r.depth < depth {
		return nil
	}
	token, err := r.tokens.Token()
	if err != nil && !errors.Is(err, io.EOF) {
		r.err = err
	}
	switch token.(type) {
	case xml.StartElement:
		r.depth++
		r.elements++
	case xml.EndElement:
		r.depth--
	}
	return token
}

// children visits each child of the open element, and skips what visit leaves.
func (r *nmlReader) children(visit func(xml.StartElement)) {
	depth := r.depth
	for token := r.next(depth); token != nil; token = r.next(depth) {
		if start, ok := token.(xml.StartElement); ok && r.depth == depth+1 {
			visit(start)
		}
	}
}

// text reads the rest of the open element.
func (r *nmlReader) text() string {
	var text strings.Builder
	depth := r.depth
	for token := r.next(depth); token != nil; token = r.next(depth) {
		if data, ok := token.(xml.CharData); ok && r.depth == depth {
			text.Write(data)
		}
	}
	return strings.TrimSpace(text.String())
}

// nmlAttribute ignores case: the schema has both labeltype and labelType.
func nmlAttribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Space != "xmlns" && strings.EqualFold(a.Name.Local, name) {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

func nmlID(e xml.StartElement) string {
	return cmp.Or(nmlAttribute(e, "id"), nmlAttribute(e, "idRef"))
}

// nmlRelation returns the short name of a Relation's type, and nothing for
// any other element.
func nmlRelation(e xml.StartElement) string {
	if e.Name.Local != "Relation" {
		return ""
	}
	uri := nmlAttribute(e, "type")
	return uri[strings.LastIndexAny(uri, "#/")+1:]
}

func isNMLGroup(e xml.StartElement) bool {
	return e.Name.Local == "PortGroup" || e.Name.Local == "Port"
}

func (r *nmlReader) fail(format string, args ...any) {
	r.err = fmt.Errorf("line %d: %s", r.tokens.Line(), fmt.Sprintf(format, args...))
}

func (r *nmlReader) root(e xml.StartElement) {
	switch name := e.Name.Local; {
	case name == "Topology" && r.nml.ID != "":
		r.fail("a second Topology needs a document of its own")
	case name == "Topology":
		if r.nml.ID = nmlID(e); r.nml.ID == "" {
			r.fail("the Topology has no id")
		}
		r.children(r.topologyChild)
	case r.depth > 1:
	case name == "NSA":
		r.children(r.root)
	default:
		r.fail("the root element is <%s>, not an NML <Topology>", name)
	}
}

func (r *nmlReader) topologyChild(e xml.StartElement) {
	switch cmp.Or(nmlRelation(e), e.Name.Local) {
	case "name":
		r.nml.Name = cmp.Or(r.nml.Name, r.text())
	case "Location":
		r.children(r.locationChild)
	case "BidirectionalPort":
		r.port(e)
	case "PortGroup", "Port":
		r.group(e)
	case "SwitchingService":
		r.service(e)
	case "serviceDefinition":
		r.definition(e)
	case "hasService":
		r.children(r.topologyChild)
	case "hasInboundPort":
		r.eachGroup(func(g *NMLGroup) { g.inbound = true })
	case "hasOutboundPort":
		r.eachGroup(func(g *NMLGroup) { g.outbound = true })
	}
}

func (r *nmlReader) locationChild(e xml.StartElement) {
	switch e.Name.Local {
	case "name":
		r.nml.Location.Name = r.text()
	case "lat":
		r.nml.Location.Latitude = parseCoordinate(r.text())
	case "long":
		r.nml.Location.Longitude = parseCoordinate(r.text())
	}
}

func (r *nmlReader) port(e xml.StartElement) {
	port := NMLPort{ID: nmlID(e), Line: r.tokens.Line()}
	members := make([]*NMLGroup, 0, 2)
	r.children(func(child xml.StartElement) {
		if child.Name.Local == "name" {
			port.Name = r.text()
		} else if isNMLGroup(child) {
			members = append(members, r.group(child))
		}
	})
	r.nml.Ports, r.members = append(r.nml.Ports, port), append(r.members, members)
}

func (r *nmlReader) eachGroup(visit func(*NMLGroup)) {
	r.children(func(e xml.StartElement) {
		if isNMLGroup(e) {
			visit(r.group(e))
		}
	})
}

// group adds whatever this mention says to the group of that id.
func (r *nmlReader) group(e xml.StartElement) *NMLGroup {
	id := nmlID(e)
	g := r.groups[id]
	if g == nil || id == "" {
		g = &NMLGroup{ID: id}
		r.groups[id] = g
	}
	g.Encoding = cmp.Or(g.Encoding, nmlAttribute(e, "encoding"))
	r.children(func(child xml.StartElement) {
		switch cmp.Or(nmlRelation(child), child.Name.Local) {
		case "LabelGroup", "Label":
			if isVLANLabel(nmlAttribute(child, "labeltype")) {
				label := NMLLabel{Line: r.tokens.Line(), Element: r.elements}
				label.Text = r.text()
				g.VLANs = append(g.VLANs, label)
			}
		case "isAlias":
			g.Aliases = r.appendIDs(g.Aliases)
		case "capacity":
			g.Capacity = r.text()
		case "maximumReservableCapacity":
			g.Reservable = r.text()
		}
	})
	return g
}

// appendIDs appends the ids that the open Relation refers to.
func (r *nmlReader) appendIDs(ids []string) []string {
	r.children(func(e xml.StartElement) {
		if id := nmlID(e); id != "" {
			ids = append(ids, id)
		}
	})
	return ids
}

func (r *nmlReader) service(e xml.StartElement) {
	id := nmlID(e)
	index, seen := r.services[id]
	if !seen || id == "" {
		index = len(r.nml.Services)
		r.services[id] = index
		r.nml.Services = append(r.nml.Services, NMLService{ID: id, Line: r.tokens.Line()})
	}
	s := &r.nml.Services[index]
	s.Encoding = cmp.Or(s.Encoding, nmlAttribute(e, "encoding"))
	s.LabelType = cmp.Or(s.LabelType, nmlAttribute(e, "labelType"))
	swaps := nmlAttribute(e, "labelSwapping")
	s.Swaps = s.Swaps || swaps == "1" || strings.EqualFold(swaps, "true")
	r.children(func(child xml.StartElement) {
		switch cmp.Or(nmlRelation(child), child.Name.Local) {
		case "hasInboundPort", "hasOutboundPort":
			s.Members = r.appendIDs(s.Members)
		case "serviceDefinition":
			s.Definitions = append(s.Definitions, r.definition(child))
		}
	})
}

// definition notes a service definition's type, if it has one here, and
// returns its id.
func (r *nmlReader) definition(e xml.StartElement) string {
	id := nmlID(e)
	r.children(func(child xml.StartElement) {
		if child.Name.Local == "serviceType" {
			r.nml.ServiceTypes[id] = r.text()
		}
	})
	return id
}
