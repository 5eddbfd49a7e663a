package vlan

import (
	"encoding/json"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]Spec{
		"1": Tag(1), "4095": Tag(4095), " 050\n": Tag(50), "1:4095": Range(1, 4095), "50 : 55": Range(50, 55),
		"7:7": Range(7, 7), "any": Any, "ANY": Any, " Untagged ": Untagged, "all": All,
	} {
		if got, err := Parse(text); got != want || err != nil {
			t.Errorf("%q: got %v, %v; want %v", text, got, err, want)
		}
	}
}

func TestParseNamesTheFault(t *testing.T) {
	for reason, texts := range map[string][]string{
		"is not a VLAN":         {"", "tag", "range", "-1", "+5", "5.0", "0x10", "1_0", "5-9", "5:", ":5", "1:2:3", "1,2", "99999999999"},
		"outside the VLAN ids":  {"0", "4096", "0:5", "5:4096"},
		"ends before it starts": {"6:5"},
	} {
		for _, text := range texts {
			_, err := Parse(text)
			if err == nil || !strings.Contains(err.Error(), reason) || !strings.Contains(err.Error(), strconv.Quote(text)) {
				t.Errorf("%q: got %v, want %q", text, err, reason)
			}
		}
	}
}

func TestWhatASpecOccupies(t *testing.T) {
	for spec, want := range map[Spec]string{Any: "", Untagged: "0", All: "0-4095", Tag(9): "9", Range(9, 70): "9-70"} {
		if set := spec.Set(); set.String() != want {
			t.Errorf("%v occupies %q, want %q", spec, set.String(), want)
		}
	}
}

var anySpec = rapid.Custom(func(t *rapid.T) Spec {
	tag := rapid.OneOf(rapid.IntRange(1, 8), rapid.Just(MaxTag))
	a, b := tag.Draw(t, "a"), tag.Draw(t, "b")
	return rapid.SampledFrom([]Spec{Tag(a), Range(min(a, b), max(a, b)), Any, Untagged, All}).Draw(t, "spec")
})

func TestSpecsOverlapWhenTheirSetsDo(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b := anySpec.Draw(t, "a"), anySpec.Draw(t, "b")
		shared, other := a.Set(), b.Set()
		shared.Keep(&other)
		if a.Overlaps(b) == shared.Empty() {
			t.Fatalf("Overlaps is %v, and they share %q", a.Overlaps(b), &shared)
		}
	})
}

func TestSpecSurvivesJSON(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		spec := anySpec.Draw(t, "spec")
		data, _ := json.Marshal(spec)
		var back Spec
		if err := json.Unmarshal(data, &back); err != nil || back != spec {
			t.Fatalf("%s reads as %v, %v", data, back, err)
		}
	})
	for _, bad := range []string{`50`, `"0"`, `""`} {
		if json.Unmarshal([]byte(bad), new(Spec)) == nil {
			t.Errorf("%s was accepted", bad)
		}
	}
}
