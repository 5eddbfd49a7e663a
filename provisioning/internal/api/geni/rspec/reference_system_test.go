//go:build system

package rspec

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/api/geni/urn"
)

func reference(t *testing.T, name string) string {
	dir := os.Getenv("DDSD_REFERENCE_DATA")
	if dir == "" {
		t.Fatal("DDSD_REFERENCE_DATA is not set")
	}
	return filepath.Join(dir, "geni", name)
}

func read(t *testing.T, path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func validate(t *testing.T, schema, document string) error {
	cmd := exec.Command("xmllint", "--nonet", "--noout", "--schema", reference(t, "xsd/"+schema+"-with-extensions.xsd"), "-")
	cmd.Stdin = strings.NewReader(document)
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s\n%s", err, out, document)
	}
	return nil
}

func TestSystemRealRequestsParse(t *testing.T) {
	const ion = "ion.internet2.edu"
	want := map[string]struct{ authority, circuits string }{
		"request-ion.xml":               {ion, "rtr.salt:ge-7/1/2:* 780 rtr.newy:xe-0/0/3:* 780 1"},
		"request-expanded-6hop.xml":     {ion, "rtr.atla:ge-7/1/6:protogeni 1000 rtr.newy:ae0:bbn 3749 1"},
		"request-gpo-stanford.xml":      {authority, ""},
		"request-unexpanded-2links.xml": {authority, ""},
		"manifest-ion-transit.xml":      {ion, "rtr.atla:ge-7/1/6:protogeni 1000 rtr.newy:ae0:bbn 3747 1"},
	}
	files, _ := filepath.Glob(reference(t, "rspec/request-*.xml"))
	if len(files) != len(want)-1 {
		t.Fatalf("found %v", files)
	}
	ids := regexp.MustCompile(` (client_)?id="[^"]*"`)
	for name, c := range want {
		text := read(t, reference(t, "rspec/"+name))
		circuits := parse(t, text, c.authority)
		var got []string
		for _, c := range circuits {
			got = append(got, fmt.Sprint(c.Ends[0].Interface.Name, " ", &c.Ends[0].Tags, " ", c.Ends[1].Interface.Name, " ", &c.Ends[1].Tags, " ", c.Capacity))
		}
		if strings.Join(got, "; ") != c.circuits {
			t.Errorf("%s: got %q, want %q", name, got, c.circuits)
		}
		if len(circuits) > 0 && !slices.Equal(ids.FindAllString(text, -1), ids.FindAllString(grant(t, circuits, ""), -1)) {
			t.Errorf("%s: its manifest has other ids:\n%s", name, grant(t, circuits, ""))
		}
	}
	// This one's circuit starts inside the transit aggregate, so it has only one end there.
	if _, err := Parse([]byte(read(t, reference(t, "rspec/request-gpo-stanford.xml"))), ion); err == nil || !strings.Contains(err.Error(), "one to leave") {
		t.Errorf("got %v", err)
	}
}

func TestSystemRSpecsAreValid(t *testing.T) {
	own := request("1000", foreign, entry, exit)
	bare := regexp.MustCompile(`(?s)<switchingCapabilityDescriptor>.*?</switchingCapabilityDescriptor>`).ReplaceAllString(own, "")
	ion := read(t, reference(t, "rspec/request-ion.xml"))
	for _, version := range []string{Stitch01, Stitch2} {
		for text, authority := range map[string]string{own: authority, strings.Replace(bare, "rack.example+interface", authority+"2+interface", 1): authority, ion: "ion.internet2.edu"} {
			if err := validate(t, "manifest", grant(t, parse(t, strings.ReplaceAll(text, Stitch01, version), authority), "geni_none")); err != nil {
				t.Error(err)
			}
		}
	}
	if err := validate(t, "manifest", grant(t, nil, "")); err != nil {
		t.Error(err)
	}
	ad := Advertisement{
		Manager: urn.URN{Authority: authority, Type: urn.Authority, Name: "am"}, URL: "https://transit.example/am/3", Type: "ddsd",
		Switches: []Switch{{Name: "s1", Interfaces: []Interface{{Name: "s1:1", Remote: "far", Capacity: 10, MTU: 9000, Tags: vlan.Between(2, 9)}}}},
		States:   []State{{Name: "a", Actions: []Action{{"go", "b"}}}, {Name: "b", Then: "a"}},
	}.Write(now)
	if err := validate(t, "ad", ad); err != nil {
		t.Error(err)
	}
	if validate(t, "ad", strings.ReplaceAll(ad, "granularity", "grain")) == nil {
		t.Error("the schemas do not check the stitching element")
	}
}
