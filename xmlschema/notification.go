package xmlschema

import (
	"bytes"
	"cmp"
	"encoding/json"
	"strings"

	"github.com/beevik/etree"
)

// Notifications is one POST to a subscriber. With no Items it is a keep-alive.
type Notifications struct {
	ProviderID string `json:"providerId"`
	// ID and Href are the subscription's.
	ID    string         `json:"id"`
	Href  string         `json:"href"`
	Items []Notification `json:"notification"`
	// Rejected holds the documents that Unmarshal had to leave out of Items.
	Rejected []*DocumentError `json:"-"`
}

// A Notification is one event. Only its document matters to a receiver, so an
// unreadable Discovered or Event is left empty and is no error.
type Notification struct {
	Discovered Time     `json:"discovered"`
	Event      Event    `json:"event"`
	Document   Document `json:"document"`
}

func (*Notifications) rootName() string { return "notifications" }

func (n *Notifications) tidy() error {
	n.Href = strings.TrimSpace(n.Href)
	return cmp.Or(tidyName("providerId", &n.ProviderID), tidyName("id", &n.ID))
}

func (n *Notifications) add(discovered, event string, d Document, bad *DocumentError) {
	if bad != nil {
		n.Rejected = append(n.Rejected, bad)
		return
	}
	item := Notification{Document: d}
	item.Discovered, _ = ParseTime(discovered)
	item.Event, _ = parseEvent(Event(event))
	n.Items = append(n.Items, item)
}

func (n *Notifications) readXML(root *etree.Element) error {
	return readFields(root, nil, attributes{"providerId": &n.ProviderID, "id": &n.ID, "href": &n.Href}, children{
		// The standard's text and example have this child; its schema does not.
		"discovered": func(*etree.Element) error { return nil },
		"notification": func(e *etree.Element) error {
			var discovered, event string
			document := etree.NewElement("document")
			err := readFields(e, nil, nil, children{
				"discovered": textInto(&discovered), "event": textInto(&event),
				"document": once(func(e *etree.Element) error { document = e; return nil }),
			})
			d, bad := listedXML(document)
			if err != nil {
				bad = &DocumentError{d.Key, err}
			}
			n.add(discovered, event, d, bad)
			return nil
		},
	})
}

// UnmarshalJSON reads each document on its own, as the XML reader does.
func (n *Notifications) UnmarshalJSON(data []byte) error {
	var list struct {
		ProviderID string `json:"providerId"`
		ID         string `json:"id"`
		Href       string `json:"href"`
		Discovered string `json:"discovered"`
		Items      []struct {
			Discovered string          `json:"discovered"`
			Event      string          `json:"event"`
			Document   json.RawMessage `json:"document"`
		} `json:"notification"`
	}
	if err := decodeJSON(data, &list); err != nil {
		return err
	}
	*n = Notifications{ProviderID: list.ProviderID, ID: list.ID, Href: list.Href}
	for _, item := range list.Items {
		d, bad := listedJSON(item.Document)
		n.add(item.Discovered, item.Event, d, bad)
	}
	return nil
}

func (n *Notifications) marshal(f Format) ([]byte, error) {
	var out bytes.Buffer
	w := NewWriter(&out, f)
	w.BeginNotifications(n.ProviderID, n.ID, n.Href)
	for _, item := range n.Items {
		packed, err := item.Document.Pack()
		w.check(err)
		w.Notification(item.Discovered, item.Event, packed, item.Document.Href)
	}
	w.End()
	return out.Bytes(), w.Err()
}
