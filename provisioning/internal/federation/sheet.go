package federation

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"time"

	"ddsd/provisioning/internal/topology"
	"ddsd/storage"
)

// A sheet is what was read from one topology document. It is stored, so that
// the last good copy outlasts a restart and nothing is parsed twice.
type sheet struct {
	Version time.Time `json:"version"`
	Digest  string    `json:"digest"`
	// Domain is the last good copy, or nil if there never was one.
	Domain *topology.Domain `json:"-"`
	// Problem says what is wrong with the current version.
	Problem string `json:"problem,omitempty"`
	// Signed means that Domain came with a verified signature.
	Signed bool `json:"signed,omitempty"`

	credit credit
}

// update returns the sheet after a new version, whose content was data or
// could not be decoded. A mere refresh is not parsed.
func (s sheet) update(version time.Time, data []byte, err error) *sheet {
	sum := sha256.Sum256(data)
	digest := hex.EncodeToString(sum[:])
	s.Version = version
	if err == nil && digest == s.Digest {
		return &s
	}
	s.Digest, s.Problem = digest, ""
	var domain *topology.Domain
	if err == nil {
		domain, err = topology.Parse(data, s.Domain)
	}
	if err != nil {
		s.Problem = err.Error()
	} else {
		s.Domain = domain.Packed()
	}
	return &s
}

// storedSheet returns an empty sheet if none can be read: the document can
// always be parsed again.
func (v *View) storedSheet(key string) (*sheet, bool) {
	var s sheet
	data, err := v.store.Get(key)
	head, domain, _ := bytes.Cut(data, []byte{'\n'})
	if err == nil {
		err = json.Unmarshal(head, &s)
	}
	if err == nil && len(domain) > 0 {
		s.Domain, err = topology.ReadStored(domain)
	}
	if err != nil {
		return &sheet{}, false
	}
	return &s, true
}

// stored is a line of JSON, and then the domain.
func (s *sheet) stored() ([]byte, error) {
	head, err := json.Marshal(s)
	if err != nil || s.Domain == nil {
		return head, err
	}
	return s.Domain.AppendStored(append(head, '\n'))
}

func (v *View) storeSheet(key string, s *sheet) {
	change := storage.Change{Key: key}
	var err error
	if s != nil {
		change.Value, err = s.stored()
	}
	report := func(err error) {
		if err != nil {
			v.log.Error("cannot keep a parsed topology", "key", key, "error", err)
		}
	}
	if report(err); err == nil {
		v.store.Submit([]storage.Change{change}, report)
	}
}
