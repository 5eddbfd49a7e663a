package mgmt

import (
	"errors"
	"fmt"
	"slices"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/cmd/ddsd/internal/mgmt/query"
	"ddsd/internal/l2vpn"
)

var (
	serviceList     = query.NewList("services", func(s model.Service) string { return s.ID })
	eventList       = query.NewList("history", func(e model.Event) string { return fmt.Sprintf("%010d", e.Number) })
	reservationList = query.NewList("reservations", func(r model.Reservation) string { return r.ID })
)

func (s site) service(v l2vpn.Service) model.Service {
	request := v.Request
	shown := model.Service{
		ID: v.ID, Name: request.Name, Description: request.Description, Owner: v.Owner, Home: v.Home,
		State: model.Enabled, Status: model.ServiceStatus(v.Status), Reason: v.Reason,
		Created: v.Created, Modified: v.Modified, Archived: v.Archived, Start: request.Schedule.Start, End: request.Schedule.End,
		Endpoints: all(request.Endpoints, endpoint), Missed: v.Missed, Path: path(v.Route), QoS: qos(request.QoS), Emails: request.Emails,
		CircuitIDs: map[string][]string{}, Staged: staged(v.Staged), Links: s.self("services", v.ID),
	}
	switch {
	case !v.Archived.IsZero():
		shown.State = model.Archived
	case request.Disabled:
		shown.State = model.Disabled
	}
	for _, share := range v.Segments {
		simulated := share.Driver == l2vpn.Simulated
		shown.Simulated = shown.Simulated || simulated
		shown.Segments = append(shown.Segments, model.Segment{Domain: share.Domain, Driver: share.Driver, Simulated: simulated, State: model.Progress(share.State)})
		if len(share.CircuitIDs) > 0 {
			shown.CircuitIDs[share.Domain] = share.CircuitIDs
		}
	}
	return shown
}

func staged(s *l2vpn.Staged) *model.Staged {
	if s == nil {
		return nil
	}
	if s.Deletion {
		return &model.Staged{Kind: model.Deletion, Until: s.Until}
	}
	shown := &model.Staged{Kind: model.Revision, Until: s.Until, Endpoints: all(s.Request.Endpoints, endpoint), QoS: qos(s.Request.QoS)}
	if s.Creation {
		shown.Kind = model.Creation
	}
	return shown
}

func endpoint(e l2vpn.Endpoint) model.Endpoint {
	return model.Endpoint{Port: e.Port, VLAN: e.VLAN.String()}
}

func path(r l2vpn.Route) *model.Path {
	if len(r.Domains) == 0 {
		return nil
	}
	ports := all(r.Ports, func(p l2vpn.RoutePort) model.Endpoint { return endpoint(l2vpn.Endpoint{Port: p.Port, VLAN: p.VLAN}) })
	return &model.Path{Domains: r.Domains, Links: r.Links, Ports: ports, DelayMs: r.Delay}
}

func qos(q l2vpn.QoS) *model.QoS {
	if q == (l2vpn.QoS{}) {
		return nil
	}
	return &model.QoS{MinBandwidthGbps: (*model.Limit)(q.MinBandwidth), MaxDelayMs: (*model.Limit)(q.MaxDelay), MaxDomains: (*model.Limit)(q.MaxDomains)}
}

func event(e l2vpn.Event) model.Event {
	changes := all(e.Changes, func(d l2vpn.Difference) model.Difference { return model.Difference(d) })
	return model.Event{Number: e.Number, Time: e.Time, Actor: e.Actor, Kind: string(e.Kind), Detail: e.Detail, Changes: changes}
}

func (a *API) listServices(c *call) error {
	// The live are read first, so one that is archived meanwhile is not missed.
	live, err := a.opts.Controller.Services(c.r.Context())
	if err != nil {
		return err
	}
	archived, err := a.opts.Controller.ArchivedServices(c.r.Context())
	if err != nil {
		return err
	}
	gone := map[string]bool{}
	for _, s := range archived {
		gone[s.ID] = true
	}
	live = slices.DeleteFunc(live, func(s l2vpn.Service) bool { return gone[s.ID] })
	return serveList(c, serviceList, each(slices.Values(append(live, archived...)), c.site.service))
}

// findService does not tell another's service from none.
func (a *API) findService(c *call) (l2vpn.Service, []l2vpn.Event, error) {
	s, events, err := a.opts.Controller.Service(c.r.Context(), c.id())
	if errors.As(err, new(*l2vpn.Refusal)) {
		err = c.notFound("service")
	}
	return s, events, err
}

func (a *API) getService(c *call) error {
	s, _, err := a.findService(c)
	if err != nil {
		return err
	}
	return c.show(c.site.service(s))
}

func (a *API) listHistory(c *call) error {
	_, events, err := a.findService(c)
	if err != nil {
		return err
	}
	return serveList(c, eventList, each(slices.Values(events), event))
}

func reservationID(r l2vpn.Reservation) string {
	return fmt.Sprintf("%s:%s:%d", r.Service, r.Domain, r.Number)
}

func (s site) reservation(r l2vpn.Reservation) model.Reservation {
	return model.Reservation{
		ID: reservationID(r), ServiceID: r.Service, Owner: r.Owner, Domain: r.Domain, Driver: r.Driver, Simulated: r.Driver == l2vpn.Simulated,
		State: model.Progress(r.State), Reason: r.Reason, BandwidthGbps: r.Bandwidth, Start: r.Window.Start, End: r.Window.End, HoldUntil: r.HoldUntil,
		Uses:  all(r.Uses, func(u l2vpn.Use) model.Use { return model.Use{Endpoint: endpoint(u.Endpoint), Link: u.Link} }),
		Links: s.self("reservations", reservationID(r)),
	}
}

func (a *API) listReservations(c *call) error {
	reservations, err := a.opts.Controller.Reservations(c.r.Context())
	if err != nil {
		return err
	}
	return serveList(c, reservationList, each(slices.Values(reservations), c.site.reservation))
}

func (a *API) getReservation(c *call) error {
	reservations, err := a.opts.Controller.Reservations(c.r.Context())
	if err != nil {
		return err
	}
	r, err := find(c, "reservation", slices.Values(reservations), reservationID)
	if err != nil {
		return err
	}
	return c.show(c.site.reservation(r))
}
