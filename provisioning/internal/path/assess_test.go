package path_test

import (
	"slices"
	"strings"
	"testing"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/path"
	"ddsd/provisioning/internal/topology"
	"ddsd/provisioning/internal/topology/topotest"
)

func TestAssess(t *testing.T) {
	const (
		down, maintenance, failed = l2vpn.Down, l2vpn.Maintenance, l2vpn.Error
		atEndpoint, onTheWay      = true, false
	)
	expire := func(n *chain, d *topotest.Domain) {
		n.Domains = slices.DeleteFunc(n.Domains, func(other *topotest.Domain) bool { return other == d })
	}
	for name, c := range map[string]struct {
		change func(*chain)
		// want has only the end of the reason.
		want *path.Fault
	}{
		"nothing":                   {func(*chain) {}, nil},
		"unrelated port down":       {func(n *chain) { n.b.Port("other").Status = topology.Down }, nil},
		"slower and fuller":         {func(n *chain) { n.inner.Latency, n.inner.Residual = 900, 0 }, nil},
		"range grows":               {func(n *chain) { n.to.VLANs = [][2]int{{1, 4095}} }, nil},
		"nni cleared on one side":   {func(n *chain) { n.ab.Ports[0].NNI = "" }, nil},
		"transit domain unknown":    {func(n *chain) { expire(n, n.b.Domain); n.ab.Ports[0].Status = topology.Down }, nil},
		"endpoint's domain unknown": {func(n *chain) { expire(n, n.a1.Domain) }, nil},

		"internal link down":        {func(n *chain) { n.inner.Status = topology.Down }, &path.Fault{down, "a1/link1_a2/link1 is down", onTheWay}},
		"internal link removed":     {func(n *chain) { n.inner.Remove() }, &path.Fault{down, "a2/link1 is no longer in the topology", onTheWay}},
		"internal link maintained":  {func(n *chain) { n.inner.State, n.inner.Ports[0].Status = topology.Maintenance, topology.Down }, &path.Fault{maintenance, "is in maintenance", onTheWay}},
		"inter-domain port down":    {func(n *chain) { n.bc.Ports[1].Status = topology.Down }, &path.Fault{down, "c:link1 is down", onTheWay}},
		"inter-domain port error":   {func(n *chain) { n.bc.Ports[1].Status = topology.Error }, &path.Fault{down, "c:link1 reports an error", onTheWay}},
		"inter-domain port removed": {func(n *chain) { n.bc.Ports[0].Remove() }, &path.Fault{down, "b:link2 is no longer in the topology", onTheWay}},
		"nni cleared on both sides": {func(n *chain) { n.ab.Remove() }, &path.Fault{down, "b:link1 is no longer in the topology", onTheWay}},
		"one-sided and down":        {func(n *chain) { n.ab.Ports[0].NNI, n.ab.Ports[0].Status = "", topology.Down }, &path.Fault{down, "a2:link2 is down", onTheWay}},
		"transit node disabled":     {func(n *chain) { n.b.State = topology.Disabled }, &path.Fault{down, "node urn:sdx:node:b.example:b is disabled", onTheWay}},
		"transit range shrinks":     {func(n *chain) { n.ab.SetVLANs(1, 9) }, &path.Fault{failed, "no longer offers VLAN 4094", onTheWay}},
		"transit range emptied":     {func(n *chain) { n.inner.Ports[1].VLANs = nil }, &path.Fault{failed, "no longer offers VLAN 4094", onTheWay}},
		"node stops swapping":       {func(n *chain) { n.rigid = []*topotest.Switch{n.c} }, &path.Fault{failed, "can no longer change VLAN 4094 to 150", onTheWay}},
		"down outranks maintenance": {func(n *chain) { n.inner.State, n.bc.Status = topology.Maintenance, topology.Down }, &path.Fault{down, "is down", onTheWay}},
		"fault beside the unknown":  {func(n *chain) { expire(n, n.c.Domain); n.inner.Status = topology.Down }, &path.Fault{down, "is down", onTheWay}},

		"user port down":      {func(n *chain) { n.to.Status = topology.Down }, &path.Fault{down, "c:user is down", atEndpoint}},
		"user port removed":   {func(n *chain) { n.from.Remove() }, &path.Fault{down, "a1:user is no longer in the topology", atEndpoint}},
		"user node down":      {func(n *chain) { n.c.Status = topology.Down }, &path.Fault{down, "c.example:c is down", atEndpoint}},
		"user range shrinks":  {func(n *chain) { n.to.VLANs = [][2]int{{1, 149}} }, &path.Fault{failed, "no longer offers VLAN 150", atEndpoint}},
		"user port is an nni": {func(n *chain) { n.ConnectPorts(n.to, n.b.Port("new")) }, &path.Fault{failed, "has become an inter-domain port", atEndpoint}},
		"endpoint first":      {func(n *chain) { n.inner.Status, n.to.State = topology.Down, topology.Maintenance }, &path.Fault{maintenance, "c:user is in maintenance", atEndpoint}},
	} {
		t.Run(name, func(t *testing.T) {
			n := newChain()
			plan := n.plan(t)
			c.change(n)
			got := path.Assess(n.graph(t), plan)
			if got != nil && c.want != nil && strings.HasSuffix(got.Reason, c.want.Reason) {
				got.Reason = c.want.Reason
			}
			same(t, got, c.want)
		})
	}
}

func TestAssessTreeUsesMultipointRanges(t *testing.T) {
	n := newChain()
	n.addEndpoint(n.b)
	plan := n.plan(t)
	n.ab.Ports[0].MultipointVLANs = [][2]int{{1, 9}}
	same(t, path.Assess(n.graph(t), plan), &path.Fault{Status: l2vpn.Error, Reason: "port " + n.ab.Ports[0].ID + " no longer offers VLAN 4094"})
	n.c.Domain.Multipoint = false
	same(t, path.Assess(n.graph(t), plan), &path.Fault{Status: l2vpn.Error, Reason: "domain c.example no longer advertises l2vpn-ptmp", AtEndpoint: true})
}
