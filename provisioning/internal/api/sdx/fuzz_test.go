package sdx

import (
	"encoding/json"
	"errors"
	"testing"

	"ddsd/internal/l2vpn"
)

// A body is refused in words meant for the user, or can travel in a document.
func FuzzReadPatch(f *testing.F) {
	f.Add([]byte(`{"name": "a", "description": null, "state": "disabled", "notifications": [{"email": "noc@example.org"}],
		"endpoints": [{"port_id": "a", "vlan": "10:20"}, {"port_id": "b", "vlan": "10:20"}],
		"scheduling": {"start_time": "20300101T00:00:00Z", "end_time": "2031-01-01"},
		"qos_metrics": {"min_bw": {"value": 5, "strict": true}, "max_delay": {}}}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		patch, err := ReadPatch(body)
		if err != nil {
			if !errors.As(err, new(*l2vpn.Refusal)) {
				t.Errorf("%v is not a refusal", err)
			}
			return
		}
		var relayed l2vpn.Patch
		data, err := json.Marshal(patch)
		if err := errors.Join(err, json.Unmarshal(data, &relayed)); err != nil {
			t.Fatal(err)
		}
		if here, there := patch.Apply(l2vpn.Request{}).Validate(), relayed.Apply(l2vpn.Request{}).Validate(); (here == nil) != (there == nil) {
			t.Errorf("here it gets %v, but at its home %v", here, there)
		}
	})
}
