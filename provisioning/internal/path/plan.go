package path

import (
	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
)

// A Plan is one way to carry a service: a loop-free tree with a VLAN on every
// link. Plans are stored and exchanged as JSON, and never altered once made.
type Plan struct {
	// Endpoints are the request's, in its order, with a tag in place of any.
	Endpoints []l2vpn.Endpoint `json:"endpoints"`
	// Circuits are in depth-first order from the first endpoint. A domain that
	// the tree leaves and enters again has more than one.
	Circuits []Circuit `json:"circuits"`
	// Bandwidth is what to book on each link, in Gbit/s. It is zero when a
	// non-strict minimum was missed.
	Bandwidth float64 `json:"bandwidth,omitempty"`
	// Delay is the longest between any two endpoints, in ms.
	Delay float64 `json:"delay,omitempty"`
	// Missed describes each non-strict limit that the plan does not meet.
	Missed []string `json:"missed,omitempty"`
}

// A Circuit is a connected piece of a plan inside one domain.
type Circuit struct {
	Domain string `json:"domain"`
	// Ends are where frames enter and leave the piece; the way in is first.
	Ends []End `json:"ends"`
	// Trunks are the domain's own links that join the ends.
	Trunks []Trunk `json:"trunks,omitempty"`
	// Wrapped means that the service carries "all": its frames cross every
	// link inside an extra tag, instead of having their own tag rewritten.
	Wrapped bool `json:"wrapped,omitempty"`
}

// An End is a user's endpoint, or this domain's side of an inter-domain link.
type End struct {
	Port string    `json:"port"`
	Node string    `json:"node"`
	VLAN vlan.Spec `json:"vlan"`
	// Link is the inter-domain link, and empty at an endpoint.
	Link string `json:"link,omitempty"`
}

// A Trunk is a link inside a domain, with the VLAN used at both its ports.
type Trunk struct {
	Link  string    `json:"link"`
	Ports [2]string `json:"ports"`
	Nodes [2]string `json:"nodes"`
	VLAN  vlan.Spec `json:"vlan"`
}
