//go:build system

package topology_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/path"
	"ddsd/provisioning/internal/topology"
	"ddsd/xmlschema"
)

func referenceFiles(t *testing.T, patterns ...string) (files [][]byte) {
	t.Helper()
	for _, pattern := range patterns {
		names, _ := filepath.Glob(filepath.Join(os.Getenv("DDSD_REFERENCE_DATA"), pattern))
		if len(names) == 0 {
			t.Fatalf("DDSD_REFERENCE_DATA has no %s", pattern)
		}
		for _, name := range names {
			data, err := os.ReadFile(name)
			if err != nil {
				t.Fatal(err)
			}
			files = append(files, data)
		}
	}
	return files
}

func joinFiles(t *testing.T, files [][]byte) *topology.Graph {
	t.Helper()
	var domains []*topology.Domain
	for _, data := range files {
		d := parse(t, data, nil)
		wantProblems(t, d.Problems)
		domains = append(domains, d)
	}
	return topology.Join(domains)
}

// census counts domains, ports, internal links and inter-domain links.
func census(g *topology.Graph) (counts [4]int) {
	for _, d := range g.Domains() {
		counts[0]++
		for range d.Ports() {
			counts[1]++
		}
	}
	for _, link := range g.Links() {
		counts[map[bool]int{false: 2, true: 3}[link.InterDomain]]++
	}
	return counts
}

func route(t *testing.T, g *topology.Graph, endpoints ...l2vpn.Endpoint) l2vpn.Route {
	t.Helper()
	plan, err := path.Find(g, path.Query{Endpoints: endpoints})
	if err != nil {
		t.Fatal(err)
	}
	return plan.Route()
}

func TestSystemCapture2019(t *testing.T) {
	var files [][]byte
	for document, err := range xmlschema.ReadDocuments(bytes.NewReader(referenceFiles(t, "nsi/collections/autogole-2019-11.xml")[0]), xmlschema.XML) {
		if err != nil {
			t.Fatal(err)
		}
		if document.Type == "vnd.ogf.nsi.topology.v2+xml" {
			payload, err := document.Content.Decode(xmlschema.MaxPayload)
			if err != nil {
				t.Fatal(err)
			}
			files = append(files, payload)
		}
	}
	g := joinFiles(t, files)
	same(t, census(g), [4]int{23, 279, 0, 25})
	found := route(t, g,
		l2vpn.Endpoint{Port: "urn:ogf:network:caltech.edu:2013::CER2024:eth1_24:+", VLAN: vlan.Tag(1779)},
		l2vpn.Endpoint{Port: "urn:ogf:network:kddilabs.jp:2013:topology:bi-ps", VLAN: vlan.Tag(1779)})
	same(t, found.Domains, []string{
		"caltech.edu:2013:", "lsanca.pacificwave.net:2016:topology", "snvaca.pacificwave.net:2016:topology",
		"sttlwa.pacificwave.net:2016:topology", "jgn-x.jp:2013:topology", "kddilabs.jp:2013:topology",
	})
}

func TestSystemSDXSamples(t *testing.T) {
	g := joinFiles(t, referenceFiles(t, "sdx/topologies/v2/*_v2.json"))
	same(t, census(g), [4]int{3, 28, 6, 4})
	wantProblems(t, g.Problems())
	found := route(t, g,
		l2vpn.Endpoint{Port: "urn:sdx:port:ampath.net:Ampath3:50", VLAN: vlan.Tag(300)},
		l2vpn.Endpoint{Port: "urn:sdx:port:tenet.ac.za:Tenet03:50", VLAN: vlan.Tag(150)})
	same(t, found.Links, []string{
		"urn:sdx:link:interdomain:ampath.net:Ampath1:40:sax.net:Sax01:40",
		"urn:sdx:link:interdomain:sax.net:Sax01:41:tenet.ac.za:Tenet01:41",
	})

	g = joinFiles(t, referenceFiles(t, "sdx/topologies/v1/*.json"))
	same(t, census(g), [4]int{3, 30, 11, 3})
	wantProblems(t, g.Problems())
	found = route(t, g,
		l2vpn.Endpoint{Port: "urn:sdx:port:amlight.net:A1:1", VLAN: vlan.Any},
		l2vpn.Endpoint{Port: "urn:sdx:port:zaoxi.net:A1:1", VLAN: vlan.Any})
	same(t, found.Domains, []string{"amlight.net", "sax.net", "zaoxi.net"})
}

func TestSystemEveryTopologyReadsCleanly(t *testing.T) {
	for _, data := range referenceFiles(t, "nsi/topologies/*.xml", "nsi/legacy/nordunet-2013.xml", "sdx/topologies/*/*.json") {
		g := joinFiles(t, [][]byte{data})
		if d := g.Domains()[0]; census(g)[1] == 0 || !bytes.Equal(topology.Repair(data, d), data) {
			t.Errorf("%s has no ports, or Repair changes it", d.ID)
		}
	}
}
