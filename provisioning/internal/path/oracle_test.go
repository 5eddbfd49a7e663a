package path_test

import (
	"fmt"
	"slices"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/path"
	"ddsd/provisioning/internal/topology"
)

// An oracle states the rules again in the slowest, plainest way. It shares no
// code with the search.
type oracle struct {
	*topology.Graph
	path.Query
}

// topTag is the highest tag in random networks.
const topTag = 5

func (o oracle) multipoint() bool { return len(o.Endpoints) > 2 }

func (o oracle) free(port string, spec vlan.Spec) bool {
	var taken vlan.Set
	if o.Taken != nil {
		taken = o.Taken(port)
	}
	for tag := spec.First; tag <= spec.Last; tag++ {
		if taken.Has(tag) || !o.Port(port).VLANs(o.multipoint()).Has(tag) {
			return false
		}
	}
	return true
}

func (o oracle) admits(link *topology.Link) bool {
	for _, id := range link.Ports {
		d := o.Domain(o.Port(id).Domain)
		if o.multipoint() && !d.Multipoint || o.Carries != nil && !o.Carries(d.Name) {
			return false
		}
	}
	return link.Usable() && (o.AvoidLink == nil || !o.AvoidLink(link))
}

// A use is a VLAN on a port.
type use struct {
	port string
	vlan vlan.Spec
}

func (o oracle) clash(a, b use) bool {
	node := o.NodeOf(a.port)
	return a.port == b.port && a.vlan.Overlaps(b.vlan) ||
		node == o.NodeOf(b.port) && !node.Swaps && a.vlan.Kind == vlan.KindTag && b.vlan.Kind == vlan.KindTag && a.vlan != b.vlan
}

// choices lists what the ports, of one endpoint or one link, could carry.
func (o oracle) choices(asked vlan.Spec, ports ...string) (all [][]use) {
	specs := []vlan.Spec{asked}
	if asked == vlan.Any {
		specs = nil
		for tag := 1; tag <= topTag; tag++ {
			specs = append(specs, vlan.Tag(tag))
		}
	}
	for _, spec := range specs {
		var uses []use
		for _, port := range ports {
			if len(ports) == 1 && asked != vlan.Any || o.free(port, spec) {
				uses = append(uses, use{port, spec})
			}
		}
		if len(uses) == len(ports) {
			all = append(all, uses)
		}
	}
	return all
}

func (o oracle) onLinks() vlan.Spec {
	if o.Endpoints[0].VLAN.Kind == vlan.KindRange {
		return o.Endpoints[0].VLAN
	}
	return vlan.Any
}

// taggable tries every way to put VLANs on the endpoints and links.
func (o oracle) taggable(links []*topology.Link) bool {
	var options [][][]use
	for _, e := range o.Endpoints {
		options = append(options, o.choices(e.VLAN, e.Port))
	}
	for _, link := range links {
		options = append(options, o.choices(o.onLinks(), link.Ports[:]...))
	}
	var try func(chosen []use, rest [][][]use) bool
	try = func(chosen []use, rest [][][]use) bool {
		return len(rest) == 0 || slices.ContainsFunc(rest[0], func(more []use) bool {
			return !o.anyClash(chosen, more) && try(slices.Concat(chosen, more), rest[1:])
		})
	}
	return try(nil, options)
}

func (o oracle) anyClash(some, others []use) bool {
	return slices.ContainsFunc(some, func(a use) bool {
		return slices.ContainsFunc(others, func(b use) bool { return o.clash(a, b) })
	})
}

// delaysFrom returns the delay to each node that the links reach from a port.
func (o oracle) delaysFrom(port string, links []*topology.Link) map[*topology.Node]float64 {
	delays := map[*topology.Node]float64{o.NodeOf(port): 0}
	for range links {
		for _, link := range links {
			for side, id := range link.Ports {
				delay, reached := delays[o.NodeOf(id)]
				far := o.NodeOf(link.Ports[1-side])
				if _, done := delays[far]; reached && !done {
					delays[far] = delay + link.Latency
				}
			}
		}
	}
	return delays
}

// isTree reports whether the links join the endpoints with no loop and no stub.
func (o oracle) isTree(links []*topology.Link) bool {
	reached := o.delaysFrom(o.Endpoints[0].Port, links)
	sides := map[*topology.Node]int{}
	for _, e := range o.Endpoints {
		sides[o.NodeOf(e.Port)] += 2
	}
	for _, link := range links {
		sides[o.NodeOf(link.Ports[0])]++
		sides[o.NodeOf(link.Ports[1])]++
	}
	for _, n := range sides {
		if n < 2 {
			return false
		}
	}
	return len(reached) == len(sides) && len(links) == len(sides)-1
}

// A score is how a tree measures up.
type score struct {
	interDomain, links int
	delay              float64
	// met is for bandwidth, delay and domains.
	met [3]bool
}

func (o oracle) score(links []*topology.Link) score {
	s := score{links: len(links)}
	spare, domains := 1e9, map[string]bool{}
	for _, e := range o.Endpoints {
		delays := o.delaysFrom(e.Port, links)
		for _, other := range o.Endpoints {
			s.delay = max(s.delay, delays[o.NodeOf(other.Port)])
		}
		domains[o.Port(e.Port).Domain] = true
		if speed := o.Port(e.Port).Speed; speed > 0 {
			spare = min(spare, speed)
		}
	}
	for _, link := range links {
		booked := 0.0
		if o.Booked != nil {
			booked = o.Booked(link.ID)
		}
		spare = min(spare, max(link.Capacity()-booked, 0))
		domains[o.Port(link.Ports[0]).Domain], domains[o.Port(link.Ports[1]).Domain] = true, true
		if link.InterDomain {
			s.interDomain++
		}
	}
	s.met = [3]bool{
		o.QoS.MinBandwidth == nil || spare >= o.QoS.MinBandwidth.Value,
		o.QoS.MaxDelay == nil || s.delay <= o.QoS.MaxDelay.Value,
		o.QoS.MaxDomains == nil || float64(len(domains)) <= o.QoS.MaxDomains.Value,
	}
	return s
}

// missed counts the strict limits, and the others, that a score misses.
func (o oracle) missed(s score) (strict, loose int) {
	for i, limit := range []*l2vpn.Limit{o.QoS.MinBandwidth, o.QoS.MaxDelay, o.QoS.MaxDomains} {
		switch {
		case s.met[i]:
		case limit.Strict:
			strict++
		default:
			loose++
		}
	}
	return strict, loose
}

// everyTree scores each subset of the links that could carry the service.
func (o oracle) everyTree() (scores []score) {
	usable := slices.DeleteFunc(slices.Clone(o.Links()), func(l *topology.Link) bool { return !o.admits(l) })
	var choose func(links, rest []*topology.Link)
	choose = func(links, rest []*topology.Link) {
		if o.isTree(links) && o.taggable(links) {
			scores = append(scores, o.score(links))
			return
		}
		for i := 0; i < len(rest) && len(links) < len(o.Mesh().Vertices)-1; i++ {
			choose(append(slices.Clip(links), rest[i]), rest[i+1:])
		}
	}
	choose(nil, usable)
	return scores
}

// validate checks a plan against every rule, and returns its score.
func (o oracle) validate(p path.Plan) (score, error) {
	uses, links, err := o.unpack(p)
	if err != nil {
		return score{}, err
	}
	if !o.isTree(links) {
		return score{}, fmt.Errorf("the links %v are not a tree over the endpoints", p.Links())
	}
	for i := range uses {
		if o.anyClash(uses[:i], uses[i:i+1]) {
			return score{}, fmt.Errorf("%v clashes with another use", uses[i])
		}
	}
	s := o.score(links)
	bandwidth := 0.0
	if o.QoS.MinBandwidth != nil && s.met[0] {
		bandwidth = o.QoS.MinBandwidth.Value
	}
	if strict, loose := o.missed(s); strict > 0 || loose != len(p.Missed) || p.Delay != s.delay || p.Bandwidth != bandwidth {
		return s, fmt.Errorf("the plan's figures do not match its score %+v", s)
	}
	return s, nil
}

// unpack checks each part of a plan alone, and returns the parts.
func (o oracle) unpack(p path.Plan) (uses []use, links []*topology.Link, err error) {
	onLink, endpoints := map[string][]use{}, []l2vpn.Endpoint{}
	for i, c := range p.Circuits {
		if err := o.checkCircuit(c, i == 0, len(onLink[c.Ends[0].Link]) == 1); err != nil {
			return nil, nil, err
		}
		for _, end := range c.Ends {
			if uses = append(uses, use{end.Port, end.VLAN}); end.Link == "" {
				endpoints = append(endpoints, l2vpn.Endpoint{Port: end.Port, VLAN: end.VLAN})
			} else {
				onLink[end.Link] = append(onLink[end.Link], use{end.Port, end.VLAN})
			}
		}
		for _, t := range c.Trunks {
			onLink[t.Link] = append(onLink[t.Link], use{t.Ports[0], t.VLAN}, use{t.Ports[1], t.VLAN})
			uses = append(uses, onLink[t.Link]...)
		}
	}
	for i, asked := range o.Endpoints {
		got := p.Endpoints[i]
		chosen := asked.VLAN == vlan.Any && got.VLAN.Kind == vlan.KindTag && o.free(got.Port, got.VLAN)
		if got.Port != asked.Port || !chosen && (got.VLAN != asked.VLAN || got.VLAN == vlan.Any) ||
			!slices.Contains(endpoints, got) || len(endpoints) != len(o.Endpoints) {
			return nil, nil, fmt.Errorf("endpoint %v came back as %v, among %v", asked, got, endpoints)
		}
	}
	for _, id := range p.Links() {
		if err := o.checkLink(o.Link(id), onLink[id]); err != nil || len(onLink) != len(p.Links()) {
			return nil, nil, fmt.Errorf("link %s of %v: %w", id, onLink, err)
		}
		links = append(links, o.Link(id))
	}
	return uses, links, nil
}

func (o oracle) checkLink(link *topology.Link, uses []use) error {
	if !o.admits(link) || len(uses) != 2 || uses[0].vlan != uses[1].vlan {
		return fmt.Errorf("may not be used as %v", uses)
	}
	for _, u := range uses {
		rightKind := u.vlan == o.onLinks() || o.onLinks() == vlan.Any && u.vlan.Kind == vlan.KindTag
		if !slices.Contains(link.Ports[:], u.port) || !rightKind || !o.free(u.port, u.vlan) {
			return fmt.Errorf("may not carry %v", u)
		}
	}
	return nil
}

// checkCircuit wants a piece of one domain, in order from its way in.
func (o oracle) checkCircuit(c path.Circuit, first, ledTo bool) error {
	if first && c.Ends[0].Port != o.Endpoints[0].Port || !first && !ledTo || c.Wrapped != (o.Endpoints[0].VLAN == vlan.All) {
		return fmt.Errorf("circuit %+v has the wrong way in or wrapping", c)
	}
	nodes := []string{c.Ends[0].Node}
	for _, t := range c.Trunks {
		if !slices.Contains(nodes, t.Nodes[0]) || t.Nodes != [2]string{o.Port(t.Ports[0]).Node, o.Port(t.Ports[1]).Node} {
			return fmt.Errorf("trunk %+v is out of place", t)
		}
		nodes = append(nodes, t.Nodes[1])
	}
	for _, end := range c.Ends {
		if port := o.Port(end.Port); port.Domain != c.Domain || port.Node != end.Node || !slices.Contains(nodes, end.Node) {
			return fmt.Errorf("end %+v is out of place", end)
		}
	}
	return nil
}
