package geni

import (
	"cmp"
	"iter"
	"regexp"
	"slices"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/api/geni/credential"
	"ddsd/provisioning/internal/api/geni/rspec"
	"ddsd/provisioning/internal/api/geni/urn"
	"ddsd/provisioning/internal/topology"
)

const (
	apiVersion   = 3
	rspecType    = "GENI"
	rspecVersion = "3"
	// anyNeighbour stands in where none is configured: geni-lib needs every remoteLinkId.
	anyNeighbour = "urn:publicid:IDN+*+interface+*:*"
)

type version struct {
	API              int               `xmlrpc:"geni_api"`
	APIs             map[string]string `xmlrpc:"geni_api_versions"`
	Requests         []rspecForm       `xmlrpc:"geni_request_rspec_versions"`
	Advertisements   []rspecForm       `xmlrpc:"geni_ad_rspec_versions"`
	Credentials      []credentialType  `xmlrpc:"geni_credential_types"`
	SingleAllocation bool              `xmlrpc:"geni_single_allocation"`
	Allocate         string            `xmlrpc:"geni_allocate"`
	CodeVersion      string            `xmlrpc:"geni_am_code_version,omitzero"`
	Types            []string          `xmlrpc:"geni_am_type"`
	Unicode          bool              `xmlrpc:"geni_unicode_compliant"`
	SpeaksFor        bool              `xmlrpc:"geni_handles_speaksfor"`
	URN              string            `xmlrpc:"geni_urn"`
}

type rspecForm struct {
	Type       string   `xmlrpc:"type"`
	Version    string   `xmlrpc:"version"`
	Schema     string   `xmlrpc:"schema"`
	Namespace  string   `xmlrpc:"namespace"`
	Extensions []string `xmlrpc:"extensions"`
}

var notInCodeVersion = regexp.MustCompile(`[^a-zA-Z0-9.:#_+()-]`)

func (c *call) manager() urn.URN {
	return urn.URN{Authority: c.Authority, Type: urn.Authority, Name: "am"}
}

func (c *call) getVersion() (any, error) {
	form := func(schema string, extensions ...string) []rspecForm {
		return []rspecForm{{rspecType, rspecVersion, rspec.Namespace + "/" + schema, rspec.Namespace, extensions}}
	}
	return version{
		API: apiVersion, APIs: map[string]string{"3": c.URL},
		Requests:       form("request.xsd", rspec.Stitch01, rspec.Stitch2, rspec.Preserve),
		Advertisements: form("ad.xsd", rspec.Stitch01, rspec.OpState),
		Credentials:    slices.Concat(sfaTypes, abacTypes), Allocate: "geni_many",
		CodeVersion: notInCodeVersion.ReplaceAllString(c.Version, "_"), Types: []string{amType},
		Unicode: true, SpeaksFor: true, URN: c.manager().String(),
	}, nil
}

func (c *call) listResources() (any, error) {
	if err := c.read("credentials", &c.credentials); err != nil {
		return nil, err
	}
	if err := c.needRSpecVersion(); err != nil {
		return nil, err
	}
	if c.options.SliceURN != "" {
		return nil, fail(badArgs, "geni_slice_urn is an option of version 2; call Describe")
	}
	if err := c.authorise(func(credential.Grant) error { return nil }); err != nil {
		return nil, err
	}
	atlas, err := c.Desk.Atlas(c.ctx)
	if err != nil {
		return nil, err
	}
	ad := rspec.Advertisement{Manager: c.manager(), URL: c.URL, Type: amType, States: states}
	for _, domain := range atlas.Graph.Domains() {
		if _, err := atlas.Offer(domain.Name); err != nil || !domain.Offers(false) {
			continue
		}
		for i, node := range domain.Nodes {
			if s := c.advertise(atlas.Graph, node, atlas.Graph.PortsAt(domain, i)); len(s.Interfaces) > 0 {
				ad.Switches = append(ad.Switches, s)
			}
		}
	}
	return c.packed(ad.Write(c.now)), nil
}

// advertise shows a node's user ports, and nothing that its operator marked private.
func (c *call) advertise(graph *topology.Graph, node topology.Node, ports iter.Seq[*topology.Port]) rspec.Switch {
	s := rspec.Switch{Name: nameOf(node.ID), Working: node.Working(), Translates: node.Swaps}
	for port := range ports {
		details := *cmp.Or(port.Details, &topology.PortDetails{})
		if graph.FacesOutward(port.ID) || graph.LinkAt(port.ID) != nil || slices.Contains(details.Private, "services") {
			continue
		}
		i := rspec.Interface{Name: nameOf(port.ID), Remote: cmp.Or(c.Neighbours[port.ID], anyNeighbour), Capacity: maxGigabits, Tags: *port.VLANs(false)}
		if port.Speed > 0 && !slices.Contains(details.Private, "type") {
			i.Capacity = min(port.Speed, maxGigabits)
		}
		if !slices.Contains(details.Private, "mtu") {
			i.MTU = details.MTU
		}
		if c.options.Available {
			// Free means that an Allocate with no options would get it.
			i.Tags.Remove(new(c.Desk.Taken(port.ID, l2vpn.Window{Start: c.now, End: c.now.Add(c.Lifetime)})))
		}
		if !i.Tags.Empty() && (!c.options.Available || node.Working() && port.Working()) {
			s.Interfaces = append(s.Interfaces, i)
		}
	}
	return s
}

func (c *call) describe() (any, error) {
	var urns []string
	if err := c.read("urns, credentials", &urns, &c.credentials); err != nil {
		return nil, err
	}
	if err := c.needRSpecVersion(); err != nil {
		return nil, err
	}
	chosen, err := c.choose(urns)
	if err == nil {
		err = c.firstError(chosen.named)
	}
	if err != nil {
		return nil, err
	}
	slivers := chosen.named
	if c.options.Cancelled {
		slivers = slices.DeleteFunc(slivers, func(s *sliver) bool { return s.state == allocated })
		for _, s := range slivers {
			if s.state == updating {
				s.state, s.Staged = provisioned, nil
			}
		}
	}
	value, err := c.withManifest(slivers)
	value.RSpec = c.packed(value.RSpec)
	return value, err
}

func (c *call) status() (any, error) {
	var urns []string
	if err := c.read("urns, credentials", &urns, &c.credentials); err != nil {
		return nil, err
	}
	chosen, err := c.choose(urns)
	if err == nil {
		err = c.checkNamed(chosen)
	}
	if err != nil {
		return nil, err
	}
	return sliceInfo{URN: c.grant.Target.URN.String(), Slivers: c.infos(chosen.named)}, nil
}
