package l2vpn

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// SameResources reports whether one reservation would serve both requests.
func (r Request) SameResources(other Request) bool {
	return slices.Equal(r.Endpoints, other.Endpoints) && r.Schedule.Equal(other.Schedule) &&
		slices.EqualFunc(r.QoS.metrics(), other.QoS.metrics(), func(a, b metric) bool {
			return a.limit == b.limit || a.limit != nil && b.limit != nil && *a.limit == *b.limit
		})
}

// State is the administrative state, spelt as in the SDX standard.
func (r Request) State() string {
	if r.Disabled {
		return "disabled"
	}
	return "enabled"
}

// Compare lists the attributes that differ between two requests.
func Compare(from, to Request) []Difference {
	var differences []Difference
	after := to.attributes()
	for i, before := range from.attributes() {
		if before.value != after[i].value {
			differences = append(differences, Difference{before.name, before.value, after[i].value})
		}
	}
	return differences
}

type attribute struct{ name, value string }

func (r Request) attributes() []attribute {
	var endpoints []string
	for _, e := range r.Endpoints {
		endpoints = append(endpoints, fmt.Sprintf("%s vlan %s", e.Port, e.VLAN))
	}
	attributes := []attribute{
		{"name", r.Name},
		{"description", r.Description},
		{"endpoints", strings.Join(endpoints, ", ")},
		{"notifications", strings.Join(r.Emails, ", ")},
		{"scheduling.start_time", timeText(r.Schedule.Start)},
		{"scheduling.end_time", timeText(r.Schedule.End)},
		{"state", r.State()},
		{"sliver", r.Sliver.summary()},
	}
	for _, m := range r.QoS.metrics() {
		attributes = append(attributes, attribute{"qos_metrics." + m.name, limitText(m.limit)})
	}
	return attributes
}

func timeText(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339Nano)
}

func limitText(l *Limit) string {
	switch {
	case l == nil:
		return ""
	case l.Strict:
		return fmt.Sprintf("%v (strict)", l.Value)
	}
	return fmt.Sprint(l.Value)
}
