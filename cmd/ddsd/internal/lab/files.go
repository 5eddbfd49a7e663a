//go:build linux

package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

const settingsText = `listen: %s
nsa: urn:ogf:network:%s.example:2026:nsa
data: data
peers: [%q, %q]
domains:
  - topology: topology.json
    driver: ovs
    ovs: {rundir: ovs}
`

// The parts of a topology. Every value put in them is one of the lab's own names.
const (
	topologyText = `{
  "id": "urn:sdx:topology:%[1]s.example", "name": %[1]q, "version": 1, "model_version": "2.0.0",
  "timestamp": "2026-01-01T00:00:00Z", "services": ["l2vpn-ptp", "l2vpn-ptmp"],
  "nodes": [%[2]s],
  "links": [%[3]s]
}
`
	nodeText = `
    {"id": %q, "name": %q, "status": "up", "state": "enabled", "ports": [%s]}`
	portText = `
      {"id": %q, "name": %q, "node": %q,
       "type": "10GE", "nni": %q, "status": "up", "state": "enabled",
       "services": {"l2vpn-ptp": {"vlan_range": [[1, 4094]]}, "l2vpn-ptmp": {"vlan_range": [[1, 4094]]}}}`
	linkText = `
    {"id": %q, "name": %q, "bandwidth": 10, "status": "up", "state": "enabled",
     "ports": [%q, %q]}`
)

func (d *domain) writeFiles() error {
	settings := fmt.Sprintf(settingsText, d.listen, d.name, d.previous.url(), d.next.url())
	return errors.Join(
		os.WriteFile(filepath.Join(d.dir, "ddsd.yaml"), []byte(settings), 0o600),
		os.WriteFile(filepath.Join(d.dir, "topology.json"), []byte(d.topology()), 0o600),
	)
}

func (d *domain) urn(kind, name string) string {
	return fmt.Sprintf("urn:sdx:%s:%s.example:%s", kind, d.name, name)
}

func (d *domain) portID(bridge, port string) string { return d.urn("port", bridge+":"+port) }

func (d *domain) topology() string {
	nni := map[string]string{
		d.portID("left", "border"):  d.previous.portID("right", "border"),
		d.portID("right", "border"): d.next.portID("left", "border"),
	}
	var nodes, links []string
	for _, t := range trunks {
		name, near, far := t[0]+"-"+t[1], d.portID(t[0], t[1]), d.portID(t[1], t[0])
		nni[near], nni[far] = d.urn("link", name), d.urn("link", name)
		links = append(links, fmt.Sprintf(linkText, d.urn("link", name), name, near, far))
	}
	for _, bridge := range bridges {
		node := d.urn("node", bridge.name)
		var ports []string
		for _, port := range bridge.ports {
			id := d.portID(bridge.name, port)
			ports = append(ports, fmt.Sprintf(portText, id, interfaceName(bridge.name, port), node, nni[id]))
		}
		nodes = append(nodes, fmt.Sprintf(nodeText, node, bridge.name, strings.Join(ports, ",")))
	}
	return fmt.Sprintf(topologyText, d.name, strings.Join(nodes, ","), strings.Join(links, ","))
}
