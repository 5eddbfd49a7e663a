package sdx

import (
	"math"
	"strings"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
)

// attributes are those that a user sets, each with its reader.
var attributes = []struct {
	name string
	read func(value, *l2vpn.Patch) error
}{
	{"name", func(v value, p *l2vpn.Patch) error { return readText(v, &p.Name) }},
	{"endpoints", readEndpoints},
	{"description", func(v value, p *l2vpn.Patch) error { return readText(v, &p.Description) }},
	{"notifications", readNotifications},
	{"scheduling", readScheduling},
	{"qos_metrics", readQoS},
	{"state", readState},
}

// readOnly attributes are ignored, so that a client can send back what it read.
var readOnly = []string{
	"id", "service_id", "ownership", "creation_date", "archived_date", "last_modified", "status", "status_reason",
	"counters_location", "current_path", "oxp_service_ids", "oxp_response", "home", "domains", "simulated", "qos_missed",
}

// ReadPatch reads the body of a PATCH, or of a POST, which is a patch of nothing.
// An attribute that is null is cleared.
func ReadPatch(body []byte) (l2vpn.Patch, error) {
	var patch l2vpn.Patch
	root, err := parseBody(body)
	if err != nil {
		return patch, err
	}
	if root.empty() {
		return patch, root.fail("it must be an object, not null")
	}
	var names []string
	for _, a := range attributes {
		names = append(names, a.name)
	}
	o, err := root.object(names, readOnly...)
	for _, a := range attributes {
		if v := o.get(a.name); err == nil && v.given() {
			err = a.read(v, &patch)
		}
	}
	return patch, err
}

func readText(v value, field **string) error {
	text, err := v.text()
	*field = &text
	return err
}

func readState(v value, patch *l2vpn.Patch) error {
	text, err := v.text()
	if err != nil || v.empty() {
		return err
	}
	state := strings.ToLower(strings.TrimSpace(text))
	if state != "enabled" && state != "disabled" {
		return v.fail(`it must be "enabled" or "disabled", not %q`, text)
	}
	patch.Disabled = new(state == "disabled")
	return nil
}

// readList reads each item of a list of objects.
func readList[T any](v value, known []string, read func(object) (T, error)) (*[]T, error) {
	items, err := v.list()
	if err != nil {
		return nil, err
	}
	list := make([]T, len(items))
	for i, item := range items {
		o, err := item.object(known)
		if err == nil {
			list[i], err = read(o)
		}
		if err != nil {
			return nil, err
		}
	}
	return &list, nil
}

// required returns a string that must be there, without its padding.
func required(v value) (string, error) {
	text, err := v.text()
	if text = strings.TrimSpace(text); err == nil && text == "" {
		err = v.fail("it is required")
	}
	return text, err
}

func readEndpoints(v value, patch *l2vpn.Patch) (err error) {
	patch.Endpoints, err = readList(v, []string{"port_id", "vlan"}, func(o object) (e l2vpn.Endpoint, err error) {
		if e.Port, err = required(o.get("port_id")); err != nil {
			return e, err
		}
		text, err := required(o.get("vlan"))
		if err != nil {
			return e, err
		}
		if e.VLAN, err = vlan.Parse(text); err != nil {
			return e, o.get("vlan").fail("%v", err)
		}
		return e, nil
	})
	return err
}

func readNotifications(v value, patch *l2vpn.Patch) (err error) {
	patch.Emails, err = readList(v, []string{"email"}, func(o object) (string, error) { return required(o.get("email")) })
	return err
}

// readScheduling keeps a bound that is not named, so that moving the end of a
// future service does not start it. An empty object clears both.
func readScheduling(v value, patch *l2vpn.Patch) error {
	o, err := v.object([]string{"start_time", "end_time"})
	if err != nil {
		return err
	}
	if len(o.members) == 0 {
		patch.Start, patch.End = &time.Time{}, &time.Time{}
		return nil
	}
	if patch.Start, err = readTime(o.get("start_time")); err != nil {
		return err
	}
	patch.End, err = readTime(o.get("end_time"))
	return err
}

// timeLayouts are the ISO 8601 spellings in use; the third date form is that of
// the standard's own examples. Fractions of a second are always accepted.
var timeLayouts = func() (layouts []string) {
	for _, date := range []string{"2006-01-02T15:04:05", "2006-01-02T15:04", "20060102T15:04:05", "20060102T150405"} {
		for _, zone := range []string{"Z07:00", "Z0700", "Z07", ""} {
			layouts = append(layouts, date+zone)
		}
	}
	return append(layouts, time.DateOnly)
}()

// readTime returns nil if the time is not given, and the zero time if it is
// empty. A time with no zone is in UTC.
func readTime(v value) (*time.Time, error) {
	text, err := v.text()
	if err != nil || !v.given() {
		return nil, err
	}
	spelling := strings.Replace(strings.ToUpper(strings.TrimSpace(text)), " ", "T", 1)
	if spelling == "" {
		return &time.Time{}, nil
	}
	for _, layout := range timeLayouts {
		if t, err := time.Parse(layout, spelling); err == nil && t.UTC().Year() > 1 && t.UTC().Year() <= 9999 {
			return new(t.UTC()), nil
		}
	}
	return nil, v.fail("%q is not an ISO 8601 time such as 2030-01-31T12:00:00Z", text)
}

// readQoS replaces all three limits.
func readQoS(v value, patch *l2vpn.Patch) error {
	o, err := v.object([]string{"min_bw", "max_delay", "max_number_oxps"})
	if err != nil {
		return err
	}
	qos := &l2vpn.QoS{}
	patch.QoS = qos
	if qos.MinBandwidth, err = readLimit(o.get("min_bw")); err != nil {
		return err
	}
	if qos.MaxDelay, err = readLimit(o.get("max_delay")); err != nil {
		return err
	}
	qos.MaxDomains, err = readLimit(o.get("max_number_oxps"))
	return err
}

func readLimit(v value) (*l2vpn.Limit, error) {
	o, err := v.object([]string{"value", "strict"})
	if err != nil || len(o.members) == 0 {
		return nil, err
	}
	var limit l2vpn.Limit
	number := o.get("value")
	if number.empty() {
		return nil, number.fail("it is required")
	}
	if err := number.decode(&limit.Value, "a whole number"); err != nil {
		return nil, err
	}
	if limit.Value != math.Trunc(limit.Value) {
		return nil, number.fail("it must be a whole number, not %v", limit.Value)
	}
	return &limit, o.get("strict").decode(&limit.Strict, "true or false")
}
