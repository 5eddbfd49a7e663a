package l2vpn

import (
	"crypto/sha256"
	"fmt"
	"time"
)

// EventStaged is a change that was held for a later commit, or the end of that wait.
const EventStaged EventKind = "staged"

// Staged is a creation, change or deletion that every domain holds, and that
// waits for its user to commit or cancel it.
type Staged struct {
	// Creation means that nothing of the service is committed yet.
	Creation bool
	Deletion bool
	// Request is the service as a commit would leave it.
	Request Request
	// Rebuilds means that a commit would change circuits.
	Rebuilds bool
	// Until is when it is cancelled unasked.
	Until time.Time
}

// A Sliver is what GENI must remember of a service that was ordered through it.
// It is replaced whole, never altered.
type Sliver struct {
	Slice string `json:"slice"`
	// SliceUUID tells apart two slices that had one name.
	SliceUUID string `json:"slice_uuid,omitempty"`
	// Link is the user's own id for the circuit.
	Link string `json:"link"`
	// RSpec is the request, less the links that became other slivers.
	RSpec    string `json:"rspec"`
	Shutdown bool   `json:"shutdown,omitempty"`
}

// summary differs whenever the slivers do. The sliver may be nil.
func (s *Sliver) summary() string {
	if s == nil {
		return ""
	}
	text := fmt.Sprintf("link %s of %s, request %.8x", s.Link, s.Slice, sha256.Sum256([]byte(s.RSpec)))
	if s.Shutdown {
		text += ", shut down"
	}
	return text
}
