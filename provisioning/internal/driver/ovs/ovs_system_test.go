//go:build linux && system

package ovs

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"
	"github.com/prometheus/client_golang/prometheus"

	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/driver"
	"ddsd/provisioning/internal/driver/drivertest"
	"ddsd/provisioning/internal/path"
)

func TestSystemContract(t *testing.T) {
	drivertest.Run(t, func(t *testing.T) drivertest.Equipment {
		b := newBench(t)
		equipment := drivertest.Sample("example.org")
		equipment.Open = func() driver.Driver { return b.open(t, sampleTopology, Options{}) }
		equipment.Carries = func(c path.Circuit) bool { return b.carries(t, c) }
		equipment.Lose = func(service string) {
			b.meddle(t, "del-flows", "b", fmt.Sprintf("cookie=%#x/-1,in_port=2", cookieOf("example.org", uuid.MustParse(service))))
		}
		equipment.Plant = func() func() bool {
			b.meddle(t, "add-flow", "a", "priority=20000,in_port=1,dl_vlan=50,actions=output:2")
			planted := b.flows(t)[0]
			return func() bool { return slices.Contains(b.flows(t), planted) }
		}
		return equipment
	})
}

// carries asks the switch which flow would take the first and last tag of each
// end, and where it would send them. The lab's test does the same with frames.
func (b bench) carries(t *testing.T, c path.Circuit) bool {
	numbers := map[string]int{"a:1": 1, "a:2": 2, "a:9": 3, "b:1": 1, "b:8": 2, "b:9": 3}
	sides := slices.Clone(c.Ends)
	for _, trunk := range c.Trunks {
		sides = append(sides, end("a:9", trunk.VLAN), end("b:9", trunk.VLAN))
	}
	for _, in := range sides {
		port := strings.TrimPrefix(in.Port, portPrefix)
		for _, tag := range slices.Compact([]int{in.VLAN.First, in.VLAN.Last}) {
			frame := fmt.Sprintf("in_port=%d,vlan_tci=%d", numbers[port], tag|tagPresent*min(tag, 1))
			trace, err := b.Control("ofproto/trace", port[:1], frame)
			must(t, err)
			for _, out := range sides {
				action := fmt.Sprintf("output:%d", numbers[strings.TrimPrefix(out.Port, portPrefix)])
				if out.Port == in.Port {
					action = "IN_PORT"
				}
				if out != in && out.Node == in.Node && !strings.Contains(trace, action) {
					return false
				}
			}
		}
	}
	return true
}

var sampleCircuit = across(vlan.Tag(10), end("a:1", vlan.Tag(10)), end("b:1", vlan.Untagged))

func TestSystemDamageIsNoticedAndMended(t *testing.T) {
	b := newBench(t)
	d := b.open(t, sampleTopology, Options{})
	ids, sound := d.apply(t, sampleCircuit), b.flows(t)
	first := strings.ReplaceAll(sound[0], ", ", ",")
	for name, flow := range map[string]string{
		"another output":  strings.Replace(first, "output:3", "output:2", 1),
		"no note":         strings.Split(first, "actions=")[0] + "actions=drop",
		"a flow too many": strings.Replace(first, "dl_vlan=10", "dl_vlan=11", 1),
	} {
		b.meddle(t, "add-flow", "a", flow)
		if d.has(t, ids) {
			t.Errorf("%s: Survey does not show it", name)
		}
		if d.apply(t, sampleCircuit); !slices.Equal(b.flows(t), sound) || !d.has(t, ids) {
			t.Fatalf("%s: Apply left %q", name, b.flows(t))
		}
	}

	must(t, b.Configure("set", "Interface", "a1", "ofport_request=7", "--", "set", "Interface", "a2", "ofport_request=1"))
	if d.has(t, ids) {
		t.Error("Survey does not show that the port number is another interface's")
	}
	d.apply(t, sampleCircuit)
	if flows, err := b.Flows("a", "in_port=1"); err != nil || len(flows) > 0 {
		t.Errorf("the old number still has %q, %v", flows, err)
	}
}

func TestSystemAFailedApplyChangesNothing(t *testing.T) {
	b := newBench(t)
	d := b.open(t, sampleTopology, Options{})
	d.apply(t, sampleCircuit)
	refused := func(want string, circuits ...path.Circuit) {
		t.Helper()
		before := b.flows(t)
		if _, err := d.Apply(t.Context(), serviceOne, circuits); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if after := b.flows(t); !slices.Equal(before, after) {
			t.Errorf("the flows went from %q to %q", before, after)
		}
	}
	tag, span := vlan.Tag(20), vlan.Range(33, 62)

	b.meddle(t, "add-flow", "b", "cookie=7,priority=20000,in_port=1,dl_vlan=20,actions=drop")
	refused("with cookie 0x7, that is not this service's", across(tag, end("a:1", tag), end("b:1", tag)))

	must(t, b.Configure("--", "--id=@t", "create", "Flow_Table", "flow_limit=5", "--", "set", "Bridge", "a", "flow_tables:0=@t"))
	refused("TABLE_FULL", local(end("a:1", span), end("a:2", span)))

	must(t, b.Configure("set", "Open_vSwitch", ".", "other_config:vlan-limit=2"))
	refused("vlan-limit at its default of 1, not 2", sampleCircuit)
}

func TestSystemDomainsShareASwitch(t *testing.T) {
	b := newBench(t)
	must(t, b.AddBridge("old"))
	must(t, b.Configure("set", "Bridge", "old", "protocols=OpenFlow10"))
	org := b.open(t, sampleTopology, Options{})
	net := b.open(t, strings.ReplaceAll(sampleTopology, "topology:example.org", "topology:example"), Options{})
	tag := vlan.Tag(20)
	ids := org.apply(t, sampleCircuit)
	if !net.has(t, nil) {
		t.Error("one domain takes the other's flows for its own")
	}
	net.apply(t, local(end("a:1", tag), end("a:2", tag)))

	registry := prometheus.NewRegistry()
	registry.MustRegister(org, net)
	if families, err := registry.Gather(); err != nil || len(families) != 2 || len(families[0].Metric) != 4 {
		t.Errorf("want packets and bytes at four ends, got %v, %v", families, err)
	}
	if net.apply(t); !org.has(t, ids) {
		t.Error("one domain removed the other's flows")
	}
}

func TestSystemNamesAreOnlyNames(t *testing.T) {
	b := newBench(t)
	text := strings.NewReplacer(`"a1"`, `"1,actions=NORMAL\nadd actions=NORMAL"`, `"name": "b"`, `"name": "--help"`).Replace(sampleTopology)
	d := b.open(t, text, Options{})
	d.shows(t, "", "b", "a:1", "b:1", "b:8", "b:9", "a-b")
	if _, err := d.Apply(t.Context(), serviceOne, []path.Circuit{sampleCircuit}); err == nil || len(b.flows(t)) > 0 {
		t.Errorf("got %v and the flows %q", err, b.flows(t))
	}

	d = b.open(t, text, Options{Bridges: map[string]string{nodePrefix + "b": "b"}, Interfaces: map[string]string{portPrefix + "a:1": "a1"}})
	d.shows(t, "")
	if d.apply(t, sampleCircuit); !b.carries(t, sampleCircuit) {
		t.Error("the overrides were not followed")
	}
}

func TestSystemPortStateFeedsTheTopology(t *testing.T) {
	b := newBench(t)
	d := b.open(t, sampleTopology, Options{})
	d.shows(t, "")
	must(t, b.IP("link", "set", "a1-far", "down"))
	d.shows(t, "", "a:1")
	must(t, b.IP("link", "set", "a9", "down"))
	d.shows(t, "", "a:1", "a:9", "b:9", "a-b")

	must(t, os.WriteFile(d.Name(), []byte("{"), 0o600))
	must(t, b.IP("link", "set", "a9", "up"))
	d.shows(t, "not valid JSON", "a:1")
	must(t, b.IP("link", "set", "a1-far", "up"))
	d.shows(t, "not valid JSON")
	must(t, os.WriteFile(d.Name(), []byte(sampleTopology), 0o600))
	d.shows(t, "")

	b.KillDatabase()
	d.shows(t, "database connection failed")
	must(t, b.StartDatabase())
	d.shows(t, "")
	must(t, b.Configure("del-port", "b8"))
	d.shows(t, "", "b:8")
}
