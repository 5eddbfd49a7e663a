package legato

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"ddsd/provisioning/internal/federation"
	"ddsd/provisioning/internal/topology"
)

const (
	// usualMTU stands in for one that is unknown or private.
	usualMTU = 1500
	// frameOverhead is the header, one tag and the checksum, which MEF counts.
	frameOverhead = 22
	// spatialRef is the system of every GeographicPoint.
	spatialRef = "EPSG:4326 WGS 84"
)

// A place has a role and the members of one of the standard's types.
type place struct {
	Type string `json:"@type"`
	Role string `json:"role"`
	// Site is the id of a GeographicSiteRef.
	Site string `json:"id,omitempty"`
	*point
	*address
}

type point struct {
	SpatialRef string `json:"spatialRef"`
	Latitude   string `json:"x"`
	Longitude  string `json:"y"`
}

type address struct {
	Line string `json:"addrLine1"`
	// City is required, but a topology has its address as one line.
	City    string `json:"city"`
	Region  string `json:"stateOrProvince,omitempty"`
	Country string `json:"country"`
}

// uniID is the same on every node. A port's URN is too long to be an identifier.
func uniID(port string) string { return uuid.NewSHA1(uuid.NameSpaceURL, []byte(port)).String() }

// uniOf describes a port. Users share ports, so it says nothing of any L2VPN.
func uniOf(portID string, atlas *federation.Atlas) item {
	id, port, node := uniID(portID), atlas.Graph.Port(portID), atlas.Graph.NodeOf(portID)
	it := item{ID: id, Href: hrefOf(id), Name: portID, ExternalID: portID, Type: typeUNI, State: inactive}
	locked, tags := false, lastTag
	if port == nil {
		it.Reason, it.Places = "the port is in no current topology", placesOf(&topology.Node{ID: portID})
	} else {
		locked = node.State != topology.Enabled || port.State != topology.Enabled && !private(port, "state")
		switch {
		case locked:
			it.Reason = "the port or its node is disabled or in maintenance"
		case port.Status != topology.Up || node.Status != topology.Up:
			it.Reason = "the port or its node is down"
		default:
			it.State = active
		}
		it.Name, it.Places, tags = cmp.Or(port.Name, portID), placesOf(node), offeredTags(port)
		if it.Simulated = simulates(atlas, port.Domain); it.Simulated {
			it.Description = simulationNotice(port.Domain)
		}
	}
	it.Configuration = newConfiguration("subscriber-uni", id, locked, it.State == active)
	it.Configuration.FrameSize, it.Configuration.uniAttributes = frameSize(port), &uniAttributes{
		Instantiation: "PHYSICAL", FrameFormat: frameFormat{"ETHERNET"}, LinkAggregation: "NONE", ControlAddresses: addressSet{"CTA"},
		LinkOAM: disabled, LAGLinkMEG: disabled, MEG: disabled, TokenShare: disabled,
		MostEndPoints: tags + 1, MostTags: tags, // One more end point may take the untagged frames.
	}
	return it
}

func private(port *topology.Port, attribute string) bool {
	return port.Details != nil && slices.Contains(port.Details.Private, attribute)
}

// frameSize takes a nil port too.
func frameSize(port *topology.Port) int {
	if port == nil || port.Details == nil || private(port, "mtu") {
		return usualMTU + frameOverhead
	}
	return cmp.Or(port.Details.MTU, usualMTU) + frameOverhead
}

// offeredTags is within the bounds that the schema sets.
func offeredTags(port *topology.Port) int {
	if private(port, "services") {
		return lastTag
	}
	offered, count := *port.PointToPoint, 0
	offered.Merge(port.Multipoint)
	for _, span := range offered.Ranges() {
		count += span[1] - span[0] + 1
	}
	return min(max(count, 1), lastTag)
}

// placesOf lists what is public of a node's location. The most exact form is
// the one INSTALL_LOCATION that a UNI must have.
func placesOf(node *topology.Node) []place {
	var places []place
	l := node.Location
	public := func(attribute string) bool { return !slices.Contains(l.Private, attribute) }
	if l.Latitude != nil && l.Longitude != nil && public("latitude") && public("longitude") {
		degrees := func(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }
		places = append(places, place{Type: "GeographicPoint", point: &point{spatialRef, degrees(*l.Latitude), degrees(*l.Longitude)}})
	}
	if l.Address != "" && public("address") {
		a := &address{Line: l.Address}
		if public("iso3166_2_lvl4") {
			a.Region = l.Region
			a.Country, _, _ = strings.Cut(l.Region, "-")
		}
		places = append(places, place{Type: "FormattedAddress", Role: "SITE_ADDRESS", address: a})
	}
	places = append(places, place{Type: "GeographicSiteRef", Role: "SITE", Site: node.ID})
	places[0].Role = "INSTALL_LOCATION"
	return places
}
