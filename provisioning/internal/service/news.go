package service

import (
	"slices"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/exchange"
)

// This file tells the log, the metrics and users what happened to a service.

// news is what happened to a service, to be told once it is on disk.
type news struct {
	service *exchange.Service
	events  []l2vpn.Event
}

func (h *Home) tell(b *batch) {
	if len(b.mail) > 0 {
		h.opts.Notifier.Stored()
	}
	for _, n := range b.news {
		for _, event := range n.events {
			h.opts.Logger.Info("l2vpn "+string(event.Kind), "service", n.service.ID, "by", event.Actor, "status", n.service.Status, "detail", event.Detail)
		}
		if took, cameUp := provisioningTime(n.service, len(n.events)); cameUp && h.opts.CameUp != nil {
			h.opts.CameUp(took)
		}
	}
}

// newsworthy leaves out passing states: users hear of changes, of faults, and
// of a service that comes up for the first time or after a fault.
func newsworthy(event l2vpn.Event, history []l2vpn.Event) bool {
	if event.Kind != l2vpn.EventStatus {
		return event.Kind != l2vpn.EventCreated
	}
	lasting := func(e l2vpn.Event) bool { return e.Status() != "" && e.Status() != l2vpn.Provisioning }
	for _, earlier := range slices.Backward(history) {
		if earlier.Number < event.Number && lasting(earlier) {
			return lasting(event) && event.Status() != earlier.Status()
		}
	}
	return lasting(event)
}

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
