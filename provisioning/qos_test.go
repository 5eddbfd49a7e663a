package provisioning

import (
	"fmt"
	"strings"
	"testing"

	"ddsd/provisioning/internal/topology"
	"ddsd/provisioning/internal/topology/topotest"
)

func TestResidualAndBookingsBothLimitBandwidth(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		w.between(a, b, "s2").Remove()
		// A quarter of 40 Gbit/s is free.
		w.inside(a).Bandwidth, w.inside(a).Residual = 40, 25
		w.start()
		ends := endpoints(at(a.port("s2", "u1"), "any"), at(c.port("s1", "u1"), "any"))
		w.want(a.post(ends, strictBandwidth(11)), 410, "min_bw")
		nine := a.create(ends, strictBandwidth(9))
		w.want(b.post(ends, strictBandwidth(2)), 410, "min_bw")
		w.wantStatus(b.create(ends, strictBandwidth(1)), "up")
		w.want(c.post(ends, strictBandwidth(1)), 410, "min_bw")
		w.wantStatus(c.create(ends), "up")

		// A service's own booking is not in the way of its change.
		w.want(c.patch(nine, strictBandwidth(10)), 410)
		w.want(c.patch(nine, strictBandwidth(8)), 201)
		w.wantStatus(c.create(ends, strictBandwidth(1)), "up")
		w.want(b.patch(nine, `"qos_metrics": {}`), 201)
		w.wantStatus(c.create(ends, strictBandwidth(8)), "up")
	})
}

func TestLimitsChooseThePathTogether(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, c := w.chain()
		// From a to b there is a slow link, a thin one beside it, and a way round.
		w.between(a, b, "s2").Remove()
		slow, thin := w.between(a, b, "s1"), w.topo.Connect(a.domain.Switch("s1"), b.domain.Switch("s1"))
		slow.Latency, thin.Latency, thin.Bandwidth = 80, 5, 1
		w.between(b, c, "s2").Remove()
		_, round := w.detour(a, c)
		round = append(round, w.between(b, c, "s1"))
		w.start()

		ends := across(a, b, "any")
		for _, choice := range []struct {
			limits []string
			path   []*topotest.Link
			missed string
		}{
			{[]string{strictly("min_bw", 10)}, []*topotest.Link{slow}, ""},
			{[]string{strictly("max_delay", 10)}, []*topotest.Link{thin}, ""},
			{[]string{strictly("min_bw", 10), strictly("max_delay", 10)}, round, ""},
			{[]string{preferably("min_bw", 10), `"max_delay": {"value": 10, "strict": false}`}, round, ""},
			{[]string{strictly("min_bw", 10), strictly("max_delay", 10), preferably("max_number_oxps", 3)}, round, "max_number_oxps"},
			{[]string{strictly("min_bw", 10), preferably("max_delay", 10), strictly("max_number_oxps", 2)}, []*topotest.Link{slow}, "max_delay"},
			{[]string{preferably("min_bw", 10), strictly("max_delay", 10), strictly("max_number_oxps", 2)}, []*topotest.Link{thin}, "min_bw"},
		} {
			s := w.wantPath(c.create(ends, qosOf(choice.limits...)), choice.path...)
			if name, _, _ := strings.Cut(strings.Join(s.Missed, ""), " "); name != choice.missed || len(s.Missed) > 1 {
				t.Errorf("%v: missed %q, want %q", choice.limits, s.Missed, choice.missed)
			}
		}
		w.want(c.post(ends, qosOf(strictly("min_bw", 10), strictly("max_delay", 10), strictly("max_number_oxps", 3))), 410)
	})
}

func TestHealingKeepsStrictLimits(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, b, _ := w.chain()
		w.between(a, b, "s2").Latency = 50
		w.start()
		strict := a.create(across(a, b, "10"), qosOf(strictly("max_delay", 10)))
		lenient := a.create(across(a, b, "20"), qosOf(preferably("max_delay", 10)))
		w.setLinks(topology.Down, w.between(a, b, "s1"))
		w.wantStatus(strict, "down", "max_delay")
		if s := w.wantPath(lenient, w.between(a, b, "s2")); len(s.Missed) != 1 {
			t.Errorf("it missed %q", s.Missed)
		}
		w.want(b.patch(strict, qosOf(strictly("max_delay", 50))), 201)
		w.wantPath(strict, w.between(a, b, "s2"))
	})
}

func TestPathsHaveNoHopLimit(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, _, c := w.chain()
		last := c.domain.Switch("s2")
		for i := range 70 {
			next := c.domain.Switch(fmt.Sprint("far", i))
			w.topo.Connect(last, next)
			last = next
		}
		far := last.Port("u1")
		w.start()
		w.wantStatus(a.create(endpoints(at(a.port("s1", "u1"), "10"), at(far, "20"))), "up")
	})
}
