package ovs

import (
	"encoding/json"
	"fmt"
	"strings"

	"ddsd/internal/charset"
	"ddsd/provisioning/internal/topology"
)

// down returns the nodes, ports and links that are up only in the file, each
// with the reason.
func (s site) down(domain *topology.Domain) map[string]string {
	down, dead := map[string]string{}, map[string]bool{}
	mark := func(id string, health topology.Health, reason string) {
		dead[id] = true
		if health.Status == topology.Up {
			down[id] = reason
		}
	}
	for _, node := range domain.Nodes {
		if bridge := s.bridges[node.ID]; s.switches.bridges[bridge] == nil {
			mark(node.ID, node.Health, fmt.Sprintf("there is no bridge %q that speaks OpenFlow 1.4", bridge))
		}
	}
	for port := range domain.Ports() {
		if _, found, err := s.locate(port.ID); err != nil {
			mark(port.ID, port.Health, err.Error())
		} else if !found.up {
			mark(port.ID, port.Health, "its interface is down")
		}
	}
	for _, link := range domain.Links {
		if dead[link.Ports[0]] || dead[link.Ports[1]] {
			mark(link.ID, link.Health, "one of its ports is down")
		}
	}
	return down
}

// markDown sets the status of the given nodes, ports and links in an SDX
// topology. All else in it, known to us or not, keeps its value.
func markDown(data []byte, down map[string]string) ([]byte, error) {
	if len(down) == 0 {
		return data, nil
	}
	text, err := charset.ToUTF8(data)
	if err != nil {
		return nil, err
	}
	return json.MarshalIndent(markValue(text, down), "", "  ")
}

// markValue reads keys in any case, as the topology's parser does.
func markValue(value json.RawMessage, down map[string]string) any {
	var list []json.RawMessage
	if json.Unmarshal(value, &list) == nil && list != nil {
		marked := make([]any, len(list))
		for i, item := range list {
			marked[i] = markValue(item, down)
		}
		return marked
	}
	var object map[string]json.RawMessage
	if json.Unmarshal(value, &object) != nil || object == nil {
		return value
	}
	marked := map[string]any{}
	id, statusKeys := "", []string{"status"}
	for key, member := range object {
		marked[key] = member
		switch strings.ToLower(strings.TrimSpace(key)) {
		case "nodes", "ports", "links":
			marked[key] = markValue(member, down)
		case "status":
			statusKeys = append(statusKeys, key)
		case "id":
			if json.Unmarshal(member, &id) != nil {
				id = string(member)
			}
		}
	}
	if down[strings.TrimSpace(id)] != "" {
		for _, key := range statusKeys {
			marked[key] = topology.Down
		}
	}
	return marked
}
