package oxptest

import (
	"fmt"
	"strings"
)

// SampleTopology returns a domain as Kytos writes one: nodes a and b, each with
// user ports 1 and 2 and an inter-domain port 8, joined by their ports 9.
// left and right name the domains beyond a:8 and b:8, and may be empty.
func SampleTopology(domain, left, right string) []byte {
	port := func(node, number, nni string) string {
		return fmt.Sprintf(`{"id": "urn:sdx:port:%[1]s:%[2]s:%[3]s", "name": "%[2]s-%[3]s", "node": "urn:sdx:node:%[1]s:%[2]s",
			"type": "10GE", "mtu": 9000, "nni": %[4]q, "status": "up", "state": "enabled", "private": ["status"],
			"services": {"l2vpn-ptp": {"vlan_range": [[1, 4094]]}}}`, domain, node, number, nni)
	}
	link := "urn:sdx:link:" + domain + ":a/9_b/9"
	node := func(name, neighbour, facing string) string {
		if neighbour != "" {
			neighbour = "urn:sdx:port:" + neighbour + ":" + facing + ":8"
		}
		ports := []string{port(name, "1", ""), port(name, "2", ""), port(name, "8", neighbour), port(name, "9", link)}
		return fmt.Sprintf(`{"id": "urn:sdx:node:%s:%s", "name": %[2]q, "status": "up", "state": "enabled",
			"location": {"address": "", "latitude": 25.7, "longitude": -80.2, "iso3166_2_lvl4": "US-FL"},
			"ports": [%s]}`, domain, name, strings.Join(ports, ",\n"))
	}
	return fmt.Appendf(nil, `{"id": "urn:sdx:topology:%[1]s", "name": %[1]q, "version": 1, "model_version": "2.0.0",
		"timestamp": "2026-01-01T00:00:00Z", "services": ["l2vpn-ptp"], "nodes": [%[2]s, %[3]s],
		"links": [{"id": %[4]q, "name": "a/9_b/9", "type": "intra", "bandwidth": 10, "status": "up", "state": "enabled",
			"ports": ["urn:sdx:port:%[1]s:a:9", "urn:sdx:port:%[1]s:b:9"], "private": ["packet_loss"]}]}`,
		domain, node("a", left, "b"), node("b", right, "a"), link)
}
