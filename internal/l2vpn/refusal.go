package l2vpn

import "fmt"

// A Cause is the kind of a Refusal. Each API maps it to its own code.
type Cause string

// The causes, with the SDX standard's code for each.
const (
	Invalid      Cause = "invalid"      // 400: the request is wrong as written
	Forbidden    Cause = "forbidden"    // 401: not the caller's to see or do
	Incompatible Cause = "incompatible" // 402: a domain does not advertise this kind of service
	NotFound     Cause = "not_found"    // 404
	Conflict     Cause = "conflict"     // 409: an endpoint is in use
	QoSUnmet     Cause = "qos_unmet"    // 410: a strict limit cannot be met
	BadSchedule  Cause = "bad_schedule" // 411
	NoPath       Cause = "no_path"      // 412
	Unsupported  Cause = "unsupported"  // 422: a domain's driver cannot do it
	Unavailable  Cause = "unavailable"  // 503: this node, the home or a domain cannot answer now
)

// A Refusal is an error whose message is meant for the user.
type Refusal struct {
	Cause   Cause  `json:"cause"`
	Message string `json:"message"`
	// NoVLAN narrows NoPath: there are links, but no VLAN to cross them in.
	NoVLAN bool `json:"no_vlan,omitempty"`
}

// Refuse returns a Refusal with a formatted message.
func Refuse(cause Cause, format string, args ...any) *Refusal {
	return &Refusal{Cause: cause, Message: fmt.Sprintf(format, args...)}
}

func (r *Refusal) Error() string { return r.Message }
