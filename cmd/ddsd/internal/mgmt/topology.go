package mgmt

import (
	"slices"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/cmd/ddsd/internal/mgmt/query"
	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
)

var (
	domainList = query.NewList("domains", func(d model.Domain) string { return d.ID })
	portList   = query.NewList("ports", func(p model.Port) string { return p.ID })
)

func (s site) domain(d l2vpn.Domain) model.Domain {
	return model.Domain{
		ID: d.Name, Title: d.Title, TopologyID: d.TopologyID, Format: model.Format(d.Format),
		Node: d.Node, Driver: d.Driver, Simulated: d.Driver == l2vpn.Simulated, Multipoint: d.Multipoint,
		Reachability: model.Reachability(d.Reachability), PortCount: d.Ports, PortsOut: d.PortsOut,
		InterDomainLinks: all(d.Links, topologyLink), Problems: d.Problems, Links: s.self("domains", d.Name),
	}
}

func (s site) port(p l2vpn.Port) model.Port {
	shown := model.Port{
		ID: p.ID, Name: p.Name, Domain: p.Domain, Switch: p.Switch, Endpoint: p.Endpoint, SpeedGbps: p.Speed, Health: health(p.Status, p.State),
		OfferedVLANs: ranges(&p.PointToPoint), MultipointVLANs: ranges(&p.Multipoint), FreeVLANs: ranges(&p.Free),
		UntaggedFree: p.Free.Has(0), Links: s.self("ports", p.ID),
	}
	for _, free := range shown.FreeVLANs {
		shown.FreeCount += free.Last - free.First + 1
	}
	if p.Link != nil {
		shown.Link = new(topologyLink(*p.Link))
	}
	return shown
}

// ranges leaves out 0, which is no tag.
func ranges(set *vlan.Set) []model.VLANRange {
	tags := []model.VLANRange{}
	for _, r := range set.Ranges() {
		if r[1] > 0 {
			tags = append(tags, model.VLANRange{First: max(r[0], 1), Last: r[1]})
		}
	}
	return tags
}

func topologyLink(l l2vpn.Link) model.TopologyLink {
	return model.TopologyLink{
		ID: l.ID, Port: l.Port, FarPort: l.FarPort, FarDomain: l.FarDomain,
		InterDomain: l.InterDomain, OneSided: l.OneSided, Usable: l.Usable, Health: health(l.Status, l.State),
	}
}

func health(status, state string) model.Health {
	return model.Health{Status: model.Status(status), State: model.AdminState(state)}
}

func (a *API) listDomains(c *call) error {
	return serveList(c, domainList, each(slices.Values(a.opts.Controller.Domains()), c.site.domain))
}

func (a *API) getDomain(c *call) error {
	d, err := find(c, "domain", slices.Values(a.opts.Controller.Domains()), func(d l2vpn.Domain) string { return d.Name })
	if err != nil {
		return err
	}
	return c.show(c.site.domain(d))
}

func (a *API) listPorts(c *call) error {
	return serveList(c, portList, each(a.opts.Controller.Ports(), c.site.port))
}

func (a *API) getPort(c *call) error {
	p, err := find(c, "port", a.opts.Controller.Ports(), func(p l2vpn.Port) string { return p.ID })
	if err != nil {
		return err
	}
	return c.show(c.site.port(p))
}
