package xmlschema

import (
	"cmp"
	"io"
)

// A List is an element that holds others.
type List string

// The lists. A Collection holds the other three, in this order.
const (
	Collection       List = "collection"
	SubscriptionList List = "subscriptions"
	DocumentList     List = "documents"
	LocalList        List = "local"
)

// A Writer streams one message: a document, a subscription, or a list of them
// between Begin and End. After an error it writes nothing more, so that the
// reader cannot take what it got for the whole.
type Writer struct {
	out    io.Writer
	format Format
	open   []openList
	buffer xmlBuffer
	err    error
}

type openList struct {
	name  List
	items int
}

// NewWriter returns a Writer that writes each item to w as it is given.
func NewWriter(w io.Writer, f Format) *Writer { return &Writer{out: w, format: f} }

// Err returns the first error.
func (w *Writer) Err() error { return w.err }

// Begin opens a list.
func (w *Writer) Begin(list List) {
	w.startItem(string(list))
	switch {
	case w.format == XML:
		w.buffer.raw(">\n")
	case len(w.open) > 0:
		w.buffer.raw(`"`, string(list), `":`)
		fallthrough
	default:
		w.buffer.raw("{")
		if list == SubscriptionList {
			w.buffer.raw(`"subscription":[`)
		} else if list != Collection {
			w.buffer.raw(`"document":[`)
		}
	}
	w.open = append(w.open, openList{name: list})
}

// BeginNotifications opens a list of notifications for a subscription.
func (w *Writer) BeginNotifications(providerID, id, href string) {
	const name = "notifications"
	w.check(cmp.Or(checkURI("providerId", providerID), checkText("id", id), checkURI("href", href)))
	w.startItem(name)
	if w.format == XML {
		w.buffer.attribute("providerId", providerID)
		w.buffer.attribute("id", id)
		w.buffer.attribute("href", href)
		w.buffer.raw(">\n")
	} else {
		w.check(encodeJSON(&w.buffer, Notifications{ProviderID: providerID, ID: id, Href: href, Items: []Notification{}}))
		w.buffer.Truncate(w.buffer.Len() - len("]}\n"))
	}
	w.open = append(w.open, openList{name: name})
}

// End closes the innermost list.
func (w *Writer) End() {
	list := w.open[len(w.open)-1].name
	w.open = w.open[:len(w.open)-1]
	switch {
	case w.format == XML:
		w.buffer.raw("</dds:", string(list), ">\n")
	case list == Collection:
		w.buffer.raw("}\n")
	default:
		w.buffer.raw("]}\n")
	}
	w.flush()
}

// Document writes a document.
func (w *Writer) Document(p Packed, href string) {
	w.startItem("document")
	if w.format == XML {
		w.copyDocument(p, href)
		w.buffer.raw("</dds:document>\n")
	} else {
		w.check(encodeJSON(&w.buffer, w.unpack(p, href)))
	}
	w.flush()
}

// Notification writes one notification.
func (w *Writer) Notification(discovered Time, event Event, p Packed, href string) {
	event, err := parseEvent(event)
	w.check(err)
	w.startItem("notification")
	if w.format == XML {
		w.buffer.raw(">")
		w.buffer.element("discovered", discovered.String())
		w.buffer.element("event", string(event))
		w.buffer.raw("<document")
		w.copyDocument(p, href)
		w.buffer.raw("</document></dds:notification>\n")
	} else {
		w.check(encodeJSON(&w.buffer, Notification{discovered, event, w.unpack(p, href)}))
	}
	w.flush()
}

// Subscription writes a subscription.
func (w *Writer) Subscription(s Subscription) {
	w.check(cmp.Or(s.tidy(), checkURI("href", s.Href)))
	w.startItem("subscription")
	if w.format == XML {
		w.buffer.attribute("id", s.ID)
		w.buffer.attribute("href", s.Href)
		w.buffer.attribute("version", s.Version.String())
		w.buffer.requestMembers(s.SubscriptionRequest)
		w.buffer.raw("</dds:subscription>\n")
	} else {
		w.check(encodeJSON(&w.buffer, s))
	}
	w.flush()
}

// startItem writes an open start tag in XML, and a comma if JSON needs one.
func (w *Writer) startItem(name string) {
	if len(w.open) == 0 {
		if w.format == XML {
			w.buffer.startRoot(name)
		}
		return
	}
	parent := &w.open[len(w.open)-1]
	if w.format == XML {
		w.buffer.raw("<dds:", name)
	} else if parent.items > 0 {
		w.buffer.raw(",")
	}
	parent.items++
}

func (w *Writer) copyDocument(p Packed, href string) {
	w.buffer.optionalAttribute("href", href)
	w.flush()
	w.write(p)
}

func (w *Writer) unpack(p Packed, href string) Document {
	d, err := p.Unpack()
	w.check(err)
	d.Href = href
	return d
}

func (w *Writer) flush() {
	w.write(w.buffer.Bytes())
	w.buffer.Reset()
}

func (w *Writer) write(data []byte) {
	if w.err == nil {
		_, w.err = w.out.Write(data)
	}
}

func (w *Writer) check(err error) { w.err = cmp.Or(w.err, err) }
