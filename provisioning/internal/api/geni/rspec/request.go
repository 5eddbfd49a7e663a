// Package rspec reads request RSpecs, and writes manifests and advertisements,
// for an aggregate that only carries VLANs. It reads leniently, as real requests
// often break their schemas.
package rspec

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/api/geni/urn"
	"ddsd/provisioning/internal/api/geni/xmltree"
)

// The namespaces of GENI RSpec version 3 and its extensions.
const (
	Namespace = "http://www.geni.net/resources/rspec/3"
	Stitch01  = "http://hpn.east.isi.edu/rspec/ext/stitch/0.1/"
	Stitch2   = "http://www.geni.net/resources/rspec/ext/stitch/2/"
	OpState   = "http://www.geni.net/resources/rspec/ext/opstate/1"
	Preserve  = "http://www.geni.net/resources/rspec/ext/preserve/1"
)

// Each sliver keeps an excerpt of its request, which every node stores.
const (
	maxCircuits = 64
	maxExcerpt  = 256 << 10
)

// The kinds of mistake that have codes of their own.
var (
	ErrVersion     = errors.New("it is not a GENI version 3 RSpec")
	ErrUnsupported = errors.New("this aggregate only carries VLANs between two interfaces")
	ErrTooBig      = errors.New("it is too big")
)

// A Circuit is one link's way through the aggregate.
type Circuit struct {
	ClientID string
	// SliverID may be empty, or another aggregate's.
	SliverID string
	Ends     [2]End
	// Capacity is in Gbit/s, and zero if none was asked for.
	Capacity float64
	// Excerpt is the request without the aggregate's other circuits.
	Excerpt string
}

// An End is the hop at which a circuit enters or leaves the aggregate.
type End struct {
	Interface urn.URN
	// Tags are those that the user would take.
	Tags vlan.Set
}

// Parse returns the circuits that a request, or a manifest used as one, asks of
// the authority.
func Parse(data []byte, authority string) ([]Circuit, error) {
	root, err := xmltree.Read(data)
	if err != nil {
		return nil, err
	}
	if root.Tag != "rspec" || root.NamespaceURI() != Namespace {
		return nil, fmt.Errorf("%w: its root is <%.40s> in namespace %.100q", ErrVersion, root.Tag, root.NamespaceURI())
	}
	if kind := xmltree.Attr(root, "type"); kind != "" && kind != "request" && kind != "manifest" {
		return nil, fmt.Errorf("its type is %.40q, not request", kind)
	}
	circuits, err := readCircuits(root, authority)
	if err != nil {
		return nil, err
	}
	if err := checkRest(root, authority, circuits); err != nil {
		return nil, err
	}
	for i := range circuits {
		if circuits[i].Excerpt = excerpt(root, circuits[i].ClientID, circuits); len(circuits[i].Excerpt) > maxExcerpt {
			return nil, fmt.Errorf("%w: what a sliver must keep of it is over %d bytes", ErrTooBig, maxExcerpt)
		}
	}
	return circuits, nil
}

func readCircuits(root *etree.Element, authority string) (circuits []Circuit, err error) {
	for _, path := range paths(root) {
		hops, id := ownHops(path, authority), xmltree.Attr(path, "id")
		switch {
		case len(hops) == 0:
			continue
		case len(circuits) == maxCircuits:
			return nil, fmt.Errorf("%w: it has more than %d circuits", ErrTooBig, maxCircuits)
		case isCircuit(circuits, id):
			return nil, fmt.Errorf("two paths have the id %.100q", id)
		}
		c, err := readCircuit(id, linkNamed(root, id), hops)
		if err != nil {
			return nil, fmt.Errorf("path %.100q: %w", id, err)
		}
		circuits = append(circuits, c)
	}
	return circuits, nil
}

func readCircuit(id string, link *etree.Element, hops []*etree.Element) (c Circuit, err error) {
	if id == "" || link == nil {
		return c, errors.New("no <link> has that client_id")
	}
	if len(hops) == 1 {
		return c, fmt.Errorf("it needs a hop to enter this aggregate and one to leave, but has only %.200s", xmltree.Attr(hops[0], "id"))
	}
	// Some path services repeat a hop.
	distinct := slices.CompactFunc(slices.Clone(hops), sameInterface)
	if len(distinct) > 2 {
		return c, fmt.Errorf("%w, and chooses the way between them itself; the path has %d of its hops", ErrUnsupported, len(distinct))
	}
	c = Circuit{ClientID: id, SliverID: xmltree.Attr(link, "sliver_id")}
	for i, hop := range []*etree.Element{hops[0], hops[len(hops)-1]} {
		c.Ends[i].Interface, _ = urn.Parse(xmltree.Attr(hop, "id")) // ownHops has read it.
		if c.Ends[i].Tags, err = wantedTags(hop); err != nil {
			return c, fmt.Errorf("hop %.200s: %w", c.Ends[i].Interface, err)
		}
	}
	c.Capacity, err = wantedCapacity(link, hops)
	return c, err
}

// checkRest refuses what is asked of the authority but is no circuit.
func checkRest(root *etree.Element, authority string, circuits []Circuit) error {
	for _, node := range xmltree.Children(root, "node") {
		if isOf(authority, xmltree.Attr(node, "component_manager_id")) && xmltree.Child(node, "sliver_type") != nil {
			return fmt.Errorf("node %.100q: %w", xmltree.Attr(node, "client_id"), ErrUnsupported)
		}
	}
	seen := map[string]bool{}
	for _, link := range xmltree.Children(root, "link") {
		id := xmltree.Attr(link, "client_id")
		if isCircuit(circuits, id) {
			if seen[id] {
				return fmt.Errorf("two links have the client_id %.100q", id)
			}
			seen[id] = true
		} else if slices.ContainsFunc(xmltree.Children(link, "component_manager"), func(m *etree.Element) bool { return isOf(authority, xmltree.Attr(m, "name")) }) {
			return fmt.Errorf("link %.100q names this aggregate, but no stitching path of that id has hops in it", id)
		}
	}
	return nil
}

func excerpt(root *etree.Element, keep string, circuits []Circuit) string {
	root = root.Copy()
	remove := func(elements []*etree.Element, key string) {
		for _, e := range elements {
			if id := xmltree.Attr(e, key); id != keep && isCircuit(circuits, id) {
				e.Parent().RemoveChild(e)
			}
		}
	}
	remove(xmltree.Children(root, "link"), "client_id")
	remove(paths(root), "id")
	return xmltree.Write(root)
}

func isCircuit(circuits []Circuit, id string) bool {
	return slices.ContainsFunc(circuits, func(c Circuit) bool { return c.ClientID == id })
}

func isOf(authority, name string) bool {
	u, err := urn.Parse(name)
	return err == nil && strings.EqualFold(u.Authority, authority)
}

func isStitching(e *etree.Element) bool {
	return e.Tag == "stitching" && (e.NamespaceURI() == Stitch01 || e.NamespaceURI() == Stitch2)
}

func paths(root *etree.Element) (all []*etree.Element) {
	for _, e := range root.ChildElements() {
		if isStitching(e) {
			all = append(all, xmltree.Children(e, "path")...)
		}
	}
	return all
}

func withAttr(elements []*etree.Element, key, value string) *etree.Element {
	if i := slices.IndexFunc(elements, func(e *etree.Element) bool { return xmltree.Attr(e, key) == value }); i >= 0 {
		return elements[i]
	}
	return nil
}

func linkNamed(root *etree.Element, id string) *etree.Element {
	return withAttr(xmltree.Children(root, "link"), "client_id", id)
}

// ownHops returns the link element of each of the path's hops in the authority.
func ownHops(path *etree.Element, authority string) (links []*etree.Element) {
	for _, hop := range xmltree.Children(path, "hop") {
		if link := xmltree.Child(hop, "link"); isOf(authority, xmltree.Attr(link, "id")) {
			links = append(links, link)
		}
	}
	return links
}

func sameInterface(a, b *etree.Element) bool { return xmltree.Attr(a, "id") == xmltree.Attr(b, "id") }
