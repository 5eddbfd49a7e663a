package sdx

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/path"
)

// An endpoint is one end of a circuit. Its VLAN is sent as a string, which is
// what the OpenAPI asks for and both flavors read.
type endpoint struct {
	Port string    `json:"port_id"`
	VLAN vlan.Spec `json:"vlan"`
}

func (e endpoint) String() string { return e.Port + " vlan " + e.VLAN.String() }

func (e endpoint) overlaps(other endpoint) bool {
	return e.VLAN.Overlaps(other.VLAN) && e.Port == other.Port
}

// An order is a circuit as the orchestrator is asked for it. It has no QoS,
// schedule or state: the ledger sees to those, and Kytos mishandles them.
type order struct {
	Name string      `json:"name"`
	Ends [2]endpoint `json:"endpoints"`
}

func (o order) String() string { return fmt.Sprintf("%v to %v", o.Ends[0], o.Ends[1]) }

// newOrder names the circuit after its service and a digest of its ends, taken
// in either order. That fills the 50 characters allowed. Names are stored in
// orchestrators, so their form must never change.
func newOrder(service string, ends [2]endpoint) order {
	a, b := ends[0].String(), ends[1].String()
	digest := sha256.Sum256([]byte(min(a, b) + "\n" + max(a, b)))
	return order{fmt.Sprintf("ddsd-%s-%x", service, digest[:4]), ends}
}

// namePattern splits a listed name into the orchestrator's prefix, our name and its service.
var namePattern = regexp.MustCompile(`^(.*)(ddsd-([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})-[0-9a-f]{8})$`)

var usualPrefixes = []string{"", "SDX-L2VPN-", "OESS-SDX-L2VPN--"}

// orders returns what to ask for, in the order of circuits and VLANs.
// Trunks are left out: the orchestrator finds its own way between the ends.
func (d *Driver) orders(service string, circuits []path.Circuit) ([]order, error) {
	var orders []order
	for _, c := range circuits {
		if err := d.Abilities().Check(c); err != nil {
			return nil, err
		}
		if len(c.Ends) != 2 {
			return nil, fmt.Errorf("a circuit needs two ends, not %d", len(c.Ends))
		}
		a, b := endpoint{c.Ends[0].Port, c.Ends[0].VLAN}, endpoint{c.Ends[1].Port, c.Ends[1].VLAN}
		span := a.VLAN
		switch isRange := span.Kind == vlan.KindRange || b.VLAN.Kind == vlan.KindRange; {
		case isRange && span != b.VLAN:
			return nil, fmt.Errorf("a range must be the same at both ends, not %s and %s", span, b.VLAN)
		case isRange && (d.ranges == PerVLAN || span.First == span.Last): // Kytos refuses "5:5".
			for tag := span.First; tag <= span.Last; tag++ {
				orders = append(orders, newOrder(service, [2]endpoint{{a.Port, vlan.Tag(tag)}, {b.Port, vlan.Tag(tag)}}))
			}
		default:
			orders = append(orders, newOrder(service, [2]endpoint{a, b}))
		}
	}
	if len(orders) > 0 {
		if parts := namePattern.FindStringSubmatch(orders[0].Name); parts == nil || parts[3] != service {
			return nil, fmt.Errorf("the service id %q is not a UUID in lower case", service)
		}
	}
	return orders, nil
}

// A circuit is one of ours, as the orchestrator lists it.
type circuit struct {
	id, service string
	// Ends is zero if the listing does not tell.
	order
	// altered means that the ends are not those that the name stands for.
	altered bool
	fault   string
}

// An entry is one circuit of a listing, anybody's.
type entry struct {
	Name      string          `json:"name"`
	Status    string          `json:"status"`
	State     string          `json:"state"`
	Endpoints json.RawMessage `json:"endpoints"`
}

// recognise returns the circuit if it is ours. An operator can give the
// orchestrator another prefix; the name must then fit the ends too, so that
// "copy of ddsd-..." on other ports is someone else's.
func (e entry) recognise(id string) (c circuit, ours bool) {
	parts := namePattern.FindStringSubmatch(e.Name)
	if parts == nil {
		return c, false
	}
	ends, known := e.ends()
	c = circuit{id: id, service: parts[3], order: order{parts[2], ends}, fault: e.fault()}
	c.altered = known && newOrder(c.service, ends).Name != c.Name
	return c, !c.altered || slices.Contains(usualPrefixes, parts[1])
}

// ends is not known for a port that the orchestrator cannot name at present,
// as just after its start. That is no reason to disturb the circuit.
func (e entry) ends() (ends [2]endpoint, known bool) {
	var listed []struct {
		Port string          `json:"port_id"`
		VLAN json.RawMessage `json:"vlan"`
	}
	if json.Unmarshal(e.Endpoints, &listed) != nil || len(listed) != len(ends) {
		return ends, false
	}
	for i, end := range listed {
		spec, err := listedVLAN(end.VLAN)
		if err != nil || !strings.HasPrefix(end.Port, "urn:") {
			return [2]endpoint{}, false
		}
		ends[i] = endpoint{end.Port, spec}
	}
	return ends, true
}

// listedVLAN reads a number, a string or [[first, last]].
func listedVLAN(raw json.RawMessage) (vlan.Spec, error) {
	var ranges [][2]int
	if json.Unmarshal(raw, &ranges) == nil && len(ranges) == 1 {
		return vlan.Range(ranges[0][0], ranges[0][1]), nil
	}
	return vlan.Parse(strings.Trim(string(raw), `"`))
}

func (e entry) fault() string {
	switch status := strings.ToLower(e.Status); {
	case strings.EqualFold(e.State, "disabled"):
		return "disabled"
	case status == "" || status == "up":
		return ""
	case status == "down":
		return status
	default:
		return fmt.Sprintf("in status %.40q", status)
	}
}
