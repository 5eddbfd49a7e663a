package path

import (
	"slices"

	"ddsd/internal/l2vpn"
)

// Domains returns each domain once, in order from the first endpoint.
func (p Plan) Domains() []string {
	var domains []string
	for _, c := range p.Circuits {
		if !slices.Contains(domains, c.Domain) {
			domains = append(domains, c.Domain)
		}
	}
	return domains
}

// CircuitsIn returns the circuits of one domain.
func (p Plan) CircuitsIn(domain string) []Circuit {
	var circuits []Circuit
	for _, c := range p.Circuits {
		if c.Domain == domain {
			circuits = append(circuits, c)
		}
	}
	return circuits
}

// Links returns every link once, internal ones too, circuit by circuit.
func (p Plan) Links() []string {
	var links []string
	for _, c := range p.Circuits {
		if link := c.wayIn(); link != "" {
			links = append(links, link)
		}
		for _, trunk := range c.Trunks {
			links = append(links, trunk.Link)
		}
	}
	return links
}

// Route returns the part of the plan that users may see.
func (p Plan) Route() l2vpn.Route {
	route := l2vpn.Route{Domains: p.Domains(), Delay: p.Delay}
	for _, c := range p.Circuits {
		if link := c.wayIn(); link != "" {
			route.Links = append(route.Links, link)
		}
		for _, end := range c.Ends {
			route.Ports = append(route.Ports, l2vpn.RoutePort{Port: end.Port, Domain: c.Domain, VLAN: end.VLAN})
		}
	}
	return route
}

// wayIn returns the link that leads to the circuit. The first circuit has none.
func (c Circuit) wayIn() string {
	if len(c.Ends) == 0 {
		return ""
	}
	return c.Ends[0].Link
}

// Equal reports whether the circuits are the same in every part and order.
func (c Circuit) Equal(other Circuit) bool {
	return c.Domain == other.Domain && c.Wrapped == other.Wrapped &&
		slices.Equal(c.Ends, other.Ends) && slices.Equal(c.Trunks, other.Trunks)
}
