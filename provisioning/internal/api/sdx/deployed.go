package sdx

import (
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/gorilla/mux"

	"ddsd/internal/httplimit"
	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/topology"
)

// This file has the shapes of the deployed SDX controller, which sdx-lib and
// MEICAN were written against. It copies shapes, never missing features.

const deployedBase = "/SDX-Controller"

func (a *API) mountDeployed(router *mux.Router) {
	mount := func(route string, handlers methods) { a.mount(router, deployedError, deployedBase+route, handlers) }
	mount("/l2vpn/1.0", methods{"GET": a.listDeployed(a.Desk.List), "POST": a.createDeployed})
	mount("/l2vpn/1.0/archived", methods{"GET": a.listDeployed(a.Desk.Archived)})
	mount("/l2vpn/1.0/{id}", methods{"GET": a.getDeployed, "PATCH": a.changeDeployed, "DELETE": a.deleteDeployed})
	mount("/l2vpn/1.0/{id}/archived", methods{"GET": a.historyDeployed})
	mount("/topology", methods{"GET": a.topologyDeployed})
	mount("/topology/domain", methods{"GET": a.domains})
	router.PathPrefix(deployedBase).Handler(a.serve(deployedError, unknownRoute))
}

// deployedErrorBody repeats the text under each name that some client displays.
type deployedErrorBody struct {
	Status      string `json:"status"`
	Reason      string `json:"reason"`
	Error       string `json:"error"`
	Description string `json:"description"`
}

func deployedError(text string) any { return deployedErrorBody{"failure", text, text, text} }

type acknowledgement struct {
	ServiceID string       `json:"service_id"`
	Status    l2vpn.Status `json:"status"`
	Reason    string       `json:"reason"`
}

// deployedBody overrides the attributes whose shape differs.
type deployedBody struct {
	serviceBody
	// ID repeats service_id, since MEICAN deletes by it.
	ID          string         `json:"id"`
	CurrentPath []endpointBody `json:"current_path"`
	// ArchivedDate is the number 0, or a date.
	ArchivedDate any `json:"archived_date"`
	// OXPResponse pairs an HTTP status with the circuit, for each domain that built one.
	OXPResponse map[string][2]any `json:"oxp_response"`
}

func (a *API) deployedBody(s l2vpn.Service) deployedBody {
	body := deployedBody{serviceBody: a.serviceBody(s), ID: s.ID, CurrentPath: portBodies(s.Route), ArchivedDate: 0, OXPResponse: map[string][2]any{}}
	if !s.Archived.IsZero() {
		body.ArchivedDate = body.serviceBody.ArchivedDate
	}
	for domain, ids := range body.OXPServiceIDs {
		body.OXPResponse[domain] = [2]any{http.StatusCreated, createdBody{ids[0]}}
	}
	return body
}

func (a *API) createDeployed(w http.ResponseWriter, r *http.Request) (reply, error) {
	id, err := a.createService(w, r)
	return reply{http.StatusCreated, acknowledgement{id, l2vpn.Provisioning, "the L2VPN was accepted"}}, err
}

func (a *API) changeDeployed(w http.ResponseWriter, r *http.Request) (reply, error) {
	body, err := httplimit.ReadBodyUpTo(w, r, maxBody)
	if err != nil {
		return reply{}, err
	}
	patch, err := ReadPatch(body)
	if err != nil {
		return reply{}, err
	}
	s, err := a.Desk.Get(r.Context(), serviceID(r))
	if err != nil {
		return reply{}, err
	}
	if err := a.Desk.Change(r.Context(), s.ID, withoutEchoedDates(patch, body, s.Request.Schedule)); err != nil {
		return reply{}, err
	}
	s, _, err = a.Desk.History(r.Context(), s.ID)
	return reply{http.StatusCreated, acknowledgement{s.ID, s.Status, "the L2VPN was changed"}}, err
}

// withoutEchoedDates keeps a time that the body names by its date alone. MEICAN's
// form sends both times back cut to their dates, whatever the user edited.
func withoutEchoedDates(patch l2vpn.Patch, body []byte, schedule l2vpn.Window) l2vpn.Patch {
	var sent struct {
		Scheduling map[string]string `json:"scheduling"`
	}
	if json.Unmarshal(body, &sent) != nil {
		return patch
	}
	if sent.Scheduling["start_time"] == schedule.Start.UTC().Format(time.DateOnly) {
		patch.Start = nil
	}
	if sent.Scheduling["end_time"] == schedule.End.UTC().Format(time.DateOnly) {
		patch.End = nil
	}
	return patch
}

func (a *API) deleteDeployed(_ http.ResponseWriter, r *http.Request) (reply, error) {
	return reply{http.StatusOK, "OK"}, a.Desk.Delete(r.Context(), serviceID(r))
}

func (a *API) getDeployed(_ http.ResponseWriter, r *http.Request) (reply, error) {
	s, err := a.Desk.Get(r.Context(), serviceID(r))
	return reply{http.StatusOK, byID(a.deployedBody, s)}, err
}

func (a *API) listDeployed(find lister) handler {
	return func(_ http.ResponseWriter, r *http.Request) (reply, error) {
		services, err := find(r.Context())
		return reply{http.StatusOK, byID(a.deployedBody, services...)}, err
	}
}

type deployedEvent struct {
	// Connection is the service as it is now: only differences are kept of its past.
	Connection deployedBody `json:"connection"`
	Reason     string       `json:"reason"`
}

func (a *API) historyDeployed(_ http.ResponseWriter, r *http.Request) (reply, error) {
	s, events, err := a.Desk.History(r.Context(), serviceID(r))
	entries := []map[string]deployedEvent{}
	for _, e := range events {
		reason := strings.TrimSpace(strings.Join([]string{string(e.Kind), string(e.Status())}, " "))
		if e.Detail != "" {
			reason += ": " + e.Detail
		}
		entries = append(entries, map[string]deployedEvent{strconv.FormatInt(e.Time.Unix(), 10): {a.deployedBody(s), reason}})
	}
	return reply{http.StatusOK, map[string][]map[string]deployedEvent{s.ID: entries}}, err
}

type deployedTopology struct {
	topology.MergedTopology
	Nodes []deployedNode `json:"nodes"`
}

type deployedNode struct {
	topology.MergedNode
	Location deployedLocation `json:"location"`
}

// deployedLocation has every member, known or not, since MEICAN reads them all.
type deployedLocation struct {
	Address   string      `json:"address"`
	Latitude  json.Number `json:"latitude"`
	Longitude json.Number `json:"longitude"`
	Region    string      `json:"iso3166_2_lvl4"`
}

func (a *API) topologyDeployed(_ http.ResponseWriter, r *http.Request) (reply, error) {
	merged, err := a.merged(r.Context(), true)
	if len(merged.Nodes) == 0 {
		return reply{status: http.StatusNoContent}, err
	}
	body := deployedTopology{MergedTopology: merged}
	for _, node := range merged.Nodes {
		place := node.Location
		// An empty json.Number is written as 0.
		body.Nodes = append(body.Nodes, deployedNode{node, deployedLocation{
			place.Address, json.Number(place.Latitude.Text), json.Number(place.Longitude.Text), place.Region,
		}})
	}
	return reply{http.StatusOK, body}, err
}

// domains calls a domain UP while its topology is current, and UNKNOWN when a
// node claims it but its topology is missing or has expired.
func (a *API) domains(_ http.ResponseWriter, r *http.Request) (reply, error) {
	atlas, err := a.Desk.Atlas(r.Context())
	if err != nil {
		return reply{}, err
	}
	states := map[string]string{}
	for domain := range atlas.Offers {
		states[domain] = "UNKNOWN"
	}
	for _, domain := range atlas.Graph.Domains() {
		states[domain.Name] = "UP"
	}
	return reply{http.StatusOK, states}, nil
}
