package l2vpn

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"ddsd/internal/vlan"
)

func full() Request {
	r := minimal()
	r.Description, r.Emails, r.Disabled = "text", []string{"a@example.org", "b@example.org"}, true
	r.Schedule = Window{noon, noon.Add(time.Hour)}
	r.QoS = QoS{MinBandwidth: &Limit{0, false}, MaxDelay: &Limit{2.5, true}, MaxDomains: &Limit{3, false}}
	return r
}

func throughJSON[T any](t *testing.T, value T) (back T, text string) {
	t.Helper()
	data, err := json.Marshal(value)
	if err == nil {
		err = json.Unmarshal(data, &back)
	}
	if err != nil {
		t.Fatal(err)
	}
	return back, string(data)
}

func TestStoredFormOfARequest(t *testing.T) {
	const endpoints = `"endpoints":[{"port":"a","vlan":"1"},{"port":"b","vlan":"2"}]`
	for want, request := range map[string]Request{
		`{"name":"feed",` + endpoints + `}`: minimal(),
		`{"name":"feed","description":"text",` + endpoints + `,"emails":["a@example.org","b@example.org"],` +
			`"schedule":{"start":"2030-05-01T12:00:00Z","end":"2030-05-01T13:00:00Z"},"qos":{"min_bandwidth":{"value":0},` +
			`"max_delay":{"value":2.5,"strict":true},"max_domains":{"value":3}},"disabled":true}`: full(),
	} {
		if back, text := throughJSON(t, request); text != want || !cmp.Equal(back, request) {
			t.Errorf("stored as %s\n%s", text, cmp.Diff(request, back))
		}
	}
}

// A patch is relayed to the home as JSON, where "remove" must not turn into "leave".
func TestPatchesThroughJSON(t *testing.T) {
	for name, c := range map[string]struct {
		patch         Patch
		want          []Difference
		sameResources bool
	}{
		"nothing":        {Patch{}, nil, true},
		"same instant":   {Patch{Start: new(noon.In(time.FixedZone("", -7200)))}, nil, true},
		"same limits":    {Patch{QoS: new(full().QoS)}, nil, true},
		"name":           {Patch{Name: new("東京")}, []Difference{{"name", "feed", "東京"}}, true},
		"no description": {Patch{Description: new("")}, []Difference{{"description", "text", ""}}, true},
		"no emails":      {Patch{Emails: &[]string{}}, []Difference{{"notifications", "a@example.org, b@example.org", ""}}, true},
		"enable":         {Patch{Disabled: new(false)}, []Difference{{"state", "disabled", "enabled"}}, true},
		"no start":       {Patch{Start: &time.Time{}}, []Difference{{"scheduling.start_time", "2030-05-01T12:00:00Z", ""}}, false},
		"no end":         {Patch{End: &time.Time{}}, []Difference{{"scheduling.end_time", "2030-05-01T13:00:00Z", ""}}, false},
		"endpoints": {Patch{Endpoints: &[]Endpoint{{"a", vlan.Any}, {"b", vlan.Untagged}}},
			[]Difference{{"endpoints", "a vlan 1, b vlan 2", "a vlan any, b vlan untagged"}}, false},
		"not strict": {Patch{QoS: &QoS{&Limit{0, false}, &Limit{2.5, false}, &Limit{3, false}}},
			[]Difference{{"qos_metrics.max_delay", "2.5 (strict)", "2.5"}}, false},
		"no limits": {Patch{QoS: &QoS{}}, []Difference{
			{"qos_metrics.min_bw", "0", ""}, {"qos_metrics.max_delay", "2.5 (strict)", ""}, {"qos_metrics.max_number_oxps", "3", ""},
		}, false},
	} {
		relayed, _ := throughJSON(t, c.patch)
		before := full()
		after := relayed.Apply(before)
		if diff := cmp.Diff(c.patch.Apply(before), after, cmpopts.EquateEmpty()); diff != "" {
			t.Errorf("%s: relaying changed the patch:\n%s", name, diff)
		}
		if diff := cmp.Diff(c.want, Compare(before, after)); diff != "" {
			t.Errorf("%s: differences:\n%s", name, diff)
		}
		if before.SameResources(after) != c.sameResources || after.SameResources(before) != c.sameResources {
			t.Errorf("%s: SameResources should be %v", name, c.sameResources)
		}
		if !cmp.Equal(before, full()) {
			t.Errorf("%s: the original was altered", name)
		}
	}
}

func TestWindowsAgreeWithCountingHours(t *testing.T) {
	hour := func(h int) time.Time { return noon.Add(time.Duration(h) * time.Hour) }
	// Each window with the hours, of 0 to 5, that it holds. Bounds at 0 and 6 are left open.
	windows := map[Window]uint{}
	for start := range 6 {
		for end := start + 1; end <= 6; end++ {
			var w Window
			if start > 0 {
				w.Start = hour(start)
			}
			if end < 6 {
				w.End = hour(end)
			}
			windows[w] = 1<<end - 1<<start
		}
	}
	for w, hours := range windows {
		for h := range 6 {
			if open := w.Started(hour(h)) && !w.Ended(hour(h)); open != (hours>>h&1 == 1) {
				t.Errorf("%v at hour %d: open is %v", w, h, open)
			}
		}
		for other, otherHours := range windows {
			if w.Overlaps(other) != (hours&otherHours != 0) || w.Equal(other) != (hours == otherHours) {
				t.Errorf("%v and %v: overlap %v, equal %v", w, other, w.Overlaps(other), w.Equal(other))
			}
		}
	}
}

func TestWindowFrom(t *testing.T) {
	earlier, later := noon.Add(-time.Hour), noon.Add(time.Hour)
	for w, want := range map[Window]Window{{}: {Start: noon}, {earlier, later}: {noon, later}, {Start: later}: {Start: later}} {
		if got := w.From(noon); got != want {
			t.Errorf("%v: got %v, want %v", w, got, want)
		}
	}
}

func TestEventStatus(t *testing.T) {
	changes := []Difference{{"status", "up", "down"}}
	got := []Status{
		Event{Kind: EventStatus, Changes: changes}.Status(), Event{Kind: EventChanged, Changes: changes}.Status(), Event{Kind: EventStatus}.Status(),
	}
	if diff := cmp.Diff([]Status{Down, "", ""}, got); diff != "" {
		t.Error(diff)
	}
}
