package peers

import (
	"errors"
	"time"
)

// An agenda says when a peer's chores are due. In the zero value, all are.
type agenda struct {
	audited, repaired, pulled time.Time
	// keepAlive is the longest silence that the peer has promised, or zero.
	keepAlive time.Duration
}

// nextAudit is early if a keep-alive is missed.
func (a agenda) nextAudit(heard time.Time, o Options) time.Time {
	next := a.audited.Add(o.AuditInterval)
	if a.keepAlive == 0 || a.audited.IsZero() {
		return next
	}
	if heard.Before(a.audited) {
		heard = a.audited
	}
	grace := max(a.keepAlive/5, 500*time.Millisecond)
	if missed := heard.Add(a.keepAlive + grace); missed.Before(next) {
		return missed
	}
	return next
}

func (a agenda) nextRepair(o Options) time.Time { return a.repaired.Add(o.RepairInterval) }
func (a agenda) nextPull(o Options) time.Time   { return a.pulled.Add(o.PullInterval) }

// silent allows for a slow batch, which holds up the keep-alives behind it.
func (a agenda) silent(heard, now time.Time) bool {
	return a.keepAlive > 0 && now.Sub(heard) > 3*a.keepAlive
}

const (
	firstPause = 25 * time.Millisecond
	// A node that is recovering can do nothing else.
	longestPauseRecovering = 200 * time.Millisecond
	// Trying a server that is down costs it nothing.
	longestPauseDown = time.Second
	longestPause     = 30 * time.Second
)

// nextPause returns how long to wait after a failure.
func nextPause(last time.Duration, err error, recovering bool) time.Duration {
	longest := longestPause
	switch {
	case errors.Is(err, errSelf), errors.Is(err, errDuplicate):
		return longestPause
	case isDown(err) && recovering:
		longest = longestPauseRecovering
	case isDown(err):
		longest = longestPauseDown
	}
	return min(max(2*last, firstPause), longest)
}
