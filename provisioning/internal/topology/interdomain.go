package topology

import (
	"cmp"
	"slices"
	"strings"
)

// addInterDomainLinks links the ports that name each other, and then the SDX
// ports whose word is not returned.
func (g *Graph) addInterDomainLinks() {
	var ports []*Port
	named := peerIndex{}
	borders := map[string]*Link{}
	for _, d := range g.domains {
		for p := range d.wholePorts() {
			if p.Peer == nil || !g.has(d, p.ID) {
				continue
			}
			ports = append(ports, p)
			named.add(p, func(id string) bool { return !g.trespasses(d, id) && !d.disowns(id) })
		}
		for i := range d.Borders {
			if own := d.Borders[i].Ports[0]; g.has(d, own) {
				borders[own] = &d.Borders[i]
			}
		}
	}
	for _, p := range ports {
		unlinked := func(far *Port) bool {
			return far.Domain != p.Domain && g.linkAt[p.ID] == nil && g.linkAt[far.ID] == nil
		}
		if far := named.partner(p, unlinked); far != nil {
			g.addLink(interDomainLink(p, far, borders), p.ID, far.ID)
		}
	}
	for _, p := range ports {
		if g.linkAt[p.ID] == nil {
			g.addOneSided(p, borders)
		}
	}
}

// A peerIndex finds ports by the ids, in lower case, that others may name them by.
type peerIndex map[string][]*Port

// maxNamesakes bounds the work that a file of identical ids can cause.
const maxNamesakes = 8

func (index peerIndex) add(p *Port, mayUse func(id string) bool) {
	for _, id := range append([]string{p.ID}, p.Peer.Near...) {
		if key := fold(id); mayUse(id) && len(index[key]) < maxNamesakes {
			index[key] = append(index[key], p)
		}
	}
}

// partner returns the first eligible port that p names and that names p.
func (index peerIndex) partner(p *Port, eligible func(*Port) bool) *Port {
	namesP := func(id string) bool { return slices.Contains(index[fold(id)], p) }
	for _, id := range p.Peer.Far {
		for _, far := range index[fold(id)] {
			if eligible(far) && slices.ContainsFunc(far.Peer.Far, namesP) {
				return far
			}
		}
	}
	return nil
}

func (g *Graph) addOneSided(p *Port, borders map[string]*Link) {
	name := p.Peer.Far[0]
	far := g.Port(name)
	switch {
	case far == nil && g.Domain(namedDomain(name)) == nil:
		// Nothing is known of the far domain, so nothing is known to be wrong.
	case g.Domain(p.Domain).Format == NML:
		g.report("%s: the alias from port %s to %s is not returned, so there is no link", p.Domain, p.ID, name)
	case far == nil || far.Domain == p.Domain:
		g.report("%s: port %s names %s, which no other domain has", p.Domain, p.ID, name)
	case far.Peer != nil || g.Domain(far.Domain).Format == NML:
		g.report("%s: port %s names %s, which does not lead back, so there is no link", p.Domain, p.ID, name)
	default:
		g.report("%s: port %s names %s, whose nni is empty, so the link takes no new paths", p.Domain, p.ID, name)
		vertex, _ := g.VertexOf(name)
		g.ports[name] = placedPort{far, vertex} // It may have been packed.
		link := interDomainLink(p, far, borders)
		link.OneSided = true
		g.addLink(link, p.ID)
	}
}

func interDomainLink(a, b *Port, borders map[string]*Link) *Link {
	link := linkBetween(interDomainPrefix, a, b)
	link.InterDomain = true
	for _, id := range link.Ports {
		if border := borders[id]; border != nil {
			link.worsen(border)
		}
	}
	return link
}

// linkBetween returns a link that is known only from its ports.
func linkBetween(prefix string, a, b *Port) *Link {
	if strings.TrimPrefix(a.ID, sdxPortPrefix) > strings.TrimPrefix(b.ID, sdxPortPrefix) {
		a, b = b, a
	}
	link := &Link{
		ID:    prefix + strings.TrimPrefix(a.ID, sdxPortPrefix) + ":" + strings.TrimPrefix(b.ID, sdxPortPrefix),
		Name:  cmp.Or(a.Name, a.ID) + "--" + cmp.Or(b.Name, b.ID),
		Ports: [2]string{a.ID, b.ID}, Residual: 100, Availability: 100, Health: a.and(b.Health),
	}
	for _, p := range []*Port{a, b} {
		if p.Speed > 0 || p.Details != nil && strings.EqualFold(p.Details.Type, otherType) {
			link.narrow(p.Speed)
		}
	}
	return link
}

func (l *Link) narrow(bandwidth float64) {
	if l.Bandwidth == nil || bandwidth < *l.Bandwidth {
		l.Bandwidth = &bandwidth
	}
}

// worsen takes the worse of each figure from one domain's account of the link.
func (l *Link) worsen(account *Link) {
	if account.Bandwidth != nil {
		l.narrow(*account.Bandwidth)
	}
	l.Residual, l.Availability = min(l.Residual, account.Residual), min(l.Availability, account.Availability)
	l.Latency, l.PacketLoss = max(l.Latency, account.Latency), max(l.PacketLoss, account.PacketLoss)
	l.Health = l.and(account.Health)
	l.Private = append(l.Private, account.Private...)
}
