package legato

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/federation"
)

// An item is what the standard calls a Service: an EVC, an end point or a UNI.
type item struct {
	ID            string         `json:"id"`
	Href          string         `json:"href"`
	Name          string         `json:"name"`
	Description   string         `json:"description,omitempty"`
	ExternalID    string         `json:"externalId"`
	Type          string         `json:"serviceType"`
	State         state          `json:"state"`
	Created       time.Time      `json:"serviceDate,omitzero"`
	Start         time.Time      `json:"startDate,omitzero"`
	End           time.Time      `json:"endDate,omitzero"`
	StartMode     string         `json:"startMode,omitempty"`
	Notes         []note         `json:"note,omitempty"`
	Places        []place        `json:"place,omitempty"`
	Contacts      []contact      `json:"relatedContactInformation,omitempty"`
	Relationships []relationship `json:"serviceRelationship,omitempty"`
	Configuration configuration  `json:"serviceConfiguration"`
	// These two are extensions.
	Reason    string `json:"stateReason,omitempty"`
	Simulated bool   `json:"simulated"`

	// port is that of an end point.
	port string
}

// The values of serviceType.
const (
	typeEVC      = "EVC"
	typeEndPoint = "EVC_END_POINT"
	typeUNI      = "SUBSCRIBER_UNI"
)

// startAutomatic is the startMode "automatically by the managed environment".
const startAutomatic = "1"

type state string

const (
	feasibilityChecked state = "feasibilityChecked"
	designed           state = "designed"
	reserved           state = "reserved"
	active             state = "active"
	inactive           state = "inactive"
	terminated         state = "terminated"
)

type note struct {
	ID     string    `json:"id"`
	Author string    `json:"author"`
	Date   time.Time `json:"date"`
	Source string    `json:"source"`
	Text   string    `json:"text"`
}

type contact struct {
	Email string `json:"emailAddress"`
	Name  string `json:"name"`
	// Number is required, and never known.
	Number string `json:"number"`
	Role   string `json:"role"`
}

type relationship struct {
	Type    string    `json:"relationshipType"`
	Service reference `json:"service"`
}

type reference struct {
	ID string `json:"id"`
}

func hrefOf(id string) string { return base + "/service/" + id }

// A source is all that an L2VPN's EVC and end points are made from.
type source struct {
	l2vpn.Service
	frameSize int
	// simulated lists the domains that configure no equipment.
	simulated []string
}

func sourceOf(s l2vpn.Service, atlas *federation.Atlas) source {
	src := source{Service: s}
	for _, segment := range s.Segments {
		// A domain that has not answered yet has still said what its driver is.
		if segment.Driver == l2vpn.Simulated || segment.Driver == "" && simulates(atlas, segment.Domain) {
			src.simulated = append(src.simulated, segment.Domain)
		}
	}
	var sizes []int
	for _, p := range s.Route.Ports {
		sizes = append(sizes, frameSize(atlas.Graph.Port(p.Port)))
	}
	for _, e := range s.Request.Endpoints {
		port := atlas.Graph.Port(e.Port)
		sizes = append(sizes, frameSize(port))
		if len(s.Segments) == 0 && port != nil && simulates(atlas, port.Domain) && !slices.Contains(src.simulated, port.Domain) {
			src.simulated = append(src.simulated, port.Domain)
		}
	}
	if len(sizes) > 0 {
		src.frameSize = slices.Min(sizes)
	}
	return src
}

func simulates(atlas *federation.Atlas, domain string) bool {
	offer, _ := atlas.Offer(domain)
	return offer.Driver == l2vpn.Simulated
}

// items returns the EVC, then its end points.
func (s source) items() []item {
	common := s.common()
	evc := common
	evc.ID, evc.Href, evc.Type, evc.Configuration = s.ID, hrefOf(s.ID), typeEVC, s.evcConfiguration()
	evc.Name, evc.Description = s.Request.Name, s.Request.Description
	for _, email := range s.Request.Emails {
		evc.Contacts = append(evc.Contacts, contact{Email: email, Name: email, Role: "notificationContact"})
	}
	items := []item{evc}
	for i, id := range endPointIDs(s.Service) {
		e, point := s.Request.Endpoints[i], common
		point.ID, point.Href, point.Type, point.Configuration = id, hrefOf(id), typeEndPoint, s.endPointConfiguration(id, e.VLAN)
		point.Name, point.port = fmt.Sprintf("%s vlan %s", e.Port, e.VLAN), e.Port
		point.Relationships = []relationship{{s.endRelation(i), reference{s.ID}}, {"CONNECTS_TO_UNI", reference{uniID(e.Port)}}}
		items = append(items, point)
	}
	return items
}

// common is what the EVC and its end points share.
func (s source) common() item {
	it := item{
		ExternalID: s.Request.Name, State: stateOf(s.Service), Reason: s.Reason, Simulated: len(s.simulated) > 0,
		Created: s.Created.UTC(), StartMode: startAutomatic,
		Start: cmp.Or(s.Request.Schedule.Start, s.Created).UTC(), End: cmp.Or(s.Archived, s.Request.Schedule.End).UTC(),
	}
	if !it.End.IsZero() && it.End.Before(it.Start) {
		it.Start = time.Time{} // It was deleted before it could start.
	}
	add := func(id, text string) {
		it.Notes = append(it.Notes, note{ID: id, Author: s.Home, Date: it.Created, Source: "sof", Text: text})
	}
	if it.Simulated {
		add("simulated", simulationNotice(s.simulated...))
	}
	if len(s.Missed) > 0 {
		add("qosMissed", strings.Join(s.Missed, "; "))
	}
	return it
}

func simulationNotice(domains ...string) string {
	return "Simulated in " + strings.Join(domains, ", ") + ": the sim driver books resources but configures no equipment."
}

func (s source) multipoint() bool { return len(s.Request.Endpoints) > 2 }

func (s source) endRelation(index int) string {
	switch {
	case s.multipoint():
		return "ENDPOINT_OF_EVC"
	case index == 0:
		return "A_END_ENDPOINT_OF_EVC"
	}
	return "Z_END_ENDPOINT_OF_EVC"
}

// endPointIDs gives each endpoint the service's id and a digest of its port: 45
// characters, the most that an identifier may have. The id thus outlasts a
// change of VLAN, or of the other endpoints.
func endPointIDs(s l2vpn.Service) []string {
	var ids []string
	for _, e := range s.Request.Endpoints {
		for digest := sha256.Sum256([]byte(e.Port)); ; digest = sha256.Sum256(digest[:]) {
			// One port may have several endpoints.
			if id := fmt.Sprintf("%s-%x", s.ID, digest[:4]); !slices.Contains(ids, id) {
				ids = append(ids, id)
				break
			}
		}
	}
	return ids
}

// serviceOf returns the L2VPN that an EVC's or an end point's id belongs to.
func serviceOf(id string) string { return id[:min(len(id), len(uuid.Nil.String()))] }
