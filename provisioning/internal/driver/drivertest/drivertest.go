// Package drivertest is the contract that every driver passes.
package drivertest

import (
	"slices"
	"testing"

	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/driver"
	"ddsd/provisioning/internal/path"
)

// Equipment is a domain of two nodes on which nothing is configured yet.
// The suite uses VLANs 100 to 999.
type Equipment struct {
	// Open returns a new driver for the equipment, as after a restart.
	Open func() driver.Driver
	// Volatile means that circuits end with their driver, as simulated ones do.
	Volatile bool

	Domain string
	// Trunk joins the nodes. Its VLAN is left to the suite.
	Trunk path.Trunk
	// Near are two user ports of the trunk's first node. Far is a user port of
	// the second, and Border an inter-domain port of the second, with its Link.
	// Their VLANs are left to the suite.
	Near        [2]path.End
	Far, Border path.End

	// The rest is optional, and works on the equipment behind the driver's back.

	// Carries reports whether the circuit is configured.
	Carries func(path.Circuit) bool
	// Lose takes away some or all of what is configured for the service.
	Lose func(service string)
	// Plant configures someone else's circuit, outside the suite's VLANs, and
	// returns a check that it is unchanged.
	Plant func() (intact func() bool)
}

// Run tests a driver as far as its Abilities go. It calls fresh for each subtest.
func Run(t *testing.T, fresh func(*testing.T) Equipment) {
	for _, clause := range clauses {
		t.Run(clause.name, func(t *testing.T) {
			equipment := fresh(t)
			b := &bench{T: t, Equipment: equipment, driver: equipment.Open()}
			if b.Plant != nil {
				intact := b.Plant()
				defer func() {
					if !intact() {
						t.Error("someone else's circuit was changed")
					}
				}()
			}
			b.expect(nil)
			clause.check(b)
		})
	}
}

// A bench is one subtest's driver and equipment.
type bench struct {
	*testing.T
	Equipment
	driver driver.Driver
}

// standing is the ids that each service should have.
type standing map[string][]string

func on(end path.End, spec vlan.Spec) path.End {
	end.VLAN = spec
	return end
}

// local joins the two near ports.
func (b *bench) local(first, second vlan.Spec) path.Circuit {
	return path.Circuit{Domain: b.Domain, Ends: []path.End{on(b.Near[0], first), on(b.Near[1], second)}, Wrapped: first == vlan.All}
}

// across joins ends on both nodes, with a VLAN on the trunk.
func (b *bench) across(inner vlan.Spec, ends ...path.End) path.Circuit {
	trunk := b.Trunk
	trunk.VLAN = inner
	return path.Circuit{Domain: b.Domain, Ends: ends, Trunks: []path.Trunk{trunk}, Wrapped: ends[0].VLAN == vlan.All}
}

// tagged goes from a near port to the border, with one tag throughout.
func (b *bench) tagged(id int) path.Circuit {
	tag := vlan.Tag(id)
	return b.across(tag, on(b.Near[0], tag), on(b.Border, tag))
}

func (b *bench) apply(service string, circuits ...path.Circuit) []string {
	b.Helper()
	ids, err := b.driver.Apply(b.Context(), service, circuits)
	if err != nil {
		b.Fatalf("Apply(%v): %v", circuits, err)
	}
	if len(ids) < len(circuits) || len(circuits) == 0 && len(ids) > 0 || slices.Contains(ids, "") ||
		len(slices.Compact(sorted(ids))) != len(ids) {
		b.Fatalf("Apply of %d circuits returned the ids %q", len(circuits), ids)
	}
	b.carried(true, circuits...)
	return ids
}

func (b *bench) carried(want bool, circuits ...path.Circuit) {
	b.Helper()
	for _, c := range circuits {
		if b.Carries != nil && b.Carries(c) != want {
			b.Fatalf("the equipment carries %v: %v, want %v", c, !want, want)
		}
	}
}

func (b *bench) survey() map[string]driver.Found {
	b.Helper()
	found, err := b.driver.Survey(b.Context())
	if err != nil {
		b.Fatalf("Survey: %v", err)
	}
	return found
}

// expect checks that Survey finds these circuits, sound, and no others.
func (b *bench) expect(want standing) {
	b.Helper()
	found := b.survey()
	if len(found) != len(want) {
		b.Fatalf("Survey found %v, want %v", found, want)
	}
	for service, ids := range want {
		if f := found[service]; !slices.Equal(sorted(f.IDs), sorted(ids)) || f.Fault != "" {
			b.Fatalf("Survey found %+v for %s, want %q and no fault", f, service, ids)
		}
	}
}

func (b *bench) same(what string, got, want []string) {
	b.Helper()
	if !slices.Equal(got, want) {
		b.Fatalf("%s: the ids are %q, want %q", what, got, want)
	}
}

func sorted(ids []string) []string { return slices.Sorted(slices.Values(ids)) }

// Sample returns Equipment with made-up ports, for a driver that takes any.
func Sample(domain string) Equipment {
	end := func(node, port string) path.End {
		return path.End{Port: "urn:sdx:port:" + domain + ":" + node + ":" + port, Node: "urn:sdx:node:" + domain + ":" + node}
	}
	a, b, border := end("a", "9"), end("b", "9"), end("b", "8")
	border.Link = "urn:sdx:link:interdomain:" + domain + ":b:8:other.example:a:8"
	return Equipment{
		Domain: domain, Near: [2]path.End{end("a", "1"), end("a", "2")}, Far: end("b", "1"), Border: border,
		Trunk: path.Trunk{Link: "urn:sdx:link:" + domain + ":a-b", Ports: [2]string{a.Port, b.Port}, Nodes: [2]string{a.Node, b.Node}},
	}
}
