package topology

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"

	"ddsd/internal/vlan"
)

// plainPort has the fields without the methods.
type plainPort Port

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

// storedDomain is the first line of a stored domain. The pack's records follow it.
type storedDomain struct {
	*Domain
	Pack *pack `json:"pack"`
}

// AppendStored appends the domain, packed, in the form that ReadStored reads.
func (d *Domain) AppendStored(data []byte) ([]byte, error) {
	d = d.Packed()
	head, err := json.Marshal(storedDomain{d, d.pack})
	return append(append(append(data, head...), '\n'), d.pack.records...), err
}

// ReadStored returns a packed domain, which keeps nothing of data.
func ReadStored(data []byte) (*Domain, error) {
	head, records, _ := bytes.Cut(data, []byte{'\n'})
	d := &Domain{pack: &pack{}}
	if err := json.Unmarshal(head, &storedDomain{d, d.pack}); err != nil {
		return nil, err
	}
	if ends := append([]int{0}, d.pack.NodeEnds...); len(ends) != len(d.Nodes)+1 || !slices.IsSorted(ends) || ends[len(d.Nodes)] != len(records) {
		return nil, fmt.Errorf("the stored ports of %s are not whole", d.Name)
	}
	d.pack.index(string(records))
	sets := setPool{}
	for n := range d.Nodes {
		node := &d.Nodes[n]
		node.Ports = slices.Clone(node.Ports) // Decoding leaves room to spare.
		for i := range node.Ports {
			p := &node.Ports[i]
			p.Domain, p.Node = d.Name, node.ID
			p.PointToPoint, p.Multipoint = sets.share(*p.PointToPoint), sets.share(*p.Multipoint)
		}
	}
	return d, nil
}

func storedTags(text string) *vlan.Set {
	if text == "" {
		return noTags
	}
	tags, _ := parseTags(text, 1)
	return &tags
}
