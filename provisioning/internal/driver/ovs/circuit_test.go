package ovs

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/uuid"
	"pgregory.net/rapid"

	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/path"
)

func TestFlows(t *testing.T) {
	tag, span := vlan.Tag, vlan.Range(7, 11)
	// A vlan_vid of 4096+n is tag n.
	for name, test := range map[string]struct {
		circuit path.Circuit
		want    []string
	}{
		"translated over a trunk": {across(tag(2), end("a:1", tag(1)), end("b:8", tag(2))), []string{
			"a 20000,in_port=1,dl_vlan=1 set_field:4098->vlan_vid,output:9",
			"a 20000,in_port=9,dl_vlan=2 set_field:4097->vlan_vid,output:1",
			"b 20000,in_port=8,dl_vlan=2 output:9",
			"b 20000,in_port=9,dl_vlan=2 output:8",
		}},
		"two ends on one port": {local(end("a:1", tag(1)), end("a:1", tag(2))), []string{
			"a 20000,in_port=1,dl_vlan=1 set_field:4098->vlan_vid,IN_PORT",
			"a 20000,in_port=1,dl_vlan=2 set_field:4097->vlan_vid,IN_PORT",
		}},
		"untagged": {local(end("a:1", vlan.Untagged), end("a:2", vlan.Untagged)), []string{
			"a 20000,in_port=1,vlan_tci=0x0000/0x1000 output:2",
			"a 20000,in_port=2,vlan_tci=0x0000/0x1000 output:1",
		}},
		"range": {local(end("a:1", span), end("a:2", span)), []string{
			"a 20000,in_port=1,dl_vlan=7 output:2",
			"a 20000,in_port=1,vlan_tci=0x1008/0x1ffc output:2",
			"a 20000,in_port=2,dl_vlan=7 output:1",
			"a 20000,in_port=2,vlan_tci=0x1008/0x1ffc output:1",
		}},
		"all, wrapped on the trunk and beyond": {across(tag(2), end("a:1", vlan.All), end("b:8", tag(3))), []string{
			"a 20000,in_port=1 push_vlan:0x8100,set_field:4098->vlan_vid,output:9",
			"a 20000,in_port=9,dl_vlan=2 pop_vlan,output:1",
			"b 20000,in_port=8,dl_vlan=3 set_field:4098->vlan_vid,output:9",
			"b 20000,in_port=9,dl_vlan=2 set_field:4099->vlan_vid,output:8",
		}},
		"multipoint, with no second tag let out of the untagged end": {local(end("a:1", vlan.Untagged), end("a:2", tag(2)), end("a:9", tag(3))), []string{
			"a 20000,in_port=1,vlan_tci=0x0000/0x1000 push_vlan:0x8100,set_field:4098->vlan_vid,output:2,set_field:4099->vlan_vid,output:9",
			"a 20000,in_port=2,dl_vlan=2 set_field:4099->vlan_vid,output:9,pop_vlan,output:1",
			"a 20001,in_port=2,dl_vlan=2,dl_type=0x8100 set_field:4099->vlan_vid,output:9",
			"a 20001,in_port=2,dl_vlan=2,dl_type=0x88a8 set_field:4099->vlan_vid,output:9",
			"a 20000,in_port=9,dl_vlan=3 set_field:4098->vlan_vid,output:2,pop_vlan,output:1",
			"a 20001,in_port=9,dl_vlan=3,dl_type=0x8100 set_field:4098->vlan_vid,output:2",
			"a 20001,in_port=9,dl_vlan=3,dl_type=0x88a8 set_field:4098->vlan_vid,output:2",
		}},
	} {
		t.Run(name, func(t *testing.T) {
			flows, err := sampleSite(t).flowsOf(uuid.MustParse(serviceOne), test.circuit)
			must(t, err)
			var got []string
			for _, f := range flows {
				if n, ok := f.note(); !ok || n.service.String() != serviceOne {
					t.Errorf("the note of %v does not name the service", f)
				}
				_, actions, _ := strings.Cut(f.actions, ",")
				got = append(got, f.bridge+" "+strings.TrimPrefix(f.match, "priority=")+" "+actions)
			}
			if diff := cmp.Diff(test.want, got); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestARangeMatchesEachOfItsTagsOnceAndNoOther(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		first := rapid.IntRange(1, vlan.MaxTag).Draw(t, "first")
		last := rapid.IntRange(first, vlan.MaxTag).Draw(t, "last")
		var hits [2 * tagPresent]int
		for _, match := range matches(vlan.Range(first, last)) {
			value, mask := 0, 2*tagPresent-1
			if _, err := fmt.Sscanf(match, ",dl_vlan=%d", &value); err == nil {
				value |= tagPresent
			} else if _, err := fmt.Sscanf(match, ",vlan_tci=%v/%v", &value, &mask); err != nil {
				t.Fatal(match, err)
			}
			for tci := range hits {
				if tci&mask == value {
					hits[tci]++
				}
			}
		}
		for tci, n := range hits {
			if inside := tci >= tagPresent+first && tci <= tagPresent+last; n > 1 || inside != (n == 1) {
				t.Fatalf("vlan_tci %#x is matched %d times", tci, n)
			}
		}
	})
}

func TestCircuitsThatAreRefused(t *testing.T) {
	one := vlan.Tag(1)
	loop := across(one, end("a:1", one), end("b:1", one))
	loop.Trunks = append(loop.Trunks, loop.Trunks[0])
	misplaced := local(end("a:1", one), end("b:1", one))
	misplaced.Ends[1].Node = nodePrefix + "a"
	s := sampleSite(t)
	s.switches.vlanLimit = "2"
	delete(s.switches.bridges["b"], "b8")
	for _, test := range []struct {
		circuit path.Circuit
		want    string
	}{
		{loop, "in a tree"},
		{local(end("a:1", one), end("b:1", one)), "in a tree"},
		{local(end("a:1", one)), "in a tree"},
		{misplaced, "is not on node"},
		{local(end("a:1", one), end("a:2", vlan.Any)), "vlan any cannot be joined"},
		{local(end("a:1", one), end("a:2", vlan.Range(1, 2))), "vlan 1:2 cannot be joined"},
		{local(end("a:1", one), end("a:7", one)), "has no port"},
		{local(end("b:1", one), end("b:8", one)), `no working interface "b8"`},
		{local(end("a:1", vlan.All), end("a:2", vlan.All)), "vlan-limit"},
		{local(end("a:1", one), end("a:2", vlan.Untagged)), "vlan-limit"},
	} {
		if _, err := s.flowsOf(uuid.Nil, test.circuit); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%v: got %v, want %q", test.circuit, err, test.want)
		}
	}
}

// Flows on users' switches carry these marks, so they must be read for good.
func TestMarksOnADumpedFlow(t *testing.T) {
	const actions = "note:5f.0c.1d.52.7a.3e.4b.6f.9c.88.00.00.00.00.00.01.0a.0b.0c.0d.0e.01,output:9"
	flows, err := parseFlows("a", `OFPST_FLOW reply (OF1.4) (xid=0x2):
 cookie=0xdd5dbfabc337c091, duration=1.5s, table=0, n_packets=3, n_bytes=300, idle_timeout=5, reset_counts priority=20000,in_port=2,dl_vlan=5 actions=`+actions+`
 cookie=0x0, duration=2s, table=0, n_packets=0, n_bytes=0, reset_counts actions=NORMAL
`)
	must(t, err)
	service := uuid.MustParse(serviceOne)
	cookie := cookieOf("example.org", service)
	want := []flow{{"a", cookie, "priority=20000,in_port=2,dl_vlan=5", actions, 3, 300}, {bridge: "a", actions: "NORMAL"}}
	if diff := cmp.Diff(want, flows, cmp.AllowUnexported(flow{})); diff != "" {
		t.Fatal(diff)
	}
	if !flows[0].belongsTo(service, cookie) || flows[1].belongsTo(service, cookie) {
		t.Error("the service should own the first flow alone")
	}
	if flows[0].belongsTo(uuid.MustParse(serviceTwo), cookie) {
		t.Error("the note does not tell apart two services whose cookies collide")
	}
	if got := sampleSite(t).traffic(flows); len(got) != 1 || got[servicePort{serviceOne, portPrefix + "a:2"}] != (traffic{3, 300}) {
		t.Errorf("the traffic is %v", got)
	}
}
