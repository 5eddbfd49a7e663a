package legato

import (
	"encoding/json"
	"slices"
	"strings"

	"ddsd/internal/vlan"
)

// This file has the parts of MEF's Carrier Ethernet schemas that an L2VPN fills.

const (
	enabled  = "ENABLED"
	disabled = "DISABLED"
	// onlyClass is the one class of service: frames are not told apart.
	onlyClass = "default"
	// lastTag is the highest that MEF allows. SDX allows one more.
	lastTag = 4094
)

// A configuration has the members of every kind, and exactly one of the kinds.
type configuration struct {
	Type       string `json:"@type"`
	Identifier string `json:"identifier"`
	// The schemas define administrativeState, but for EVCs and end points
	// require adminState.
	Administrative stateValue `json:"administrativeState"`
	Admin          stateValue `json:"adminState,omitzero"`
	Operational    stateValue `json:"operationalState"`
	FrameSize      int        `json:"maximumFrameSize,omitempty"`
	*evcAttributes
	*endPointAttributes
	*uniAttributes
}

type stateValue struct {
	State string `json:"state"`
}

type evcAttributes struct {
	ConnectionType   string           `json:"connectionType"`
	PCPPreservation  string           `json:"cTagPcpPreservation"`
	DEIPreservation  string           `json:"cTagDeiPreservation"`
	FrameDisposition frameDisposition `json:"frameDisposition"`
	Classes          []string         `json:"listOfCosNames"`
}

type frameDisposition struct {
	Unicast   string `json:"unicast"`
	Multicast string `json:"multicast"`
	Broadcast string `json:"broadcast"`
}

type endPointAttributes struct {
	Role      string            `json:"role"`
	Map       endPointMap       `json:"evcEndPointMap"`
	ClassMap  classMap          `json:"ingressClassOfServiceMap"`
	ColorMap  colorMap          `json:"colorMap"`
	Bandwidth *bandwidthProfile `json:"ingressBandwidthProfilePerEndPoint,omitempty"`
}

type classMap struct {
	Type    choice  `json:"cosMappingType"`
	Classes []class `json:"cosMapping"`
}

type class struct {
	Name string `json:"cosName"`
}

type colorMap struct {
	Field choice `json:"colorFieldType"`
}

type choice struct {
	Value string `json:"value"`
}

type bandwidthProfile struct {
	Committed rate `json:"cir"`
}

type rate struct {
	Value float64 `json:"irValue"`
	Units string  `json:"irUnits"`
}

type uniAttributes struct {
	Instantiation    string      `json:"instantiation"`
	FrameFormat      frameFormat `json:"externalInterfaceFrameFormat"`
	LinkOAM          string      `json:"linkOam"`
	LAGLinkMEG       string      `json:"lagLinkMeg"`
	MEG              string      `json:"meg"`
	TokenShare       string      `json:"tokenShare"`
	LinkAggregation  string      `json:"linkAggregation"`
	MostEndPoints    int         `json:"maximumNumberOfEndPoints"`
	MostTags         int         `json:"maxNumOfCtagVlanIdsPerEndPoint"`
	ControlAddresses addressSet  `json:"l2cpAddressSet"`
}

type frameFormat struct {
	Type string `json:"type"`
}

type addressSet struct {
	Bridged string `json:"bridgedAddresses"`
}

// An endPointMap spells out its tags only when it is sent.
type endPointMap vlan.Spec

func (m endPointMap) MarshalJSON() ([]byte, error) {
	wire := struct {
		Type string `json:"type"`
		Tags []int  `json:"vlanIdList,omitzero"`
	}{Type: "LIST"}
	switch m.Kind {
	case vlan.KindAll:
		wire.Type = "ALL"
	case vlan.KindUntagged:
		wire.Type = "UNTAGGED"
	default:
		tags := vlan.Spec(m).Set()
		wire.Tags = slices.DeleteFunc(slices.AppendSeq([]int{}, tags.Tags()), func(tag int) bool { return tag > lastTag })
	}
	return json.Marshal(wire)
}

func newConfiguration(kind, id string, locked, working bool) configuration {
	c := configuration{
		Type: "urn:mef:lso:spec:legato:carrier-ethernet-" + kind + ":v0.0.1:all", Identifier: id,
		Administrative: stateValue{"UNLOCKED"}, Operational: stateValue{disabled},
	}
	if locked {
		c.Administrative.State = "LOCKED"
	}
	if working {
		c.Operational.State = enabled
	}
	return c
}

func (s source) configuration(kind, id string) configuration {
	c := newConfiguration(kind, id, s.Request.Disabled, stateOf(s.Service) == active)
	c.Admin = c.Administrative
	return c
}

func (s source) evcConfiguration() configuration {
	const always = "UNCONDITIONALLY"
	c := s.configuration("evc", s.ID)
	// No domain says whether it preserves the priority bits, so that is not promised.
	c.FrameSize, c.evcAttributes = s.frameSize, &evcAttributes{
		ConnectionType: "POINT_TO_POINT", PCPPreservation: disabled, DEIPreservation: disabled,
		FrameDisposition: frameDisposition{always, always, always}, Classes: []string{onlyClass},
	}
	if s.multipoint() {
		// A bridge sends a unicast frame only to where it has learned the address.
		c.ConnectionType, c.FrameDisposition.Unicast = "MULTIPOINT", "CONDITIONALLY"
	}
	return c
}

func (s source) endPointConfiguration(id string, tags vlan.Spec) configuration {
	byEndPoint := choice{"END_POINT"}
	c := s.configuration("evc-end-point", id)
	c.endPointAttributes = &endPointAttributes{
		Role: "ROOT", Map: endPointMap(tags), ClassMap: classMap{byEndPoint, []class{{onlyClass}}}, ColorMap: colorMap{byEndPoint},
	}
	missed := slices.ContainsFunc(s.Missed, func(limit string) bool { return strings.HasPrefix(limit, "min_bw") })
	if wanted := s.Request.QoS.MinBandwidth; wanted != nil && !missed && len(s.Segments) > 0 && s.Archived.IsZero() {
		c.Bandwidth = &bandwidthProfile{rate{wanted.Value, "GBPS"}}
	}
	return c
}
