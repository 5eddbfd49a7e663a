package federation

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/exchange"
	"ddsd/storage"
)

// Documents expire and carry only the latest events, so every node keeps its
// own copy of archived services and of older history.
const (
	archivePrefix = "l2vpn/archive/"
	historyPrefix = "l2vpn/history/"
)

// HistoryCarried is how many events a service document holds. Nodes copy an
// event once it is half way out, so most services never cost a write for it.
const HistoryCarried = 50

// preserve does not wait for the write: the document stays long enough for it
// to be made again after a crash.
func (v *View) preserve(s *exchange.Service) {
	if current := v.Service(s.ID); current != nil && current.Home != s.Home && current.Outranks(s) {
		return
	}
	var changes []storage.Change
	add := func(key string, value any) {
		// Both types were just decoded from JSON, so they encode.
		if data, err := json.Marshal(value); err == nil {
			changes = append(changes, storage.Change{Key: key, Value: data})
		}
	}
	for _, event := range s.History[:max(len(s.History)-HistoryCarried/2, 0)] {
		add(fmt.Sprintf("%s%s/%010d", historyPrefix, s.ID, event.Number), event)
	}
	if !s.Archived.IsZero() {
		add(archivePrefix+s.ID, s)
	}
	if len(changes) > 0 {
		v.store.Submit(changes, func(err error) {
			if err != nil {
				v.log.Error("cannot keep a service's record", "service", s.ID, "error", err)
			}
		})
	}
}

// Find returns a service's document, from the archive if need be, or nil.
func (v *View) Find(id string) (*exchange.Service, error) {
	if s := v.Service(id); s != nil {
		return s, nil
	}
	data, err := v.store.Get(archivePrefix + id)
	if errors.Is(err, storage.ErrNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	var s exchange.Service
	return &s, json.Unmarshal(data, &s)
}

// Archived visits every archived service once.
func (v *View) Archived(visit func(*exchange.Service)) error {
	seen := map[string]bool{}
	for _, d := range v.Dossiers() {
		if seen[d.Service.ID] = true; !d.Service.Archived.IsZero() {
			visit(d.Service)
		}
	}
	return v.store.Scan(archivePrefix, func(key string, data []byte) error {
		if seen[key[len(archivePrefix):]] {
			return nil
		}
		var s exchange.Service
		if err := json.Unmarshal(data, &s); err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
		visit(&s)
		return nil
	})
}

// History returns a service's events, oldest first.
func (v *View) History(s *exchange.Service) ([]l2vpn.Event, error) {
	var older []l2vpn.Event
	err := v.store.Scan(historyPrefix+s.ID+"/", func(key string, data []byte) error {
		var event l2vpn.Event
		if err := json.Unmarshal(data, &event); err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
		if len(s.History) == 0 || event.Number < s.History[0].Number {
			older = append(older, event)
		}
		return nil
	})
	return slices.Concat(older, s.History), err
}
