// Package booking indexes which services use which VLANs and bandwidth, and
// when. A ledger's index is the authority for its domain; a home's is its best
// knowledge of all of them.
package booking

import (
	"slices"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/exchange"
)

// A Use is a VLAN on a port, with the bandwidth taken on that port's link.
type Use struct {
	Service string
	Port    string
	VLAN    vlan.Spec
	// Link is empty at an endpoint.
	Link      string
	Bandwidth float64
	Window    l2vpn.Window
	// Leaving means that the use should end in a moment.
	Leaving bool
}

// Uses lists what a service's part takes, endpoints first.
func Uses(service string, part exchange.Part) []Use {
	var endpoints, transit []Use
	use := Use{Service: service, Bandwidth: part.Bandwidth, Window: part.Window, Leaving: part.Leaving}
	for _, c := range part.Circuits {
		for _, end := range c.Ends {
			use.Port, use.VLAN, use.Link = end.Port, end.VLAN, end.Link
			if end.Link == "" {
				endpoints = append(endpoints, use)
			} else {
				transit = append(transit, use)
			}
		}
		for _, trunk := range c.Trunks {
			for _, port := range trunk.Ports {
				use.Port, use.VLAN, use.Link = port, trunk.VLAN, trunk.Link
				transit = append(transit, use)
			}
		}
	}
	return append(endpoints, transit...)
}

// An Index is not safe for concurrent use. The zero value is empty.
//
// Every query leaves out one service, because a service's revisions share
// their resources.
type Index struct {
	byHolder map[string][]Use
	byPort   map[string][]*Use
	byLink   map[string][]*Use
}

// Set replaces all the uses listed under holder, and keeps the slice.
func (x *Index) Set(holder string, uses []Use) {
	old := x.byHolder[holder]
	if slices.Equal(old, uses) {
		return
	}
	if x.byHolder == nil {
		x.byHolder, x.byPort, x.byLink = map[string][]Use{}, map[string][]*Use{}, map[string][]*Use{}
	}
	for i := range old {
		unlist(x.byPort, old[i].Port, &old[i])
		unlist(x.byLink, old[i].Link, &old[i])
	}
	delete(x.byHolder, holder)
	for i := range uses {
		x.byHolder[holder] = uses
		use := &uses[i]
		x.byPort[use.Port] = append(x.byPort[use.Port], use)
		if use.Link != "" && use.Bandwidth > 0 {
			x.byLink[use.Link] = append(x.byLink[use.Link], use)
		}
	}
}

func unlist(lists map[string][]*Use, key string, use *Use) {
	list := lists[key]
	i := slices.Index(list, use)
	switch {
	case i < 0:
	case len(list) == 1:
		delete(lists, key)
	default:
		lists[key] = slices.Delete(list, i, i+1)
	}
}

// Taken returns the port's VLANs that other services use during the window.
func (x *Index) Taken(port string, window l2vpn.Window, except string) vlan.Set {
	var taken vlan.Set
	for _, use := range x.byPort[port] {
		if use.Service != except && use.Window.Overlaps(window) {
			taken.Add(use.VLAN.First, use.VLAN.Last)
		}
	}
	return taken
}

// Clash returns another service's use of the same VLAN at the same time, or
// nil. It returns one that is leaving only if they all are.
func (x *Index) Clash(wanted Use) *Use {
	var leaving *Use
	for _, use := range x.byPort[wanted.Port] {
		if !use.VLAN.Overlaps(wanted.VLAN) || use.Service == wanted.Service || !use.Window.Overlaps(wanted.Window) {
			continue
		}
		if !use.Leaving {
			return use
		}
		leaving = use
	}
	return leaving
}

// Booked returns the most bandwidth that other services use on the link at any
// moment of the window.
func (x *Index) Booked(link string, window l2vpn.Window, except string) float64 {
	var uses []*Use
	// The load rises only when a use starts, so the peak is at one of those moments.
	moments := []time.Time{window.Start}
	for _, use := range x.byLink[link] {
		if use.Service != except && use.Window.Overlaps(window) {
			uses = append(uses, use)
			if use.Window.Start.After(window.Start) {
				moments = append(moments, use.Window.Start)
			}
		}
	}
	var peak float64
	for _, moment := range moments {
		peak = max(peak, loadAt(moment, uses))
	}
	return peak
}

func loadAt(moment time.Time, uses []*Use) float64 {
	var load float64
	counted := map[string]float64{}
	for _, use := range uses {
		if use.Window.Started(moment) && !use.Window.Ended(moment) && use.Bandwidth > counted[use.Service] {
			load += use.Bandwidth - counted[use.Service]
			counted[use.Service] = use.Bandwidth
		}
	}
	return load
}
