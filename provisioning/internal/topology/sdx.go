package topology

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"ddsd/internal/charset"
)

// The services, as keyword folds them.
const (
	pointToPointKey = "l2vpn_ptp"
	multipointKey   = "l2vpn_ptmp"
)

func (r *reading) readSDX(data []byte) (err error) {
	if r.text, err = charset.ToUTF8(data); err != nil {
		return err
	}
	root, err := parseJSON(r.text)
	if err != nil {
		return err
	}
	if err := r.sdxHeader(root); err != nil {
		return err
	}
	if err := checkLists(root); err != nil {
		return err
	}
	nodeIDs := map[string]bool{}
	for _, v := range root.get("nodes").items() {
		switch id := v.get("id").text(); {
		case id == "":
			r.domain.report(v.line, "a node has no id, and is left out")
		case nodeIDs[id]:
			r.domain.report(v.line, "node %s is listed twice; the first is used", id)
		default:
			nodeIDs[id] = true
			r.domain.Nodes = append(r.domain.Nodes, r.sdxNode(v))
		}
	}
	if len(r.portIDs) == 0 && len(r.domain.Problems) > 0 {
		return failAt(root.line, "the topology has no usable port (%s)", r.domain.Problems[0])
	}
	r.sdxLinks(root.get("links").items())
	return nil
}

func (r *reading) sdxHeader(root *value) error {
	id := root.get("id")
	if id.blank() {
		return failAt(root.line, `the topology has no "id"`)
	}
	name, ok := cutPrefixFold(id.text(), sdxTopologyPrefix)
	if !ok || name == "" || strings.ContainsAny(name, ": \t\r\n") {
		return failAt(id.line, "the id %.100q is not of the form %s<domain>", id.text(), sdxTopologyPrefix)
	}
	services := root.get("services").keywords()
	multipoint := slices.Contains(services, multipointKey)
	r.domain = &Domain{
		ID: id.text(), Name: name, Title: root.get("name").text(), Format: SDX,
		Multipoint: multipoint, MultipointOnly: multipoint && !slices.Contains(services, pointToPointKey),
	}
	return nil
}

// checkLists refuses a file whose outline is wrong. Reading past such a fault
// would look like the loss of a domain's equipment.
func checkLists(root *value) error {
	nodes := root.get("nodes")
	if len(nodes.items()) == 0 {
		return failAt(cmp.Or(nodes, root).line, `the topology has no "nodes"`)
	}
	lists := []*value{nodes, root.get("links")}
	for _, node := range nodes.items() {
		lists = append(lists, node.get("ports"))
	}
	for _, list := range lists {
		if list != nil && !list.is('[') {
			return failAt(list.line, "%q must be a list", list.key)
		}
	}
	return nil
}

func (r *reading) sdxNode(v *value) Node {
	id := v.get("id").text()
	node := Node{
		ID: id, Name: v.get("name").text(), Swaps: true,
		Location: sdxLocation(v.get("location")), Health: r.sdxHealth(v, "node "+id),
	}
	for _, port := range v.get("ports").items() {
		if r.admitPort(port.line, port.get("id").text()) {
			node.Ports = append(node.Ports, r.sdxPort(port, id))
		}
	}
	return node
}

func sdxLocation(v *value) Location {
	location := Location{Address: v.get("address").text(), Region: v.get("iso3166_2_lvl4").text(), Private: private(v)}
	latitude, okLatitude := v.get("latitude").number()
	longitude, okLongitude := v.get("longitude").number()
	if okLatitude && okLongitude {
		// A swap shows only when the result could not be a latitude.
		if math.Abs(latitude) > 90 && math.Abs(longitude) <= 90 {
			latitude, longitude = longitude, latitude
		}
		location.Latitude, location.Longitude = &latitude, &longitude
	}
	return location
}

func private(v *value) []string { return v.get("private", "private_attributes").keywords() }

// sdxHealth takes a missing value as good, and a word it does not know as bad.
func (r *reading) sdxHealth(v *value, subject string) Health {
	status, state := v.get("status"), v.get("state")
	health := Health{Status(cmp.Or(keyword(status.text()), string(Up))), State(cmp.Or(keyword(state.text()), string(Enabled)))}
	if !slices.Contains([]State{Enabled, Disabled, Maintenance}, health.State) {
		r.domain.report(state.line, "%s: the state %.40q is not enabled, disabled or maintenance; it counts as disabled", subject, state.text())
		health.State = Disabled
	}
	switch health.Status {
	case Up, Down, Error:
	case Status(Maintenance): // as in the standard's own example of a link
		health = Health{Down, Maintenance}
	default:
		r.domain.report(status.line, "%s: the status %.40q is not up, down or error; it counts as error", subject, status.text())
		health.Status = Error
	}
	return health
}

// measure returns an attribute that must be a number from zero to most.
func (r *reading) measure(v *value, subject string, most float64) (float64, bool) {
	if v.blank() {
		return 0, false
	}
	n, ok := v.number()
	if !ok || n < 0 || n > most {
		r.domain.report(v.line, "%s: %s is not a number from 0 to %.0f, and is ignored", subject, v.key, most)
		return 0, false
	}
	return n, true
}
