package mgmt

import (
	"encoding/json"
	"testing"
	"time"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/internal/l2vpn"
)

func TestServicesShowWhatIsStaged(t *testing.T) {
	until := time.Date(2030, 1, 31, 12, 0, 0, 0, time.UTC)
	next := l2vpn.Request{Endpoints: []l2vpn.Endpoint{{Port: northPort}}, QoS: l2vpn.QoS{MinBandwidth: &l2vpn.Limit{Value: 2}}}
	ends, limits := []model.Endpoint{endpoint(next.Endpoints[0])}, &model.QoS{MinBandwidthGbps: &model.Limit{Value: 2}}
	doc, _ := description()
	for held, want := range map[*l2vpn.Staged]*model.Staged{
		{Until: until, Request: next, Creation: true}: {Kind: "creation", Until: until, Endpoints: ends, QoS: limits},
		{Until: until, Request: next}:                 {Kind: "change", Until: until, Endpoints: ends, QoS: limits},
		{Until: until, Request: next, Deletion: true}: {Kind: "deletion", Until: until},

		nil: nil,
	} {
		shown := new(site).service(l2vpn.Service{Status: l2vpn.Up, Request: next, Staged: held})
		expect(t, "what is staged", shown.Staged, want)

		body, err := json.Marshal(shown)
		must(t, err)
		var value any
		must(t, json.Unmarshal(body, &value))
		must(t, doc.Components.Schemas["MgmtService"].Value.VisitJSON(value))
	}
}
