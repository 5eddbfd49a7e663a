package xmlschema

import (
	"bytes"
	"testing"
)

// Whatever a peer or a subscriber gets accepted can be written, and read again.
func FuzzMessages(f *testing.F) {
	d := tidyDocument(f)
	request := &SubscriptionRequest{RequesterID: "urn:a", Callback: "https://example.org/"}
	notifications := &Notifications{ProviderID: "urn:a", ID: "1", Href: "https://example.org/", Items: []Notification{{d.Version, EventNew, d}}}
	for _, m := range []Message{request, notifications, &Documents{Items: []Document{d}}} {
		for _, format := range []Format{XML, JSON} {
			data, err := Marshal(m, format)
			if err != nil {
				f.Fatal(err)
			}
			f.Add(data)
		}
	}
	f.Add([]byte(`<subscriptionRequest><requesterId>a</requesterId><callback>b</callback><filter><include><event>New</event><or><nsa>n</nsa></or>` +
		`<and><type>t</type></and></include><exclude><event>All</event></exclude></filter><x xmlns="urn:x"/></subscriptionRequest>`))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, format := range []Format{XML, JSON} {
			var request SubscriptionRequest
			if Unmarshal(data, format, &request) == nil {
				rereads(t, &request, func() Message { return new(SubscriptionRequest) })
			}
			var n Notifications
			if Unmarshal(data, format, &n) == nil {
				for _, item := range n.Items {
					rereads(t, &item.Document, func() Message { return new(Document) })
				}
			}
			for d, err := range ReadDocuments(bytes.NewReader(data), format) {
				if err == nil {
					rereads(t, &d, func() Message { return new(Document) })
				}
			}
			_, _ = Unmarshal(data, format, new(Subscriptions)), Unmarshal(data, format, new(Error)) // They are only read.
		}
	})
}

func rereads(t *testing.T, m Message, empty func() Message) {
	for _, format := range []Format{XML, JSON} {
		data, err := Marshal(m, format)
		if err == nil {
			err = Unmarshal(data, format, empty())
		}
		if err != nil {
			t.Errorf("%+v: %v", m, err)
		}
	}
}
