package provisioning

import (
	"context"
	"errors"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/driver"
	"ddsd/provisioning/internal/path"
)

var (
	servicesDesc = prometheus.NewDesc("ddsd_services", "Services that are not archived, by whether this node is their home.", []string{"status", "home"}, nil)
	problemsDesc = prometheus.NewDesc("ddsd_topology_problems", "Faults and repairs in the topologies of this node's domains.", nil, nil)
	domainsDesc  = prometheus.NewDesc("ddsd_topology_domains", "Domains whose topologies have been read into the graph.", nil, nil)

	secondsBuckets = []float64{.025, .1, .25, 1, 2.5, 10, 30, 60, 300}
)

// metrics are the controller's. No label takes its values from users or peers.
type metrics struct {
	controller   *Controller
	provisioning prometheus.Histogram
	driverCalls  *prometheus.HistogramVec
	driverErrors *prometheus.CounterVec
}

func newMetrics(c *Controller) *metrics {
	labels := []string{"domain", "call"}
	return &metrics{
		controller: c,
		provisioning: prometheus.NewHistogram(prometheus.HistogramOpts{
			Name: "ddsd_provisioning_seconds", Help: "Time from a service's order, or its scheduled start, until it is first up.", Buckets: secondsBuckets,
		}),
		driverCalls: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "ddsd_driver_call_seconds", Help: "Time that calls to a domain's equipment take.", Buckets: secondsBuckets,
		}, labels),
		driverErrors: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "ddsd_driver_errors_total", Help: "Calls to a domain's equipment that failed.",
		}, labels),
	}
}

func (m *metrics) register(r prometheus.Registerer) error {
	return errors.Join(r.Register(m), r.Register(m.provisioning), r.Register(m.driverCalls), r.Register(m.driverErrors))
}

func (m *metrics) cameUp(took time.Duration) { m.provisioning.Observe(took.Seconds()) }

func (*metrics) Describe(descs chan<- *prometheus.Desc) {
	descs <- servicesDesc
	descs <- problemsDesc
	descs <- domainsDesc
}

func (m *metrics) Collect(samples chan<- prometheus.Metric) {
	view := m.controller.view
	here, elsewhere := map[l2vpn.Status]float64{}, map[l2vpn.Status]float64{}
	for _, dossier := range view.Dossiers() {
		switch s := dossier.Service; {
		case !s.Accepted || s.Over():
		case s.Home == view.NSA():
			here[s.Status]++
		default:
			elsewhere[s.Status]++
		}
	}
	for _, status := range []l2vpn.Status{l2vpn.Up, l2vpn.Down, l2vpn.Error, l2vpn.Provisioning, l2vpn.Maintenance} {
		samples <- prometheus.MustNewConstMetric(servicesDesc, prometheus.GaugeValue, here[status], string(status), "here")
		samples <- prometheus.MustNewConstMetric(servicesDesc, prometheus.GaugeValue, elsewhere[status], string(status), "elsewhere")
	}
	samples <- prometheus.MustNewConstMetric(problemsDesc, prometheus.GaugeValue, float64(len(m.controller.keeper.Problems())))
	samples <- prometheus.MustNewConstMetric(domainsDesc, prometheus.GaugeValue, float64(len(view.Atlas().Whole().Graph.Domains())))
}

// meter returns the driver with its calls timed and its errors counted.
func (m *metrics) meter(domain string, d driver.Driver) driver.Driver {
	of := func(call string) callMeter {
		return callMeter{m.driverCalls.WithLabelValues(domain, call), m.driverErrors.WithLabelValues(domain, call)}
	}
	return meteredDriver{d, of("apply"), of("survey")}
}

type callMeter struct {
	seconds prometheus.Observer
	errors  prometheus.Counter
}

func (m callMeter) record(start time.Time, err error) {
	m.seconds.Observe(time.Since(start).Seconds())
	if err != nil {
		m.errors.Inc()
	}
}

type meteredDriver struct {
	driver.Driver
	apply, survey callMeter
}

func (d meteredDriver) Apply(ctx context.Context, service string, circuits []path.Circuit) ([]string, error) {
	start := time.Now()
	ids, err := d.Driver.Apply(ctx, service, circuits)
	d.apply.record(start, err)
	return ids, err
}

func (d meteredDriver) Survey(ctx context.Context) (map[string]driver.Found, error) {
	start := time.Now()
	found, err := d.Driver.Survey(ctx)
	d.survey.record(start, err)
	return found, err
}
