package topology_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/topology"
)

const portPrefix = "urn:sdx:port:a.example:s1:"

// sdx returns a domain with ports 1 and 2. Port 1, on line 3, has the given
// members, and the links are on line 5.
func sdx(members, links string) []byte {
	return fmt.Appendf(nil, `{"id": "urn:sdx:topology:a.example", "name": "Zürich", "version": "2.1", "timestamp": "20210811-214909",
"nodes": [{"id": "urn:sdx:node:a.example:s1", "location": {"latitude": -120.5, "longitude": "35"}, "ports": [
{%s "id": "%[3]s1"},
{"id": "%[3]s2", "nni": null}]}],
"links": [%[2]s], "services": ["l2vpn-ptp", "l2vpn_ptmp"]}`, members, strings.ReplaceAll(links, "@", portPrefix), portPrefix)
}

func parse(t *testing.T, data []byte, previous *topology.Domain) *topology.Domain {
	t.Helper()
	d, err := topology.Parse(data, previous)
	if err != nil {
		t.Fatal(err)
	}
	checkRoundTrip(t, d)
	return d
}

// checkRoundTrip wants packing and storing to change nothing that can be seen.
func checkRoundTrip(t *testing.T, d *topology.Domain) {
	t.Helper()
	data, err := d.AppendStored(nil)
	if err != nil {
		t.Fatal(err)
	}
	back, err := topology.ReadStored(data)
	if err != nil || !reflect.DeepEqual(back, d.Packed()) {
		t.Fatalf("the domain does not survive being stored (%v):\n%+v\n%+v", err, d.Packed(), back)
	}
	if got, want := slices.Collect(back.Ports()), slices.Collect(d.Ports()); !reflect.DeepEqual(got, want) {
		same(t, got, want)
	}
	whole, packed := topology.Join([]*topology.Domain{d}), topology.Join([]*topology.Domain{back})
	for p := range d.Ports() {
		vertex, found := whole.VertexOf(p.ID)
		if at, ok := packed.VertexOf(p.ID); at != vertex || ok != found || !reflect.DeepEqual(packed.Port(p.ID), whole.Port(p.ID)) {
			t.Errorf("packed, port %s is %+v at vertex %d, want vertex %d", p.ID, packed.Port(p.ID), at, vertex)
		}
	}
	if _, err := topology.ReadStored(data[:len(data)-2]); err == nil {
		t.Error("a stored domain that is cut short is read")
	}
}

func same(t *testing.T, got, want any) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmp.AllowUnexported(topology.Link{}, topology.Domain{})); diff != "" {
		t.Errorf("(-want +got)\n%s", diff)
	}
}

// wantProblems wants one problem for each phrase, in order.
func wantProblems(t *testing.T, problems []string, phrases ...string) {
	t.Helper()
	ok := len(problems) == len(phrases)
	for i := 0; ok && i < len(phrases); i++ {
		ok = strings.Contains(problems[i], phrases[i])
	}
	if !ok {
		t.Errorf("problems are %q, want %q", problems, phrases)
	}
}

func firstPort(d *topology.Domain) *topology.Port { return &d.Nodes[0].Ports[0] }

func TestRangeSpellings(t *testing.T) {
	for members, want := range map[string][2]string{
		``:                               {"1-4094", ""},
		`"services": {},`:                {"1-4094", ""},
		`"services": "l2vpn-ptp",`:       {"1-4094", ""},
		`"services": {"l2vpn-ptp": {}},`: {"1-4094", ""},
		`"services": {"l2vpn-ptp": {"vlan_range": []}},`:                               {"", ""},
		`"services": {"l2vpn-ptp": {"vlan_range": null}, "l2vpn-ptmp": null},`:         {"1-4094", ""},
		`"services": {"l2vpn-ptp": {"vlan_range": [[1, 4095]]}},`:                      {"1-4095", ""},
		`"services": {"l2vpn_ptp": {"vlan_range": [200, [1, "100"], [7], 300.0]}},`:    {"1-100,200,300", ""},
		`"services": {"L2VPN-PTP": {"vlan_range": ["100-200", " 1000", "5:6"]}},`:      {"5-6,100-200,1000", ""},
		`"services": {"l2vpn-ptp": {"vlan_range": "1-9, 20"}, "l2vpn-ptmp": {}},`:      {"1-9,20", "1-9,20"},
		`"services": {"l2vpn-ptmp": {"vlan_range": [[5, 9]]}},`:                        {"", "5-9"},
		`"services": {"l2vpn-ptp": [[1, 2]], "l2vpn-ptmp": {"vlan_range": [[5, 9]]}},`: {"1-2", "5-9"},
		`"label_range": ["100-200", "1000"],`:                                          {"100-200,1000", ""},
		`"vlan_range": [[3, 4]], "services": "l2vpn-ptp",`:                             {"3-4", ""},
	} {
		d := parse(t, sdx(members, ""), nil)
		if got := [2]string{firstPort(d).PointToPoint.String(), firstPort(d).Multipoint.String()}; got != want || d.Problems != nil {
			t.Errorf("%s gives %q and %q, want %q", members, got, d.Problems, want)
		}
	}
}

func TestInvalidRangeKeepsThePreviousOne(t *testing.T) {
	ranges := func(text string) string { return `"services": {"l2vpn-ptp": {"vlan_range": ` + text + `}},` }
	previous := parse(t, sdx(ranges("[[10,20]]"), ""), nil)
	for _, bad := range []string{`[[1, 6000]]`, `[[9, 5]]`, `[[0, 5]]`, `["1-5", "10001"]`, `[[1, 2, 3]]`, `[[null, 5]]`, `[[5, null]]`, `{"from": 1}`, `[1.5]`, `true`} {
		data := sdx(ranges(bad)+`"status": "down",`, "")
		d := parse(t, data, previous)
		same(t, firstPort(d).PointToPoint.String(), "10-20")
		same(t, firstPort(d).Status, topology.Down)
		wantProblems(t, d.Problems, "line 3: port "+portPrefix+"1: a VLAN range must rise")
		same(t, string(topology.Repair(data, d)), string(sdx(ranges("[[10,20]]")+`"status": "down",`, "")))
	}
	fresh := parse(t, sdx(ranges(`["1-5", "10001"]`), ""), nil)
	same(t, firstPort(fresh).PointToPoint.String(), "1-5")
	wantProblems(t, fresh.Problems, "only its valid entries")
}

func TestEncodings(t *testing.T) {
	clean := bytes.ReplaceAll(sdx("", ""), []byte("\n"), []byte("\r\n"))
	want := parse(t, clean, nil)
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(clean)
	for _, data := range [][]byte{clean, utf16, utf16[2:], append([]byte("\ufeff"), clean...)} {
		same(t, parse(t, data, nil), want)
		same(t, topology.Repair(data, want), clean)
	}
	same(t, want.Title, "Zürich")
	same(t, want.Nodes[0].Location, topology.Location{Latitude: new(35.0), Longitude: new(-120.5)})
}

func TestPortsShareTheirSets(t *testing.T) {
	ports := parse(t, sdx(`"vlan_range": [[1, 4094]],`, ""), nil).Nodes[0].Ports
	if ports[0].PointToPoint != ports[1].PointToPoint {
		t.Error("equal ranges are kept twice")
	}
}

func TestOffers(t *testing.T) {
	port := firstPort(parse(t, sdx(`"vlan_range": [[10, 20]],`, ""), nil))
	for spec, want := range map[vlan.Spec]bool{
		vlan.Tag(10): true, vlan.Tag(9): false, vlan.Range(10, 20): true, vlan.Range(10, 21): false, vlan.Untagged: true, vlan.All: true,
	} {
		if port.Offers(spec, false) != want || port.Offers(spec, true) {
			t.Errorf("Offers(%s) is not %v for point-to-point and false for multipoint", spec, want)
		}
	}
}

func TestCapacity(t *testing.T) {
	for members, want := range map[string]float64{
		``:                 math.Inf(1),
		`"bandwidth": 0,`:  0,
		`"bandwidth": 40,`: 40,
		`"bandwidth": "40", "residual_bandwidth": 37.5,`:     15,
		`"bandwidth": 100000, "residual_bandwidth": 25000,`:  25000,
		`"bandwidth": 100000, "residual_bandwidth": 100000,`: 100000,
	} {
		d := parse(t, sdx("", `{`+members+` "id": "l", "ports": ["@1", {"id": "@2"}]}`), nil)
		if got := d.Links[0].Capacity(); got != want {
			t.Errorf("%s gives %v, want %v", members, got, want)
		}
	}
}

func TestFaultsInParts(t *testing.T) {
	const link = `{"id": "l", "ports": ["@1", "@2"]}`
	for _, c := range []struct {
		members, links, problem string
		linksLeft               int
	}{
		{`"status": "fine",`, link, `line 3: port ` + portPrefix + `1: the status "fine"`, 1},
		{`"state": "on",`, link, `counts as disabled`, 1},
		{`"mtu": "big",`, link, `mtu is not a number`, 1},
		{`"id": "` + portPrefix + `2",`, ``, `line 4: port ` + portPrefix + `2 is listed twice`, 0},
		{`"id": "urn:sdx:port:b.example:s1:1",`, ``, `another domain's port`, 0},
		{`"id": "urn:ogf:network:a.example:2013::1",`, ``, `another domain's port`, 0},
		{`"id": "",`, ``, `a port has no id`, 0},
		{`"nni": "urn:sdx:port:b.example:s1:1",`, link, `the nni of port`, 0},
		{``, link + "," + link, `line 5: link l is listed twice`, 1},
		{``, link + `, {"id": "m", "ports": ["@2", "@1"]}`, `already on link l`, 1},
		{``, `{"id": "l", "ports": ["@1", "@9"]}`, `no node has port ` + portPrefix + `9`, 0},
		{``, `{"id": "l", "ports": ["@1", "@1"]}`, `to itself`, 0},
		{``, `{"id": "l", "ports": ["@1"]}`, `has 1 ports`, 0},
		{``, `7`, `a link has no id`, 0},
		{``, `{"id": "l", "ports": ["@1", "@2"], "latency": -1}`, `latency is not a number`, 1},
	} {
		d := parse(t, sdx(c.members, c.links), nil)
		wantProblems(t, d.Problems, c.problem)
		same(t, len(d.Links), c.linksLeft)
	}
	d := parse(t, sdx(`"status": "Maintenance",`, strings.Repeat("7,", 500)+"7"), nil)
	same(t, firstPort(d).State, topology.Maintenance)
	same(t, len(d.Problems), 101)
}

func TestErrorsNameTheLineAndCause(t *testing.T) {
	const head = `{"id": "urn:sdx:topology:a.example",` + "\n"
	for data, want := range map[string]string{
		" \n":                                      "the topology is empty",
		"\n\nid: a":                                `line 3: a topology starts with {`,
		"{}":                                       `line 1: the topology has no "id"`,
		"{\n\"id\": \"a.example\"}":                `line 2: the id "a.example" is not of the form`,
		`{"id": "urn:sdx:topology:a:2013:"}`:       `is not of the form`,
		head + `"nodes": [}`:                       "line 2: not valid JSON",
		head + `"nodes": [`:                        "line 2: not valid JSON: unexpected end",
		head + `"nodes": []}`:                      `line 2: the topology has no "nodes"`,
		head + `"nodes": [7]}`:                     `no usable port (line 2: a node has no id`,
		head + `"nodes": [{}], "links": {}}`:       `line 2: "links" must be a list`,
		head + `"nodes": [{"ports": "p"}]}`:        `line 2: "ports" must be a list`,
		head + "\"name\": \"Z\xfcrich\"}":          "line 2: byte 0xFC is not UTF-8",
		head + `"a":` + strings.Repeat("[", 20000): "nested deeper than the limit of 100",
		"\n<html/>":                                "line 2: the root element is <html>",
		"<Topology/>":                              "line 1: the Topology has no id",
		"<NSA/>":                                   "holds no NML Topology",
		`<Topology id="urn:sdx:topology:a"/>`:      "is not of the form",
		"<Topology id='a:b'>\n<name></Topology>":   "line 2: <name> is closed by </Topology>",
	} {
		if d, err := topology.Parse([]byte(data), nil); d != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q gives %v, want %q", data, err, want)
		}
	}
}

// FuzzParse wants a repaired copy to read, alone, as the original did.
func FuzzParse(f *testing.F) {
	f.Add(sdx(`"label_range": ["1-5", 9999],`, `{"id": "l", "ports": ["@1", "@2"], "bandwidth": 1}`))
	f.Add(nml("a", nmlPort("a", "p", "1-9000", "a:q"), nmlPort("a", "q", "5", "a:p"), service("s", true, "p", "q")))
	f.Fuzz(func(t *testing.T, data []byte) {
		d, err := topology.Parse(data, nil)
		if err != nil {
			return
		}
		if _, err := json.Marshal(topology.Join([]*topology.Domain{d}).Merged(topology.View{})); err != nil {
			t.Fatal(err)
		}
		repaired := parse(t, topology.Repair(data, d), nil)
		d.Problems, repaired.Problems = nil, nil
		same(t, repaired, d)
	})
}
