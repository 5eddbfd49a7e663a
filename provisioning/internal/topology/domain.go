// Package topology reads each domain's description, SDX JSON or NML, into one
// model, and joins the domains into a graph. It does no I/O and reads no clock.
package topology

import (
	"fmt"
	"math"

	"ddsd/internal/vlan"
)

// Format is the language that a domain was described in.
type Format string

// The formats.
const (
	SDX Format = "sdx"
	NML Format = "nml"
)

// Status is whether equipment works.
type Status string

// The statuses.
const (
	Up    Status = "up"
	Down  Status = "down"
	Error Status = "error"
)

// State is whether the operator lets equipment be used.
type State string

// The states.
const (
	Enabled     State = "enabled"
	Disabled    State = "disabled"
	Maintenance State = "maintenance"
)

// Health is the condition of a node, port or link.
type Health struct {
	Status Status `json:"status"`
	State  State  `json:"state"`
}

var healthy = Health{Up, Enabled}

// Working reports whether the equipment is up and enabled.
func (h Health) Working() bool { return h.Status == Up && h.State == Enabled }

// and returns the health of something that needs both h and other.
func (h Health) and(other Health) Health {
	if other.Status == Down || h.Status == Up {
		h.Status = other.Status
	}
	if other.State == Maintenance || h.State == Enabled {
		h.State = other.State
	}
	return h
}

// A Domain is one operator's network. It is never altered once parsed.
type Domain struct {
	// ID is the topology's URN, which is also its DDS document id.
	ID string `json:"id"`
	// Name is the ID without its fixed prefix: "example.net" for SDX, and
	// "example.net:2013:topology" for NML. Only NML names hold a colon.
	Name string `json:"name"`
	// Title is the operator's own name for the network.
	Title  string `json:"title,omitempty"`
	Format Format `json:"format"`
	// Multipoint means that the domain advertises l2vpn-ptmp, and
	// MultipointOnly that it does not advertise l2vpn-ptp too.
	Multipoint     bool   `json:"multipoint,omitempty"`
	MultipointOnly bool   `json:"multipoint_only,omitempty"`
	Nodes          []Node `json:"nodes,omitempty"`
	// Links join the domain's own ports. Inter-domain links are made by Join.
	Links []Link `json:"links,omitempty"`
	// Borders are what an SDX 1.0 file says of its inter-domain links, each
	// with the domain's own port first.
	Borders []Link `json:"borders,omitempty"`
	// Problems are faults that spoilt only a part of the description.
	Problems []string `json:"problems,omitempty"`

	pack *pack
}

// Offers reports whether the domain advertises a kind of service.
func (d *Domain) Offers(multipoint bool) bool {
	if multipoint {
		return d.Multipoint
	}
	return !d.MultipointOnly
}

// maxProblems keeps one broken file from drowning every report.
const maxProblems = 100

// report notes a fault that spoils only a part of the description.
func (d *Domain) report(line int, format string, args ...any) {
	switch {
	case len(d.Problems) < maxProblems:
		d.Problems = append(d.Problems, fmt.Sprintf("line %d: ", line)+fmt.Sprintf(format, args...))
	case len(d.Problems) == maxProblems:
		d.Problems = append(d.Problems, "further problems are not listed")
	}
}

// A Node is a switch, or an NML switching service.
type Node struct {
	ID       string   `json:"id"`
	Name     string   `json:"name,omitempty"`
	Location Location `json:"location,omitzero"`
	Health
	// Swaps means that a frame may leave with another tag than it came with.
	Swaps bool `json:"swaps,omitempty"`
	// Ports lacks those that are packed: Domain.PortsAt has them all.
	Ports []Port `json:"ports,omitempty"`
}

// A Location is where a node stands. Coordinates are decimal degrees.
type Location struct {
	Address   string   `json:"address,omitempty"`
	Latitude  *float64 `json:"latitude,omitempty"`
	Longitude *float64 `json:"longitude,omitempty"`
	Region    string   `json:"region,omitempty"` // ISO 3166-2
	Private   []string `json:"private,omitempty"`
}

// A Port is an interface of a node.
type Port struct {
	ID string `json:"id"`
	// Domain is the Name of the port's domain, and Node the ID of its node.
	Domain string `json:"-"`
	Node   string `json:"-"`
	Name   string `json:"name,omitempty"`
	// PointToPoint and Multipoint are the tags offered to each kind of service.
	// They are never nil, and are shared between ports: do not alter them.
	PointToPoint *vlan.Set `json:"-"`
	Multipoint   *vlan.Set `json:"-"`
	// Speed is in Gbit/s, and zero when unknown.
	Speed float64 `json:"speed,omitempty"`
	Health
	// Peer is nil unless the port names a port of another domain.
	Peer *Peer `json:"peer,omitempty"`
	// Details is nil in NML, which has none of them.
	Details *PortDetails `json:"details,omitempty"`
}

// A Peer is one side's word on an inter-domain link.
type Peer struct {
	// Far has the ids by which the port names the other end.
	Far []string `json:"far"`
	// Near has the ids of an NML port's two directions, by which it is named.
	Near []string `json:"near,omitempty"`
}

// PortDetails are the attributes that only SDX gives a port.
type PortDetails struct {
	Type     string   `json:"type,omitempty"`
	MTU      int      `json:"mtu,omitempty"`
	Entities []string `json:"entities,omitempty"`
	Private  []string `json:"private,omitempty"`
}

// VLANs returns the tags that the port offers to a kind of service.
func (p *Port) VLANs(multipoint bool) *vlan.Set {
	if multipoint {
		return p.Multipoint
	}
	return p.PointToPoint
}

// Offers reports whether a kind of service may use spec on the port. Any,
// untagged and all need only that the port offers that service some tag.
func (p *Port) Offers(spec vlan.Spec, multipoint bool) bool {
	offered := p.VLANs(multipoint)
	if spec.Kind != vlan.KindTag && spec.Kind != vlan.KindRange {
		return !offered.Empty()
	}
	wanted := spec.Set()
	return offered.Covers(&wanted)
}

// A Link joins two ports.
type Link struct {
	ID          string    `json:"id"`
	Name        string    `json:"name,omitempty"`
	Ports       [2]string `json:"ports"`
	InterDomain bool      `json:"inter_domain,omitempty"`
	// OneSided marks an inter-domain link that only one of its ports names.
	OneSided bool `json:"one_sided,omitempty"`
	// Bandwidth is in Gbit/s, and nil when unknown. Zero guarantees nothing.
	Bandwidth *float64 `json:"bandwidth,omitempty"`
	// Latency is in ms.
	Latency float64 `json:"latency,omitempty"`
	// Residual, PacketLoss and Availability are percentages.
	Residual     float64 `json:"residual"`
	PacketLoss   float64 `json:"packet_loss,omitempty"`
	Availability float64 `json:"availability"`
	Health
	Private []string `json:"private,omitempty"`

	// overall is set by Join. It covers the ports and nodes too, and leaves out
	// the error that being one-sided shows as.
	overall Health
}

// Capacity returns the Gbit/s that services may book: +Inf when unknown.
func (l *Link) Capacity() float64 {
	if l.Bandwidth == nil {
		return math.Inf(1)
	}
	return *l.Bandwidth * l.Residual / 100
}

// Usable reports whether a new path may take a link of a Graph: the link, its
// ports and their nodes are all up and enabled.
func (l *Link) Usable() bool { return l.overall.Working() && !l.OneSided }

// Overall returns the worst health among a Graph's link, its ports and their
// nodes. Being one-sided does not count, since that stops no frames.
func (l *Link) Overall() Health { return l.overall }
