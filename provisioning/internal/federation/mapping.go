package federation

import (
	"encoding/json"
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"ddsd/dds"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/topology"
	"ddsd/xmlschema"
)

// TypeSDXTopology is the document type of a topology in SDX JSON.
const TypeSDXTopology = "vnd.sdx.topology.v2+json"

const sheetPrefix = "topology/"

// maxReaders bounds how many topologies are held inflated at once.
const maxReaders = 4

// mapping turns topology documents and NSA descriptions into an Atlas.
type mapping struct {
	nsa    string
	mu     sync.Mutex
	cursor uint64
	sheets map[xmlschema.Key]*sheet
	agents map[xmlschema.Key]agent
	damper damper
	// drawn are the domains of the last graph, guests those that it only showed,
	// and unruly those guests that it could not.
	drawn, guests, unruly []*topology.Domain
}

// An offered is an offer, with why it does not count if it does not.
type offered struct {
	exchange.Offer
	doubt error
}

func newMapping(nsa string) mapping {
	return mapping{nsa: nsa, sheets: map[xmlschema.Key]*sheet{}, agents: map[xmlschema.Key]agent{}, damper: damper{}}
}

// remap reads the new topologies and descriptions, and replaces the atlas if
// they change it. The channel is closed when there is more.
func (v *View) remap() <-chan struct{} {
	m := &v.mapping
	m.mu.Lock()
	defer m.mu.Unlock()
	var changed bool
	topologies := map[xmlschema.Key]dds.Entry{}
	more := follow(v.space, &m.cursor, func(entry dds.Entry) {
		switch entry.Type {
		case TypeSDXTopology, xmlschema.TypeNML:
			topologies[entry.Key] = entry
		case xmlschema.TypeNSA:
			changed = v.readAgent(entry) || changed
		}
	})
	if v.readTopologies(topologies) || changed {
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

// readTopologies brings the sheets up to date, several at a time.
func (v *View) readTopologies(entries map[xmlschema.Key]dds.Entry) (changed bool) {
	type reading struct {
		key     xmlschema.Key
		sheet   *sheet
		changed bool
	}
	sheets, readings := v.mapping.sheets, make(chan reading, len(entries))
	var readers errgroup.Group
	readers.SetLimit(min(runtime.GOMAXPROCS(0), maxReaders))
	for key, entry := range entries {
		readers.Go(func() error {
			next, differs := v.readTopology(entry, sheets[key])
			readings <- reading{key, next, differs}
			return nil
		})
	}
	_ = readers.Wait() // A fault is kept in its sheet.
	close(readings)
	for r := range readings {
		if sheets[r.key] = r.sheet; r.sheet == nil {
			delete(sheets, r.key)
		}
		changed = changed || r.changed
	}
	return changed
}

// readTopology returns the sheet that follows old. Nil stands for none.
func (v *View) readTopology(entry dds.Entry, old *sheet) (next *sheet, changed bool) {
	storeKey := fmt.Sprintf("%s%q%q%q", sheetPrefix, entry.NSA, entry.Type, entry.ID)
	known, stored := old != nil, false
	if !known {
		old, stored = v.storedSheet(storeKey)
	}
	if stored && !entry.Gone && old.Version.Equal(entry.Version) && old.Signed == (entry.Signature == dds.Verified) {
		old.credit = v.creditOf(entry)
		return old, true
	}

	data, err := payload(v.space, &entry)
	if data == nil && err == nil {
		if known || stored {
			v.storeSheet(storeKey, nil)
		}
		return nil, known
	}
	base := old
	if signed := entry.Signature == dds.Verified; signed != old.Signed {
		base = &sheet{Signed: signed} // An unsigned copy is no last good one for a signer.
	}
	next = base.update(entry.Version, data, err)
	next.credit = v.creditOf(entry)
	v.storeSheet(storeKey, next)
	return next, !known || next.Domain != old.Domain || next.Problem != old.Problem || !reflect.DeepEqual(next.credit, old.credit)
}

func (v *View) readAgent(entry dds.Entry) (changed bool) {
	var a agent
	data, err := payload(v.space, &entry)
	if data != nil && err == nil {
		a, err = parseAgent(entry.NSA, data, v.creditOf(entry))
	}
	if err != nil {
		v.log.Warn("ignoring an NSA description", "nsa", entry.NSA, "error", err)
		return false
	}
	changed = !reflect.DeepEqual(a, v.mapping.agents[entry.Key])
	v.mapping.agents[entry.Key] = a
	if data == nil {
		delete(v.mapping.agents, entry.Key)
	}
	return changed
}

func parseAgent(node string, data []byte, c credit) (a agent, err error) {
	description, err := xmlschema.ParseDescription(data)
	if err != nil {
		return a, err
	}
	for _, peer := range description.PeersWith {
		a.peers = append(a.peers, peer.NSA)
	}
	for _, feature := range description.Features {
		switch feature.Type {
		case exchange.FeatureOutsider:
			a.outsiders = append(a.outsiders, feature.Value)
		case exchange.FeatureProvisions:
			offer := exchange.Offer{Node: node}
			if err := json.Unmarshal([]byte(feature.Value), &offer); err != nil {
				return a, fmt.Errorf("feature %s: %w", feature.Type, err)
			}
			a.offers = append(a.offers, offered{offer, c.speaksFor(offer.Domain)})
		}
	}
	return a, nil
}
