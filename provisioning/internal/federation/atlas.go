package federation

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/topology"
	"ddsd/xmlschema"
)

// An Atlas is the federation's topology, and who provisions it, at one moment.
// It never changes.
type Atlas struct {
	Graph *topology.Graph
	// Version rises whenever the graph changes, across restarts too.
	Version int64
	Changed time.Time
	// Offers lists, for each domain, the nodes that claim to provision it.
	Offers map[string][]exchange.Offer
	// Problems are those of whole documents and claims; the graph has its own.
	Problems []string
	// HeldDown says until when each flapping link is to be left alone.
	HeldDown map[string]time.Time
}

// Offer returns the one claim to a domain, or why the domain takes no new holds.
func (a *Atlas) Offer(domain string) (exchange.Offer, error) {
	if len(a.Offers[domain]) == 0 {
		return exchange.Offer{}, fmt.Errorf("no node provisions %s", domain)
	}
	return a.Offers[domain][0], a.Contested(domain)
}

// Contested returns an error if more than one node claims the domain.
func (a *Atlas) Contested(domain string) error {
	if len(a.Offers[domain]) < 2 {
		return nil
	}
	var nodes []string
	for _, offer := range a.Offers[domain] {
		nodes = append(nodes, offer.Node)
	}
	return fmt.Errorf("%s takes no new services while more than one node claims it: %s", domain, strings.Join(nodes, ", "))
}

// draw makes the atlas that follows before, which is nil for the first.
func (m *mapping) draw(before *Atlas, now time.Time) *Atlas {
	atlas := &Atlas{Offers: map[string][]exchange.Offer{}}
	for _, key := range sortedKeys(m.offers) {
		for _, offer := range m.offers[key] {
			if !claims(atlas, offer.Domain, offer.Node) {
				atlas.Offers[offer.Domain] = append(atlas.Offers[offer.Domain], offer)
			}
		}
	}
	for _, domain := range slices.Sorted(maps.Keys(atlas.Offers)) {
		if err := atlas.Contested(domain); err != nil {
			atlas.Problems = append(atlas.Problems, err.Error())
		}
	}

	domains := m.choose(atlas)
	if before != nil && slices.Equal(domains, m.drawn) {
		atlas.Graph, atlas.Version, atlas.Changed, atlas.HeldDown = before.Graph, before.Version, before.Changed, before.HeldDown
		return atlas
	}
	m.drawn = domains
	atlas.Graph, atlas.Version, atlas.Changed = topology.Join(domains), now.UnixMilli(), now
	if before != nil {
		atlas.Version = max(atlas.Version, before.Version+1)
		atlas.HeldDown = m.damper.observe(before.Graph, atlas.Graph, now)
	}
	return atlas
}

// choose picks one topology for each domain: that of a node that provisions it,
// or else the newest. It adds the documents' problems to the atlas.
func (m *mapping) choose(atlas *Atlas) []*topology.Domain {
	chosen := map[string]xmlschema.Key{}
	for _, key := range sortedKeys(m.sheets) {
		s := m.sheets[key]
		if s.Problem != "" {
			problem := fmt.Sprintf("topology %s from %s is not used: %s", key.ID, key.NSA, s.Problem)
			if s.Domain != nil {
				problem += " (its last good version is)"
			}
			atlas.Problems = append(atlas.Problems, problem)
		}
		if s.Domain == nil {
			continue
		}
		name := s.Domain.Name
		rival, contested := chosen[name]
		if !contested || !claims(atlas, name, rival.NSA) && (claims(atlas, name, key.NSA) || s.Version.After(m.sheets[rival].Version)) {
			chosen[name] = key
		}
	}
	var domains []*topology.Domain
	for _, name := range slices.Sorted(maps.Keys(chosen)) {
		domains = append(domains, m.sheets[chosen[name]].Domain)
	}
	return domains
}

func claims(atlas *Atlas, domain, node string) bool {
	return slices.ContainsFunc(atlas.Offers[domain], func(o exchange.Offer) bool { return o.Node == node })
}

func sortedKeys[T any](m map[xmlschema.Key]T) []xmlschema.Key {
	return slices.SortedFunc(maps.Keys(m), func(a, b xmlschema.Key) int {
		return cmp.Or(cmp.Compare(a.NSA, b.NSA), cmp.Compare(a.Type, b.Type), cmp.Compare(a.ID, b.ID))
	})
}
