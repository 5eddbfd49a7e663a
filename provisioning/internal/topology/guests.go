package topology

import (
	"slices"
	"strings"
)

// NameOf returns the Name of the domain whose topology has the id.
func NameOf(id string) string {
	if name, ok := cutPrefixFold(id, sdxTopologyPrefix); ok && !strings.Contains(name, ":") {
		return name
	}
	if name, _ := cutPrefixFold(id, nmlPrefix); strings.Contains(name, ":") {
		return name
	}
	return id
}

// maxJoins bounds the work that guests can cause.
const maxJoins = 32

// With returns a graph that adds guests, who can take no name, port or link
// from g's own domains. It also returns those that are left out for trying.
func (g *Graph) With(guests []*Domain) (whole *Graph, left []*Domain) {
	whole, joins := g, 0
	var admit func(group []*Domain)
	admit = func(group []*Domain) {
		if joins++; joins <= maxJoins {
			if next := Join(slices.Concat(whole.domains, group)); next.keeps(g) {
				whole = next
				return
			}
		}
		if len(group) == 1 || joins >= maxJoins {
			left = append(left, group...)
			return
		}
		admit(group[:len(group)/2])
		admit(group[len(group)/2:])
	}
	if len(guests) > 0 {
		admit(guests)
	}
	return whole, left
}

func (g *Graph) keeps(smaller *Graph) bool {
	for id, p := range smaller.ports {
		if kept := g.Port(id); kept == nil || kept.Domain != p.Domain {
			return false
		}
	}
	return !slices.ContainsFunc(smaller.links, func(link *Link) bool {
		kept := g.Link(link.ID)
		return kept == nil || kept.Ports != link.Ports
	})
}
