// Package path finds the links and VLANs that can carry an L2VPN across a
// topology graph, and judges whether a standing plan still works. It does no
// I/O and reads no clock. docs/topology.md gives the rules and the method.
package path

import (
	"cmp"
	"math/bits"
	"slices"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/topology"
)

// A Query asks for a plan. Any of its functions may be nil.
type Query struct {
	Endpoints []l2vpn.Endpoint
	QoS       l2vpn.QoS
	// Taken returns the VLANs that others have booked on a port. An endpoint's
	// own fixed VLAN may be among them: its domain's ledger decides that.
	Taken func(port string) vlan.Set
	// Booked returns the Gbit/s that others have booked on a link.
	Booked    func(link string) float64
	AvoidLink func(*topology.Link) bool
	// Carries reports whether the plan may have a circuit in a domain.
	Carries func(domain string) bool
	// Keep is the service's present plan, of which as much as possible stays.
	Keep *Plan
	// Seed spreads the choice of tags, so that rival callers seldom collide.
	// Zero takes the lowest tag for any, and the highest for a link.
	Seed uint64
}

// Find returns the best plan for the query. Its errors are *l2vpn.Refusal.
func Find(g *topology.Graph, q Query) (Plan, error) {
	f := newFinder(g, q)
	ends, refusal := f.checkEndpoints()
	if refusal != nil {
		return Plan{}, refusal
	}
	var gaveUp bool
	for _, limits := range relaxations(q.QoS) {
		for _, attempt := range f.attempts(ends, limits) {
			s := f.newSearch(attempt)
			if t := s.run(); t != nil {
				return s.plan(t), nil
			}
			gaveUp = s.spent()
		}
	}
	return Plan{}, f.explain(ends, gaveUp)
}

// A finder holds what all the searches for one query share.
type finder struct {
	Query
	graph      *topology.Graph
	mesh       *topology.Mesh
	multipoint bool
	// carried is the range that a service of VLAN ranges keeps on every link,
	// and zero for a service that crosses links in one tag.
	carried vlan.Spec
	// keptLinks has the VLAN on each link of Keep.
	keptLinks map[string]vlan.Spec
}

func newFinder(g *topology.Graph, q Query) *finder {
	f := &finder{Query: q, graph: g, mesh: g.Mesh(), multipoint: len(q.Endpoints) > 2}
	if len(q.Endpoints) > 0 && q.Endpoints[0].VLAN.Kind == vlan.KindRange {
		f.carried = q.Endpoints[0].VLAN
	}
	if q.Keep == nil {
		return f
	}
	f.keptLinks = map[string]vlan.Spec{}
	for _, c := range q.Keep.Circuits {
		if link := c.wayIn(); link != "" {
			f.keptLinks[link] = c.Ends[0].VLAN
		}
		for _, trunk := range c.Trunks {
			f.keptLinks[trunk.Link] = trunk.VLAN
		}
	}
	return f
}

func (f *finder) keeps(link *topology.Link) bool {
	_, kept := f.keptLinks[link.ID]
	return kept
}

// removeTaken takes what others have booked on a port out of tags.
func (f *finder) removeTaken(tags *vlan.Set, port string) {
	if f.Taken != nil {
		taken := f.Taken(port)
		tags.Remove(&taken)
	}
}

// spare returns the Gbit/s left on a link.
func (f *finder) spare(link *topology.Link) float64 {
	if f.Booked == nil {
		return link.Capacity()
	}
	return link.Capacity() - f.Booked(link.ID)
}

// An attempt is the rules of one search.
type attempt struct {
	ends []terminal
	// limits has the limits to meet, whether strict or not.
	limits   l2vpn.QoS
	onlyKept bool
	// These waive a rule, to learn why there is no path.
	anyService, anyDomain, anyLink, anyVLAN bool
}

// attempts lists the searches to try under some limits, least change first.
func (f *finder) attempts(ends []terminal, limits l2vpn.QoS) []attempt {
	choices := [][]terminal{ends}
	if pinned := pinKeptTags(ends); pinned != nil {
		choices = [][]terminal{pinned, ends}
	}
	var attempts []attempt
	for _, ends := range choices {
		if f.Keep != nil {
			attempts = append(attempts, attempt{ends: ends, limits: limits, onlyKept: true})
		}
		attempts = append(attempts, attempt{ends: ends, limits: limits})
	}
	return attempts
}

// relaxations lists the sets of limits to try: all of them, then ever fewer of
// those that are not strict. Domain count is given up first, and bandwidth last.
func relaxations(qos l2vpn.QoS) []l2vpn.QoS {
	masks := []uint{0, 1, 2, 3, 4, 5, 6, 7}
	slices.SortStableFunc(masks, func(a, b uint) int { return cmp.Compare(bits.OnesCount(a), bits.OnesCount(b)) })
	var sets []l2vpn.QoS
	for _, dropped := range masks {
		set, possible := qos, true
		for i, limit := range []**l2vpn.Limit{&set.MaxDomains, &set.MaxDelay, &set.MinBandwidth} {
			if dropped&(1<<i) != 0 {
				possible = possible && *limit != nil && !(*limit).Strict
				*limit = nil
			}
		}
		if possible {
			sets = append(sets, set)
		}
	}
	return sets
}
