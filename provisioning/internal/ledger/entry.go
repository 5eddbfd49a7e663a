package ledger

import (
	"slices"

	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/federation"
	"ddsd/provisioning/internal/workqueue"
)

// This file moves one ledger entry towards its order. It does no I/O.

// standingOrder is the order that the entry last answered. It stays in force
// when the service's document is gone: only a home's release, a lapse or the
// end time takes anything away.
func standingOrder(entry *exchange.Segment) exchange.Order {
	order := exchange.Order{Ask: exchange.Ask{Serial: entry.Serial, Attempt: entry.Attempt}, Build: entry.Build}
	for _, b := range entry.Bookings {
		if b.State != exchange.Releasing && b.State != exchange.Lapsed {
			order.Parts = append(order.Parts, b.Part)
		}
	}
	return order
}

// follow books what the order wants and releases what it omits.
func (b *books) follow(entry *exchange.Segment, order exchange.Order, atlas *federation.Atlas, clock *workqueue.Alarm) {
	var bookings []exchange.Booking
	for _, part := range order.Parts {
		if clock.Passed(part.Window.End) {
			continue
		}
		answer := b.answer(entry, part, atlas, clock)
		if answer.State == exchange.Failed && order.Attempt != entry.Attempt {
			answer.State, answer.Failure = exchange.Committed, ""
		}
		bookings = append(bookings, answer)
	}
	for _, old := range entry.Bookings {
		wanted := slices.ContainsFunc(bookings, func(kept exchange.Booking) bool { return kept.Number == old.Number })
		if !wanted && old.Standing {
			old.State, old.Failure = exchange.Releasing, ""
			bookings = append(bookings, old)
		}
	}
	entry.Bookings = bookings
	entry.Serial, entry.Attempt, entry.Build = order.Serial, order.Attempt, order.Build
}

func (b *books) answer(entry *exchange.Segment, part exchange.Part, atlas *federation.Atlas, clock *workqueue.Alarm) exchange.Booking {
	old := entry.Booking(part.Number)
	var answer exchange.Booking
	switch {
	case clock.Passed(part.HoldUntil) && (old == nil || !old.Standing):
		return exchange.Booking{Part: part, State: exchange.Lapsed}
	case old == nil || old.State == exchange.Waiting || old.State == exchange.Lapsed:
		// So a commit that comes after its hold lapsed is a fresh admission.
		answer = b.admit(entry, part, atlas, clock.Now)
	default:
		// What was admitted under this number is what counts.
		answer = *old
		answer.HoldUntil, answer.Leaving = part.HoldUntil, part.Leaving
	}
	if part.HoldUntil.IsZero() && (answer.State == exchange.Held || answer.State == exchange.Releasing) {
		answer.State = exchange.Committed
	}
	return answer
}

// aim returns the booking whose circuits should stand now, or nil, and marks it
// as standing. If another service's circuit is in its way it reports that.
// A clock that is set back does not undo a start.
func (b *books) aim(entry *exchange.Segment, clock *workqueue.Alarm) (target *exchange.Booking, obstructed bool) {
	if t := entry.Booking(entry.Build); t != nil && t.State.Granted() && t.State != exchange.Held && (t.Standing || clock.Reached(t.Window.Start)) {
		if obstructed = !t.Standing && b.obstructed(entry.Service, t.Part); !obstructed {
			target, t.Standing = t, true
		}
	}
	for i := range entry.Bookings {
		if other := &entry.Bookings[i]; other != target && (other.State == exchange.Active || other.State == exchange.Failed) {
			other.State, other.Failure = exchange.Committed, ""
		}
	}
	return target, obstructed
}

// needsDriver reports whether the equipment may differ from the target.
func needsDriver(entry *exchange.Segment, target *exchange.Booking) bool {
	if target != nil && target.State != exchange.Active {
		return true
	}
	return slices.ContainsFunc(entry.Bookings, func(b exchange.Booking) bool {
		return b.Standing && (target == nil || b.Number != target.Number)
	})
}

// A result is what came of one call to the driver.
type result struct {
	// part is zero for a removal.
	part int64
	ids  []string
	err  error
}

// record notes a driver's result in the entry.
func record(entry *exchange.Segment, r result) {
	built := entry.Booking(r.part)
	if built != nil && built.State == exchange.Releasing {
		built = nil
	}
	if r.err != nil {
		if built != nil {
			built.State, built.Failure = exchange.Failed, r.err.Error()
		} else if r.part == 0 {
			entry.Fault = "removal failed: " + r.err.Error()
		}
		return
	}
	entry.CircuitIDs, entry.Fault = r.ids, ""
	for i := range entry.Bookings {
		entry.Bookings[i].Standing = entry.Bookings[i].Number == r.part
	}
	if built != nil {
		built.State, built.Failure = exchange.Active, ""
	}
}
