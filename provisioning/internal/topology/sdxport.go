package topology

import (
	"encoding/json"
	"strconv"
	"strings"

	"ddsd/internal/vlan"
)

// otherType is the port type that can carry no bandwidth guarantee.
const otherType = "Other"

const maxMTU = 1 << 16

// defaultTags is what a port offers when it gives no range.
var defaultTags = vlan.Between(1, 4094)

func (r *reading) sdxPort(v *value, node string) Port {
	id := v.get("id").text()
	mtu, _ := r.measure(v.get("mtu"), "port "+id, maxMTU)
	port := Port{
		ID: id, Domain: r.domain.Name, Node: node, Name: v.get("name").text(),
		Health:  r.sdxHealth(v, "port "+id),
		Speed:   speedOf(v.get("type").text()),
		Details: &PortDetails{Type: v.get("type").text(), MTU: int(mtu), Private: private(v)},
	}
	for _, entity := range v.get("entities").items() {
		port.Details.Entities = append(port.Details.Entities, entity.scalar)
	}
	if far := v.get("nni").text(); isPortID(far) {
		port.Peer = &Peer{Far: []string{far}}
	}
	port.PointToPoint, port.Multipoint = r.sdxServices(v, id)
	return port
}

// isPortID tells an nni that names a port from one that names a link or is a flag.
func isPortID(nni string) bool {
	_, isSDX := cutPrefixFold(nni, sdxPortPrefix)
	_, isNML := cutPrefixFold(nni, nmlPrefix)
	return isSDX || isNML
}

// speedOf returns the Gbit/s of a port type, or zero if it does not say.
func speedOf(portType string) float64 {
	portType = strings.ToUpper(portType)
	if portType == "100FE" {
		return 0.1
	}
	digits, isGigabit := strings.CutSuffix(portType, "GE")
	speed, err := strconv.ParseUint(digits, 10, 16)
	if !isGigabit || err != nil {
		return 0
	}
	return float64(speed)
}

func (r *reading) sdxServices(port *value, id string) (pointToPoint, multipoint *vlan.Set) {
	services := port.get("services")
	ptp, ptmp := services.get(pointToPointKey), services.get(multipointKey)
	switch older := port.get("vlan_range", "label_range"); {
	case rangeOf(ptp) != nil:
		pointToPoint = r.sdxRange(rangeOf(ptp), id, false)
	case ptp == nil && ptmp != nil:
		pointToPoint = noTags
	case older != nil:
		pointToPoint = r.sdxRange(older, id, false)
	default:
		pointToPoint = r.sets.share(defaultTags)
	}
	switch {
	case ptmp == nil:
		return pointToPoint, noTags
	case rangeOf(ptmp) != nil:
		return pointToPoint, r.sdxRange(rangeOf(ptmp), id, true)
	case ptp == nil:
		return pointToPoint, r.sets.share(defaultTags)
	}
	return pointToPoint, pointToPoint
}

// rangeOf returns a service's range, which may be written in its place.
func rangeOf(service *value) *value {
	if service.is('[') {
		return service
	}
	return service.get("vlan_range")
}

func (r *reading) sdxRange(v *value, port string, multipoint bool) *vlan.Set {
	var tags vlan.Set
	valid := true
	for _, entry := range v.items() {
		valid = addEntry(&tags, entry) && valid
	}
	if valid {
		return r.sets.share(tags)
	}
	used := r.replaceRange(v.line, port, multipoint, tags)
	pairs, _ := json.Marshal(used.Ranges()) // numbers always encode
	r.repairs = append(r.repairs, repair{v.start, v.end, string(pairs)})
	return used
}

// addEntry adds [1,100], [100], 100 or "1-100", and reports whether it was one.
func addEntry(tags *vlan.Set, entry *value) bool {
	if entry.kind == 0 {
		more, ok := parseTags(entry.scalar, 1)
		tags.Merge(&more)
		return ok
	}
	bounds := entry.children
	return entry.is('[') && !entry.gaps && (len(bounds) == 1 || len(bounds) == 2) &&
		addTags(tags, bounds[0].scalar, bounds[len(bounds)-1].scalar, 1)
}
