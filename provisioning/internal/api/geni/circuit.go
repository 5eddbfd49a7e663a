package geni

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
	"unicode"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/api/geni/rspec"
	"ddsd/provisioning/internal/api/geni/urn"
	"ddsd/provisioning/internal/api/geni/xmlrpc"
	"ddsd/provisioning/internal/topology"
)

// This file turns a circuit of an RSpec into a request for a service.

const (
	// These are the service model's limits.
	maxName     = 50
	maxGigabits = 100
	// tagTries bounds the tries with a tag that we chose and a rival then took.
	tagTries = 4
)

// idPrefixes are left out of the names in URNs.
var idPrefixes = []string{"urn:sdx:port:", "urn:sdx:node:", "urn:ogf:network:", ""}

// nameOf returns the name, in a GENI URN, of a port or a node.
func nameOf(id string) string {
	for _, prefix := range idPrefixes {
		if rest, ok := strings.CutPrefix(id, prefix); ok {
			return strings.ReplaceAll(url.PathEscape(rest), "%2F", "/")
		}
	}
	return id
}

func (c *call) interfaceOf(port string) urn.URN {
	return urn.URN{Authority: c.Authority, Type: urn.Interface, Name: nameOf(port)}
}

func portOf(graph *topology.Graph, name urn.URN) *topology.Port {
	rest, err := url.PathUnescape(name.Name)
	for _, prefix := range idPrefixes {
		if port := graph.Port(prefix + rest); port != nil && err == nil && name.Type == urn.Interface {
			return port
		}
	}
	return nil
}

func (c *call) readRSpec(document xmlrpc.Document) ([]rspec.Circuit, error) {
	circuits, err := rspec.Parse(document, c.Authority)
	switch {
	case err == nil:
		return circuits, nil
	case errors.Is(err, rspec.ErrVersion):
		return nil, fail(badVersion, "rspec: %v", err)
	case errors.Is(err, rspec.ErrUnsupported):
		return nil, fail(unsupported, "rspec: %v", err)
	case errors.Is(err, rspec.ErrTooBig):
		return nil, fail(tooBig, "rspec: %v", err)
	}
	return nil, fail(badArgs, "rspec: %v", err)
}

// An order is a request in which a tag may still have to be chosen.
type order struct {
	l2vpn.Request
	// within has the tags that will do for each endpoint.
	within []vlan.Set
}

// orderFor returns an order with its Sliver set, even if it fails.
func (c *call) orderFor(circuit rspec.Circuit, window l2vpn.Window) (order, error) {
	slice := c.grant.Target
	o := order{Request: l2vpn.Request{
		Name: label(maxName, slice.URN.Name+" "+circuit.ClientID), Description: "GENI sliver of " + label(200, slice.URN.String()),
		Schedule: window, Disabled: true,
		Sliver: &l2vpn.Sliver{Slice: slice.URN.String(), SliceUUID: slice.UUID, Link: circuit.ClientID, RSpec: circuit.Excerpt},
	}}
	atlas, err := c.Desk.Atlas(c.ctx)
	if err != nil {
		return o, err
	}
	for _, end := range circuit.Ends {
		port := portOf(atlas.Graph, end.Interface)
		if port == nil {
			return o, fail(badArgs, "there is no interface %.200s; ListResources shows those that there are", end.Interface)
		}
		tags, spec := end.Tags, vlan.Any
		if tags.Keep(port.VLANs(false)); tags.Empty() {
			return o, fail(vlanUnavailable, "%s offers none of the VLANs %.200q", end.Interface, end.Tags.String())
		}
		if tag, ok := rspec.OnlyTag(&tags); ok {
			spec = vlan.Tag(tag)
		}
		o.Endpoints, o.within = append(o.Endpoints, l2vpn.Endpoint{Port: port.ID, VLAN: spec}), append(o.within, tags)
	}
	if circuit.Capacity > maxGigabits {
		return o, fail(insufficientBandwidth, "%g Gbit/s is over the limit of %d; capacities are in kbit/s", circuit.Capacity, maxGigabits)
	}
	if circuit.Capacity > 0 {
		o.QoS.MinBandwidth = &l2vpn.Limit{Value: circuit.Capacity, Strict: true}
	}
	return o, nil
}

// label makes a text fit the service model: the user cannot choose another.
func label(length int, text string) string {
	return fmt.Sprintf("%.*s", length, strings.Join(strings.FieldsFunc(text, unicode.IsControl), " "))
}

// place has hold reserve the order. The service is always given tags, never
// any: a tag in a manifest must not change when the sliver is renewed.
func (c *call) place(id string, o order, hold func(l2vpn.Request) error) (err error) {
	if o.Endpoints[0].VLAN != vlan.Any && o.Endpoints[1].VLAN != vlan.Any {
		return hold(o.Request)
	}
	for range tagTries {
		request := o.Request
		if request.Endpoints, err = c.Desk.ChooseTags(id, o.Request, o.within); err != nil {
			return err
		}
		if err = hold(request); codeOf(err) != vlanUnavailable {
			return err
		}
	}
	return err
}
