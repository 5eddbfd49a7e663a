package sdx

import (
	"strings"
	"time"

	"ddsd/internal/l2vpn"
)

// serviceBody has the standard's attributes, then ours.
type serviceBody struct {
	ServiceID        string              `json:"service_id"`
	Name             string              `json:"name"`
	Endpoints        []endpointBody      `json:"endpoints"`
	Description      string              `json:"description,omitempty"`
	Scheduling       schedulingBody      `json:"scheduling,omitzero"`
	QoS              qosBody             `json:"qos_metrics,omitzero"`
	Notifications    []notificationBody  `json:"notifications,omitempty"`
	Ownership        string              `json:"ownership"`
	CreationDate     string              `json:"creation_date"`
	ArchivedDate     string              `json:"archived_date"`
	LastModified     string              `json:"last_modified"`
	Status           l2vpn.Status        `json:"status"`
	State            string              `json:"state"`
	CountersLocation string              `json:"counters_location"`
	CurrentPath      []string            `json:"current_path"`
	OXPServiceIDs    map[string][]string `json:"oxp_service_ids"`

	StatusReason string       `json:"status_reason,omitempty"`
	QoSMissed    []string     `json:"qos_missed,omitempty"`
	Home         string       `json:"home"`
	Domains      []domainBody `json:"domains"`
	// Simulated means that at least one domain configures no equipment.
	Simulated bool `json:"simulated"`
}

type endpointBody struct {
	PortID string `json:"port_id"`
	VLAN   string `json:"vlan"`
}

type schedulingBody struct {
	StartTime time.Time `json:"start_time,omitzero"`
	EndTime   time.Time `json:"end_time,omitzero"`
}

type qosBody struct {
	MinBW         *limitBody `json:"min_bw,omitempty"`
	MaxDelay      *limitBody `json:"max_delay,omitempty"`
	MaxNumberOXPs *limitBody `json:"max_number_oxps,omitempty"`
}

type limitBody struct {
	Value  float64 `json:"value"`
	Strict bool    `json:"strict"`
}

type notificationBody struct {
	Email string `json:"email"`
}

type domainBody struct {
	Domain string `json:"domain"`
	State  string `json:"state"`
	Driver string `json:"driver,omitempty"`
}

func (a *API) serviceBody(s l2vpn.Service) serviceBody {
	r := s.Request
	body := serviceBody{
		ServiceID: s.ID, Name: r.Name, Description: r.Description, Endpoints: endpointBodies(r.Endpoints),
		Scheduling: schedulingBody{r.Schedule.Start, r.Schedule.End},
		QoS:        qosBody{(*limitBody)(r.QoS.MinBandwidth), (*limitBody)(r.QoS.MaxDelay), (*limitBody)(r.QoS.MaxDomains)},
		Ownership:  s.Owner, CreationDate: dateOrZero(s.Created), ArchivedDate: dateOrZero(s.Archived), LastModified: dateOrZero(s.Modified),
		Status: s.Status, State: r.State(), StatusReason: s.Reason, QoSMissed: s.Missed, Home: s.Home,
		CountersLocation: strings.ReplaceAll(a.CountersURL, "{service_id}", s.ID),
		CurrentPath:      orEmpty(s.Route.Links), OXPServiceIDs: map[string][]string{}, Domains: []domainBody{},
	}
	for _, email := range r.Emails {
		body.Notifications = append(body.Notifications, notificationBody{email})
	}
	for _, segment := range s.Segments {
		body.Domains = append(body.Domains, domainBody{segment.Domain, segment.State, segment.Driver})
		body.Simulated = body.Simulated || segment.Driver == l2vpn.Simulated
		if len(segment.CircuitIDs) > 0 {
			body.OXPServiceIDs[segment.Domain] = segment.CircuitIDs
		}
	}
	return body
}

func endpointBodies(endpoints []l2vpn.Endpoint) []endpointBody {
	bodies := make([]endpointBody, len(endpoints))
	for i, e := range endpoints {
		bodies[i] = endpointBody{e.Port, e.VLAN.String()}
	}
	return bodies
}

func portBodies(route l2vpn.Route) []endpointBody {
	bodies := make([]endpointBody, len(route.Ports))
	for i, p := range route.Ports {
		bodies[i] = endpointBody{p.Port, p.VLAN.String()}
	}
	return bodies
}

func dateOrZero(t time.Time) string {
	if t.IsZero() {
		return "0"
	}
	return l2vpn.FormatTime(t)
}

// orEmpty makes a list read [] rather than null.
func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}

type previewBody struct {
	CurrentPath   []string       `json:"current_path"`
	Domains       []string       `json:"domains"`
	Endpoints     []endpointBody `json:"endpoints"`
	Ports         []endpointBody `json:"ports"`
	Delay         float64        `json:"delay"`
	QoSMissed     []string       `json:"qos_missed,omitempty"`
	Unprovisioned []string       `json:"unprovisioned_domains,omitempty"`
}

type historyBody struct {
	ServiceID string      `json:"service_id"`
	History   []eventBody `json:"history"`
}

type eventBody struct {
	Number  int              `json:"number"`
	Time    string           `json:"time"`
	Actor   string           `json:"actor"`
	Event   l2vpn.EventKind  `json:"event"`
	Detail  string           `json:"detail,omitempty"`
	Changes []differenceBody `json:"changes,omitempty"`
}

type differenceBody struct {
	Attribute string `json:"attribute"`
	From      string `json:"from"`
	To        string `json:"to"`
}

func eventBodies(events []l2vpn.Event) []eventBody {
	bodies := make([]eventBody, len(events))
	for i, e := range events {
		bodies[i] = eventBody{Number: e.Number, Time: l2vpn.FormatTime(e.Time), Actor: e.Actor, Event: e.Kind, Detail: e.Detail}
		for _, d := range e.Changes {
			bodies[i].Changes = append(bodies[i].Changes, differenceBody(d))
		}
	}
	return bodies
}
