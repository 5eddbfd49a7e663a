package service

import (
	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/federation"
)

// present returns a service as its users see it.
func present(s *exchange.Service, dossier federation.Dossier) l2vpn.Service {
	shown := l2vpn.Service{
		ID: s.ID, Owner: s.Owner, Home: s.Home, Request: s.Request, Status: s.Status, Reason: s.Reason,
		Created: s.Created, Modified: s.Modified, Archived: s.Archived, Staged: presentStage(s),
	}
	shown.Request.Endpoints = shownEndpoints(s)
	if s.Retired != nil {
		shown.Route = s.Retired.Plan.Route()
		for _, domain := range shown.Route.Domains {
			shown.Segments = append(shown.Segments, l2vpn.Segment{Domain: domain, Driver: s.Retired.Drivers[domain], State: "archived"})
		}
		return shown
	}
	r := s.Target()
	if s.Setback != nil {
		r = s.Committed
	}
	if s.Stage.IsCreation() {
		r = s.Stage.Revision
	}
	if r == nil && (s.Pending == nil || !s.Accepted) {
		r = s.Candidate
	}
	if r == nil {
		return shown
	}
	shown.Route, shown.Missed = r.Plan.Route(), r.Plan.Missed
	for _, domain := range r.Plan.Domains() {
		share := l2vpn.Segment{Domain: domain, State: "unanswered"}
		if segment := dossier.Segment(domain, s.Asked[domain].Node); segment != nil {
			share.Driver, share.CircuitIDs = segment.Driver, segment.CircuitIDs
			if b := segment.Booking(r.Parts[domain]); b != nil {
				share.State = string(b.State)
			}
		}
		shown.Segments = append(shown.Segments, share)
	}
	return shown
}

// shownEndpoints has the chosen tag in place of any, once there is one.
func shownEndpoints(s *exchange.Service) []l2vpn.Endpoint {
	for _, r := range []*exchange.Revision{s.Target(), s.Stage.Held(), s.Candidate} {
		if r != nil && r.Request.SameResources(s.Request) {
			return r.Plan.Endpoints
		}
	}
	return s.Request.Endpoints
}
