package topotest

import (
	"encoding/json"
	"strings"

	"ddsd/provisioning/internal/topology"
)

// JSON returns the domain's topology as it now stands. Its version and
// timestamp never change, as happens with real orchestrators.
func (d *Domain) JSON() []byte {
	// A merged topology has the standard's shape, and two more members.
	file := struct {
		topology.MergedTopology
		Domains  struct{} `json:"domains,omitzero"`
		Problems struct{} `json:"problems,omitzero"`
	}{MergedTopology: topology.MergedTopology{
		ID: d.ID, Name: d.Name, Version: topology.Numeral{Text: "1"}, ModelVersion: "2.0.0",
		Timestamp: "2025-01-01T00:00:00Z", Services: []string{"l2vpn-ptp"}, Links: []topology.MergedLink{},
	}}
	if d.Multipoint {
		file.Services = append(file.Services, "l2vpn-ptmp")
	}
	for _, s := range d.Switches {
		file.Nodes = append(file.Nodes, s.wire())
	}
	for _, l := range d.network.Links {
		if l.listedBy(d) {
			file.Links = append(file.Links, l.wire())
		}
	}
	data, err := json.MarshalIndent(file, "", " ")
	if err != nil {
		panic(err) // only a figure that is NaN or infinite does this
	}
	return data
}

func (s *Switch) wire() topology.MergedNode {
	zero := topology.Numeral{Text: "0", Quoted: true}
	node := topology.MergedNode{
		ID: s.ID, Name: s.Name, Health: s.Health, Ports: []topology.MergedPort{},
		Location: topology.MergedLocation{Address: s.Address, Latitude: zero, Longitude: zero, Region: "AQ-01"},
	}
	for _, p := range s.Ports {
		node.Ports = append(node.Ports, p.wire())
	}
	return node
}

func (p *Port) wire() topology.MergedPort {
	services := map[string]topology.MergedService{"l2vpn-ptp": {VLANRange: append([][2]int{}, p.VLANs...)}}
	if p.Switch.Domain.Multipoint {
		services["l2vpn-ptmp"] = services["l2vpn-ptp"]
		if p.MultipointVLANs != nil {
			services["l2vpn-ptmp"] = topology.MergedService{VLANRange: p.MultipointVLANs}
		}
	}
	return topology.MergedPort{
		ID: p.ID, Name: p.Name, Node: p.Switch.ID, Type: p.Type, MTU: 9000, NNI: p.NNI,
		Status: p.Status, State: p.State, Services: services, Private: p.Private,
	}
}

func (l *Link) listedBy(d *Domain) bool {
	for _, p := range l.Ports {
		if p.Switch.Domain == d {
			return l.internal() || l.Figures != defaultFigures && p.NNI != ""
		}
	}
	return false
}

func (l *Link) wire() topology.MergedLink {
	link := topology.MergedLink{
		ID: l.ID, Name: l.ID[strings.LastIndex(l.ID, ":")+1:], Ports: [2]string{l.Ports[0].ID, l.Ports[1].ID}, Type: "intra",
		Bandwidth: &l.Bandwidth, Residual: &l.Residual, Latency: &l.Latency, Health: l.Health,
	}
	if !l.internal() {
		link.Type = "inter"
	}
	return link
}
