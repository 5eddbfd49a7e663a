// Package l2vpn has the plain types of the one service model that every API
// translates to: what a user asks for, what they are shown, and why a request
// is refused.
//
// The JSON names are those of the documents that nodes store and exchange.
// No API answers with them directly.
package l2vpn

import (
	"time"

	"ddsd/internal/vlan"
)

// A Request is everything that a user decides about a service.
type Request struct {
	Name        string     `json:"name"`
	Description string     `json:"description,omitempty"`
	Endpoints   []Endpoint `json:"endpoints"`
	// Emails are told of changes and faults.
	Emails   []string `json:"emails,omitempty"`
	Schedule Window   `json:"schedule,omitzero"`
	QoS      QoS      `json:"qos,omitzero"`
	// Disabled keeps the reservation and removes the circuits.
	Disabled bool `json:"disabled,omitempty"`
	// Sliver is nil unless the service was ordered through GENI.
	Sliver *Sliver `json:"sliver,omitempty"`
}

// An Endpoint is where a user's frames enter and leave a service.
type Endpoint struct {
	Port string    `json:"port"`
	VLAN vlan.Spec `json:"vlan"`
}

// QoS holds the limits on a service's path. A nil limit was not asked for.
type QoS struct {
	MinBandwidth *Limit `json:"min_bandwidth,omitempty"` // Gbit/s
	MaxDelay     *Limit `json:"max_delay,omitempty"`     // ms, between any two endpoints
	MaxDomains   *Limit `json:"max_domains,omitempty"`
}

// A Limit that is not strict is met if possible, and otherwise reported.
type Limit struct {
	Value  float64 `json:"value"`
	Strict bool    `json:"strict,omitempty"`
}

// A Window is the time from Start up to, but not including, End.
// A zero Start is now, and a zero End is never.
type Window struct {
	Start time.Time `json:"start,omitzero"`
	End   time.Time `json:"end,omitzero"`
}

// Started reports whether the window has opened by now.
func (w Window) Started(now time.Time) bool { return !now.Before(w.Start) }

// Ended reports whether the window has closed by now.
func (w Window) Ended(now time.Time) bool { return !w.End.IsZero() && !now.Before(w.End) }

// Overlaps reports whether the windows share a moment.
func (w Window) Overlaps(other Window) bool { return !w.Ended(other.Start) && !other.Ended(w.Start) }

// Equal compares instants, whatever their time zones.
func (w Window) Equal(other Window) bool { return w.Start.Equal(other.Start) && w.End.Equal(other.End) }

// From returns what is left of the window at now.
func (w Window) From(now time.Time) Window {
	if w.Started(now) {
		w.Start = now
	}
	return w
}

// A Patch changes part of a Request. A nil field is left as it is.
type Patch struct {
	Name        *string     `json:"name,omitempty"`
	Description *string     `json:"description,omitempty"`
	Endpoints   *[]Endpoint `json:"endpoints,omitempty"`
	// Emails points at an empty, not a nil, slice to remove them all.
	Emails *[]string `json:"emails,omitempty"`
	// Start and End point at the zero time to remove that bound.
	Start *time.Time `json:"start,omitempty"`
	End   *time.Time `json:"end,omitempty"`
	// QoS replaces all three limits.
	QoS      *QoS    `json:"qos,omitempty"`
	Disabled *bool   `json:"disabled,omitempty"`
	Sliver   *Sliver `json:"sliver,omitempty"`
}

// Apply returns the request as the patch leaves it.
func (p Patch) Apply(r Request) Request {
	set(&r.Name, p.Name)
	set(&r.Description, p.Description)
	set(&r.Endpoints, p.Endpoints)
	set(&r.Emails, p.Emails)
	set(&r.Schedule.Start, p.Start)
	set(&r.Schedule.End, p.End)
	set(&r.QoS, p.QoS)
	set(&r.Disabled, p.Disabled)
	if p.Sliver != nil {
		r.Sliver = p.Sliver
	}
	return r
}

func set[T any](field, value *T) {
	if value != nil {
		*field = *value
	}
}
