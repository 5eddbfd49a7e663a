package ovs

import (
	"testing"

	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/path"
	"ddsd/provisioning/internal/topology"
)

// sampleTopology has the ids of drivertest.Sample.
const sampleTopology = `{"id": "urn:sdx:topology:example.org", "name": "Zürich", "extension": 12345678901234567890, "nodes": [
	{"id": "urn:sdx:node:example.org:a", "name": "a", "status": "up", "ports": [
		{"id": "urn:sdx:port:example.org:a:1", "name": "a1", "status": "up"},
		{"id": "urn:sdx:port:example.org:a:2", "name": "a2"},
		{"id": "urn:sdx:port:example.org:a:9", "name": "a9", "status": "up"}]},
	{"id": "urn:sdx:node:example.org:b", "name": "b", "ports": [
		{"id": "urn:sdx:port:example.org:b:1", "name": "b1"},
		{"id": "urn:sdx:port:example.org:b:8", "name": "b8", "nni": "urn:sdx:port:other.example:a:8"},
		{"id": "urn:sdx:port:example.org:b:9", "name": "b9"}]}],
	"links": [{"id": "urn:sdx:link:example.org:a-b", "ports": ["urn:sdx:port:example.org:a:9", "urn:sdx:port:example.org:b:9"]}]}`

const (
	serviceOne = "5f0c1d52-7a3e-4b6f-9c88-000000000001"
	serviceTwo = "5f0c1d52-7a3e-4b6f-9c88-000000000002"
	portPrefix = "urn:sdx:port:example.org:"
	nodePrefix = "urn:sdx:node:example.org:"
)

func parse(t *testing.T, text string) *topology.Domain {
	t.Helper()
	domain, err := topology.Parse([]byte(text), nil)
	must(t, err)
	return domain
}

func sampleSite(t *testing.T) site {
	names, err := namesOf(parse(t, sampleTopology), Options{})
	must(t, err)
	return site{names, switches{vlanLimit: "1", bridges: map[string]map[string]iface{
		"a": {"a1": {1, true}, "a2": {2, true}, "a9": {9, true}},
		"b": {"b1": {1, true}, "b8": {8, true}, "b9": {9, true}},
	}}}
}

// end takes a port such as "a:1".
func end(port string, spec vlan.Spec) path.End {
	return path.End{Port: portPrefix + port, Node: nodePrefix + port[:1], VLAN: spec}
}

func local(ends ...path.End) path.Circuit { return path.Circuit{Domain: "example.org", Ends: ends} }

func across(trunk vlan.Spec, ends ...path.End) path.Circuit {
	c, a, b := local(ends...), end("a:9", trunk), end("b:9", trunk)
	c.Trunks = []path.Trunk{{Ports: [2]string{a.Port, b.Port}, Nodes: [2]string{a.Node, b.Node}, VLAN: trunk}}
	return c
}

// notUp lists a domain's nodes, ports and links that have another status.
func notUp(domain *topology.Domain) (list []string) {
	note := func(id string, health topology.Health) {
		if health.Status != topology.Up {
			list = append(list, id[len(portPrefix):]+" "+string(health.Status))
		}
	}
	for _, node := range domain.Nodes {
		note(node.ID, node.Health)
	}
	for port := range domain.Ports() {
		note(port.ID, port.Health)
	}
	for _, link := range domain.Links {
		note(link.ID, link.Health)
	}
	return list
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
