package legato

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"ddsd/internal/webhook"
	"ddsd/provisioning/internal/federation"
	"ddsd/storage"
)

// markPrefix is followed by an item's id.
const markPrefix = "legato/announced/"

// transactionSize is about how many marks and messages are stored at a time.
const transactionSize = 1000

// A herald compares items with their marks. It stores each new mark in one
// transaction with its events, so a crash neither loses nor repeats any.
// After an error it must not be used again.
type herald struct {
	opts   Options
	sender *webhook.Sender[subscription]
	stop   func()

	marks map[string]*mark
	// ofService and atPort have the ids of an L2VPN's items and of a port's end points.
	ofService, atPort index
	// sources and atlas are those of the marks. While they stay, nothing is redone.
	sources map[string]source
	atlas   *federation.Atlas
	// stale has the ports whose UNIs must be looked at.
	stale map[string]bool

	// The rest is the review in progress.
	hearers  []hearer
	changes  []storage.Change
	messages []webhook.Message
}

type index map[string]map[string]bool

func (x index) set(key, id string, member bool) {
	if x[key] == nil {
		x[key] = map[string]bool{}
	}
	if x[key][id] = true; !member {
		delete(x[key], id)
	}
	if len(x[key]) == 0 {
		delete(x, key)
	}
}

func loadHerald(opts Options, sender *webhook.Sender[subscription]) (*herald, error) {
	h := &herald{
		opts: opts, sender: sender, stop: func() {}, marks: map[string]*mark{},
		ofService: index{}, atPort: index{}, sources: map[string]source{}, stale: map[string]bool{},
	}
	return h, opts.Store.Scan(markPrefix, func(key string, data []byte) error {
		m := new(mark)
		if err := json.Unmarshal(data, m); err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
		h.remember(strings.TrimPrefix(key, markPrefix), m)
		if m.Port != "" {
			h.stale[m.Port] = true
		}
		return nil
	})
}

// services lists the L2VPNs that have marks.
func (h *herald) services() []string { return slices.Sorted(maps.Keys(h.ofService)) }

// remember replaces an item's mark in memory. Nil removes it.
func (h *herald) remember(id string, next *mark) {
	file := func(m *mark, member bool) {
		if m == nil || m.Service == "" {
			return
		}
		if h.ofService.set(m.Service, id, member); m.Port != "" {
			h.atPort.set(m.Port, id, member)
		}
	}
	before := h.marks[id]
	file(before, false)
	file(next, true)
	if h.marks[id] = next; next == nil {
		delete(h.marks, id)
	}
	// Who has end points on a port decides who sees its UNI.
	if before == nil || next == nil || !slices.Equal(before.Owners, next.Owners) {
		if m := cmp.Or(next, before); m.Service != "" && m.Port != "" {
			h.stale[m.Port] = true
		}
	}
}

func (h *herald) review(services []string, hearers []hearer) error {
	h.hearers = hearers
	if atlas := h.opts.View.Atlas(); atlas != h.atlas {
		h.atlas = atlas
		for port := range h.atPort {
			h.stale[port] = true
		}
	}
	for _, id := range services {
		if err := h.reviewService(id); err != nil {
			return err
		}
	}
	for _, port := range slices.Sorted(maps.Keys(h.stale)) {
		if err := h.reviewUNI(port); err != nil {
			return err
		}
	}
	clear(h.stale)
	return h.flush()
}

func (h *herald) reviewService(id string) error {
	s, found, err := h.opts.Desk.Lookup(id)
	if err != nil {
		return err
	}
	var items []item
	if found {
		src := sourceOf(s, h.atlas)
		if reflect.DeepEqual(src, h.sources[id]) {
			return nil
		}
		h.sources[id], items = src, src.items()
	} else {
		delete(h.sources, id)
	}
	gone := maps.Clone(h.ofService[id])
	for _, it := range items {
		delete(gone, it.ID)
		m, err := markOf(it, id, it.port, s.Owner)
		if err == nil {
			err = h.set(it.ID, m)
		}
		if err != nil {
			return err
		}
	}
	for _, itemID := range slices.Sorted(maps.Keys(gone)) {
		if err := h.set(itemID, nil); err != nil {
			return err
		}
	}
	return nil
}

func (h *herald) reviewUNI(port string) error {
	var owners []string
	for id := range h.atPort[port] {
		owners = append(owners, h.marks[id].Owners...)
	}
	if len(owners) == 0 {
		return h.set(uniID(port), nil)
	}
	slices.Sort(owners)
	m, err := markOf(uniOf(port, h.atlas), "", port, slices.Compact(owners)...)
	if err != nil {
		return err
	}
	return h.set(uniID(port), m)
}

// set gives an item a new mark, or none, and tells whoever should know.
func (h *herald) set(id string, next *mark) (err error) {
	before, now := h.marks[id], time.Now().UTC()
	if before.equal(next) {
		return nil
	}
	change := storage.Change{Key: markPrefix + id}
	if next != nil {
		if change.Value, err = json.Marshal(next); err != nil {
			return err
		}
	}
	for _, listener := range h.hearers {
		messages, err := listener.messages(id, before, next, now)
		if err != nil {
			return err
		}
		h.messages = append(h.messages, messages...)
	}
	h.remember(id, next)
	if h.changes = append(h.changes, change); len(h.changes)+len(h.messages) < transactionSize {
		return nil
	}
	return h.flush()
}

func (h *herald) flush() error {
	messages, changes := h.messages, h.changes
	h.messages, h.changes = nil, nil
	return h.sender.Send(messages, changes...)
}
