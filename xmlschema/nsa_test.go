package xmlschema

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func fullDescription() Description {
	version := time.Date(2030, 1, 2, 3, 4, 5, 6e6, time.UTC)
	return Description{
		ID: "urn:ogf:network:example.org:2030:nsa", Version: version, Expires: version.AddDate(0, 1, 0),
		Name: "Zürich <R&D>", SoftwareVersion: "ddsd 1.0", StartTime: version.Add(-time.Hour),
		AdminContact: &AdminContact{Name: "Operations", Email: "noc@example.org", Phone: "+1 555 0100"},
		Location:     &NSALocation{Name: "Null Island", Longitude: new(0.0), Latitude: new(-0.5), UNLOCODE: "XZNUL"},
		NetworkIDs:   []string{"urn:ogf:network:example.org:2030:", "urn:ogf:network:example.net:2030:lab"},
		Interfaces:   []Interface{{Type: InterfaceDDS, Href: "https://example.org/dds?a=1&b=2", DescribedBy: "https://example.org/openapi.yaml"}},
		Features:     []Feature{{Type: "vnd.ogf.nsi.cs.v2.role.uPA"}, {Type: "org.example.timeout", Value: "120"}},
		PeersWith:    []PeersWith{{NSA: "urn:ogf:network:example.net:2030:nsa"}, {NSA: "urn:ogf:network:example.com:2030:nsa", Role: "PA"}},
	}
}

func bareDescription() Description {
	return Description{ID: "urn:example:nsa", Version: fullDescription().Version}
}

func TestDescriptionRoundTrips(t *testing.T) {
	for _, want := range []Description{fullDescription(), bareDescription()} {
		data, err := want.Encode()
		if err != nil {
			t.Fatal(err)
		}
		got, err := ParseDescription(data)
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(&want, got); diff != "" {
			t.Error(diff)
		}
	}
}

func TestParseDescriptionIsLenient(t *testing.T) {
	got, err := ParseDescription([]byte("<?xml version='1.0' encoding='ISO-8859-1'?>\r\n" + `
		<nsa xmlns="urn:example:old" id=" urn:example:nsa " version="2030-01-02T04:00:00+01:00" expires="never">
		<interface><type> VND.ogf.nsi.topology.v2+xml </type><href>
			https://example.org/nml </href></interface>
		<name> Z` + "\xfc" + `rich </name><other><name>not this</name></other>
		<location><latitude>north</latitude><longitude> 8.5 </longitude></location>
		<feature type=" f "><![CDATA[ on ]]></feature></nsa>`))
	if err != nil {
		t.Fatal(err)
	}
	want := &Description{
		ID: "urn:example:nsa", Version: time.Date(2030, 1, 2, 3, 0, 0, 0, time.UTC), Name: "Zürich",
		Location:   &NSALocation{Longitude: new(8.5)},
		Interfaces: []Interface{{Type: "VND.ogf.nsi.topology.v2+xml", Href: "https://example.org/nml"}},
		Features:   []Feature{{"f", "on"}},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	if got.Features[0].Value != "on" || len(got.Hrefs(InterfaceTopology)) != 1 || got.Hrefs(InterfaceDDS) != nil {
		t.Errorf("feature %q, topologies %q, DDS %q", got.Features, got.Hrefs(InterfaceTopology), got.Hrefs(InterfaceDDS))
	}
}

func TestParseDescriptionNamesTheFault(t *testing.T) {
	for text, want := range map[string]string{
		``:                          "no root element",
		`<html/>`:                   "<html>, not <nsa>",
		`<nsa/>`:                    "id attribute",
		`<nsa id="a"><name>`:        "ends inside <name>",
		`<nsa id="a"/><nsa id=""/>`: "second root",
	} {
		if _, err := ParseDescription([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestInvalidDescriptionIsNotEncoded(t *testing.T) {
	for want, spoil := range map[string]func(*Description){
		"version":   func(d *Description) { d.Version = time.Time{} },
		"networkId": func(d *Description) { d.NetworkIDs[0] = "urn:100%" },
		"role":      func(d *Description) { d.PeersWith[0].Role = "AG" },
	} {
		d := fullDescription()
		spoil(&d)
		if _, err := d.Encode(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzParseDescription(f *testing.F) {
	seed, _ := fullDescription().Encode()
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		d, err := ParseDescription(data)
		if err != nil {
			return
		}
		if again, err := d.Encode(); err == nil {
			if got, err := ParseDescription(again); err != nil || !cmp.Equal(got, d) {
				t.Errorf("after encoding: %v\n%s", err, cmp.Diff(d, got))
			}
		}
	})
}
