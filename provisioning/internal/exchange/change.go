package exchange

import (
	"time"

	"ddsd/internal/l2vpn"
)

// A Change is a user's edit or deletion on its way to the service's home.
// The node that took the call has already checked the caller's rights.
type Change struct {
	ID      string `json:"id"`
	Service string `json:"service"`
	Caller  string `json:"caller"`
	// Deadline is when the caller stops waiting. No change starts after it.
	Deadline time.Time   `json:"deadline"`
	Delete   bool        `json:"delete,omitempty"`
	Patch    l2vpn.Patch `json:"patch,omitzero"`
	// StageUntil has the edit or deletion only held, until then.
	StageUntil time.Time `json:"stage_until,omitzero"`
	// Commit and Cancel settle what is staged.
	Commit bool `json:"commit,omitempty"`
	Cancel bool `json:"cancel,omitempty"`
}
