package ovs

import (
	"fmt"
	"maps"
	"strings"
	"testing"
)

// sampleDatabase is in the form that ovs-vsctl gives for listTables.
const sampleDatabase = `{"data":[["a",["set",[["uuid","p1"],["uuid","p2"],["uuid","p3"]]],["set",[]],"0000aa"],
	["old",["uuid","p1"],"OpenFlow10","0000bb"]],"headings":["name","ports","protocols","datapath_id"]}
{"data":[[["uuid","p1"],["uuid","i1"]],[["uuid","p2"],["set",[["uuid","i2"],["uuid","i3"]]]],[["uuid","p3"],["uuid","i4"]]]}
{"data":[[["uuid","i1"],"a1",1,"up","up"],[["uuid","i2"],"a2",2,"up","down"],
	[["uuid","i3"],"broken",-1,["set",[]],["set",[]]],[["uuid","i4"],"a",65534,"up","up"]]}
"2"
`

func TestOnlyUsableBridgesAndInterfacesAreRead(t *testing.T) {
	s, err := parseSwitches(sampleDatabase)
	must(t, err)
	if len(s.bridges) != 1 || !maps.Equal(s.bridges["a"], map[string]iface{"a1": {1, true}, "a2": {2, false}}) || s.vlanLimit != "2" {
		t.Errorf("got %+v", s)
	}
}

// A flow can only ever be given the number of a real port.
func FuzzParseSwitches(f *testing.F) {
	// The seed is short, since the time to minimise an input grows with its square.
	f.Add(`{"data":[["a",["set",["p"]],["set",[]],"d"]]}{"data":[["p","i"]]}{"data":[["i","n",1]]}`)
	f.Fuzz(func(t *testing.T, output string) {
		s, _ := parseSwitches(output)
		for bridge, interfaces := range s.bridges {
			for name, i := range interfaces {
				if i.number < 1 || i.number >= firstReservedPort {
					t.Errorf("%q on %q has the number %d", name, bridge, i.number)
				}
			}
		}
	})
}

// What is read of a flow reads the same again, and goes back to the switch as one line.
func FuzzParseFlows(f *testing.F) {
	f.Add("OFPST_FLOW reply (OF1.4) (xid=0x2):\n cookie=0xdd5d01, duration=1.5s, table=0, n_packets=3, n_bytes=300, " +
		"reset_counts priority=20000,in_port=2,dl_vlan=5 actions=" + note{atEnd: true}.action() + ",output:9\n actions=NORMAL\n")
	f.Add("actions= actions=")
	f.Add("a\tactions= actions=")
	f.Fuzz(func(t *testing.T, dump string) {
		flows, _ := parseFlows("a", dump)
		for _, read := range flows {
			line := fmt.Sprintf("cookie=%#x, n_packets=%d, n_bytes=%d, %s actions=%s", read.cookie, read.packets, read.bytes, read.match, read.actions)
			if again, err := parseFlows("a", line); err != nil || len(again) != 1 || again[0] != read {
				t.Errorf("%+v is read again as %+v, %v", read, again, err)
			}
			if n, ok := read.note(); ok {
				if again, _ := (flow{actions: n.action()}).note(); again != n {
					t.Errorf("the note %+v is read again as %+v", n, again)
				}
			}
			commands, err := edits([]flow{read}, nil, func(flow) bool { return true })
			if err != nil || len(commands) != 1 || strings.Contains(commands[0], "\n") {
				t.Errorf("%+v is removed by %q, %v", read, commands, err)
			}
		}
	})
}
