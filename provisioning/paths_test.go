package provisioning

import (
	"fmt"
	"testing"
	"time"

	"ddsd/dds"
	"ddsd/provisioning/internal/federation"
)

func (n *node) previewOf(attributes ...string) answer {
	return n.call("POST", "/paths", order(attributes...))
}

func TestPreviewShowsThePathAndReservesNothing(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		west, east := w.between(a, b, "s1"), w.between(b, c, "s1")
		west.Latency, east.Latency = 3, 4
		w.start()
		ends := across(a, c, "100")
		for _, n := range w.nodes {
			w.wantMembers(decode[map[string]any](w.want(n.call("POST", "/paths", "{"+ends+"}"), 200)), ends+fmt.Sprintf(
				`, "current_path": [%q, %q], "domains": ["a.example", "b.example", "c.example"], "delay": 7`, west.ID, east.ID))
		}
		w.want(b.previewOf(ends, qosOf(preferably("max_number_oxps", 2))), 200, "qos_missed")
		w.want(b.previewOf(ends, qosOf(strictly("max_number_oxps", 2))), 410, "max_number_oxps")
		w.want(b.previewOf(across(a, c, "5000")), 400, "endpoints[0].vlan")
		w.want(b.previewOf(ends, during("", stamp(-time.Hour))), 411)
		w.wantEmpty()

		end := stamp(time.Hour)
		w.wantPath(b.create(ends, during("", end)), west, east)
		w.want(c.previewOf(ends), 409, "vlan 100")
		w.want(c.previewOf(ends, during(end, "")), 200)
	})
}

func TestDomainWithNoNodeIsPreviewedButCarriesNothing(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		outside := w.topo.Domain("outside.example")
		port := outside.Switch("s1").Port("u1")
		// It is also the shortest way from a to c.
		w.topo.Connect(a.domain.Switch("s1"), port.Switch)
		w.topo.Connect(port.Switch, c.domain.Switch("s2"))
		w.start()
		draft := dds.Draft{Type: federation.TypeSDXTopology, ID: outside.ID, Payload: outside.JSON(), Expires: time.Now().Add(time.Hour)}
		if err := b.space.Publish([]dds.Draft{draft}); err != nil {
			t.Fatal(err)
		}
		w.settle()
		ends := endpoints(at(a.port("s1", "u1"), "100"), at(port, "100"))
		w.want(c.previewOf(ends), 200, `"unprovisioned_domains":["outside.example"]`)
		w.want(c.post(ends), 412, "no node provisions outside.example")
		id := c.create(endpoints(at(a.port("s1", "u1"), "100"), at(c.port("s2", "u1"), "100")))
		w.wantStatus(id, "up")
		w.wantBuilt(id, a, b, c)
	})
}
