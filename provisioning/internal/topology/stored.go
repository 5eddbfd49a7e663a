package topology

import (
	"encoding/json"
	"fmt"
)

// These have the fields without the methods.
type (
	plainPort   Port
	plainDomain Domain
)

// storedPort spells VLAN sets as "1-99,200".
type storedPort struct {
	*plainPort
	PointToPointText string `json:"point_to_point,omitempty"`
	MultipointText   string `json:"multipoint,omitempty"`
}

// MarshalJSON writes the stored form of the port.
func (p Port) MarshalJSON() ([]byte, error) {
	return json.Marshal(storedPort{(*plainPort)(&p), p.PointToPoint.String(), p.Multipoint.String()})
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (p *Port) UnmarshalJSON(data []byte) error {
	stored := storedPort{plainPort: (*plainPort)(p)}
	if err := json.Unmarshal(data, &stored); err != nil {
		return err
	}
	pointToPoint, okPointToPoint := parseTags(stored.PointToPointText, 1)
	multipoint, okMultipoint := parseTags(stored.MultipointText, 1)
	if !okPointToPoint || !okMultipoint {
		return fmt.Errorf("port %s: a stored VLAN range is not valid", p.ID)
	}
	p.PointToPoint, p.Multipoint = &pointToPoint, &multipoint
	return nil
}

// UnmarshalJSON reads a stored domain, and shares what its ports have in common.
func (d *Domain) UnmarshalJSON(data []byte) error {
	if err := json.Unmarshal(data, (*plainDomain)(d)); err != nil {
		return err
	}
	sets := setPool{}
	for n := range d.Nodes {
		node := &d.Nodes[n]
		for i := range node.Ports {
			p := &node.Ports[i]
			p.Domain, p.Node = d.Name, node.ID
			p.PointToPoint, p.Multipoint = sets.share(*p.PointToPoint), sets.share(*p.Multipoint)
		}
	}
	return nil
}
