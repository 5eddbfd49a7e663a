package provisioning

import (
	"errors"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	dto "github.com/prometheus/client_model/go"
)

func measured(t *testing.T, m prometheus.Metric) *dto.Metric {
	sample := new(dto.Metric)
	if err := m.Write(sample); err != nil {
		t.Fatal(err)
	}
	return sample
}

func TestProvisioningTimeRunsFromTheStartToTheFirstUp(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, _, c := w.running()
		c.equipment.with(func(e *equipment) { e.delay = 3 * time.Second })
		id := a.create(across(a, c, "100"), during(stamp(20*time.Second), ""))
		w.pass(30 * time.Second)
		for _, step := range [][2]string{{"disabled", "down"}, {"enabled", "up"}} {
			w.want(a.patch(id, `"state": "`+step[0]+`"`), 201)
			w.pass(10 * time.Second)
			w.wantStatus(id, step[1])
		}
		if h := measured(w.t, a.controller.metrics.provisioning).Histogram; h.GetSampleCount() != 1 || h.GetSampleSum() != 3 {
			w.t.Errorf("got %d services in %v s, want one in 3 s", h.GetSampleCount(), h.GetSampleSum())
		}
	})
}

func TestDriverErrorsAreCountedWhereTheyHappen(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, _, c := w.running()
		c.equipment.with(func(e *equipment) { e.buildError = errors.New("no line card") })
		a.create(across(a, c, "100"))
		w.pass(5 * time.Second)
		failed := func(n *node, call string) float64 {
			return measured(w.t, n.controller.metrics.driverErrors.WithLabelValues(n.host+".example", call)).Counter.GetValue()
		}
		if failed(c, "apply") == 0 || failed(c, "survey") != 0 || failed(a, "apply") != 0 {
			w.t.Errorf("c failed %v applies and %v surveys, and a %v applies", failed(c, "apply"), failed(c, "survey"), failed(a, "apply"))
		}
	})
}

func TestDomainsAreCounted(t *testing.T) {
	t.Parallel()
	inWorld(t, func(w *world) {
		a, _, _ := w.running()
		samples := make(chan prometheus.Metric, 100)
		a.controller.metrics.Collect(samples)
		close(samples)
		var domains float64
		for sample := range samples {
			if sample.Desc() == domainsDesc {
				domains = measured(w.t, sample).Gauge.GetValue()
			}
		}
		if domains != 3 {
			w.t.Errorf("got %v domains, want 3", domains)
		}
	})
}
