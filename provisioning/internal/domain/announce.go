package domain

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"ddsd/dds"
	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/federation"
	"ddsd/provisioning/internal/topology"
	"ddsd/storage"
	"ddsd/xmlschema"
)

const (
	announcedKey = "domain/announced"
	// withdrawAfter lets a withdrawal reach every peer while it is still valid.
	withdrawAfter = 10 * time.Second
)

func (k *Keeper) loadAnnounced() error {
	data, err := k.store.Get(announcedKey)
	if errors.Is(err, storage.ErrNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	return json.Unmarshal(data, &k.announced)
}

// Manages reports whether the keeper writes the document, so that nobody else should.
func (k *Keeper) Manages(key xmlschema.Key) bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	return slices.Contains(k.announced, key)
}

// announce publishes, in one transaction, every document that is missing,
// different or ageing, and withdraws those of domains that are no longer ours.
func (k *Keeper) announce(own func(string, Config)) error {
	k.mu.Lock()
	defer k.mu.Unlock()
	now := time.Now().UTC()
	wanted, err := k.documents(now)
	if err != nil {
		return err
	}
	var drafts []dds.Draft
	var keys []xmlschema.Key
	for _, draft := range wanted {
		key := xmlschema.Key{NSA: k.space.NSA(), Type: draft.Type, ID: draft.ID}
		if keys = append(keys, key); !k.isCurrent(key, draft, now) {
			drafts = append(drafts, draft)
		}
	}
	// A source that has no topology yet may be an old domain's, under a new name.
	undecided := slices.ContainsFunc(k.slots, func(s *slot) bool { return s.domain == nil })
	for _, key := range k.announced {
		if slices.Contains(keys, key) {
			continue
		}
		if undecided {
			keys = append(keys, key)
		} else if payload, _ := k.published(key); payload != nil {
			drafts = append(drafts, dds.Draft{Type: key.Type, ID: key.ID, Payload: payload, Expires: now.Add(withdrawAfter), Compress: true})
		}
	}
	records, err := k.records(keys)
	if err == nil && len(drafts)+len(records) > 0 {
		err = k.space.Publish(drafts, records...)
	}
	if err != nil {
		return err
	}
	k.announced = keys
	for _, s := range k.slots {
		if s.unsaved = false; s.domain != nil && !s.owned {
			s.owned = true
			own(s.domain.Name, s.Config)
		}
	}
	return nil
}

// records returns the changes to the keeper's own stored state.
func (k *Keeper) records(keys []xmlschema.Key) ([]storage.Change, error) {
	var changes []storage.Change
	for _, s := range k.slots {
		if s.unsaved {
			changes = append(changes, storage.Change{Key: lastGoodPrefix + s.Source.Name(), Value: s.data})
		}
	}
	if slices.Equal(keys, k.announced) {
		return changes, nil
	}
	data, err := json.Marshal(keys)
	return append(changes, storage.Change{Key: announcedKey, Value: data}), err
}

// published returns a document's payload and expiry, or nil if it cannot be
// read, in which case it is simply published again.
func (k *Keeper) published(key xmlschema.Key) ([]byte, time.Time) {
	doc, entry, err := k.space.Read(key)
	if err != nil {
		return nil, time.Time{}
	}
	payload, _ := doc.Payload()
	return payload, entry.Expires
}

func (k *Keeper) isCurrent(key xmlschema.Key, draft dds.Draft, now time.Time) bool {
	payload, expires := k.published(key)
	if expires.Sub(now) < k.opts.Lifetime*2/3 {
		return false
	}
	if key.Type == xmlschema.TypeNSA {
		return bytes.Equal(undated(payload), undated(draft.Payload))
	}
	return bytes.Equal(payload, draft.Payload)
}

// undated returns a description without its version and expiry, or nil.
func undated(payload []byte) []byte {
	description, err := xmlschema.ParseDescription(payload)
	if err != nil {
		return nil
	}
	description.Version, description.Expires = time.Unix(0, 0), time.Time{}
	payload, _ = description.Encode()
	return payload
}

// documents returns all that the node should have published. The description
// comes first, so that whoever sees a topology also knows who provisions it.
func (k *Keeper) documents(now time.Time) ([]dds.Draft, error) {
	expires := now.Add(k.opts.Lifetime)
	// Deployed readers take only gzip and base64.
	draft := func(documentType, id string, payload []byte) dds.Draft {
		return dds.Draft{Type: documentType, ID: id, Payload: payload, Expires: expires, Compress: true}
	}
	description := k.opts.Describe()
	description.ID, description.Version, description.Expires = k.space.NSA(), now, expires
	var drafts []dds.Draft
	for _, s := range k.slots {
		if s.domain == nil {
			continue
		}
		offer := exchange.Offer{Domain: s.domain.Name, Abilities: s.Driver.Abilities()}
		claim, err := json.Marshal(offer)
		if err != nil {
			return nil, err
		}
		description.NetworkIDs = append(description.NetworkIDs, s.domain.ID)
		description.Features = append(description.Features, xmlschema.Feature{Type: exchange.FeatureProvisions, Value: string(claim)})

		definition := serviceDefinition(s.domain, offer)
		encoded, err := definition.Encode()
		if err != nil {
			return nil, err
		}
		documentType := federation.TypeSDXTopology
		if s.domain.Format == topology.NML {
			documentType = xmlschema.TypeNML
		}
		drafts = append(drafts, draft(documentType, s.domain.ID, s.data), draft(xmlschema.TypeServiceDefinition, definition.ID, encoded))
	}
	payload, err := description.Encode()
	return append([]dds.Draft{draft(xmlschema.TypeNSA, description.ID, payload)}, drafts...), err
}

func serviceDefinition(d *topology.Domain, offer exchange.Offer) xmlschema.ServiceDefinition {
	shapes := "point-to-point"
	if d.Multipoint && offer.Multipoint {
		shapes += " and multipoint"
	}
	comment := "Ordered through the SDX L2VPN API 1.0 of any ddsd node; built by the " + offer.Driver + " driver."
	if offer.Driver == l2vpn.Simulated {
		comment += " It books resources but configures no equipment."
	}
	return xmlschema.ServiceDefinition{
		ID:          strings.TrimSuffix(d.ID, ":") + ":sd:EVTS.A-GOLE",
		Name:        "Ethernet VLAN transfer, " + shapes + ", in " + d.Name,
		Comment:     comment,
		ServiceType: xmlschema.ServiceTypeEVTS,
	}
}
