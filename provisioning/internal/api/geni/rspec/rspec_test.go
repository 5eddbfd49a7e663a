package rspec

import (
	"errors"
	"strings"
	"testing"
	"time"

	"ddsd/internal/genitest"
	"ddsd/provisioning/internal/api/geni/urn"
	"ddsd/provisioning/internal/api/geni/xmltree"
)

const authority = "transit.example"

var (
	now     = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	foreign = genitest.Hop{Interface: "rack.example+interface+sw:1", Suggested: "any", Available: "700-799"}
	entry   = genitest.Hop{Interface: "Transit.example+interface+in:1", Suggested: "100"}
	exit    = genitest.Hop{Interface: "transit.example+interface+out:1", Available: " 670, 3726 - 3750"}
)

func request(kilobits string, hops ...genitest.Hop) string {
	return genitest.Request(genitest.Link{ID: "one", Kilobits: kilobits, Hops: hops})
}

func parse(t testing.TB, text, authority string) []Circuit {
	t.Helper()
	circuits, err := Parse([]byte(text), authority)
	if err != nil {
		t.Fatal(err)
	}
	return circuits
}

// grant gives every circuit the tags 101 and 202.
func grant(t testing.TB, circuits []Circuit, guarantee string) string {
	t.Helper()
	var slivers []Sliver
	for _, c := range circuits {
		slivers = append(slivers, Sliver{
			URN: urn.URN{Authority: c.Ends[0].Interface.Authority, Type: urn.Sliver, Name: "s1"}, ClientID: c.ClientID, Excerpt: c.Excerpt,
			Interfaces: [2]urn.URN{c.Ends[0].Interface, c.Ends[1].Interface}, Tags: [2]string{"101", "202"}, Expires: now, Guarantee: guarantee,
		})
	}
	manifest, err := Manifest(slivers, now)
	if err != nil {
		t.Fatal(err)
	}
	return manifest
}

func TestParse(t *testing.T) {
	text := request("250000", foreign, entry, exit, foreign)
	for name, text := range map[string]string{"0.1": text, "2": strings.Replace(text, Stitch01, Stitch2, 1), "repeated hop": request("250000", entry, exit, exit)} {
		circuits := parse(t, text, authority)
		if len(circuits) != 1 {
			t.Fatalf("%s: got %+v", name, circuits)
		}
		c := circuits[0]
		if c.ClientID != "one" || c.Capacity != 0.25 || c.Ends[0].Interface.Name != "in:1" || c.Ends[1].Interface.Name != "out:1" ||
			c.Ends[0].Tags.String() != "100" || c.Ends[1].Tags.String() != "670,3726-3750" {
			t.Errorf("%s: got %s %v, tags %s and %s", name, c.ClientID, c.Capacity, &c.Ends[0].Tags, &c.Ends[1].Tags)
		}
	}
	if circuits := parse(t, text, "transit.example.org"); len(circuits) != 0 {
		t.Errorf("another authority got %d circuits", len(circuits))
	}
}

func TestCapacityUnits(t *testing.T) {
	for text, want := range map[string]float64{"": 0, "1000000": 1, "500 kbps": 0.0005, "100Mbps": 0.1, "2.5G": 2.5, "1000000000bps": 1} {
		if got := parse(t, request(text, entry, exit), authority)[0].Capacity; got != want {
			t.Errorf("%q: got %v Gbit/s, want %v", text, got, want)
		}
	}
}

func TestParseRefuses(t *testing.T) {
	good, link := request("", entry, exit), genitest.Link{ID: "one", Hops: []genitest.Hop{entry, exit}}
	for phrase, c := range map[string]struct {
		text string
		kind error
	}{
		"its root is":           {strings.Replace(good, Namespace, "http://www.protogeni.net/resources/rspec/2", 1), ErrVersion},
		"3 of its hops":         {request("", entry, exit, entry), ErrUnsupported},
		`node "left"`:           {strings.Replace(good, "rack.example", authority, 1), ErrUnsupported},
		"must keep":             {strings.Replace(good, `"vm"`, `"`+strings.Repeat("x", maxExcerpt)+`"`, 1), ErrTooBig},
		"not request":           {text: strings.Replace(good, `"request"`, `"advertisement"`, 1)},
		"one to leave":          {text: request("", foreign, entry)},
		"two paths":             {text: genitest.Request(link, link)},
		"no <link>":             {text: strings.Replace(good, `client_id="one"`, `client_id="two"`, 1)},
		`"5000" is not any`:     {text: request("", entry, genitest.Hop{Interface: exit.Interface, Suggested: "5000"})},
		`"1,000" is not kbit/s`: {text: request("1,000", entry, exit)},
		"no stitching path":     {text: strings.Replace(request("", foreign), "</link>", `<component_manager name="urn:publicid:IDN+transit.example+authority+cm"/></link>`, 1)},
	} {
		if _, err := Parse([]byte(c.text), authority); err == nil || !strings.Contains(err.Error(), phrase) || c.kind != nil && !errors.Is(err, c.kind) {
			t.Errorf("got %v, want %q", err, phrase)
		}
	}
}

func TestManifestKeepsWhatIsOthers(t *testing.T) {
	first := genitest.Request(
		genitest.Link{ID: "one", Hops: []genitest.Hop{foreign, entry, exit}},
		genitest.Link{ID: "two", Hops: []genitest.Hop{entry, exit}},
		genitest.Link{ID: "theirs", Hops: []genitest.Hop{foreign, foreign}})
	second := strings.Replace(genitest.Request(genitest.Link{ID: "three", Hops: []genitest.Hop{entry, exit}}), Stitch01, Stitch2, 1)
	second = strings.Replace(second, `type="request">`, `type="request" xmlns:x="urn:example:x"><x:note x:by="é"/>`, 1)
	circuits := append(parse(t, first, authority), parse(t, second, authority)...)

	manifest := grant(t, circuits, "geni_none")
	for phrase, want := range map[string]int{
		`<node client_id="left"`: 1, `<link client_id="theirs">`: 1, `<path id="theirs">`: 1, `<hop id="3">`: 1, `<stitching `: 2, ">700-799<": 3,
		`vlantag="101:202"`: 3, `<suggestedVLANRange>101<`: 3, `<vlanRangeAvailability>202<`: 3, `guarantee="geni_none"`: 3,
		`<x:note x:by="é" xmlns:x="urn:example:x"/>`: 1, `type="manifest"`: 1,
	} {
		if got := strings.Count(manifest, phrase); got != want {
			t.Errorf("%s is there %d times, want %d, in\n%s", phrase, got, want, manifest)
		}
	}
	if without := grant(t, circuits[:1], ""); strings.Contains(without, `"two"`) || !strings.Contains(without, `"theirs"`) {
		t.Errorf("the manifest of one sliver is\n%s", without)
	}

	again := parse(t, manifest, authority)
	if len(again) != 3 || again[0].SliverID != "urn:publicid:IDN+Transit.example+sliver+s1" || again[2].Ends[1].Tags.String() != "202" {
		t.Fatalf("as a request it has %d circuits", len(again))
	}
	if next := grant(t, again, ""); strings.Contains(next, "preserve") || strings.Count(next, "<globalId>") != 3 {
		t.Errorf("the next manifest is\n%s", next)
	}
}

// Whatever is accepted has a manifest, which asks for the same circuits.
func FuzzParse(f *testing.F) {
	f.Add(request("10M", foreign, entry, exit))
	f.Add(`<r:rspec xmlns:r="` + Namespace + `" xmlns:s="` + Stitch2 + `"><r:link client_id="a"/><s:stitching><s:path id="a">` +
		strings.Repeat(`<s:hop><s:link id="urn:publicid:IDN+transit.example+interface+x"/></s:hop>`, 2) + `</s:path></s:stitching></r:rspec>`)
	f.Fuzz(func(t *testing.T, text string) {
		circuits, err := Parse([]byte(text), authority)
		if err != nil {
			return
		}
		manifest := grant(t, circuits, "")
		if _, err := xmltree.Read([]byte(manifest)); err != nil {
			t.Fatalf("%v in %s", err, manifest)
		}
		again := parse(t, manifest, authority)
		if len(again) != len(circuits) || len(again) > 0 && again[0].Ends[1].Tags.String() != "202" {
			t.Fatalf("%d circuits became %d in %s", len(circuits), len(again), manifest)
		}
	})
}
