package provisioning

import (
	"strings"
	"testing"
)

func TestOVSSettingsAreNotIgnoredByAnotherDriver(t *testing.T) {
	_, err := openDomains(Options{Domains: []Domain{{Topology: "north.json", OVS: &OVS{}}}})
	if err == nil || !strings.Contains(err.Error(), `need the driver "ovs"`) {
		t.Errorf("got %v", err)
	}
}
