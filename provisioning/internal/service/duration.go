package service

import (
	"slices"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/exchange"
)

// provisioningTime returns how long a service took to come up, if that has just
// happened for the first time. It leaves out waiting that the user asked for: for
// the scheduled start, or for a later commit or change.
func provisioningTime(s *exchange.Service, fresh int) (took time.Duration, cameUp bool) {
	first := slices.IndexFunc(s.History, func(e l2vpn.Event) bool { return e.Status() == l2vpn.Up })
	if first < 0 || first < len(s.History)-fresh || s.History[0].Number != 1 {
		return 0, false
	}
	starts := []time.Time{s.Created, s.Modified, s.Request.Schedule.Start}
	for _, e := range s.History[:first] {
		if e.Kind == l2vpn.EventStaged {
			starts = append(starts, e.Time)
		}
	}
	return max(s.History[first].Time.Sub(slices.MaxFunc(starts, time.Time.Compare)), 0), true
}
