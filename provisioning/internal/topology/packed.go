package topology

import (
	"iter"
	"slices"
	"strings"
)

// A pack holds a domain's ports as records, which are a tenth of their size.
// Nearly all of a large federation's ports are on no link, and are wanted only
// when someone names one.
type pack struct {
	// Prefix is what the ids of the packed ports start with.
	Prefix string `json:"prefix"`
	// NodeEnds has the offset at which each node's records end.
	NodeEnds []int `json:"node_ends"`

	// records are in the document's order. An empty one stands for the next of Node.Ports.
	records string
	// byID has the offsets of the other records, in order of id.
	byID []uint32
}

// Packed returns the domain in a form that takes little memory. Its Node.Ports
// keep only the ports that Join has to look at. The others are made anew
// whenever they are asked for, so compare ports by id.
func (d *Domain) Packed() *Domain {
	if d.pack != nil {
		return d
	}
	packed, p := *d, &pack{}
	packed.Nodes, packed.pack = slices.Clone(d.Nodes), p
	spare := d.sparePorts()
	p.Prefix = commonPrefix(spare)
	var records []byte
	for n := range packed.Nodes {
		node := &packed.Nodes[n]
		var kept []Port
		for i := range node.Ports {
			if port := &node.Ports[i]; spare[port] {
				records = appendRecord(records, recordOf(port, p.Prefix))
			} else {
				records, kept = appendRecord(records, nil), append(kept, *port)
			}
		}
		node.Ports, p.NodeEnds = slices.Clone(kept), append(p.NodeEnds, len(records))
	}
	p.index(string(records))
	return &packed
}

// sparePorts are on no link, and have an id that leads to the domain.
func (d *Domain) sparePorts() map[*Port]bool {
	linked := map[string]bool{}
	for _, link := range slices.Concat(d.Links, d.Borders) {
		linked[link.Ports[0]], linked[link.Ports[1]] = true, true
	}
	spare, name := map[*Port]bool{}, fold(d.Name)
	for p := range d.Ports() {
		if p.Peer == nil && !linked[p.ID] && d.claimTo(p.ID) == fullClaim && fold(namedDomain(p.ID)) == name {
			spare[p] = true
		}
	}
	return spare
}

// commonPrefix ends at a colon, and so never inside a character.
func commonPrefix(ports map[*Port]bool) string {
	prefix, first := "", true
	for p := range ports {
		if first {
			prefix, first = p.ID[:strings.LastIndexByte(p.ID, ':')+1], false
		}
		for !strings.HasPrefix(p.ID, prefix) {
			prefix = prefix[:strings.LastIndexByte(prefix[:len(prefix)-1], ':')+1]
		}
	}
	return strings.Clone(prefix)
}

func (p *pack) index(records string) {
	var offsets []uint32
	for rest := records; rest != ""; {
		offset := len(records) - len(rest)
		var record string
		if record, rest = cutField(rest); record != "" {
			offsets = append(offsets, uint32(offset))
		}
	}
	p.records, p.byID = records, slices.Clone(offsets)
	slices.SortFunc(p.byID, func(a, b uint32) int { return strings.Compare(p.idAt(a), p.idAt(b)) })
}

func (p *pack) recordAt(offset uint32) string {
	record, _ := cutField(p.records[offset:])
	return record
}

func (p *pack) idAt(offset uint32) string {
	id, _ := cutField(p.recordAt(offset))
	return id
}

// findPacked returns a packed port's record and the index of its node.
func (d *Domain) findPacked(id string) (record string, node int, ok bool) {
	p := d.pack
	if p == nil || !strings.HasPrefix(id, p.Prefix) {
		return "", 0, false
	}
	at, ok := slices.BinarySearchFunc(p.byID, id[len(p.Prefix):], func(offset uint32, id string) int {
		return strings.Compare(p.idAt(offset), id)
	})
	if !ok {
		return "", 0, false
	}
	node, _ = slices.BinarySearch(p.NodeEnds, int(p.byID[at])+1)
	return p.recordAt(p.byID[at]), node, true
}

// Ports yields every port of every node.
func (d *Domain) Ports() iter.Seq[*Port] {
	return func(yield func(*Port) bool) {
		for node := range d.Nodes {
			for p := range d.PortsAt(node) {
				if !yield(p) {
					return
				}
			}
		}
	}
}

// PortsAt yields the ports of the node with that index, in the document's order.
func (d *Domain) PortsAt(node int) iter.Seq[*Port] {
	return func(yield func(*Port) bool) {
		whole := d.Nodes[node].Ports
		for rest := d.recordsAt(node); rest != "" || len(whole) > 0; {
			var record string
			var p *Port
			if record, rest = cutField(rest); record != "" {
				p = d.unpack(record, node)
			} else if len(whole) > 0 {
				p, whole = &whole[0], whole[1:]
			}
			if p != nil && !yield(p) {
				return
			}
		}
	}
}

func (d *Domain) recordsAt(node int) string {
	switch p := d.pack; {
	case p == nil:
		return ""
	case node == 0:
		return p.records[:p.NodeEnds[0]]
	default:
		return p.records[p.NodeEnds[node-1]:p.NodeEnds[node]]
	}
}

// wholePorts yields the ports that are not packed.
func (d *Domain) wholePorts() iter.Seq[*Port] {
	return func(yield func(*Port) bool) {
		for n := range d.Nodes {
			for p := range d.Nodes[n].Ports {
				if !yield(&d.Nodes[n].Ports[p]) {
					return
				}
			}
		}
	}
}
