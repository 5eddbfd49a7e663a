package ovs

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/google/uuid"

	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/path"
)

// This file turns a circuit into flows. It does no I/O.

const (
	// priority is below the default of ovs-ofctl, so an operator's flows win.
	priority = 20000
	// tagPresent is the bit by which OpenFlow says that a frame has a tag.
	tagPresent = 0x1000
)

// tagTypes are the Ethernet types of 802.1Q and 802.1ad.
var tagTypes = []int{0x8100, 0x88a8}

// A leg is where a circuit meets a bridge: an end, or one side of a trunk.
// What comes in on a leg goes out on the bridge's other legs. The circuit is a
// tree, so every end gets each frame once.
type leg struct {
	bridge string
	port   int
	vlan   vlan.Spec
	atEnd  bool
}

// tagged reports whether the leg's frames have an outer tag that is the circuit's.
// The tags on a leg of "all" are the user's, so towards a tagged leg one is pushed
// over them. That is all there is to a wrapped circuit.
func (l leg) tagged() bool { return l.vlan.Kind == vlan.KindTag || l.vlan.Kind == vlan.KindRange }

func (s site) flowsOf(service uuid.UUID, c path.Circuit) ([]flow, error) {
	nodes, err := s.legsOf(c)
	if err != nil {
		return nil, err
	}
	sum := sha256.Sum256(fmt.Append(nil, nodes))
	key, cookie := circuitKey{service, [5]byte(sum[:])}, cookieOf(s.domain, service)
	var flows []flow
	for _, node := range slices.Sorted(maps.Keys(nodes)) {
		legs := nodes[node]
		for i, in := range legs {
			for _, f := range forward(in, slices.Concat(legs[:i], legs[i+1:]), note{key, in.atEnd}) {
				f.bridge, f.cookie = in.bridge, cookie
				flows = append(flows, f)
			}
		}
	}
	return flows, nil
}

// legsOf returns the legs on each node.
func (s site) legsOf(c path.Circuit) (map[string][]leg, error) {
	if err := s.check(c); err != nil {
		return nil, err
	}
	sides := slices.Clone(c.Ends)
	for _, t := range c.Trunks {
		for i := range t.Ports {
			sides = append(sides, path.End{Port: t.Ports[i], Node: t.Nodes[i], VLAN: t.VLAN})
		}
	}
	nodes := map[string][]leg{}
	for i, side := range sides {
		first := sides[0].VLAN
		if side.VLAN.Kind == vlan.KindAny || side.VLAN != first && (side.VLAN.Kind == vlan.KindRange || first.Kind == vlan.KindRange) {
			return nil, fmt.Errorf("vlan %s cannot be joined to vlan %s", side.VLAN, first)
		}
		bridge, found, err := s.locate(side.Port)
		if err != nil {
			return nil, err
		}
		if bridge != s.bridges[side.Node] {
			return nil, fmt.Errorf("port %s is not on node %s", side.Port, side.Node)
		}
		nodes[side.Node] = append(nodes[side.Node], leg{bridge, found.number, side.VLAN, i < len(c.Ends)})
	}
	return nodes, nil
}

func (s site) check(c path.Circuit) error {
	if !isTree(c) {
		return errors.New("the circuit's links do not join its ends in a tree")
	}
	for _, end := range c.Ends {
		// A switch that parses two tags loses the inner one when it pushes a third,
		// and cannot match on there being a second.
		if (end.VLAN == vlan.All || end.VLAN == vlan.Untagged) && s.switches.vlanLimit != "1" {
			return fmt.Errorf("vlan %s needs Open vSwitch's other_config:vlan-limit at its default of 1, not %s", end.VLAN, s.switches.vlanLimit)
		}
	}
	return nil
}

// isTree guards the switches: a plan comes from another node, and a loop would
// flood them.
func isTree(c path.Circuit) bool {
	joinedTo := map[string]string{}
	root := func(node string) string {
		for joinedTo[node] != "" {
			node = joinedTo[node]
		}
		return node
	}
	for _, t := range c.Trunks {
		a, b := root(t.Nodes[0]), root(t.Nodes[1])
		if a == b {
			return false
		}
		joinedTo[a] = b
	}
	return len(c.Ends) > 1 && !slices.ContainsFunc(c.Ends, func(e path.End) bool { return root(e.Node) != root(c.Ends[0].Node) })
}

// forward returns the flows for the frames of one leg.
func forward(in leg, outs []leg, n note) []flow {
	var flows []flow
	add := func(priority int, match string, outs []leg) {
		flows = append(flows, flow{
			match:   fmt.Sprintf("priority=%d,in_port=%d%s", priority, in.port, match),
			actions: strings.Join(append([]string{n.action()}, actions(in, outs)...), ","),
		})
	}
	// A frame with a second tag would leave an untagged leg with that tag on the
	// outside, and pass for another service's.
	others := slices.DeleteFunc(slices.Clone(outs), func(out leg) bool { return out.vlan == vlan.Untagged })
	for _, match := range matches(in.vlan) {
		add(priority, match, outs)
		if in.tagged() && len(others) < len(outs) {
			for _, tagType := range tagTypes {
				add(priority+1, fmt.Sprintf("%s,dl_type=%#x", match, tagType), others)
			}
		}
	}
	return flows
}

// matches returns match fields that together select a spec's frames. A range
// takes a few aligned blocks rather than a flow for each tag.
func matches(spec vlan.Spec) []string {
	switch spec {
	case vlan.All:
		return []string{""}
	case vlan.Untagged:
		return []string{",vlan_tci=0x0000/0x1000"}
	}
	var blocks []string
	for first := spec.First; first <= spec.Last; {
		size := 1
		for first%(2*size) == 0 && first+2*size-1 <= spec.Last {
			size *= 2
		}
		if size == 1 {
			blocks = append(blocks, fmt.Sprintf(",dl_vlan=%d", first))
		} else {
			blocks = append(blocks, fmt.Sprintf(",vlan_tci=%#x/%#x", tagPresent|first, 2*tagPresent-size))
		}
		first += size
	}
	return blocks
}

// actions sends a frame to each leg. Those that are tagged or not as the frame is
// come first, so that its priority bits survive wherever they can.
func actions(in leg, outs []leg) []string {
	var list []string
	now := in
	for _, alike := range []bool{true, false} {
		for _, out := range outs {
			if alike == (out.tagged() == in.tagged()) {
				list, now = append(append(list, retag(now, out)...), output(in, out)), out
			}
		}
	}
	return list
}

func retag(from, to leg) []string {
	set := fmt.Sprintf("set_field:%d->vlan_vid", tagPresent|to.vlan.First)
	switch {
	case to.tagged() && !from.tagged():
		return []string{"push_vlan:0x8100", set}
	case to.tagged() && to.vlan != from.vlan:
		return []string{set}
	case !to.tagged() && from.tagged():
		return []string{"pop_vlan"}
	}
	return nil
}

func output(in, out leg) string {
	if out.port == in.port {
		return "IN_PORT" // OpenFlow ignores an output to it by number.
	}
	return fmt.Sprintf("output:%d", out.port)
}
