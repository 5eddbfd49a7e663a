package ovs

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// listTables are the ovs-vsctl commands whose output parseSwitches reads.
var listTables = []string{
	"--", "--columns=name,ports,protocols,datapath_id", "list", "Bridge",
	"--", "--columns=_uuid,interfaces", "list", "Port",
	"--", "--columns=_uuid,name,ofport,admin_state,link_state", "list", "Interface",
	"--", "--if-exists", "get", "Open_vSwitch", ".", "other_config:vlan-limit",
}

// firstReservedPort is where the OpenFlow ports with a special meaning start.
const firstReservedPort = 0xff00

// A cell is the values in one column of a row (RFC 7047, section 5.1).
type cell []string

// UnmarshalJSON reads an atom, ["uuid", id] or ["set", [...]].
func (c *cell) UnmarshalJSON(data []byte) error {
	var pair [2]json.RawMessage
	var text string
	switch {
	case json.Unmarshal(data, &text) == nil:
		*c = append(*c, text)
	case json.Unmarshal(data, &pair) != nil:
		*c = append(*c, string(data))
	case string(pair[0]) == `"set"`:
		var members []cell
		err := json.Unmarshal(pair[1], &members)
		*c = slices.Concat(members...)
		return err
	default:
		return json.Unmarshal(pair[1], c)
	}
	return nil
}

func (c cell) text() string { return strings.Join(c, ",") }

func parseSwitches(output string) (switches, error) {
	var bridges, ports, interfaces struct{ Data [][5]cell }
	decoder := json.NewDecoder(strings.NewReader(output))
	for _, table := range []any{&bridges, &ports, &interfaces} {
		if err := decoder.Decode(table); err != nil {
			return switches{}, fmt.Errorf("cannot read the output of ovs-vsctl: %w", err)
		}
	}
	members, rows := map[string]cell{}, map[string][5]cell{}
	for _, row := range ports.Data {
		members[row[0].text()] = row[1]
	}
	for _, row := range interfaces.Data {
		rows[row[0].text()] = row
	}

	limit := strings.Trim(output[decoder.InputOffset():], "\"\n")
	s := switches{bridges: map[string]map[string]iface{}, vlanLimit: cmp.Or(limit, "1")}
	for _, row := range bridges.Data {
		name, bridgePorts, protocols, datapath := row[0].text(), row[1], row[2], row[3]
		if len(datapath) == 0 || len(protocols) > 0 && !slices.Contains(protocols, "OpenFlow14") {
			continue
		}
		s.bridges[name] = map[string]iface{}
		for _, port := range bridgePorts {
			for _, id := range members[port] {
				row := rows[id]
				if number, _ := strconv.Atoi(row[2].text()); number > 0 && number < firstReservedPort {
					s.bridges[name][row[1].text()] = iface{number, row[3].text() == "up" && row[4].text() == "up"}
				}
			}
		}
	}
	return s, nil
}
