package model

// A Domain is one operator's network. Its ID is its name.
type Domain struct {
	ID    string `json:"id"`
	Title string `json:"title,omitempty"`
	// TopologyID and Format are absent while only a node's claim is known.
	TopologyID string `json:"topologyId,omitempty"`
	Format     Format `json:"format,omitempty"`
	// Node is the NSA that provisions the domain, if exactly one does.
	Node         string       `json:"node,omitempty"`
	Driver       string       `json:"driver,omitempty"`
	Simulated    bool         `json:"simulated"`
	Multipoint   bool         `json:"multipoint"`
	Reachability Reachability `json:"reachability"`
	PortCount    int          `json:"portCount"`
	// PortsOut counts the ports that are not both up and enabled.
	PortsOut         int            `json:"portsOut"`
	InterDomainLinks []TopologyLink `json:"interDomainLinks,omitempty" query:"excluded"`
	Problems         []string       `json:"problems,omitempty"`
	Links            Links          `json:"_links"`
}

// Format is the language of a topology.
type Format string

// Values lists the enumeration.
func (Format) Values() []string { return []string{"sdx", "nml"} }

// Reachability says whether this node's orders get to a domain and back.
type Reachability string

// Values lists the enumeration.
func (Reachability) Values() []string {
	return []string{"local", "answering", "silent", "untried", "contested", "unprovisioned"}
}

// A Port is an interface of a domain. Its ID is its URN.
type Port struct {
	ID     string `json:"id"`
	Name   string `json:"name,omitempty"`
	Domain string `json:"domain"`
	Switch string `json:"switch"`
	// Endpoint means that a service may end here.
	Endpoint  bool    `json:"endpoint"`
	SpeedGbps float64 `json:"speedGbps,omitempty"`
	Health
	OfferedVLANs    []VLANRange `json:"offeredVlans"`
	MultipointVLANs []VLANRange `json:"multipointVlans,omitempty" query:"excluded"`
	// FreeVLANs are those of either offer that no service has, now or later.
	FreeVLANs    []VLANRange   `json:"freeVlans"`
	FreeCount    int           `json:"freeCount"`
	UntaggedFree bool          `json:"untaggedFree"`
	Link         *TopologyLink `json:"link,omitempty"`
	Links        Links         `json:"_links"`
}

// A VLANRange includes both its ends.
type VLANRange struct {
	First int `json:"first"`
	Last  int `json:"last"`
}

// A TopologyLink is a link as seen from one of its ports.
type TopologyLink struct {
	ID          string `json:"id"`
	Port        string `json:"port"`
	FarPort     string `json:"farPort"`
	FarDomain   string `json:"farDomain"`
	InterDomain bool   `json:"interDomain"`
	OneSided    bool   `json:"oneSided"`
	// Usable means that a new path may take it.
	Usable bool `json:"usable"`
	Health
}

// Health is the condition of equipment. What its operator keeps private is absent.
type Health struct {
	Status Status     `json:"status,omitempty"`
	State  AdminState `json:"state,omitempty"`
}

// Status is whether equipment works.
type Status string

// Values lists the enumeration.
func (Status) Values() []string { return []string{"up", "down", "error"} }

// AdminState is whether its operator lets equipment be used.
type AdminState string

// Values lists the enumeration.
func (AdminState) Values() []string { return []string{"enabled", "disabled", "maintenance"} }
