package l2vpn

import (
	"time"

	"ddsd/internal/vlan"
)

// A Domain is one operator's network, as this node knows it.
type Domain struct {
	Name string
	// TopologyID, Title and Format are empty while only a claim is known.
	TopologyID, Title, Format string
	// Node and Driver are empty unless exactly one node provisions the domain.
	Node, Driver string
	Multipoint   bool
	Reachability Reachability
	// PortsOut counts the Ports that are not both up and enabled.
	Ports, PortsOut int
	// Links lead to other domains.
	Links    []Link
	Problems []string
}

// Reachability says whether this node's orders get to a domain and back.
type Reachability string

// The kinds of reachability.
const (
	Local         Reachability = "local"
	Answering     Reachability = "answering"
	Silent        Reachability = "silent"  // an order is overdue
	Untried       Reachability = "untried" // no order of ours tells
	Contested     Reachability = "contested"
	Unprovisioned Reachability = "unprovisioned"
)

// A Port leaves empty whatever its operator keeps private.
type Port struct {
	ID, Name, Domain, Switch string
	// Endpoint means that a service may end here.
	Endpoint      bool
	Speed         float64 // Gbit/s
	Status, State string
	// PointToPoint and Multipoint are the tags offered to each kind of service.
	// Free has those of either that no service has, now or later, and 0 if none
	// has the untagged frames.
	PointToPoint, Multipoint, Free vlan.Set
	Link                           *Link
}

// A Link is seen from one of its ports. Its health covers its ports and switches.
type Link struct {
	ID, Port, FarPort, FarDomain  string
	InterDomain, OneSided, Usable bool
	Status, State                 string
}

// A Reservation is an entry in the ledger of one of this node's domains.
type Reservation struct {
	// Service, Domain and Number identify it.
	Service, Domain string
	Number          int64
	// Owner is empty if the service's document is gone.
	Owner, Driver string
	State, Reason string
	Bandwidth     float64 // Gbit/s
	Window        Window
	HoldUntil     time.Time
	Uses          []Use
}

// A Use is a VLAN on a port. Link is empty at an endpoint.
type Use struct {
	Endpoint
	Link string
}
