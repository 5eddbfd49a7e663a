package federation

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"time"

	"ddsd/dds"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/topology"
	"ddsd/storage"
	"ddsd/xmlschema"
)

// TypeSDXTopology is the document type of a topology in SDX JSON.
const TypeSDXTopology = "vnd.sdx.topology.v2+json"

const sheetPrefix = "topology/"

// mapping turns topology documents and NSA descriptions into an Atlas.
type mapping struct {
	mu     sync.Mutex
	cursor uint64
	sheets map[xmlschema.Key]*sheet
	offers map[xmlschema.Key][]exchange.Offer
	damper damper
	// drawn are the domains of the last graph.
	drawn []*topology.Domain
}

// A sheet is what was read from one topology document. It is stored, so that
// the last good copy outlasts a restart and nothing is parsed twice.
type sheet struct {
	Version time.Time `json:"version"`
	Digest  string    `json:"digest"`
	// Domain is the last good copy, or nil if there never was one.
	Domain *topology.Domain `json:"domain,omitempty"`
	// Problem says what is wrong with the current version.
	Problem string `json:"problem,omitempty"`
}

func newMapping() mapping {
	return mapping{sheets: map[xmlschema.Key]*sheet{}, offers: map[xmlschema.Key][]exchange.Offer{}, damper: damper{}}
}

// remap reads the new topologies and descriptions, and replaces the atlas if
// they change it. The channel is closed when there is more.
func (v *View) remap() <-chan struct{} {
	m := &v.mapping
	m.mu.Lock()
	defer m.mu.Unlock()
	var changed bool
	more := follow(v.space, &m.cursor, func(entry dds.Entry) {
		switch entry.Type {
		case TypeSDXTopology, xmlschema.TypeNML:
			changed = v.readTopology(entry) || changed
		case xmlschema.TypeNSA:
			changed = v.readOffers(entry) || changed
		}
	})
	if changed {
		before := v.Atlas()
		atlas := m.draw(before, time.Now().UTC())
		for _, problem := range atlas.Problems {
			if !slices.Contains(before.Problems, problem) {
				v.log.Warn("topology problem", "problem", problem)
			}
		}
		v.atlas.Store(atlas)
		v.announceAll()
	}
	return more
}

func (v *View) readTopology(entry dds.Entry) (changed bool) {
	sheets := v.mapping.sheets
	storeKey := fmt.Sprintf("%s%q%q%q", sheetPrefix, entry.NSA, entry.Type, entry.ID)
	old, known := sheets[entry.Key]
	var stored bool
	if !known {
		old, stored = v.storedSheet(storeKey)
	}
	if stored && !entry.Gone && old.Version.Equal(entry.Version) {
		sheets[entry.Key] = old
		return true
	}

	data, err := payload(v.space, entry)
	if data == nil && err == nil {
		delete(sheets, entry.Key)
		if known || stored {
			v.storeSheet(storeKey, nil)
		}
		return known
	}
	next := old.update(entry.Version, data, err)
	sheets[entry.Key] = next
	v.storeSheet(storeKey, next)
	return !known || next.Domain != old.Domain || next.Problem != old.Problem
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
		s.Domain = domain
	}
	return &s
}

// storedSheet returns an empty sheet if none can be read: the document can
// always be parsed again.
func (v *View) storedSheet(key string) (*sheet, bool) {
	var s sheet
	data, err := v.store.Get(key)
	if err != nil || json.Unmarshal(data, &s) != nil {
		return &sheet{}, false
	}
	return &s, true
}

func (v *View) storeSheet(key string, s *sheet) {
	change := storage.Change{Key: key}
	var err error
	if s != nil {
		change.Value, err = json.Marshal(s)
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

func (v *View) readOffers(entry dds.Entry) (changed bool) {
	var offers []exchange.Offer
	data, err := payload(v.space, entry)
	if data != nil && err == nil {
		offers, err = parseOffers(entry.NSA, data)
	}
	if err != nil {
		v.log.Warn("ignoring an NSA description", "nsa", entry.NSA, "error", err)
		return false
	}
	changed = !reflect.DeepEqual(offers, v.mapping.offers[entry.Key])
	v.mapping.offers[entry.Key] = offers
	if offers == nil {
		delete(v.mapping.offers, entry.Key)
	}
	return changed
}

func parseOffers(node string, data []byte) ([]exchange.Offer, error) {
	description, err := xmlschema.ParseDescription(data)
	if err != nil {
		return nil, err
	}
	var offers []exchange.Offer
	for _, feature := range description.Features {
		if feature.Type != exchange.FeatureProvisions {
			continue
		}
		offer := exchange.Offer{Node: node}
		if err := json.Unmarshal([]byte(feature.Value), &offer); err != nil {
			return nil, fmt.Errorf("feature %s: %w", feature.Type, err)
		}
		offers = append(offers, offer)
	}
	return offers, nil
}
