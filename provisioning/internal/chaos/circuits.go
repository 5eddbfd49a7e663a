package chaos

import (
	"fmt"
	"slices"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/booking"
	"ddsd/provisioning/internal/exchange"
)

// exclusiveGrants reads each ledger on its own node. A list is no snapshot, so
// only the entries that two successive lists share are known to have coexisted.
func (h *History) exclusiveGrants() error {
	last := map[string]Read{}
	for _, r := range h.Reads {
		var uses []booking.Use
		for key, c := range r.Copies {
			if c.Segment != nil && key.NSA == r.Node && c.Version.Equal(last[r.Node].Copies[key].Version) {
				uses = append(uses, grants(c.Segment, r.Ended.Add(MaxSkew))...)
			}
		}
		if err := compareGrants(uses); err != nil {
			return fmt.Errorf("%w: at %v, %s had granted %w", ErrNotExclusive, r.Began, r.Node, err)
		}
		last[r.Node] = r
	}
	return nil
}

// grants lists what an entry promises from a time on.
func grants(entry *exchange.Segment, from time.Time) (uses []booking.Use) {
	for _, b := range entry.Bookings {
		if b.State.Granted() && !b.Window.Ended(from) {
			b.Window = b.Window.From(from)
			uses = append(uses, booking.Uses(entry.Service, b.Part)...)
		}
	}
	return uses
}

// compareGrants takes no help from the index that the ledgers use.
func compareGrants(uses []booking.Use) error {
	for _, u := range uses {
		load := map[string]float64{} // when u starts; one service's revisions share
		for _, other := range uses {
			if other.Port != u.Port || !other.Window.Overlaps(u.Window) {
				continue
			}
			if other.Service != u.Service && other.VLAN.Overlaps(u.VLAN) {
				return fmt.Errorf("vlan %s on %s to both %s and %s", u.VLAN, u.Port, u.Service, other.Service)
			}
			if other.Link != "" && other.Window.Started(u.Window.Start) {
				load[other.Service] = max(load[other.Service], other.Bandwidth)
			}
		}
		var total float64
		for _, bandwidth := range load {
			total += bandwidth
		}
		if total > LinkCapacity {
			return fmt.Errorf("%v Gbit/s at %s: %v", total, u.Port, load)
		}
	}
	return nil
}

func (h *History) exclusiveCircuits() error {
	for _, sight := range h.Sights {
		users := map[string]string{}
		for _, c := range sight.Circuits {
			for _, end := range c.Ends {
				if user, taken := users[end]; taken && user != c.Service {
					return fmt.Errorf("%w: at %v, %s and %s both had a circuit on %s", ErrNotExclusive, sight.Began, user, c.Service, end)
				}
				users[end] = c.Service
			}
		}
	}
	return nil
}

// failStatic wants a service that was seen up to keep its circuits until a user
// asks for something else. No link ever fails, so there is no other cause.
func (h *History) failStatic() error {
	judged := map[string]bool{}
	for _, r := range h.Reads {
		for id, s := range r.Services() {
			if s.Status != l2vpn.Up || !s.Request.Schedule.End.IsZero() || judged[id] && !r.Calm {
				continue
			}
			judged[id] = true
			until := h.disturbed(id, r)
			for _, sight := range h.Sights {
				if sight.Began.After(r.Ended) && sight.Ended.Before(until) && s.Committed.Parts[sight.Domain] != 0 &&
					!slices.ContainsFunc(sight.Circuits, func(c Circuit) bool { return c.Service == id }) {
					return fmt.Errorf("%w: %s was up at %v, and had no circuit in %s at %v", ErrNotFailStatic, id, r.Ended, sight.Domain, sight.Began)
				}
			}
		}
	}
	return nil
}

// disturbed returns when the first call began that may touch the service's
// circuits after the read. Unless that was calm, an earlier one still may.
func (h *History) disturbed(service string, r Read) time.Time {
	first := r.Ended.AddDate(1, 0, 0)
	for _, c := range h.Calls {
		if c.Service == service && (c.Kind == Alter || c.Kind == Delete) && c.Began.Before(first) && (!r.Calm || c.Began.After(r.Began)) {
			first = c.Began
		}
	}
	return first
}

// noLeaks wants every booking and circuit to be one that a live service asks for.
func (h *History) noLeaks(state State) error {
	services := state.Reads[0].Services()
	for _, s := range services {
		if !s.Over() && slices.ContainsFunc(h.Calls, func(c Call) bool { return c.Kind == Create && c.Token == s.Request.Name && c.refused() }) {
			return fmt.Errorf("%w: %s lives, though its creation was refused", ErrLeak, s.ID)
		}
	}
	booked := map[string][]string{}
	for _, c := range state.Reads[0].Copies {
		entry := c.Segment
		if entry == nil {
			continue
		}
		for _, b := range entry.Bookings {
			s := services[entry.Service]
			if s == nil || !slices.ContainsFunc(s.Order(entry.Domain).Parts, func(p exchange.Part) bool { return p.Number == b.Number }) {
				return fmt.Errorf("%w: %s has a %s booking that %s does not want", ErrLeak, entry.Domain, b.State, entry.Service)
			}
			if b.State == exchange.Active {
				booked[exchange.SegmentID(entry.Service, entry.Domain)] = entry.CircuitIDs
			}
		}
	}
	for _, sight := range state.Sights {
		for _, c := range sight.Circuits {
			if !slices.Contains(booked[exchange.SegmentID(c.Service, sight.Domain)], c.ID) {
				return fmt.Errorf("%w: circuit %s of %s stands in %s with no booking", ErrLeak, c.ID, c.Service, sight.Domain)
			}
		}
	}
	return nil
}

// CheckEmpty judges a state after every service was deleted. Unlike noLeaks, it
// takes no document's word for what is still wanted.
func (s State) CheckEmpty() error {
	for _, r := range s.Reads {
		for id, service := range r.Services() {
			if !service.Over() {
				return fmt.Errorf("%w: on %s, service %s has outlived its deletion", ErrLeak, r.Node, id)
			}
		}
		for _, c := range r.Copies {
			if entry := c.Segment; entry != nil && len(entry.Bookings) > 0 {
				return fmt.Errorf("%w: %s still has a booking for %s", ErrLeak, entry.Domain, entry.Service)
			}
		}
	}
	for _, sight := range s.Sights {
		if len(sight.Circuits) > 0 {
			return fmt.Errorf("%w: %s still has the circuits %v", ErrLeak, sight.Domain, sight.Circuits)
		}
	}
	return nil
}

func unstuck(r Read) error {
	services := r.Services()
	for _, s := range services {
		// One that was accepted while a domain was silent may have lost its resources.
		lost := s.Committed == nil && s.Status != l2vpn.Provisioning
		resting := s.Pending == nil && s.Candidate == nil && (s.Status == l2vpn.Up || s.Request.Disabled || lost)
		if !s.Closed && (s.Over() || !resting) {
			return fmt.Errorf("%w: %s is %q: %s", ErrStuck, s.ID, s.Status, s.Reason)
		}
	}
	for _, c := range r.Copies {
		if ch := c.Change; ch != nil && ch.Deadline.After(r.Began) && services[ch.Service] != nil && services[ch.Service].Outcome(ch.ID) == nil {
			return fmt.Errorf("%w: change %s of %s has no outcome", ErrStuck, ch.ID, ch.Service)
		}
	}
	return nil
}
