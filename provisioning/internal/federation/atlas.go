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
	// Graph has the domains that count for provisioning. Where signatures are
	// verified, whole adds the topologies that nobody vouches for.
	Graph, whole *topology.Graph
	// Version rises whenever the graph changes, across restarts too.
	Version int64
	Changed time.Time
	// Offers lists, for each domain, the nodes that claim to provision it.
	Offers map[string][]exchange.Offer
	// Problems are those of whole documents and claims; the graph has its own.
	Problems []string
	// HeldDown says until when each flapping link is to be left alone.
	HeldDown map[string]time.Time
	// Barred says which domains no chain of members leads to.
	Barred map[string]string
}

// Whole returns the atlas to show, whose Graph has unverified topologies too.
func (a *Atlas) Whole() *Atlas {
	shown := *a
	shown.Graph = a.whole
	return &shown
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
	for _, key := range sortedKeys(m.agents) {
		for _, offer := range m.agents[key].offers {
			if offer.doubt != nil {
				atlas.Problems = append(atlas.Problems, fmt.Sprintf("the claim of %s to %s is ignored: %v", offer.Node, offer.Domain, offer.doubt))
			} else if !claims(atlas, offer.Domain, offer.Node) {
				atlas.Offers[offer.Domain] = append(atlas.Offers[offer.Domain], offer.Offer)
			}
		}
	}
	for _, domain := range slices.Sorted(maps.Keys(atlas.Offers)) {
		if err := atlas.Contested(domain); err != nil {
			atlas.Problems = append(atlas.Problems, err.Error())
		}
	}
	atlas.Barred = m.barred(atlas)
	atlas.Problems = append(atlas.Problems, slices.Sorted(maps.Values(atlas.Barred))...)

	m.join(atlas, before, now)
	for _, d := range m.unruly {
		atlas.Problems = append(atlas.Problems, fmt.Sprintf("topology %s is not used: it is not verified, and may displace a port or link that is", d.ID))
	}
	return atlas
}

// join gives the atlas its graphs, which are before's as far as nothing has changed.
func (m *mapping) join(atlas, before *Atlas, now time.Time) {
	domains, guests := m.choose(atlas)
	if before != nil {
		atlas.Graph, atlas.whole, atlas.Version, atlas.Changed, atlas.HeldDown = before.Graph, before.whole, before.Version, before.Changed, before.HeldDown
	}
	switch {
	case before == nil:
		atlas.Graph = topology.Join(domains)
	case !slices.Equal(domains, m.drawn):
		atlas.Graph = topology.Join(domains)
		atlas.HeldDown = m.damper.observe(before.Graph, atlas.Graph, now)
	case slices.Equal(guests, m.guests):
		return
	}
	m.drawn, m.guests = domains, guests
	atlas.whole, m.unruly = atlas.Graph.With(guests)
	atlas.Version, atlas.Changed = max(now.UnixMilli(), atlas.Version+1), now
}

// choose picks one topology for each domain: that of a node that provisions it,
// or else the newest. Those that nobody vouches for are guests. It adds the
// documents' problems to the atlas.
func (m *mapping) choose(atlas *Atlas) (domains, guests []*topology.Domain) {
	vouched, unvouched := map[string]xmlschema.Key{}, map[string]xmlschema.Key{}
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
		name, chosen := s.Domain.Name, vouched
		if s.credit.speaksFor(name) != nil {
			chosen = unvouched
		}
		rival, contested := chosen[name]
		if !contested || !claims(atlas, name, rival.NSA) && (claims(atlas, name, key.NSA) || s.Version.After(m.sheets[rival].Version)) {
			chosen[name] = key
		}
	}
	taken := map[string]bool{}
	for name := range atlas.Offers {
		taken[strings.ToLower(name)] = true
	}
	for _, name := range slices.Sorted(maps.Keys(vouched)) {
		domains, taken[strings.ToLower(name)] = append(domains, m.sheets[vouched[name]].Domain), true
	}
	for _, name := range slices.Sorted(maps.Keys(unvouched)) {
		if key := unvouched[name]; taken[strings.ToLower(name)] {
			atlas.Problems = append(atlas.Problems, fmt.Sprintf("topology %s from %s is not used: %v", key.ID, key.NSA, m.sheets[key].credit.speaksFor(name)))
		} else {
			guests = append(guests, m.sheets[key].Domain)
		}
	}
	return domains, guests
}

func claims(atlas *Atlas, domain, node string) bool {
	return slices.ContainsFunc(atlas.Offers[domain], func(o exchange.Offer) bool { return o.Node == node })
}

func sortedKeys[T any](m map[xmlschema.Key]T) []xmlschema.Key {
	return slices.SortedFunc(maps.Keys(m), func(a, b xmlschema.Key) int {
		return cmp.Or(cmp.Compare(a.NSA, b.NSA), cmp.Compare(a.Type, b.Type), cmp.Compare(a.ID, b.ID))
	})
}
