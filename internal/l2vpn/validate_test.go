package l2vpn

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"ddsd/internal/vlan"
)

var noon = time.Date(2030, 5, 1, 12, 0, 0, 0, time.UTC)

func minimal() Request {
	return Request{Name: "feed", Endpoints: []Endpoint{{"a", vlan.Tag(1)}, {"b", vlan.Tag(2)}}}
}

// expectVerdict checks that a refusal has the cause and names the attribute,
// or that there is none if the attribute is empty.
func expectVerdict(t *testing.T, got *Refusal, cause Cause, attribute string, input any) {
	t.Helper()
	if (got == nil) != (attribute == "") || got != nil && (got.Cause != cause || !strings.HasPrefix(got.Error(), attribute+":")) {
		t.Errorf("%+v: got %#v, want a fault in %q", input, got, attribute)
	}
}

func expectValidation(t *testing.T, p Patch, attribute string) {
	t.Helper()
	r := p.Apply(minimal())
	expectVerdict(t, r.Validate(), Invalid, attribute, r)
}

func TestTextLimitsCountCharacters(t *testing.T) {
	for _, letter := range []string{"a", "é", "東", "𝄞"} {
		expectValidation(t, Patch{Name: &letter}, "")
		expectValidation(t, Patch{Name: new(strings.Repeat(letter, 50))}, "")
		expectValidation(t, Patch{Name: new(strings.Repeat(letter, 51))}, "name")
		expectValidation(t, Patch{Description: new(strings.Repeat(letter, 255))}, "")
		expectValidation(t, Patch{Description: new(strings.Repeat(letter, 256))}, "description")
	}
	expectValidation(t, Patch{Name: new("")}, "name")
	expectValidation(t, Patch{Name: new(" \t\u00a0")}, "name")
}

func TestOnlyADescriptionMayHaveLineBreaksAndNoTextOtherControls(t *testing.T) {
	for _, c := range "\x00\a\b\x1b\x7f\u0085\u009b" {
		expectValidation(t, Patch{Name: new("a" + string(c))}, "name")
		expectValidation(t, Patch{Description: new("a" + string(c))}, "description")
	}
	for _, c := range "\t\r\n" {
		expectValidation(t, Patch{Name: new("a" + string(c))}, "name")
		expectValidation(t, Patch{Description: new("a" + string(c))}, "")
	}
	// Persian is spelt with the zero-width non-joiner.
	expectValidation(t, Patch{Name: new("a\u200cb\u00a0c")}, "")
}

func TestEndpointRules(t *testing.T) {
	for text, attribute := range map[string]string{
		"":                      "endpoints",
		"a=1":                   "endpoints",
		"a=1 =1":                "endpoints[1].port_id",
		"a= b=1":                "endpoints[0].vlan",
		"a=1 b=any c=untagged":  "",
		"a=5:9 b=5:9 c=5:9":     "",
		"a=all b=all":           "",
		"a=5:9 b=5:8":           "endpoints[1].vlan",
		"a=5:9 b=any":           "endpoints[1].vlan",
		"a=5 b=5 c=5:9":         "endpoints[2].vlan",
		"a=all b=untagged":      "endpoints[1].vlan",
		"a=any b=all":           "endpoints[1].vlan",
		"a=1 a=2 a=untagged":    "",
		"a=any a=any a=1":       "",
		"a=1 b=1 a=1":           "endpoints[2]",
		"a=untagged a=untagged": "endpoints[1]",
		"a=all a=all":           "endpoints[1]",
	} {
		var endpoints []Endpoint
		for field := range strings.FieldsSeq(text) {
			port, spec, _ := strings.Cut(field, "=")
			parsed, err := vlan.Parse(spec)
			if err != nil && spec != "" {
				t.Fatal(err)
			}
			endpoints = append(endpoints, Endpoint{port, parsed})
		}
		expectValidation(t, Patch{Endpoints: &endpoints}, attribute)
	}
}

func TestEmailRules(t *testing.T) {
	const noc = "noc@example.org"
	long := func(length int) string { return strings.Repeat("a", length-len(noc)) + noc }
	expectValidation(t, Patch{Emails: new(slices.Repeat([]string{noc}, 10))}, "")
	expectValidation(t, Patch{Emails: new(slices.Repeat([]string{noc}, 11))}, "notifications")
	expectValidation(t, Patch{Emails: &[]string{"a.b+c@example.org", "josé@example.org", long(254)}}, "")
	for _, bad := range []string{
		"", "noc", "noc@", "@example.org", " " + noc, "<" + noc + ">", "NOC <" + noc + ">", noc + " (NOC)",
		noc + ", " + noc, `"a, b"@example.org`, noc + "\r\nBcc: " + noc, noc + "\n", long(255),
	} {
		expectValidation(t, Patch{Emails: &[]string{noc, bad}}, "notifications[1].email")
	}
}

func TestQoSBounds(t *testing.T) {
	for _, c := range []struct {
		name        string
		with        func(*Limit) *QoS
		least, most float64
	}{
		{"min_bw", func(l *Limit) *QoS { return &QoS{MinBandwidth: l} }, 0, 100},
		{"max_delay", func(l *Limit) *QoS { return &QoS{MaxDelay: l} }, 0, 1000},
		{"max_number_oxps", func(l *Limit) *QoS { return &QoS{MaxDomains: l} }, 1, 100},
	} {
		for _, value := range []float64{c.least, c.most} {
			expectValidation(t, Patch{QoS: c.with(&Limit{Value: value})}, "")
		}
		for _, value := range []float64{c.least - 0.001, c.most + 0.001, math.Inf(1), math.NaN()} {
			expectValidation(t, Patch{QoS: c.with(&Limit{Value: value})}, fmt.Sprintf("qos_metrics.%s.value", c.name))
		}
	}
}

func TestEndMustFollowStart(t *testing.T) {
	expectValidation(t, Patch{Start: &noon}, "")
	expectValidation(t, Patch{End: &noon}, "")
	expectValidation(t, Patch{Start: &noon, End: new(noon.Add(1))}, "")
	expectValidation(t, Patch{Start: &noon, End: &noon}, "scheduling.end_time")
	expectValidation(t, Patch{Start: &noon, End: new(noon.Add(-1))}, "scheduling.end_time")
}

func TestCheckSchedule(t *testing.T) {
	old := Window{Start: noon.Add(-time.Hour)}
	for _, c := range []struct {
		window, replaced Window
		attribute        string
	}{
		{Window{}, Window{}, ""},
		{Window{}, old, ""},
		{Window{End: noon.Add(1)}, Window{}, ""},
		{Window{End: noon}, Window{}, "scheduling.end_time"},
		{Window{End: noon}, Window{End: noon}, "scheduling.end_time"},
		{Window{Start: noon.Add(-5 * time.Minute)}, Window{}, ""},
		{Window{Start: noon.Add(-5*time.Minute - 1)}, Window{}, "scheduling.start_time"},
		{Window{Start: old.Start.In(time.FixedZone("", 3600))}, old, ""},
		{Window{Start: old.Start.Add(time.Second)}, old, "scheduling.start_time"},
	} {
		expectVerdict(t, CheckSchedule(c.window, c.replaced, noon), BadSchedule, c.attribute, c)
	}
}
