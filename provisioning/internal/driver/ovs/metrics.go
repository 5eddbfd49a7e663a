package ovs

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

// collectTimeout is within Prometheus's default for a whole scrape.
const collectTimeout = 5 * time.Second

var (
	counterLabels = []string{"domain", "service_id", "port"}
	packetsDesc   = prometheus.NewDesc("ddsd_l2vpn_received_packets_total", "Frames of a service that entered the domain at a port.", counterLabels, nil)
	bytesDesc     = prometheus.NewDesc("ddsd_l2vpn_received_bytes_total", "Bytes of a service that entered the domain at a port.", counterLabels, nil)
)

// Describe sends nothing, which lets several domains register the same metrics.
func (*Driver) Describe(chan<- *prometheus.Desc) {}

// Collect reads the switches' own counters, so they outlast a restart.
func (d *Driver) Collect(metrics chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), collectTimeout)
	defer cancel()
	s, flows, err := d.ours(ctx)
	if err != nil {
		metrics <- prometheus.NewInvalidMetric(packetsDesc, err)
		return
	}
	for at, t := range s.traffic(flows) {
		metrics <- prometheus.MustNewConstMetric(packetsDesc, prometheus.CounterValue, float64(t.packets), s.domain, at.service, at.port)
		metrics <- prometheus.MustNewConstMetric(bytesDesc, prometheus.CounterValue, float64(t.bytes), s.domain, at.service, at.port)
	}
}

type (
	servicePort struct{ service, port string }
	traffic     struct{ packets, bytes uint64 }
)

// traffic leaves out the trunks, so that a frame counts once in a domain.
func (s site) traffic(flows []flow) map[servicePort]traffic {
	ports := make(map[place]string, len(s.ports))
	for id, at := range s.ports {
		ports[at] = id
	}
	sums := map[servicePort]traffic{}
	for _, f := range flows {
		n, _ := f.note()
		if port := ports[s.entrance(f)]; n.atEnd && port != "" {
			at := servicePort{n.service.String(), port}
			sums[at] = traffic{sums[at].packets + f.packets, sums[at].bytes + f.bytes}
		}
	}
	return sums
}
