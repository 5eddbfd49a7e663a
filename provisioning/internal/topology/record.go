package topology

import (
	"cmp"
	"encoding/binary"
	"strconv"
)

// A packed port is a record of text fields, each after its length, as the
// record is after its own. Records are stored, so fields may only be added at the end.

// recordOf puts last what most ports lack, since empty fields there are dropped.
func recordOf(p *Port, prefix string) []string {
	fields := []string{p.ID[len(prefix):], p.Name, p.PointToPoint.String(), strconv.FormatFloat(p.Speed, 'g', -1, 64),
		p.Multipoint.String(), unless(p.Status, Up), unless(p.State, Enabled)}
	if d := p.Details; d != nil {
		fields = append(fields, strconv.Itoa(d.MTU), d.Type, joinFields(d.Private), joinFields(d.Entities))
	}
	for fields[len(fields)-1] == "" { // The speed never is.
		fields = fields[:len(fields)-1]
	}
	return fields
}

func unless[T ~string](value, usual T) string {
	if value == usual {
		return ""
	}
	return string(value)
}

// unpack reads what recordOf wrote, so its numbers need no checks.
func (d *Domain) unpack(record string, node int) *Port {
	next := func() (field string) {
		field, record = cutField(record)
		return field
	}
	p := &Port{ID: d.pack.Prefix + next(), Domain: d.Name, Node: d.Nodes[node].ID, Name: next(), PointToPoint: storedTags(next())}
	p.Speed, _ = strconv.ParseFloat(next(), 64)
	p.Multipoint = storedTags(next())
	p.Health = Health{cmp.Or(Status(next()), Up), cmp.Or(State(next()), Enabled)}
	if mtu, err := strconv.Atoi(next()); err == nil {
		p.Details = &PortDetails{MTU: mtu, Type: next(), Private: splitFields(next()), Entities: splitFields(next())}
	}
	return p
}

func appendRecord(records []byte, fields []string) []byte {
	return appendField(records, joinFields(fields))
}

func appendField(data []byte, field string) []byte {
	return append(binary.AppendUvarint(data, uint64(len(field))), field...)
}

func joinFields(fields []string) string {
	data := make([]byte, 0, 128)
	for _, field := range fields {
		data = appendField(data, field)
	}
	return string(data)
}

func splitFields(text string) (fields []string) {
	for text != "" {
		var field string
		field, text = cutField(text)
		fields = append(fields, field)
	}
	return fields
}

// cutField finds nothing in text that is empty or cut short.
func cutField(text string) (field, rest string) {
	length, size := binary.Uvarint([]byte(text[:min(len(text), binary.MaxVarintLen32)]))
	if size <= 0 || length > uint64(len(text)-size) {
		return "", ""
	}
	return text[size : size+int(length)], text[size+int(length):]
}
