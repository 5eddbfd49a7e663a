package exchange

import (
	"time"

	"ddsd/internal/l2vpn"
)

// A Stage is a creation, change or deletion that waits for its user to commit
// or cancel it. It has a revision of its own, so that a service can heal, or be
// refused a second change, without losing what is held. It is replaced whole,
// never altered.
type Stage struct {
	// Creation means that the service's own Request is what waits.
	Creation bool `json:"creation,omitempty"`
	Delete   bool `json:"delete,omitempty"`
	// Patch is applied at the commit, and so keeps what has changed meanwhile.
	Patch l2vpn.Patch `json:"patch,omitzero"`
	// Until is when the home cancels it unasked.
	Until time.Time `json:"until"`
	// Revision is nil if the committed one has all that is needed.
	Revision *Revision `json:"revision,omitempty"`
}

// IsCreation reports whether nothing is committed yet. The stage may be nil.
func (s *Stage) IsCreation() bool { return s != nil && s.Creation }

// Held returns the revision that the domains hold, or nil. The stage may be nil.
func (s *Stage) Held() *Revision {
	if s == nil {
		return nil
	}
	return s.Revision
}
