package topology_test

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"ddsd/internal/nmlgen"
	"ddsd/provisioning/internal/topology"
	"ddsd/provisioning/internal/topology/topotest"
	"ddsd/xmlschema"
)

const (
	relation  = `<n:Relation type="http://schemas.ogf.org/nml/2013/05/base#`
	vlanLabel = "http://schemas.ogf.org/nml/2012/10/ethernet#vlan"
)

// nmlID spells "a:p" as the id of network a's port p.
func nmlID(short string) string {
	network, local, _ := strings.Cut(short, ":")
	return "urn:ogf:network:" + network + ".example:2013::" + local
}

func nml(network string, parts ...string) []byte {
	return fmt.Appendf(nil, `<?xml version="1.0" encoding="UTF-8"?>
<n:Topology xmlns:n="http://schemas.ogf.org/nml/2013/05/base#" xmlns:e="http://schemas.ogf.org/nml/2012/10/ethernet"
 id="urn:ogf:network:%s.example:2013:">stray text<n:name>Zürich</n:name>
%s</n:Topology>`, network, strings.Join(parts, "\n"))
}

// nmlPort returns a port of 10 Gbit/s, on one line, aliased to peer if there is one.
func nmlPort(network, name, labels, peer string) string {
	id := nmlID(network + ":" + name)
	text := fmt.Sprintf(`<n:BidirectionalPort id="%s"><n:Location id="x"><n:name>place</n:name></n:Location>`+
		`<n:PortGroup id="%[1]s:out"/><n:PortGroup id="%[1]s:in"/></n:BidirectionalPort>`, id)
	for _, way := range [][3]string{{"Inbound", "in", "out"}, {"Outbound", "out", "in"}} {
		alias := ""
		if peer != "" {
			alias = fmt.Sprintf(relation+`isAlias"><n:PortGroup id="%s:%s"/></n:Relation>`, nmlID(peer), way[2])
		}
		text += fmt.Sprintf(relation+`has%sPort"><n:PortGroup id="%s:%s"><n:LabelGroup labeltype="%s">%s</n:LabelGroup>`+
			`%s<e:capacity>10000000000</e:capacity></n:PortGroup></n:Relation>`, way[0], id, way[1], vlanLabel, labels, alias)
	}
	return text
}

// service lists ports of network a, and refers to a definition of its own name.
func service(name string, swaps bool, ports ...string) string {
	var in, out string
	for _, port := range ports {
		in += `<n:PortGroup id="` + nmlID("a:"+port) + `:in"/>`
		out += `<n:PortGroup id="` + nmlID("a:"+port) + `:out"/>`
	}
	return fmt.Sprintf(relation+`hasService"><n:SwitchingService id="%s" labelSwapping="%v" labelType="%s">`+
		relation+`hasInboundPort">%s</n:Relation>`+relation+`hasOutboundPort">%s</n:Relation>`+
		`<serviceDefinition id="%[1]s-definition"/></n:SwitchingService></n:Relation>`, name, swaps, vlanLabel, in, out)
}

// definition defines what the service named s offers.
func definition(serviceType string) string {
	return `<serviceDefinition id="s-definition"><serviceType> ` + serviceType + ` </serviceType></serviceDefinition>`
}

// outline spells a domain's nodes, with ~ after those that swap.
func outline(d *topology.Domain) string {
	last := func(id string) string { return id[strings.LastIndex(id, ":")+1:] }
	var words []string
	for _, n := range d.Nodes {
		words = append(words, last(n.ID)+map[bool]string{true: "~"}[n.Swaps]+":")
		for _, p := range n.Ports {
			words = append(words, last(p.ID)+"="+p.PointToPoint.String())
		}
	}
	return strings.Join(words, " ")
}

func TestSwitchingServices(t *testing.T) {
	ports := nmlPort("a", "p", " 9, 0,1-3 ", "") + nmlPort("a", "q", "2-4095", "")
	const olderEVTS, other = "http://services.ogf.org/nsi/2013/07/definitions/EVTS.A-GOLE", "http://example.org/wavelengths"
	for _, c := range []struct{ services, want string }{
		{"", "switch1: p=1-3,9 q=2-4095"},
		{definition(other), "unswitched: p= q="},
		{service("s", true), "s~: p=1-3,9 q=2-4095"},
		{service("s", true, "p") + definition(xmlschema.ServiceTypeEVTS), "s~: p=1-3,9 unswitched: q="},
		{service("rest", false) + service("s", true, "q") + definition(olderEVTS), "rest: p=1-3,9 s~: q=2-4095"},
		{service("s", true, "p", "q") + definition(other), "unswitched: p= q="},
		{service("s", true, "p") + definition(other) + service("t", false, "p", "q"), "t: p=1-3,9 q=2-4095"},
		{strings.Replace(service("s", true), vlanLabel, "http://example.org/nml#mpls", 1), "unswitched: p= q="},
		{strings.Replace(service("s", true), `labelSwapping="true"`, "", 1), "s: p=1-3,9 q=2-4095"},
	} {
		d := parse(t, nml("a", c.services, ports), nil)
		same(t, outline(d), c.want)
		wantProblems(t, d.Problems)
	}
	d := parse(t, nml("a", ports, service("s", true, "p"), service("t", false, "p", "q")), nil)
	same(t, outline(d), "s~: p=1-3,9 t: q=2-4095")
	wantProblems(t, d.Problems, "line 4: port "+nmlID("a:p")+" is in several")
}

func TestNMLPorts(t *testing.T) {
	port := nmlPort("a", "p", "1-9", "")
	d := parse(t, nml("a", port), nil)
	same(t, []any{d.ID, d.Name, d.Format, firstPort(d).Name, firstPort(d).Speed}, []any{"urn:ogf:network:a.example:2013:", "a.example:2013:", topology.NML, "", 10.0})
	for changed, want := range map[string]string{
		strings.Replace(port, ">1-9<", ">5-20<", 1):                                               "switch1: p=5-9",
		strings.NewReplacer("PortGroup", "Port", "LabelGroup", "Label", "1-9", "7").Replace(port): "switch1: p=7",
		strings.ReplaceAll(port, vlanLabel, "http://example.org/nml#mpls"):                        "switch1: p=",
	} {
		same(t, outline(parse(t, nml("a", changed), nil)), want)
	}
	for changed, problem := range map[string]string{
		strings.Replace(port, "hasOutboundPort", "hasOther", 1): "lacks an inbound or an outbound",
		nmlPort("b", "p", "1-9", ""):                            "another domain's port",
		strings.Replace(port, "10000000000", "fast", 1):         `the capacity "fast"`,
		port + strings.Replace(port, `::p"`, `::q"`, 1):         "PortGroup of an earlier port",
	} {
		wantProblems(t, parse(t, nml("a", changed), nil).Problems, problem)
	}
}

func TestNMLRepair(t *testing.T) {
	good := nml("a", nmlPort("a", "o", "7", ""), nmlPort("a", "p", "10-20", ""))
	previous := parse(t, good, nil)
	bad := bytes.Replace(bytes.Replace(good, []byte("10-20"), []byte("<![CDATA[1-6000]]><b/>"), 1), []byte(">10-20</n:LabelGroup>"), []byte("/>"), 1)
	declaring := func(name string) []byte { return bytes.Replace(bad, []byte("UTF-8"), []byte(name), 1) }
	latin1, _ := charmap.ISO8859_1.NewEncoder().Bytes(declaring("ISO-8859-1"))
	utf16, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().Bytes(declaring("UTF-16"))
	for _, data := range [][]byte{bad, latin1, utf16, declaring("UTF-16")} {
		d := parse(t, data, previous)
		same(t, d.Title+" "+outline(d), "Zürich switch1: o=7 p=10-20")
		wantProblems(t, d.Problems, "line 5: port "+nmlID("a:p")+": a VLAN range")
		same(t, string(topology.Repair(data, d)), string(good))
	}
	same(t, topology.Repair(good, previous), good)
}

func TestAliases(t *testing.T) {
	a := parse(t, nml("a",
		nmlPort("a", "mutual", "1-9", "B:MUTUAL"), nmlPort("a", "self", "1-9", "a:self"),
		nmlPort("a", "unreturned", "1-9", "b:user"), nmlPort("a", "nowhere", "1-9", "gone:p"),
		nmlPort("a", "x", "1-9", "a:y"), nmlPort("a", "y", "1-9", "a:x")), nil)
	b := parse(t, nml("b", nmlPort("b", "mutual", "1-9", "a:mutual"), nmlPort("b", "user", "1-9", "")), nil)
	// A third network takes the name of b's groups.
	thief := parse(t, nml("0", strings.ReplaceAll(nmlPort("0", "mutual", "1-9", "a:mutual"), nmlID("0:mutual:"), nmlID("b:mutual:"))), nil)
	g := topology.Join([]*topology.Domain{thief, b, a})

	link := g.LinkAt(nmlID("a:mutual"))
	same(t, link.ID, "urn:sdx:link:interdomain:"+nmlID("a:mutual")+":"+nmlID("b:mutual"))
	same(t, []any{link.Usable(), link.Capacity(), len(g.Links())}, []any{true, 10.0, 2})
	same(t, g.LinkAt(nmlID("a:x")).Ports, [2]string{nmlID("a:x"), nmlID("a:y")})
	for _, port := range []string{"a:self", "a:unreturned", "a:nowhere", "b:user", "a:x"} {
		if g.FacesOutward(nmlID(port)) {
			t.Errorf("%s cannot be an endpoint", port)
		}
	}
	wantProblems(t, g.Problems(), "0.example:2013:: the alias", "unreturned to "+nmlID("b:user"))
}

func TestLinkBetweenFormats(t *testing.T) {
	net := topotest.New()
	port := net.Domain("s.example").Switch("s").Port("1")
	port.NNI = nmlID("a:p")
	text := strings.NewReplacer(nmlID("s:p:in"), port.ID, nmlID("s:p:out"), port.ID).Replace(nmlPort("a", "p", "1-9", "s:p"))
	g := topology.Join(append(net.Parse(t), parse(t, nml("a", text), nil)))
	same(t, g.LinkAt(port.ID).ID, "urn:sdx:link:interdomain:s.example:s:1:"+nmlID("a:p"))
}

// BenchmarkParseNML reports the time to read 1,000 ports as a multiple of one
// bare pass over the tokens.
func BenchmarkParseNML(b *testing.B) {
	data := nmlgen.Federation{Networks: 1000, Ports: 1000}.Topology(500)
	var parsing, baseline time.Duration
	for b.Loop() {
		start := time.Now()
		d, err := topology.Parse(data, nil)
		if err != nil {
			b.Fatal(err)
		}
		d.Packed()
		middle := time.Now()
		decoder := xml.NewDecoder(bytes.NewReader(data))
		for err := error(nil); err == nil; {
			_, err = decoder.Token()
		}
		parsing, baseline = parsing+middle.Sub(start), baseline+time.Since(middle)
	}
	b.ReportMetric(float64(parsing)/float64(baseline), "×tokens")
}
