package path

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/topology"
)

// spareAlong returns the most Gbit/s that the tree and its endpoints could carry.
func (s *search) spareAlong(t *tree) float64 {
	least := math.Inf(1)
	for _, e := range s.ends {
		if e.port.Speed > 0 {
			least = min(least, e.port.Speed)
		}
	}
	for _, j := range t.joints[1:] {
		least = min(least, s.spare(s.mesh.Edges[j.edge].Link))
	}
	return max(least, 0)
}

func (s *search) domainsOf(t *tree) []*topology.Domain {
	var domains []*topology.Domain
	seen := map[int32]bool{}
	for _, j := range t.joints {
		if index := s.mesh.Vertices[j.vertex].Domain; !seen[index] {
			seen[index], domains = true, append(domains, s.graph.Domains()[index])
		}
	}
	return domains
}

// misses describes each of the limits that the tree does not meet.
func (s *search) misses(t *tree, limits l2vpn.QoS) (missed []string) {
	if limit := limits.MinBandwidth; limit != nil {
		if spare := s.spareAlong(t); spare+slack < limit.Value {
			missed = append(missed, fmt.Sprintf("min_bw is %g Gbit/s, but the path has %.6g free", limit.Value, spare))
		}
	}
	if limit := limits.MaxDelay; limit != nil && t.delay > duration(limit.Value) {
		missed = append(missed, fmt.Sprintf("max_delay is %g ms, but the path takes %g", limit.Value, milliseconds(t.delay)))
	}
	if limit := limits.MaxDomains; limit != nil {
		if domains := len(s.domainsOf(t)); float64(domains) > limit.Value {
			missed = append(missed, fmt.Sprintf("max_number_oxps is %g, but the path has %d domains", limit.Value, domains))
		}
	}
	return missed
}

const tooHard = "the search reached its limit of work before it found a path"

// explain finds why there is no plan, by waiving one more rule at a time.
// gaveUp means that the last search ran out of steps.
func (f *finder) explain(ends []terminal, gaveUp bool) *l2vpn.Refusal {
	sets := relaxations(f.QoS)
	rules := attempt{ends: ends}
	if strict := sets[len(sets)-1]; strict != (l2vpn.QoS{}) {
		s := f.newSearch(rules)
		switch t := s.run(); {
		case t != nil && gaveUp:
			return l2vpn.Refuse(l2vpn.QoSUnmet, "qos_metrics: %s within the strict limits: loosen one", tooHard)
		case t != nil:
			return l2vpn.Refuse(l2vpn.QoSUnmet, "qos_metrics: no path meets all the strict limits at once; on the shortest, %s",
				strings.Join(s.misses(t, strict), "; "))
		}
		gaveUp = s.spent()
	}
	if gaveUp {
		return l2vpn.Refuse(l2vpn.NoPath, "%s: try fewer endpoints, or other VLANs", tooHard)
	}
	for _, waiver := range []struct {
		rule    *bool
		explain func(*search, *tree) *l2vpn.Refusal
	}{
		{&rules.anyService, (*search).blameService},
		{&rules.anyDomain, (*search).blameDomains},
		{&rules.anyLink, (*search).blameAvoidedLinks},
		{&rules.anyVLAN, (*search).blameVLANs},
	} {
		*waiver.rule = true
		s := f.newSearch(rules)
		if t := s.run(); t != nil {
			return waiver.explain(s, t)
		}
	}
	return l2vpn.Refuse(l2vpn.NoPath, "no working links join the endpoints: a link on the way is down, in maintenance or not in the topology")
}

func (s *search) linksOf(t *tree) (edges []topology.Edge) {
	for _, j := range t.joints[1:] {
		edges = append(edges, s.mesh.Edges[j.edge])
	}
	return edges
}

func (s *search) blameService(t *tree) *l2vpn.Refusal {
	var lacking []string
	for _, d := range s.domainsOf(t) {
		if !d.Offers(s.multipoint) {
			lacking = append(lacking, "domain "+d.Name)
		}
	}
	for _, edge := range s.linksOf(t) {
		for _, port := range edge.Ports {
			if port.VLANs(s.multipoint).Empty() && !slices.Contains(lacking, "domain "+port.Domain) {
				lacking = append(lacking, "port "+port.ID)
			}
		}
	}
	// A transit port whose range was emptied is a lack of VLANs, not of a service.
	if !s.multipoint && !slices.ContainsFunc(s.domainsOf(t), func(d *topology.Domain) bool { return !d.Offers(false) }) {
		return s.blameVLANs(t)
	}
	return l2vpn.Refuse(l2vpn.Incompatible, "the endpoints can be joined only where %s is not advertised, as through %s",
		serviceName(s.multipoint), strings.Join(lacking, ", "))
}

func (s *search) blameDomains(t *tree) *l2vpn.Refusal {
	var barred []string
	for _, d := range s.domainsOf(t) {
		if s.Carries != nil && !s.Carries(d.Name) {
			barred = append(barred, d.Name)
		}
	}
	return l2vpn.Refuse(l2vpn.NoPath, "every path crosses a domain that cannot carry this service, such as %s", strings.Join(barred, ", "))
}

func (s *search) blameAvoidedLinks(t *tree) *l2vpn.Refusal {
	var avoided []string
	for _, edge := range s.linksOf(t) {
		if s.AvoidLink != nil && s.AvoidLink(edge.Link) {
			avoided = append(avoided, edge.Link.ID)
		}
	}
	return l2vpn.Refuse(l2vpn.NoPath, "every path takes a link that cannot be used for now, such as %s", strings.Join(avoided, ", "))
}

func noVLAN(format string, args ...any) *l2vpn.Refusal {
	return &l2vpn.Refusal{Cause: l2vpn.NoPath, Message: fmt.Sprintf(format, args...), NoVLAN: true}
}

func (s *search) blameVLANs(t *tree) *l2vpn.Refusal {
	s.anyVLAN, s.anyService = false, false
	for _, j := range t.joints[1:] {
		if s.hasTags(j.edge) {
			continue
		}
		link := s.mesh.Edges[j.edge].Link.ID
		if s.carried.Kind != "" {
			return noVLAN("no path has VLANs %s free on every link; on the shortest, %s lacks some", s.carried, link)
		}
		return noVLAN("no path has a free VLAN on every link; on the shortest, %s has none", link)
	}
	var rigid []string
	for _, j := range t.joints {
		if v := s.mesh.Vertices[j.vertex]; !v.Node.Swaps {
			rigid = append(rigid, s.graph.Domains()[v.Domain].Name)
		}
	}
	return noVLAN("no path fits these VLANs: tags cannot be changed in %s, so one must be free on every side; try other VLANs, or any",
		strings.Join(slices.Compact(rigid), ", "))
}
