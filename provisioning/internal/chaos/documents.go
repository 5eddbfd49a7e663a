package chaos

import (
	"fmt"
	"slices"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/exchange"
	"ddsd/xmlschema"
)

// durable wants every later read of a node to show what it has acknowledged.
func (h *History) durable() error {
	for _, r := range h.Reads {
		for _, w := range h.Writes {
			if w.Acked && w.Node == r.Node && w.Ended.Before(r.Began) && r.Copies[w.Key].Version.Before(w.Copy.Version) {
				return fmt.Errorf("%w: %s acknowledged version %v of %v, and had lost it at %v", ErrNotDurable, w.Node, w.Copy.Version, w.Key, r.Began)
			}
		}
		services := r.Services()
		for _, c := range h.Calls {
			if c.acked() && c.Node == r.Node && c.Ended.Before(r.Began) && !shows(services[c.Service], c) {
				return fmt.Errorf("%w: %s acknowledged the %s of %s, and had lost it at %v", ErrNotDurable, c.Node, c.Kind, c.Service, r.Began)
			}
		}
	}
	return nil
}

func shows(s *exchange.Service, c Call) bool {
	switch {
	case s == nil:
		return false
	case c.Kind == Create:
		return s.Accepted
	case c.Kind == Delete:
		return s.Over()
	}
	return slices.ContainsFunc(s.History, func(e l2vpn.Event) bool {
		return slices.ContainsFunc(e.Changes, func(d l2vpn.Difference) bool { return d.To == c.Token })
	})
}

// neverBack also finds a deleted document that returns, since a deletion is a version.
func (h *History) neverBack() error {
	last := map[string]Read{}
	for _, r := range h.Reads {
		for key, before := range last[r.Node].Copies {
			now := r.Copies[key]
			if now.Version.Before(before.Version) {
				return fmt.Errorf("%w: on %s, %v went back from version %v to %v", ErrNotConvergent, r.Node, key, before.Version, now.Version)
			}
			if before.Service != nil && now.Service != nil && before.Service.Over() && !now.Service.Over() {
				return fmt.Errorf("%w: on %s, service %s came back", ErrNotConvergent, r.Node, key.ID)
			}
		}
		last[r.Node] = r
	}
	return nil
}

// untouched wants all copies of one version to be what was sent, and alike.
func (h *History) untouched() error {
	type version struct {
		xmlschema.Key
		at time.Time
	}
	digests := map[version]string{}
	for _, w := range h.Writes {
		if w.Copy.Digest != "" {
			digests[version{w.Key, w.Copy.Version.UTC()}] = w.Copy.Digest
		}
	}
	for _, r := range h.Reads {
		for key, c := range r.Copies {
			// A tombstone needs no content, and comes early from a fast clock.
			if c.Digest == "" && c.Expires.Before(r.Ended.Add(MaxSkew)) {
				continue
			}
			v := version{key, c.Version.UTC()}
			if first, seen := digests[v]; c.Digest == "" || seen && first != c.Digest {
				return fmt.Errorf("%w: %s has altered version %v of %v", ErrTouched, r.Node, c.Version, key)
			}
			digests[v] = c.Digest
		}
	}
	return nil
}

// converged wants every node to serve the same, and that to be the latest that
// was acknowledged anywhere.
func (h *History) converged(s State) error {
	for i, r := range s.Reads {
		next := s.Reads[(i+1)%len(s.Reads)]
		for key, c := range r.Copies {
			other, held := next.Copies[key]
			if !held || !c.Version.Equal(other.Version) || c.Hidden != other.Hidden {
				return fmt.Errorf("%w: of %v, %s has version %v (gone: %v) and %s has %v (gone: %v)",
					ErrNotConvergent, key, r.Node, c.Version, c.Hidden, next.Node, other.Version, other.Hidden)
			}
		}
	}
	agreed := s.Reads[0]
	for _, w := range h.Writes {
		c := agreed.Copies[w.Key]
		if w.Acked && (c.Version.Before(w.Copy.Version) || c.Hidden == c.Expires.After(agreed.Ended)) {
			return fmt.Errorf("%w: version %v of %v was acknowledged, and all have %v (gone: %v)", ErrNotConvergent, w.Copy.Version, w.Key, c.Version, c.Hidden)
		}
	}
	return nil
}
