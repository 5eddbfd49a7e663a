package rspec

import (
	"strconv"
	"time"

	"github.com/beevik/etree"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/api/geni/urn"
	"ddsd/provisioning/internal/api/geni/xmltree"
)

// An Advertisement is what an aggregate offers.
type Advertisement struct {
	Manager   urn.URN
	URL, Type string
	Switches  []Switch
	// States are the operational states; a provisioned sliver starts in the first.
	States []State
}

// A Switch has the interfaces at which circuits may end.
type Switch struct {
	Name       string
	Working    bool
	Translates bool
	Interfaces []Interface
}

// An Interface is a port of a Switch.
type Interface struct {
	Name string
	// Remote is the URN of the neighbouring aggregate's interface.
	Remote string
	// Capacity is in Gbit/s. MTU is zero if unknown.
	Capacity float64
	MTU      int
	Tags     vlan.Set
}

// A State is an operational state with the ways out of it.
type State struct {
	Name    string
	Actions []Action
	// Then is where it leads by itself, if anywhere.
	Then string
}

// An Action leads to the state Next.
type Action struct{ Name, Next string }

// Write returns the RSpec, with version 0.1 of stitching: geni-lib knows no other.
func (a Advertisement) Write(now time.Time) string {
	root := newRoot("advertisement", "ad.xsd", now)
	for _, s := range a.Switches {
		node := element(root, "node", "component_id", a.id("node", s.Name), "component_manager_id", a.Manager.String(),
			"component_name", s.Name, "exclusive", "false")
		element(node, "available", "now", strconv.FormatBool(s.Working))
		for _, i := range s.Interfaces {
			element(node, "interface", "component_id", a.id(urn.Interface, i.Name), "role", "experimental")
		}
	}
	a.writeStates(root)
	stitching := element(root, "stitching", "xmlns", Stitch01, "lastUpdateTime", l2vpn.FormatTime(now))
	aggregate := element(stitching, "aggregate", "id", a.Manager.String(), "url", a.URL)
	element(aggregate, "aggregatetype").SetText(a.Type)
	element(aggregate, "stitchingmode").SetText("chainANDTree")
	element(aggregate, "scheduledservices").SetText("true")
	element(aggregate, "negotiatedservices").SetText("false")
	for _, s := range a.Switches {
		node := element(aggregate, "node", "id", a.id("node", s.Name))
		for _, i := range s.Interfaces {
			a.writePort(node, i, s.Translates)
		}
	}
	return xmltree.Write(root)
}

func (a Advertisement) id(kind, name string) string {
	return urn.URN{Authority: a.Manager.Authority, Type: kind, Name: name}.String()
}

func (a Advertisement) writeStates(root *etree.Element) {
	machine := element(root, "rspec_opstate", "xmlns", OpState, "aggregate_manager_id", a.Manager.String(), "start", a.States[0].Name)
	for _, s := range a.States {
		state := element(machine, "state", "name", s.Name)
		for _, action := range s.Actions {
			element(state, "action", "name", action.Name, "next", action.Next)
		}
		if s.Then != "" {
			element(state, "wait", "type", "geni_success", "next", s.Then)
		}
	}
}

func (a Advertisement) writePort(node *etree.Element, i Interface, translates bool) {
	writeCapacity := func(e *etree.Element) {
		element(e, "capacity").SetText(kilobits(i.Capacity))
		element(e, "maximumReservableCapacity").SetText(kilobits(i.Capacity))
		element(e, "minimumReservableCapacity").SetText("1")
		element(e, "granularity").SetText("1")
	}
	port := element(node, "port", "id", a.id("stitchport", i.Name))
	writeCapacity(port)
	link := element(port, "link", "id", a.id(urn.Interface, i.Name))
	element(link, "remoteLinkId").SetText(i.Remote)
	element(link, "trafficEngineeringMetric").SetText("10")
	writeCapacity(link)
	info := layerTwoOf(link)
	if i.MTU > 0 {
		element(info, "interfaceMTU").SetText(strconv.Itoa(i.MTU))
	}
	element(info, available).SetText(i.Tags.String())
	element(info, "vlanTranslation").SetText(strconv.FormatBool(translates))
}
