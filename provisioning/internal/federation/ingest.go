package federation

import (
	"encoding/json"
	"errors"
	"maps"

	"ddsd/dds"
	"ddsd/provisioning/internal/booking"
	"ddsd/provisioning/internal/exchange"
	"ddsd/xmlschema"
)

// ingest files one document under its service. One that cannot be read leaves
// the version before it in force.
func (v *View) ingest(entry dds.Entry) {
	data, err := payload(v.space, &entry)
	var doc document
	if err == nil && data != nil {
		doc, err = decode(entry.Key, data)
	}
	if err != nil {
		v.log.Warn("ignoring a provisioning document", "nsa", entry.NSA, "type", entry.Type, "id", entry.ID, "error", err)
		return
	}
	if doc.subject != "" {
		if err := v.vet(entry, doc); err != nil {
			v.log.Warn("not acting on a provisioning document", "nsa", entry.NSA, "type", entry.Type, "id", entry.ID, "error", err)
			doc = document{}
		}
	}
	if doc.service != nil {
		v.preserve(doc.service)
	}

	v.mu.Lock()
	defer v.mu.Unlock()
	if before, known := v.subjects[entry.Key]; known && before != doc.subject {
		delete(v.subjects, entry.Key)
		v.file(before, entry.Key, document{})
	}
	if doc.subject != "" {
		v.subjects[entry.Key] = doc.subject
		v.file(doc.subject, entry.Key, doc)
	}
}

// A document holds one of the three types, or nothing.
type document struct {
	subject string
	service *exchange.Service
	segment *exchange.Segment
	change  *exchange.Change
}

// decode checks that the content speaks for the NSA and id of its envelope.
func decode(key xmlschema.Key, data []byte) (document, error) {
	var doc document
	var err error
	switch key.Type {
	case exchange.TypeService:
		if err = json.Unmarshal(data, &doc.service); doc.service != nil && doc.service.ID == key.ID && doc.service.Home == key.NSA {
			doc.subject = key.ID
		}
	case exchange.TypeSegment:
		err = json.Unmarshal(data, &doc.segment)
		if s := doc.segment; s != nil && exchange.SegmentID(s.Service, s.Domain) == key.ID && s.Node == key.NSA {
			doc.subject = s.Service
		}
	default:
		if err = json.Unmarshal(data, &doc.change); doc.change != nil && doc.change.ID == key.ID {
			doc.subject = doc.change.Service
		}
	}
	if err == nil && doc.subject == "" {
		err = errors.New("its content does not match its envelope")
	}
	return doc, err
}

// file replaces a service's record, so that readers' copies never change.
func (v *View) file(id string, key xmlschema.Key, doc document) {
	next := &record{replaced: make(chan struct{})}
	if old := v.records[id]; old != nil {
		next.Dossier = old.Dossier
		defer close(old.replaced)
	}
	switch key.Type {
	case exchange.TypeService:
		next.services, next.Service = with(next.services, key, doc.service), nil
		for _, s := range next.services {
			if next.Service == nil || s.Outranks(next.Service) {
				next.Service = s
			}
		}
		v.wanted.Set(id, booking.Wanted(next.Service))
	case exchange.TypeSegment:
		next.segments = with(next.segments, key, doc.segment)
		v.wanted.Set(key.NSA+" "+key.ID, booking.Lingering(doc.segment))
	default:
		next.changes = with(next.changes, key, doc.change)
	}
	v.records[id] = next
	if len(next.services)+len(next.segments)+len(next.changes) == 0 {
		delete(v.records, id)
	}
	for notify := range v.watchers {
		(*notify)(id)
	}
}

// with returns a copy of m in which key has the value, or none if it is nil.
func with[T any](m map[xmlschema.Key]*T, key xmlschema.Key, value *T) map[xmlschema.Key]*T {
	next := make(map[xmlschema.Key]*T, len(m)+1)
	maps.Copy(next, m)
	next[key] = value
	if value == nil {
		delete(next, key)
	}
	return next
}
