package model

import "time"

// A Service is an L2VPN, from any node of the federation.
type Service struct {
	ID          string        `json:"id"`
	Name        string        `json:"name"`
	Description string        `json:"description,omitempty"`
	Owner       string        `json:"owner"`
	Home        string        `json:"home"`
	State       ServiceState  `json:"state"`
	Status      ServiceStatus `json:"status"`
	Reason      string        `json:"reason,omitempty"`
	// Simulated means that some domain's driver configures no equipment.
	Simulated bool       `json:"simulated"`
	Created   time.Time  `json:"created"`
	Modified  time.Time  `json:"modified,omitzero"`
	Archived  time.Time  `json:"archived,omitzero"`
	Start     time.Time  `json:"start,omitzero"`
	End       time.Time  `json:"end,omitzero"`
	Endpoints []Endpoint `json:"endpoints"`
	// Segments are each domain's progress, in the order of the path.
	Segments []Segment `json:"segments,omitempty"`
	// Missed describes each limit that is not strict, and not met.
	Missed []string `json:"missed,omitempty"`
	Path   *Path    `json:"path,omitempty" query:"excluded"`
	QoS    *QoS     `json:"qos,omitempty" query:"excluded"`
	Emails []string `json:"emails,omitempty" query:"excluded"`
	// CircuitIDs are the orchestrators' own ids, by domain.
	CircuitIDs map[string][]string `json:"circuitIds,omitempty" query:"excluded"`
	Staged     *Staged             `json:"staged,omitempty"`
	Links      Links               `json:"_links"`
}

// Staged is what a GENI user has had held, and has yet to provision or cancel.
type Staged struct {
	Kind StagedKind `json:"kind"`
	// Until is when it is cancelled unasked.
	Until time.Time `json:"until"`
	// Endpoints and QoS are as a commit would leave them. A deletion has neither.
	Endpoints []Endpoint `json:"endpoints,omitempty"`
	QoS       *QoS       `json:"qos,omitempty"`
}

// StagedKind is what a commit would do.
type StagedKind string

// The kinds.
const (
	Creation StagedKind = "creation"
	Revision StagedKind = "change"
	Deletion StagedKind = "deletion"
)

// Values lists the enumeration.
func (StagedKind) Values() []string { return []string{"creation", "change", "deletion"} }

// ServiceState is what the owner wants of a service.
type ServiceState string

// The states.
const (
	Enabled  ServiceState = "enabled"
	Disabled ServiceState = "disabled"
	Archived ServiceState = "archived"
)

// Values lists the enumeration.
func (ServiceState) Values() []string { return []string{"enabled", "disabled", "archived"} }

// ServiceStatus is how a service is doing, spelt as in the SDX standard.
type ServiceStatus string

// Values lists the enumeration.
func (ServiceStatus) Values() []string {
	return []string{"up", "down", "error", "under provisioning", "maintenance"}
}

// An Endpoint is a port with a VLAN: "50", "50:55", "any", "untagged" or "all".
type Endpoint struct {
	Port string `json:"port"`
	VLAN string `json:"vlan"`
}

// A Segment is one domain's share of a service.
type Segment struct {
	Domain    string   `json:"domain"`
	Driver    string   `json:"driver,omitempty"`
	Simulated bool     `json:"simulated"`
	State     Progress `json:"state"`
}

// Progress is how far a domain has come with its share.
type Progress string

// Values lists the enumeration.
func (Progress) Values() []string {
	return []string{"unanswered", "waiting", "refused", "lapsed", "held", "committed", "active", "failed", "releasing", "archived"}
}

// A Path is in order from the first endpoint, and shows nothing inside a domain.
type Path struct {
	Domains []string   `json:"domains"`
	Links   []string   `json:"links,omitempty"`
	Ports   []Endpoint `json:"ports,omitempty"`
	DelayMs float64    `json:"delayMs"`
}

// QoS has the limits that were asked for.
type QoS struct {
	MinBandwidthGbps *Limit `json:"minBandwidthGbps,omitempty"`
	MaxDelayMs       *Limit `json:"maxDelayMs,omitempty"`
	MaxDomains       *Limit `json:"maxDomains,omitempty"`
}

// A Limit that is not strict is met if possible.
type Limit struct {
	Value  float64 `json:"value"`
	Strict bool    `json:"strict"`
}

// An Event is one entry in a service's history.
type Event struct {
	Number  int          `json:"number"`
	Time    time.Time    `json:"time"`
	Actor   string       `json:"actor"`
	Kind    string       `json:"kind"`
	Detail  string       `json:"detail,omitempty"`
	Changes []Difference `json:"changes,omitempty"`
}

// A Difference is one attribute's old and new value.
type Difference struct {
	Attribute string `json:"attribute"`
	From      string `json:"from"`
	To        string `json:"to"`
}

// A Reservation is an entry in the ledger of a domain that this node owns.
// While a service is being changed, it may have two in one domain.
type Reservation struct {
	ID        string   `json:"id"`
	ServiceID string   `json:"serviceId"`
	Owner     string   `json:"owner,omitempty"`
	Domain    string   `json:"domain"`
	Driver    string   `json:"driver"`
	Simulated bool     `json:"simulated"`
	State     Progress `json:"state"`
	// Reason is why it is waiting, refused, failed or faulty.
	Reason        string    `json:"reason,omitempty"`
	BandwidthGbps float64   `json:"bandwidthGbps"`
	Start         time.Time `json:"start,omitzero"`
	End           time.Time `json:"end,omitzero"`
	// HoldUntil is when a hold lapses.
	HoldUntil time.Time `json:"holdUntil,omitzero"`
	Uses      []Use     `json:"uses,omitempty"`
	Links     Links     `json:"_links"`
}

// A Use is a VLAN on a port. Link is absent at an endpoint.
type Use struct {
	Endpoint
	Link string `json:"link,omitempty"`
}
