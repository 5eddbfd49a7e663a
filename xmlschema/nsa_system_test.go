//go:build system

package xmlschema

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

func requireValidPayload(t *testing.T, schema string, encode func() ([]byte, error)) {
	t.Helper()
	data, err := encode()
	if err != nil {
		t.Fatal(err)
	}
	xmllint := exec.Command("xmllint", "--nonet", "--noout", "--schema", filepath.Join(os.Getenv("DDSD_REFERENCE_DATA"), "nsi/xsd", schema), "-")
	xmllint.Stdin = bytes.NewReader(data)
	if out, err := xmllint.CombinedOutput(); err != nil {
		t.Errorf("%v: %s\n%s", err, out, data)
	}
}

func TestSystemDescriptionsAreValid(t *testing.T) {
	descriptions := []Description{fullDescription(), bareDescription()}
	files, _ := filepath.Glob(filepath.Join(os.Getenv("DDSD_REFERENCE_DATA"), "nsi/nsa/*.xml"))
	if len(files) == 0 {
		t.Fatal("DDSD_REFERENCE_DATA holds no NSA descriptions")
	}
	for _, file := range files {
		data, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		d, err := ParseDescription(data)
		if err != nil {
			t.Fatalf("%s: %v", file, err)
		}
		if d.Name == "" || d.StartTime.IsZero() || len(d.Interfaces) != bytes.Count(data, []byte("<interface")) || len(d.PeersWith) != bytes.Count(data, []byte("<peersWith")) {
			t.Errorf("%s was read as %+v", file, d)
		}
		descriptions = append(descriptions, *d)
	}
	for _, d := range descriptions {
		requireValidPayload(t, "ogf_nsi_discovery_nsa_v1_0.xsd", d.Encode)
	}
}

func TestSystemServiceDefinitionIsValid(t *testing.T) {
	requireValidPayload(t, "ogf_nsi_services_definition_v2_0.xsd", fullServiceDefinition().Encode)
}
