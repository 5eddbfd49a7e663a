package sdx_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/driver"
	"ddsd/provisioning/internal/driver/drivertest"
	"ddsd/provisioning/internal/driver/sdx"
	"ddsd/provisioning/internal/driver/sdx/oxptest"
	"ddsd/provisioning/internal/path"
)

func TestContract(t *testing.T) {
	for name, opts := range map[string]sdx.Options{"kytos": {}, "kytos per VLAN": {Ranges: sdx.PerVLAN}, "oess": {Flavor: sdx.OESS}} {
		t.Run(name, func(t *testing.T) {
			drivertest.Run(t, func(t *testing.T) drivertest.Equipment { return newRig(t, opts).equipment() })
		})
	}
}

func (r *rig) equipment() drivertest.Equipment {
	e := drivertest.Sample(domain)
	e.Open = func() driver.Driver { return r.open() }
	e.Carries = r.carries
	e.Lose = func(service string) {
		circuits := r.oxp.Circuits()
		r.oxp.Lose(circuits[slices.IndexFunc(circuits, func(c oxptest.Circuit) bool { return strings.Contains(c.Name, service) })].ID)
	}
	e.Plant = func() func() bool {
		foreign := r.oxp.Plant(oxptest.Circuit{Name: "campus", Ends: [2]oxptest.End{{Port: ports + "a:8", VLAN: "50"}, {Port: ports + "b:2", VLAN: "50"}}})
		return func() bool { return slices.Contains(r.oxp.Circuits(), foreign) }
	}
	return e
}

func (r *rig) carries(c path.Circuit) bool {
	has := func(first, second string) bool {
		a, b := oxptest.End{Port: c.Ends[0].Port, VLAN: first}, oxptest.End{Port: c.Ends[1].Port, VLAN: second}
		return slices.ContainsFunc(r.oxp.Circuits(), func(c oxptest.Circuit) bool {
			return c.Ends == [2]oxptest.End{a, b} || c.Ends == [2]oxptest.End{b, a}
		})
	}
	span := c.Ends[0].VLAN
	if whole := has(span.String(), c.Ends[1].VLAN.String()); whole || span.Kind != vlan.KindRange {
		return whole
	}
	for tag := span.First; tag <= span.Last; tag++ {
		if !has(strconv.Itoa(tag), strconv.Itoa(tag)) {
			return false
		}
	}
	return true
}
