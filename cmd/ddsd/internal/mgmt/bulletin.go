package mgmt

import (
	"encoding/json"
	"net/http"
	"slices"
	"time"

	"github.com/google/uuid"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/internal/identity"
	"ddsd/internal/webhook"
	"ddsd/storage"
)

// bulletinSize is about how many records one transaction holds.
const bulletinSize = 500

// A change is the makings of a notification.
type change struct {
	kind model.NotificationType
	what model.ChangeType
	id   string
	// owner is a service's.
	owner string
	// attach is nil if the resource is gone.
	attach attacher
}

// An attacher puts a resource in a notification, with links to the site.
type attacher func(*model.Notification, site)

// visibleTo agrees with who may GET the resource.
func (c change) visibleTo(caller identity.Caller) bool {
	switch c.kind {
	case model.PeerChange:
		return slices.ContainsFunc(readers, caller.Has)
	case model.DomainChange:
		return slices.ContainsFunc(viewers, caller.Has)
	}
	return slices.ContainsFunc(users, caller.Has) && caller.Owns(c.owner)
}

func (c change) passes(f *model.NotificationFilter) bool {
	return f == nil || names(f.NotificationTypes, c.kind) && names(f.ChangeTypes, c.what) && names(f.ResourceIDs, c.id)
}

func names[T comparable](list []T, value T) bool {
	return len(list) == 0 || slices.Contains(list, value)
}

// A bulletin gathers notifications with their marks, to store them together.
type bulletin struct {
	sender   *webhook.Sender[subscription]
	audience []addressee
	messages []webhook.Message
	marks    map[string][]byte
}

type addressee struct {
	listener
	caller identity.Caller
}

func (h *herald) newBulletin() *bulletin {
	b := &bulletin{sender: h.sender, marks: map[string][]byte{}}
	for _, l := range h.sender.Listeners() {
		caller := h.opts.Rights(identity.Caller{Name: l.Subscription.Owner, Alias: l.Subscription.Alias, Roles: l.Subscription.Roles})
		if slices.ContainsFunc(listeners, caller.Has) {
			b.audience = append(b.audience, addressee{l, caller})
		}
	}
	return b
}

// add takes a change and the mark that it leaves, or nil for none.
func (b *bulletin) add(c change, told *mark) (err error) {
	id := uuid.NewString()
	for _, to := range b.audience {
		if c.visibleTo(to.caller) && c.passes(to.Subscription.Filter) {
			body, err := json.Marshal(c.notification(id, to.listener))
			if err != nil {
				return err
			}
			header := http.Header{"Content-Type": {mediaJSON}, "Version": {model.Version}}
			b.messages = append(b.messages, webhook.Message{Listener: to.ID, URL: to.Subscription.Callback, Header: header, Body: body})
		}
	}
	var value []byte
	if told != nil {
		if value, err = json.Marshal(told); err != nil {
			return err
		}
	}
	if b.marks[markKey(c.kind, c.id)] = value; len(b.marks)+len(b.messages) >= bulletinSize {
		return b.flush()
	}
	return nil
}

func (c change) notification(id string, to listener) model.Notification {
	at := to.Subscription.Site
	n := model.Notification{
		ID: id, NotificationType: c.kind, SubscriptionID: to.ID, TimeStamp: time.Now().UTC(), ChangeType: c.what, ResourceID: c.id,
		Links: model.NotificationLinks{Subscription: at.link("subscriptions", to.ID), Resource: at.link(listOf[c.kind], c.id)},
	}
	if c.attach != nil {
		c.attach(&n, at)
	}
	return n
}

func (b *bulletin) flush() error {
	if len(b.marks) == 0 {
		return nil
	}
	var marks []storage.Change
	for key, value := range b.marks {
		marks = append(marks, storage.Change{Key: key, Value: value})
	}
	err := b.sender.Send(b.messages, marks...)
	b.messages, b.marks = nil, map[string][]byte{}
	return err
}
