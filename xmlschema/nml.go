package xmlschema

import (
	"fmt"
	"strings"

	"ddsd/internal/xmlread"
)

// An NML is what a path finder needs of an NML topology.
type NML struct {
	ID, Name string
	Location NSALocation
	// Ports are the bidirectional ports.
	Ports    []NMLPort
	Services []NMLService
	// ServiceTypes has the type of each service definition, by id.
	ServiceTypes map[string]string
}

// An NMLPort is a BidirectionalPort.
type NMLPort struct {
	ID, Name string
	Line     int
	// In or Out is nil if no member of the port has that direction.
	In, Out *NMLGroup
}

// An NMLGroup is one direction of a port: a PortGroup or a Port.
type NMLGroup struct {
	ID, Encoding string
	// VLANs are the group's VLAN labels. Labels of other types are not read.
	VLANs []NMLLabel
	// Aliases are the ids of the groups at the other end of a link.
	Aliases []string
	// Capacity and Reservable are in bit/s, as written, or empty.
	Capacity, Reservable string

	inbound, outbound bool
}

// An NMLLabel is a list of numbers and ranges, as written.
type NMLLabel struct {
	Text string
	Line int
	// Element counts the document's elements from 1, for RewriteNML.
	Element int
}

// An NMLService is a SwitchingService.
type NMLService struct {
	ID, Encoding, LabelType string
	Line                    int
	Swaps                   bool
	// Members are the ids of the ports and groups that the service lists.
	Members []string
	// Definitions are the ids of its service definitions.
	Definitions []string
}

// ParseNML reads a Topology, alone or inside the older NSA root. It takes one
// pass and builds no tree. Elements are known by their local names, since real
// documents put several of them in the wrong namespace.
func ParseNML(data []byte) (*NML, error) {
	text, err := nmlText(data)
	if err != nil {
		return nil, err
	}
	r := nmlReader{
		tokens: xmlread.TokensOf(text),
		groups: map[string]*NMLGroup{}, services: map[string]int{},
		nml: NML{ServiceTypes: map[string]string{}},
	}
	r.children(r.root)
	if r.err != nil {
		return nil, r.err
	}
	if r.nml.ID == "" {
		return nil, fmt.Errorf("line %d: the document holds no NML Topology", r.tokens.Line())
	}
	for i, members := range r.members {
		port := &r.nml.Ports[i]
		for _, group := range members {
			if group.inbound && port.In == nil {
				port.In = group
			} else if group.outbound && port.Out == nil {
				port.Out = group
			}
		}
	}
	return &r.nml, nil
}

// SwitchesVLANs reports whether the service may carry Ethernet VLANs. Whatever
// the topology leaves unsaid, such as the type of a definition, is no obstacle.
func (n *NML) SwitchesVLANs(s NMLService) bool {
	if !isEthernet(s.Encoding) || !isVLANLabel(s.LabelType) {
		return false
	}
	for _, id := range s.Definitions {
		if serviceType := n.ServiceTypes[id]; serviceType == "" || isEVTS(serviceType) {
			return true
		}
	}
	return len(s.Definitions) == 0
}

// Ethernet reports whether the group's encoding, if it gives one, is Ethernet.
func (g *NMLGroup) Ethernet() bool { return isEthernet(g.Encoding) }

// These two go by the ending, since the date in the URIs varies.
func isEthernet(encoding string) bool {
	return encoding == "" || strings.HasSuffix(strings.TrimSuffix(strings.ToLower(encoding), "#"), "ethernet")
}

func isVLANLabel(labelType string) bool {
	return labelType == "" || strings.HasSuffix(strings.ToLower(labelType), "vlan")
}
