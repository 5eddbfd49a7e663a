package xmlschema

import (
	"bytes"
	"cmp"
	"strings"

	"github.com/beevik/etree"
)

// A SubscriptionRequest creates or edits a subscription.
type SubscriptionRequest struct {
	RequesterID string `json:"requesterId"`
	Callback    string `json:"callback"`
	// Filter is nil for a subscription that matches nothing.
	Filter *Filter `json:"filter,omitempty"`
	Extensions
}

// A Subscription is a request that a provider has accepted.
type Subscription struct {
	ID      string `json:"id"`
	Href    string `json:"href"`
	Version Time   `json:"version"`
	SubscriptionRequest
}

// Subscriptions is a list of subscriptions.
type Subscriptions struct {
	Items []Subscription `json:"subscription"`
}

func (*SubscriptionRequest) rootName() string { return "subscriptionRequest" }
func (*Subscription) rootName() string        { return "subscription" }
func (*Subscriptions) rootName() string       { return "subscriptions" }

func (r *SubscriptionRequest) tidy() error {
	return cmp.Or(tidyName("requesterId", &r.RequesterID), tidyName("callback", &r.Callback),
		checkURI("callback", r.Callback), r.tidyFilter(), r.tidyExtensions())
}

func (r *SubscriptionRequest) tidyFilter() (err error) {
	r.Filter, err = r.Filter.tidied()
	return err
}

func (s *Subscription) tidy() error {
	s.Href = strings.TrimSpace(s.Href)
	return cmp.Or(tidyName("id", &s.ID), s.SubscriptionRequest.tidy())
}

func (l *Subscriptions) tidy() error {
	for i := range l.Items {
		// Of a list, a requester needs only the names: someone else's odd
		// callback must not hide its own subscription.
		s := &l.Items[i]
		if s.tidy() != nil && s.ID == "" {
			return tidyName("a subscription's id", &s.ID)
		}
	}
	return nil
}

func (r *SubscriptionRequest) readXML(e *etree.Element) error { return r.readWith(e, nil) }

func (s *Subscription) readXML(e *etree.Element) error {
	return s.readWith(e, attributes{"id": &s.ID, "href": &s.Href, "version": &s.Version})
}

func (l *Subscriptions) readXML(e *etree.Element) error {
	return readFields(e, nil, nil, children{"subscription": each(&l.Items, (*Subscription).readXML)})
}

func (r *SubscriptionRequest) readWith(e *etree.Element, attrs attributes) error {
	return readFields(e, &r.Extensions, attrs, children{
		"requesterId": once(textInto(&r.RequesterID)),
		"callback":    once(textInto(&r.Callback)),
		"filter": once(func(e *etree.Element) error {
			r.Filter = &Filter{}
			return r.Filter.readXML(e)
		}),
	})
}

// requestMembers writes from the extension attributes to the last child.
func (b *xmlBuffer) requestMembers(r SubscriptionRequest) {
	b.extensionAttributes(r.Extensions)
	b.raw(">")
	b.element("requesterId", r.RequesterID)
	b.element("callback", r.Callback)
	b.filter(r.Filter)
	b.raw(r.Elements...)
}

func (r SubscriptionRequest) marshal(f Format) ([]byte, error) {
	if err := r.tidy(); err != nil {
		return nil, err
	}
	return marshalRoot(f, &r, func(b *xmlBuffer) { b.requestMembers(r) })
}

func (s Subscription) marshal(f Format) ([]byte, error) {
	var out bytes.Buffer
	w := NewWriter(&out, f)
	w.Subscription(s)
	return out.Bytes(), w.Err()
}

func (l Subscriptions) marshal(f Format) ([]byte, error) {
	var out bytes.Buffer
	w := NewWriter(&out, f)
	w.Begin(SubscriptionList)
	for _, s := range l.Items {
		w.Subscription(s)
	}
	w.End()
	return out.Bytes(), w.Err()
}
