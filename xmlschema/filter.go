package xmlschema

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/beevik/etree"
)

// An Event is what happened to a document.
type Event string

// The events. All is meant for filters, but deployed providers send it too.
const (
	EventAll     Event = "All"
	EventNew     Event = "New"
	EventUpdated Event = "Updated"
)

// A Filter selects what any Include matches and no Exclude does.
type Filter struct {
	Include []Criteria `json:"include,omitempty"`
	Exclude []Criteria `json:"exclude,omitempty"`
}

// Criteria match one of the Events on a document that any Or or And matches,
// or on every document if there are none.
type Criteria struct {
	Events []Event `json:"event"` // none means All
	Or     []AnyOf `json:"or,omitempty"`
	And    []AllOf `json:"and,omitempty"`
}

// AnyOf matches a document that has any of the values.
type AnyOf struct {
	NSAs  []string `json:"nsa,omitempty"`
	Types []string `json:"type,omitempty"`
	IDs   []string `json:"id,omitempty"`
}

// AllOf matches a document that has all of the values that are not empty.
type AllOf struct {
	NSA  string `json:"nsa,omitempty"`
	Type string `json:"type,omitempty"`
	ID   string `json:"id,omitempty"`
}

// Everything returns the filter that matches every event on every document.
func Everything() *Filter { return &Filter{Include: []Criteria{{Events: []Event{EventAll}}}} }

func parseEvent(text Event) (Event, error) {
	name := cmp.Or(strings.TrimSpace(string(text)), string(EventAll))
	for _, event := range []Event{EventAll, EventNew, EventUpdated} {
		if strings.EqualFold(name, string(event)) {
			return event, nil
		}
	}
	return "", fmt.Errorf("event %.40q is not All, New or Updated", name)
}

// tidied returns a checked copy.
func (f *Filter) tidied() (*Filter, error) {
	if f == nil {
		return nil, nil
	}
	include, includeErr := tidyEach(f.Include, (*Criteria).tidy)
	exclude, excludeErr := tidyEach(f.Exclude, (*Criteria).tidy)
	return &Filter{include, exclude}, cmp.Or(includeErr, excludeErr)
}

func tidyEach[T any](list []T, tidy func(*T) error) ([]T, error) {
	list = slices.Clone(list)
	for i := range list {
		if err := tidy(&list[i]); err != nil {
			return nil, err
		}
	}
	return list, nil
}

func (c *Criteria) tidy() error {
	var events []Event
	for _, text := range c.Events {
		event, err := parseEvent(text)
		if err != nil {
			return err
		}
		if !slices.Contains(events, event) {
			events = append(events, event)
		}
	}
	if events == nil {
		events = []Event{EventAll}
	}
	or, orErr := tidyEach(c.Or, (*AnyOf).tidy)
	and, andErr := tidyEach(c.And, (*AllOf).tidy)
	*c = Criteria{events, or, and}
	return cmp.Or(orErr, andErr)
}

func (o *AnyOf) tidy() error {
	if len(o.NSAs)+len(o.Types)+len(o.IDs) == 0 {
		return errors.New(`a filter's "or" needs an nsa, a type or an id`)
	}
	var errs [3]error
	o.NSAs, errs[0] = tidyEach(o.NSAs, tidyFilterNSA)
	o.Types, errs[1] = tidyEach(o.Types, tidyFilterValue)
	o.IDs, errs[2] = tidyEach(o.IDs, tidyFilterValue)
	return cmp.Or(errs[:]...)
}

func (a *AllOf) tidy() error {
	return cmp.Or(tidyFilterNSA(&a.NSA), tidyFilterValue(&a.Type), tidyFilterValue(&a.ID))
}

func tidyFilterValue(value *string) error {
	*value = strings.TrimSpace(*value)
	return checkText("a filter's value", *value)
}

func tidyFilterNSA(value *string) error {
	return cmp.Or(tidyFilterValue(value), checkURI("a filter's nsa", *value))
}

func (f *Filter) readXML(e *etree.Element) error {
	return readFields(e, nil, nil, children{
		"include": each(&f.Include, (*Criteria).readXML),
		"exclude": each(&f.Exclude, (*Criteria).readXML),
	})
}

func (c *Criteria) readXML(e *etree.Element) error {
	return readFields(e, nil, nil, children{
		"event": each(&c.Events, func(event *Event, e *etree.Element) error { return readString((*string)(event), e) }),
		"or": each(&c.Or, func(o *AnyOf, e *etree.Element) error {
			return readFields(e, nil, nil, children{
				"nsa": each(&o.NSAs, readString), "type": each(&o.Types, readString), "id": each(&o.IDs, readString)})
		}),
		"and": each(&c.And, func(a *AllOf, e *etree.Element) error {
			return readFields(e, nil, nil, children{
				"nsa": once(textInto(&a.NSA)), "type": once(textInto(&a.Type)), "id": once(textInto(&a.ID))})
		}),
	})
}

func (b *xmlBuffer) filter(f *Filter) {
	if f == nil {
		return
	}
	b.raw("<filter>")
	for _, c := range f.Include {
		b.criteria("include", c)
	}
	for _, c := range f.Exclude {
		b.criteria("exclude", c)
	}
	b.raw("</filter>")
}

func (b *xmlBuffer) criteria(name string, c Criteria) {
	b.raw("<", name, ">")
	for _, event := range c.Events {
		b.element("event", string(event))
	}
	for _, o := range c.Or {
		b.raw("<or>")
		b.element("nsa", o.NSAs...)
		b.element("type", o.Types...)
		b.element("id", o.IDs...)
		b.raw("</or>")
	}
	for _, a := range c.And {
		b.raw("<and>")
		b.optionalElement("nsa", a.NSA)
		b.optionalElement("type", a.Type)
		b.optionalElement("id", a.ID)
		b.raw("</and>")
	}
	b.raw("</", name, ">")
}
