package exchange

import (
	"slices"

	"ddsd/internal/vlan"
)

// A Segment is a domain's document: its whole ledger entry for one service.
// With no bookings it says that everything is released.
type Segment struct {
	Service string `json:"service"`
	Domain  string `json:"domain"`
	// Node is the NSA that wrote the document.
	Node   string `json:"node"`
	Driver string `json:"driver"`
	// Serial, Attempt and Build repeat the order that this answers.
	Serial  int64 `json:"serial"`
	Attempt int64 `json:"attempt,omitempty"`
	Build   int64 `json:"build,omitempty"`
	// Home is the one last obeyed, and Epoch its epoch. No lower one is obeyed again.
	Home  string `json:"home,omitempty"`
	Epoch int    `json:"epoch,omitempty"`

	Bookings []Booking `json:"bookings,omitempty"`
	// CircuitIDs are the orchestrator's ids of what stands.
	CircuitIDs []string `json:"circuit_ids,omitempty"`
	// Fault is the driver's word that a circuit is down or cannot be removed.
	Fault string `json:"fault,omitempty"`
	// Closed means that the home has seen the release; the document will expire.
	Closed bool `json:"closed,omitempty"`
}

// SegmentID is the document id of a domain's segment of a service.
func SegmentID(service, domain string) string { return service + ":" + domain }

// A Booking is a Part with the domain's answer.
type Booking struct {
	Part
	State State `json:"state"`
	// Objection says why the part is Refused or Waiting.
	Objection *Objection `json:"objection,omitempty"`
	// KeepsEndpoints means that a refused hold still has its endpoints, so that
	// no rival takes them while the home tries another path.
	KeepsEndpoints bool `json:"keeps_endpoints,omitempty"`
	// Standing means that some of the circuits may exist. It is stored before
	// the driver is called, and cleared only when the driver confirms removal.
	Standing bool `json:"standing,omitempty"`
	// Failure is the driver's word on why the part is Failed.
	Failure string `json:"failure,omitempty"`
}

// State is how far a Booking has come.
type State string

// The states. A part that is fully released is no longer listed.
const (
	Waiting   State = "waiting" // for something that is about to be free
	Refused   State = "refused"
	Lapsed    State = "lapsed" // the hold ran out
	Held      State = "held"
	Committed State = "committed"
	Active    State = "active"
	Failed    State = "failed"
	Releasing State = "releasing" // no longer wanted, but still Standing
)

// Granted reports whether a booking in this state has its resources for the service.
func (s State) Granted() bool { return s == Held || s == Committed || s == Active || s == Failed }

// An Objection is a domain's reason to refuse a part. It names the narrowest
// thing that another plan must avoid: a port's VLAN, a link, or the domain.
type Objection struct {
	Kind   ObjectionKind `json:"kind"`
	Domain string        `json:"domain"`
	Port   string        `json:"port,omitempty"`
	VLAN   vlan.Spec     `json:"vlan,omitzero"`
	// Link is empty when the objection is to an endpoint or to the whole domain.
	Link   string `json:"link,omitempty"`
	Reason string `json:"reason"`
}

// ObjectionKind classifies an Objection.
type ObjectionKind string

// The kinds of objection.
const (
	VLANTaken     ObjectionKind = "vlan_taken"
	NotOffered    ObjectionKind = "not_offered" // the port, or that VLAN on it
	NoBandwidth   ObjectionKind = "no_bandwidth"
	DomainRefuses ObjectionKind = "domain_refuses"
)

// AtEndpoint reports whether the objection is to one of the user's endpoints.
func (o Objection) AtEndpoint() bool { return o.Port != "" && o.Link == "" }

// Booking returns the booking of a part, or nil. The segment may be nil.
func (s *Segment) Booking(part int64) *Booking {
	if s == nil {
		return nil
	}
	if i := slices.IndexFunc(s.Bookings, func(b Booking) bool { return b.Number == part }); i >= 0 {
		return &s.Bookings[i]
	}
	return nil
}

// Settled reports whether the domain has acted on the order as last asked, and
// has nothing left to remove. The segment may be nil.
func (s *Segment) Settled(ask Ask) bool {
	return s != nil && s.Serial == ask.Serial && !slices.ContainsFunc(s.Bookings, func(b Booking) bool {
		return b.State == Releasing
	})
}
