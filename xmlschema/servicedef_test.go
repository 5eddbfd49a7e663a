package xmlschema

import (
	"encoding/xml"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func fullServiceDefinition() ServiceDefinition {
	return ServiceDefinition{
		ID: "urn:ogf:network:example.org:2030::sd:EVTS.A-GOLE", Name: "VLANs & more", Comment: "Point to point", ServiceType: ServiceTypeEVTS,
		Attributes: []ServiceAttribute{{Name: "mtu", Units: "bytes", MinInclusive: "1500", MaxInclusive: "9000", Increment: "1", Default: "1500"}},
	}
}

func TestServiceDefinitionRoundTrips(t *testing.T) {
	want := fullServiceDefinition()
	data, err := want.Encode()
	if err != nil {
		t.Fatal(err)
	}
	got, err := ParseServiceDefinition(data)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(&want, got); diff != "" {
		t.Error(diff)
	}
}

func TestServiceDefinitionInsideAnotherElement(t *testing.T) {
	var topology struct {
		Services []ServiceDefinition `xml:"serviceDefinition"`
	}
	err := xml.Unmarshal([]byte(`<Topology xmlns:s="urn:s"><s:serviceDefinition id="urn:a">
		<serviceType> urn:type </serviceType></s:serviceDefinition><s:serviceDefinition id=" urn:b "/></Topology>`), &topology)
	if diff := cmp.Diff([]ServiceDefinition{{ID: "urn:a", ServiceType: "urn:type"}, {ID: "urn:b"}}, topology.Services); err != nil || diff != "" {
		t.Error(err, diff)
	}
}

func TestServiceDefinitionNeedsAnID(t *testing.T) {
	if _, err := ParseServiceDefinition([]byte(`<serviceDefinition/>`)); err == nil {
		t.Error("read without an id")
	}
	if _, err := (ServiceDefinition{}).Encode(); err == nil {
		t.Error("written without an id")
	}
}

func TestIsEVTS(t *testing.T) {
	for serviceType, want := range map[string]bool{
		"\n " + ServiceTypeEVTS + " ":                                  true,
		"http://services.ogf.org/nsi/2013/07/definitions/EVTS.A-GOLE":  true,
		"http://services.ogf.org/nsi/2013/07/descriptions/EVTS.A-GOLE": true,
		"http://services.ogf.org/nsi/2013/12/definitions/EVTS.A-GOLE":  true,
		"http://services.ogf.org/nsi/2018/06/descriptions/l2-lb-es":    false,
		"": false,
	} {
		if isEVTS(serviceType) != want {
			t.Errorf("%q: want %v", serviceType, want)
		}
	}
}
