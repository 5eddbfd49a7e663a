package topology

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"ddsd/internal/vlan"
	"ddsd/xmlschema"
)

// nmlReading turns switching services into nodes.
type nmlReading struct {
	*reading
	nml *xmlschema.NML
	// listedBy has, by member id, the nodes whose services list it.
	listedBy map[string][]int
	// general is the node of the ports that no service lists, and idle that of
	// the ports that can carry no L2VPN. Each is -1 until there is one.
	general, idle int
	// ranges has the valid labels met so far: most are alike.
	ranges map[string]*vlan.Set
	inUse  map[*xmlschema.NMLGroup]bool
}

func (r *reading) readNML(data []byte) error {
	nml, err := xmlschema.ParseNML(data)
	if err != nil {
		return err
	}
	name, _ := cutPrefixFold(nml.ID, nmlPrefix)
	if !strings.Contains(name, ":") {
		name = nml.ID
	}
	if _, isSDX := cutPrefixFold(nml.ID, "urn:sdx:"); isSDX || !strings.Contains(name, ":") {
		return fmt.Errorf("the Topology's id %.100q is not of the form %s<domain>:<year>:<name>", nml.ID, nmlPrefix)
	}
	r.domain, r.labels = &Domain{ID: nml.ID, Name: name, Title: nml.Name, Format: NML}, map[int]string{}
	nr := nmlReading{
		reading: r, nml: nml, listedBy: map[string][]int{}, general: -1, idle: -1,
		ranges: map[string]*vlan.Set{}, inUse: make(map[*xmlschema.NMLGroup]bool, 2*len(nml.Ports)),
	}
	nr.addServices()
	for _, port := range nml.Ports {
		nr.addPort(port)
	}
	r.linkOwnAliases()
	return nil
}

func (r *nmlReading) addServices() {
	services := r.nml.Services
	if len(services) == 0 {
		// With no service, all ports connect without swapping.
		services = []xmlschema.NMLService{{}}
		for id := range r.nml.ServiceTypes {
			services[0].Definitions = append(services[0].Definitions, id)
		}
	}
	for _, s := range services {
		if !r.nml.SwitchesVLANs(s) {
			continue
		}
		node := r.addNode(cmp.Or(s.ID, r.ownID("switch"+strconv.Itoa(len(r.domain.Nodes)+1))), s.Swaps)
		for _, member := range s.Members {
			if listing := r.listedBy[member]; len(listing) == 0 || listing[len(listing)-1] != node {
				r.listedBy[member] = append(listing, node)
			}
		}
		if len(s.Members) == 0 && r.general < 0 {
			r.general = node
		}
	}
}

func (r *nmlReading) ownID(local string) string { return r.domain.ID + ":" + local }

func (r *nmlReading) addNode(id string, swaps bool) int {
	place := r.nml.Location
	r.domain.Nodes = append(r.domain.Nodes, Node{
		ID: id, Name: cmp.Or(r.domain.Title, r.domain.Name), Health: healthy, Swaps: swaps,
		Location: Location{Address: place.Name, Latitude: place.Latitude, Longitude: place.Longitude},
	})
	return len(r.domain.Nodes) - 1
}

// nodeFor returns the node that switches the port, or -1.
func (r *nmlReading) nodeFor(p xmlschema.NMLPort) int {
	if !p.In.Ethernet() || !p.Out.Ethernet() {
		return -1
	}
	nodes := slices.Clip(r.listedBy[p.ID])
	for _, node := range r.listedBy[p.In.ID] {
		if _, both := slices.BinarySearch(r.listedBy[p.Out.ID], node); both && !slices.Contains(nodes, node) {
			nodes = append(nodes, node)
		}
	}
	if len(nodes) == 0 {
		return r.general
	}
	if len(nodes) > 1 {
		r.domain.report(p.Line, "port %s is in several switching services; the first is used", p.ID)
	}
	return slices.Min(nodes)
}

func (r *nmlReading) addPort(p xmlschema.NMLPort) {
	if p.In == nil || p.Out == nil {
		r.domain.report(p.Line, "port %s lacks an inbound or an outbound PortGroup, and is left out", p.ID)
		return
	}
	if r.inUse[p.In] || r.inUse[p.Out] {
		r.domain.report(p.Line, "port %s has a PortGroup of an earlier port, and is left out", p.ID)
		return
	}
	if !r.admitPort(p.Line, p.ID) {
		return
	}
	r.inUse[p.In], r.inUse[p.Out] = true, true
	port := Port{
		ID: p.ID, Domain: r.domain.Name, Name: p.Name, Health: healthy,
		PointToPoint: noTags, Multipoint: noTags, Speed: r.speed(p), Peer: peerOf(p),
	}
	index := r.nodeFor(p)
	if index >= 0 {
		port.PointToPoint = r.tags(p)
	} else {
		if r.idle < 0 {
			r.idle = r.addNode(r.ownID("unswitched"), false)
		}
		index = r.idle
	}
	node := &r.domain.Nodes[index]
	port.Node = node.ID
	node.Ports = append(node.Ports, port)
}

// maxAliases bounds the work of joining. A real port has two.
const maxAliases = 8

// peerOf leaves out an alias to the port itself, which marks an ordinary endpoint.
func peerOf(p xmlschema.NMLPort) *Peer {
	far := slices.DeleteFunc(slices.Concat(p.Out.Aliases, p.In.Aliases), func(id string) bool {
		return strings.EqualFold(id, p.In.ID) || strings.EqualFold(id, p.Out.ID) || strings.EqualFold(id, p.ID)
	})
	if len(far) == 0 {
		return nil
	}
	return &Peer{Far: slices.Clone(far[:min(len(far), maxAliases)]), Near: []string{p.In.ID, p.Out.ID}}
}

// tags returns what the port offers in both directions.
func (r *nmlReading) tags(p xmlschema.NMLPort) *vlan.Set {
	in, badIn := r.groupTags(p.In)
	out, badOut := r.groupTags(p.Out)
	if in == out && badIn+badOut == 0 {
		return in
	}
	both := *in
	both.Keep(out)
	if badIn+badOut == 0 || len(p.In.VLANs) == 0 || len(p.Out.VLANs) == 0 {
		return r.sets.share(both)
	}
	used := r.replaceRange(cmp.Or(badIn, badOut), p.ID, false, both)
	for _, label := range slices.Concat(p.In.VLANs, p.Out.VLANs) {
		r.labels[label.Element] = used.String()
	}
	return used
}

// groupTags returns a group's valid tags, and the line of a label that has others.
func (r *nmlReading) groupTags(g *xmlschema.NMLGroup) (tags *vlan.Set, badLine int) {
	if len(g.VLANs) == 1 && r.ranges[g.VLANs[0].Text] != nil {
		return r.ranges[g.VLANs[0].Text], 0
	}
	var all vlan.Set
	for _, label := range g.VLANs {
		more, ok := parseTags(label.Text, 0)
		if !ok {
			badLine = label.Line
		}
		all.Merge(&more)
	}
	tags = r.sets.share(all)
	if len(g.VLANs) == 1 && badLine == 0 {
		r.ranges[g.VLANs[0].Text] = tags
	}
	return tags, badLine
}

// speed returns the least capacity that the port gives, in Gbit/s.
func (r *nmlReading) speed(p xmlschema.NMLPort) (least float64) {
	for _, text := range []string{p.In.Capacity, p.In.Reservable, p.Out.Capacity, p.Out.Reservable} {
		if text == "" {
			continue
		}
		bits, ok := finite(text)
		if !ok || bits < 0 {
			r.domain.report(p.Line, "port %s: the capacity %.40q is not a number of bit/s, and is ignored", p.ID, text)
		} else if speed := bits / 1e9; speed > 0 && (least == 0 || speed < least) {
			least = speed
		}
	}
	return least
}

// linkOwnAliases makes a link of each pair of the domain's own ports that
// alias each other.
func (r *reading) linkOwnAliases() {
	var ports []*Port
	named := peerIndex{}
	for p := range r.domain.Ports() {
		if p.Peer != nil {
			ports = append(ports, p)
			named.add(p, func(string) bool { return true })
		}
	}
	for _, p := range ports {
		if p.Peer == nil {
			continue
		}
		if far := named.partner(p, func(far *Port) bool { return far != p && far.Peer != nil }); far != nil {
			r.domain.Links = append(r.domain.Links, *linkBetween(sdxLinkPrefix+"alias:", p, far))
			p.Peer, far.Peer = nil, nil
		}
	}
}
