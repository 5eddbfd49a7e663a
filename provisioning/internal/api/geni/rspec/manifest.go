package rspec

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/beevik/etree"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/api/geni/urn"
	"ddsd/provisioning/internal/api/geni/xmltree"
)

// A Sliver is a circuit as it was granted.
type Sliver struct {
	URN urn.URN
	// ClientID and Excerpt are the Circuit's.
	ClientID, Excerpt string
	Interfaces        [2]urn.URN
	Tags              [2]string
	Expires           time.Time
	// Guarantee says what committing an update will preserve. It may be empty.
	Guarantee string
}

// Manifest returns the slivers' requests as one RSpec, with what was granted
// filled in. The parts that are other aggregates' stay as they were.
func Manifest(slivers []Sliver, now time.Time) (string, error) {
	root := newRoot("manifest", "manifest.xsd", now)
	seen := map[string]bool{}
	var expires time.Time
	for _, s := range slivers {
		request, err := xmltree.Read([]byte(s.Excerpt))
		if err != nil {
			return "", fmt.Errorf("the request of %s: %w", s.URN, err)
		}
		link, path := linkNamed(request, s.ClientID), withAttr(paths(request), "id", s.ClientID)
		if link == nil || path == nil {
			return "", fmt.Errorf("the request of %s lacks its link or its path", s.URN)
		}
		s.fillLink(link)
		s.fillPath(path)
		merge(root, request, now, func(e *etree.Element) bool {
			key := identity(e)
			fresh := !seen[key] || e == link || e == path
			seen[key] = true
			return fresh
		})
		if expires.IsZero() || s.Expires.Before(expires) {
			expires = s.Expires
		}
	}
	if !expires.IsZero() {
		root.CreateAttr("expires", l2vpn.FormatTime(expires))
	}
	for _, e := range root.ChildElements() {
		if isStitching(e) {
			root.AddChild(e) // It reads best at the end.
		}
	}
	return xmltree.Write(root), nil
}

func newRoot(kind, schema string, now time.Time) *etree.Element {
	return element(nil, "rspec",
		"xmlns", Namespace, "xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance",
		"xsi:schemaLocation", Namespace+" "+Namespace+"/"+schema, "type", kind, "generated", l2vpn.FormatTime(now))
}

// element adds a child with the parent's prefix. Attributes are pairs of name and value.
func element(parent *etree.Element, tag string, attributes ...string) *etree.Element {
	e := etree.NewElement(tag)
	for pair := range slices.Chunk(attributes, 2) {
		e.CreateAttr(pair[0], pair[1])
	}
	if parent != nil {
		e.Space = parent.Space
		parent.AddChild(e)
	}
	return e
}

// identity is the same for an element that several slivers' requests have.
func identity(e *etree.Element) string {
	id := cmp.Or(xmltree.Attr(e, "client_id"), xmltree.Attr(e, "id"))
	if id == "" {
		id = xmltree.Write(e)
	}
	return e.NamespaceURI() + " " + e.Tag + " " + id
}

// merge copies the wanted parts of a request, with one stitching element for each version.
func merge(root, request *etree.Element, now time.Time, wanted func(*etree.Element) bool) {
	for _, e := range request.ChildElements() {
		if !isStitching(e) {
			if wanted(e) {
				xmltree.Adopt(root, e)
			}
			continue
		}
		stitching := stitchingLike(root, e, now)
		for _, part := range e.ChildElements() {
			if wanted(part) {
				xmltree.Adopt(stitching, part)
			}
		}
	}
}

// stitchingLike returns the manifest's stitching element of a request's version.
// It is spelt as the first request spelt it, with or without a prefix.
func stitchingLike(root, asked *etree.Element, now time.Time) *etree.Element {
	for _, e := range root.ChildElements() {
		if isStitching(e) && e.NamespaceURI() == asked.NamespaceURI() {
			return e
		}
	}
	e := xmltree.Adopt(root, asked)
	e.Child = nil
	e.CreateAttr("lastUpdateTime", l2vpn.FormatTime(now))
	return e
}

func (s Sliver) fillLink(link *etree.Element) {
	link.CreateAttr("sliver_id", s.URN.String())
	link.CreateAttr("vlantag", strings.Join(slices.Compact(slices.Clone(s.Tags[:])), ":"))
	for _, e := range link.ChildElements() {
		if e.NamespaceURI() == Preserve {
			link.RemoveChild(e) // It came back in a manifest that was used as a request.
		}
	}
	if s.Guarantee != "" {
		link.AddChild(element(nil, "preserve", "xmlns", Preserve, "guarantee", s.Guarantee))
	}
}

func (s Sliver) fillPath(path *etree.Element) {
	place(path, "globalId", "lifetime", "hop").SetText(s.URN.Name)
	hops := ownHops(path, s.URN.Authority)
	ends := make([]int, len(hops))
	for i, hop := range hops {
		if i == len(hops)-1 || !sameInterface(hop, hops[0]) {
			ends[i] = 1
		}
	}
	for i, hop := range hops {
		// It differs only if the service was moved through another API.
		if id := s.Interfaces[ends[i]].String(); !strings.EqualFold(id, xmltree.Attr(hop, "id")) {
			hop.CreateAttr("id", id)
		}
		info := layerTwoOf(hop)
		place(info, available, suggested, "vlanTranslation").SetText(s.Tags[ends[i]])
		place(info, suggested, "vlanTranslation").SetText(s.Tags[ends[i]])
	}
}

// layerTwoOf returns the element that has a link's VLANs, which it adds if need be.
func layerTwoOf(link *etree.Element) *etree.Element {
	d := place(link, descriptor, "capabilities")
	place(d, "switchingcapType", "encodingType", specifics).SetText("l2sc")
	place(d, "encodingType", specifics).SetText("ethernet")
	return place(place(d, specifics), layerTwo)
}

// place returns a child, which it adds, before those that must follow it, if it is missing.
func place(parent *etree.Element, tag string, followers ...string) *etree.Element {
	if e := xmltree.Child(parent, tag); e != nil {
		return e
	}
	e := element(parent, tag)
	for _, sibling := range parent.ChildElements() {
		if slices.Contains(followers, sibling.Tag) {
			parent.InsertChildAt(sibling.Index(), e)
			break
		}
	}
	return e
}
