package federation

import (
	"time"

	"ddsd/provisioning/internal/topology"
)

// A link that fails for the third time, with less than calmAfter between
// failures, is held down once it returns. Each further failure doubles the hold.
const (
	toleratedFailures = 2
	firstHoldDown     = 5 * time.Second
	longestHoldDown   = 5 * time.Minute
	calmAfter         = 10 * time.Minute
)

// A damper remembers the links that failed lately.
type damper map[string]flaps

type flaps struct {
	failures    int
	lastFailure time.Time
	heldUntil   time.Time
}

// observe compares two successive graphs and returns the links to hold down.
func (d damper) observe(before, after *topology.Graph, now time.Time) map[string]time.Time {
	usable := func(g *topology.Graph, id string) bool { return g.Link(id) != nil && g.Link(id).Overall().Working() }
	for id, f := range d {
		if now.Sub(f.lastFailure) > calmAfter && now.After(f.heldUntil) {
			delete(d, id)
		}
	}
	for _, link := range before.Links() {
		if link.Overall().Working() && !usable(after, link.ID) {
			d[link.ID] = flaps{failures: d[link.ID].failures + 1, lastFailure: now}
		}
	}
	held := map[string]time.Time{}
	for id, f := range d {
		if excess := f.failures - toleratedFailures; excess > 0 && usable(after, id) && !usable(before, id) {
			f.heldUntil = now.Add(min(firstHoldDown<<min(excess-1, 10), longestHoldDown))
			d[id] = f
		}
		if f.heldUntil.After(now) {
			held[id] = f.heldUntil
		}
	}
	return held
}
