package topology

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"ddsd/internal/charset"
	"ddsd/internal/vlan"
	"ddsd/xmlschema"
)

// Parse reads a topology in SDX JSON (2.0 or 1.0) or NML. A port whose VLAN
// range is not valid keeps the one it has in previous, which may be nil.
func Parse(data []byte, previous *Domain) (*Domain, error) {
	r, err := read(data, previous)
	if err != nil {
		return nil, err
	}
	return r.domain, nil
}

// Repair returns the bytes to publish for the data that domain was parsed from:
// the same text in UTF-8, with each invalid VLAN range replaced by the one that
// the domain uses, so that a reader with no previous copy sees the same.
// Data that does not parse comes back as it is.
func Repair(data []byte, domain *Domain) []byte {
	r, err := read(data, domain)
	if err != nil {
		return data
	}
	if r.domain.Format == NML {
		if repaired, err := xmlschema.RewriteNML(data, r.labels); err == nil {
			return repaired
		}
		return data
	}
	slices.SortFunc(r.repairs, func(a, b repair) int { return cmp.Compare(a.start, b.start) })
	repaired, done := make([]byte, 0, len(r.text)), 0
	for _, edit := range r.repairs {
		repaired = append(append(repaired, r.text[done:edit.start]...), edit.text...)
		done = edit.end
	}
	return append(repaired, r.text[done:]...)
}

// A reading is the work on one document that both formats share.
type reading struct {
	domain   *Domain
	previous *Domain
	sets     setPool
	portIDs  map[string]bool
	// oldPorts is made on first use: a sound file does not need it.
	oldPorts map[string]*Port
	// Repair applies repairs to the text of SDX, and writes labels into NML.
	text    []byte
	repairs []repair
	labels  map[int]string
}

// A repair replaces text[start:end].
type repair struct {
	start, end int
	text       string
}

func read(data []byte, previous *Domain) (*reading, error) {
	text, _, err := charset.Unmark(data)
	if err != nil {
		return nil, err
	}
	r := &reading{previous: previous, sets: setPool{}, portIDs: map[string]bool{}}
	switch content := bytes.TrimSpace(text); {
	case len(content) == 0:
		return nil, errors.New("the topology is empty")
	case content[0] == '{':
		return r, r.readSDX(data)
	case content[0] == '<':
		return r, r.readNML(data)
	default:
		return nil, fmt.Errorf("line %d: a topology starts with { (SDX JSON) or < (NML), not %.20q",
			charset.Line(text, bytes.IndexByte(text, content[0])), content)
	}
}

// failAt returns a fault that spoils the whole description.
func failAt(line int, format string, args ...any) error {
	return fmt.Errorf("line %d: %s", line, fmt.Sprintf(format, args...))
}

// admitPort reports whether the domain may have a port of this id.
func (r *reading) admitPort(line int, id string) bool {
	switch {
	case id == "":
		r.domain.report(line, "a port has no id, and is left out")
	case r.portIDs[id]:
		r.domain.report(line, "port %s is listed twice; the first is used", id)
	case r.domain.disowns(id):
		r.domain.report(line, "port %s has the id of another domain's port, and is left out", id)
	default:
		r.portIDs[id] = true
		return true
	}
	return false
}

// replaceRange reports an invalid range and returns the one to use: the port's
// previous range or, if it is new, the valid entries.
func (r *reading) replaceRange(line int, port string, multipoint bool, valid vlan.Set) *vlan.Set {
	if r.oldPorts == nil && r.previous != nil && r.previous.ID == r.domain.ID {
		r.oldPorts = map[string]*Port{}
		for p := range r.previous.Ports() {
			r.oldPorts[p.ID] = p
		}
	}
	outcome := "only its valid entries are used"
	if old := r.oldPorts[port]; old != nil {
		valid, outcome = *old.VLANs(multipoint), "the previous range is kept"
	}
	r.domain.report(line, "port %s: a VLAN range must rise and lie within 1 to %d; %s", port, vlan.MaxTag, outcome)
	return r.sets.share(valid)
}
