package legato

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"net/http"
	"slices"
	"time"

	"github.com/google/uuid"

	"ddsd/internal/identity"
	"ddsd/internal/webhook"
)

type eventType string

const (
	createEvent    eventType = "serviceCreateEvent"
	deleteEvent    eventType = "serviceDeleteEvent"
	stateEvent     eventType = "serviceStateChangeEvent"
	attributeEvent eventType = "serviceAttributeValueChangeEvent"
)

var eventTypes = []eventType{createEvent, deleteEvent, stateEvent, attributeEvent}

type eventBody struct {
	ID    string       `json:"eventId"`
	Type  eventType    `json:"eventType"`
	Time  time.Time    `json:"eventTime"`
	Event eventPayload `json:"event"`
}

type eventPayload struct {
	ID   string `json:"id"`
	Href string `json:"href"`
}

// A mark is the stored record of how an item was last announced.
type mark struct {
	// Service is the L2VPN of an EVC or end point, and Port the port of an end point or UNI.
	Service string `json:"service,omitempty"`
	Port    string `json:"port,omitempty"`
	// Owners are the users who may see the item, in order.
	Owners []string `json:"owners"`
	State  state    `json:"state"`
	// Digest covers the attributes, apart from those that only explain the state.
	Digest string `json:"digest"`
}

func markOf(it item, service, port string, owners ...string) (*mark, error) {
	m := &mark{Service: service, Port: port, Owners: owners, State: it.State}
	it.State, it.Reason, it.Configuration.Operational = "", "", stateValue{}
	data, err := json.Marshal(it)
	digest := sha256.Sum256(data)
	m.Digest = hex.EncodeToString(digest[:16])
	return m, err
}

func (m *mark) equal(other *mark) bool {
	if m == nil || other == nil {
		return m == other
	}
	return m.State == other.State && m.Digest == other.Digest && slices.Equal(m.Owners, other.Owners)
}

// seenBy returns the mark, or nil if to this caller there is no such item.
func (m *mark) seenBy(caller identity.Caller) *mark {
	if m == nil || !caller.Has(identity.User) || !slices.ContainsFunc(m.Owners, caller.Owns) {
		return nil
	}
	return m
}

// eventsBetween says what a listener must be told. Nil means no item.
func eventsBetween(before, after *mark) []eventType {
	was, is := before != nil && before.State != terminated, after != nil && after.State != terminated
	switch {
	case !was && is:
		return []eventType{createEvent}
	case before == nil && after != nil: // Its whole life passed unseen.
		return []eventType{createEvent, deleteEvent}
	case !was:
		return nil
	case after == nil:
		return []eventType{deleteEvent}
	case !is:
		return []eventType{stateEvent, deleteEvent}
	}
	var events []eventType
	if before.Digest != after.Digest {
		events = append(events, attributeEvent)
	}
	if before.State != after.State {
		events = append(events, stateEvent)
	}
	return events
}

// A hearer is a listener with its creator's present rights.
type hearer struct {
	webhook.Listener[subscription]
	creator identity.Caller
}

// messages tells one listener of one item's change.
func (h hearer) messages(id string, before, after *mark, now time.Time) ([]webhook.Message, error) {
	var messages []webhook.Message
	for _, event := range eventsBetween(before.seenBy(h.creator), after.seenBy(h.creator)) {
		if !slices.Contains(h.Subscription.Events, event) {
			continue
		}
		target, err := listenerURL(h.Subscription.Callback, event)
		if err != nil {
			return nil, err
		}
		body, err := json.Marshal(eventBody{uuid.NewString(), event, now, eventPayload{id, hrefOf(id)}})
		if err != nil {
			return nil, err
		}
		messages = append(messages, webhook.Message{Listener: h.ID, URL: target, Header: http.Header{"Content-Type": {mediaType}}, Body: body})
	}
	return messages, nil
}
