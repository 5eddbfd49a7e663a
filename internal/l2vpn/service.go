package l2vpn

import (
	"time"

	"ddsd/internal/vlan"
)

// Status is a service's operational status, spelt as in the SDX standard.
type Status string

// The statuses.
const (
	Up           Status = "up"
	Down         Status = "down"
	Error        Status = "error"
	Provisioning Status = "under provisioning"
	Maintenance  Status = "maintenance"
)

// A Service is an L2VPN as its users see it.
type Service struct {
	ID    string
	Owner string
	// Home is the NSA of the node that looks after the service.
	Home string
	// Request shows the chosen tag where the user asked for any.
	Request Request
	Status  Status
	// Reason explains every status but Up.
	Reason string
	// Missed describes each non-strict limit that the path does not meet.
	Missed []string
	// Modified and Archived are zero until that happens.
	Created, Modified, Archived time.Time
	Route                       Route
	// Segments has one entry for each of the route's domains.
	Segments []Segment
	// Staged is nil unless something waits to be committed.
	Staged *Staged
}

// A Route is the part of a path that users may see: nothing inside a domain.
type Route struct {
	// Domains and Links, the inter-domain ones, are in order from the first endpoint.
	Domains []string
	Links   []string
	// Ports are where the route enters and leaves each domain, in the same order.
	Ports []RoutePort
	// Delay is the longest between any two endpoints, in ms.
	Delay float64
}

// A RoutePort is a port on a Route with the VLAN used there.
type RoutePort struct {
	Port   string
	Domain string
	VLAN   vlan.Spec
}

// A Segment is one domain's share of a service.
type Segment struct {
	Domain string
	// Driver names what builds the domain's circuits.
	Driver string
	// State is the domain's progress, such as held or active.
	State string
	// CircuitIDs are the orchestrator's own ids.
	CircuitIDs []string
}

// Simulated is the Driver that books resources but configures no equipment.
const Simulated = "sim"

// A Preview is the path that a request would take. Nothing is reserved for it.
type Preview struct {
	Endpoints []Endpoint
	Route     Route
	Missed    []string
	// Unprovisioned lists the route's domains that no node can build circuits in.
	Unprovisioned []string
}

// EventKind says what happened in an Event.
type EventKind string

// The kinds of event.
const (
	EventCreated  EventKind = "created"
	EventChanged  EventKind = "changed"
	EventStatus   EventKind = "status"
	EventRerouted EventKind = "rerouted"
	EventArchived EventKind = "archived"
	EventAdopted  EventKind = "adopted"
)

// An Event is one entry in a service's history.
type Event struct {
	// Number counts a service's events from 1.
	Number int       `json:"number"`
	Time   time.Time `json:"time"`
	// Actor is the caller's name, or the home's NSA for what it did unasked.
	Actor   string       `json:"actor"`
	Kind    EventKind    `json:"kind"`
	Detail  string       `json:"detail,omitempty"`
	Changes []Difference `json:"changes,omitempty"`
}

// A Difference is one attribute's old and new value, as text.
type Difference struct {
	Attribute string `json:"attribute"`
	From      string `json:"from"`
	To        string `json:"to"`
}

// Status returns the status that the event led to, or "" if it is of another kind.
func (e Event) Status() Status {
	if e.Kind != EventStatus || len(e.Changes) == 0 {
		return ""
	}
	return Status(e.Changes[0].To)
}
