package mgmt

import (
	"context"
	"encoding/json"
	"errors"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/internal/identity"
	"ddsd/internal/l2vpn"
	"ddsd/peers"
	"ddsd/storage"
)

// A sighting is a peer or a domain as it is now.
type sighting struct {
	digest string
	// unsettled means that a difference from its mark is no news yet.
	unsettled bool
	attach    attacher
}

func (h *herald) peerSightings() map[string]sighting {
	seen := map[string]sighting{}
	for s := range h.peerStatuses() {
		seen[peerID(s)] = sighting{
			digest:    digest([]any{s.State, s.NSA, s.PullOnly, s.Identity, s.Added}),
			unsettled: s.State == peers.Connecting, // as every peer is after a restart
			attach:    func(n *model.Notification, at site) { n.Peer = new(h.presentPeer(at, s)) },
		}
	}
	return seen
}

func (h *herald) domainSightings() map[string]sighting {
	seen := map[string]sighting{}
	for _, d := range h.opts.Controller.Domains() {
		seen[d.Name] = sighting{
			digest: digest(site("").domain(d)),
			attach: func(n *model.Notification, at site) { n.Domain = new(at.domain(d)) },
		}
	}
	return seen
}

// compare tells of the resources that have come, changed or gone.
func (h *herald) compare(b *bulletin, kind model.NotificationType, seen map[string]sighting) error {
	marks, err := h.marks(kind)
	if err != nil {
		return err
	}
	for id, s := range seen {
		told, known := marks[id]
		delete(marks, id)
		c := change{kind: kind, what: model.Created, id: id, attach: s.attach}
		if known {
			c.what = model.Modified
		}
		if !known || told.Digest != s.digest && !s.unsettled {
			if err := b.add(c, &mark{Digest: s.digest}); err != nil {
				return err
			}
		}
	}
	for id := range marks {
		if err := b.add(change{kind: kind, what: model.Deleted, id: id}, nil); err != nil {
			return err
		}
	}
	return nil
}

// followService tells of each event in a service's history, so changes that
// reach this node together are still told one by one.
func (h *herald) followService(b *bulletin, id string) error {
	s, events, err := h.opts.Controller.Service(identity.With(context.Background(), identity.Trusted()), id)
	if errors.As(err, new(*l2vpn.Refusal)) {
		return nil // It was rejected, or its own document has yet to come.
	}
	if err != nil {
		return err
	}
	var told mark
	data, err := h.opts.Store.Get(markKey(model.ServiceChange, id))
	if err == nil {
		err = json.Unmarshal(data, &told)
	}
	if err != nil && !errors.Is(err, storage.ErrNotFound) {
		return err
	}
	for _, e := range events {
		if e.Number <= told.Event {
			continue
		}
		c := change{kind: model.ServiceChange, what: changeType(e), id: id, owner: s.Owner, attach: func(n *model.Notification, at site) {
			n.Service, n.Event = new(at.service(s)), new(event(e))
		}}
		if err := b.add(c, &mark{Event: e.Number, Archived: !s.Archived.IsZero() && e.Number == events[len(events)-1].Number}); err != nil {
			return err
		}
	}
	return nil
}

func changeType(e l2vpn.Event) model.ChangeType {
	switch e.Kind {
	case l2vpn.EventCreated:
		return model.Created
	case l2vpn.EventArchived:
		return model.Deleted
	}
	return model.Modified
}
