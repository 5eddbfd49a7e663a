package node

import (
	"cmp"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"ddsd/peers"
	"ddsd/provisioning"
	"ddsd/xmlschema"
)

// The gauges are read from the node's parts at each scrape. Their labels come
// from the configuration or from fixed lists, never from documents or callers.
var (
	buildInfo         = gauge("build_info", "Always 1.", "version")
	isReady           = gauge("ready", "Whether /readyz says yes.")
	documentCount     = gauge("documents", "Live documents.", "type")
	tombstoneCount    = gauge("tombstones", "Expired and deleted documents that are remembered.")
	sourceProblems    = gauge("source_problems", "Polled URLs and watched files that are not published as they stand.", "source")
	certificateExpiry = gauge("certificate_expiry_timestamp_seconds", "When the node's TLS certificate expires.")

	peerUp         = gauge("peer_up", "Whether the peering works as it is configured to.", "peer")
	peerState      = gauge("peer_state", "1 for the state that the peering is in.", "peer", "state")
	peerLastSync   = gauge("peer_last_sync_timestamp_seconds", "When the peer's news last arrived; 0 if not since the start.", "peer")
	peerClockSkew  = gauge("peer_clock_skew_seconds", "How far the peer's clock is at least ahead of ours.", "peer")
	peerSubscribed = gauge("peer_subscribed", "Whether the peer holds a subscription here.", "peer")
	peerBacklog    = gauge("peer_backlog_documents", "Documents that the peer has yet to be sent.", "peer")
	peerLag        = gauge("peer_delivery_lag_seconds", "How long the oldest of those has waited.", "peer")

	diskUsed    = gauge("disk_used_bytes", "What the data directory takes.")
	diskFree    = gauge("disk_free_bytes", "Free space on its disk.")
	diskMinFree = gauge("disk_min_free_bytes", "The free space below which writes are refused.")

	notifiedDocuments = prometheus.NewDesc("ddsd_notified_documents_total", "Documents that subscribers have accepted.", nil, nil)

	reloadsDesc   = prometheus.NewDesc("ddsd_config_reloads_total", "Reloads of the configuration.", []string{"outcome"}, nil)
	reloadWorked  = gauge("config_last_reload_successful", "0 if the last reload was refused.")
	awaitsRestart = gauge("config_keys_awaiting_restart", "Keys that the last good reload could not apply.")
)

var peerStates = []peers.State{peers.Connecting, peers.Subscribed, peers.Pulling, peers.Silent, peers.Failing, peers.Duplicate, peers.Self}

// typeLabels has the document types that are counted apart.
var typeLabels = map[string]string{
	xmlschema.TypeNSA: "nsa", xmlschema.TypeNML: "topology", "vnd.sdx.topology.v2+json": "topology", xmlschema.TypeServiceDefinition: "service_definition",
}

func gauge(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("ddsd_"+name, help, labels, nil)
}

// A scrape takes the samples.
type scrape chan<- prometheus.Metric

func (s scrape) set(desc *prometheus.Desc, value float64, labels ...string) {
	s.add(desc, prometheus.GaugeValue, value, labels...)
}

func (s scrape) add(desc *prometheus.Desc, kind prometheus.ValueType, value float64, labels ...string) {
	sample, err := prometheus.NewConstMetric(desc, kind, value, labels...)
	if err != nil {
		sample = prometheus.NewInvalidMetric(desc, err)
	}
	s <- sample
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

type collector struct{ *Node }

// Describe sends nothing, since some metrics come and go.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (n collector) Collect(samples chan<- prometheus.Metric) {
	s := scrape(samples)
	s.set(buildInfo, 1, Version)
	s.set(isReady, oneIf(n.ready() == nil))
	for _, peer := range n.requester.Status() {
		n.collectPeer(s, peer)
	}
	n.collectDocuments(s)
	s.add(notifiedDocuments, prometheus.CounterValue, float64(n.provider.Notified()))
	n.collectDisk(s)
	n.collectReloads(s)
	if chain := n.guard.Credentials.Current().Chain; chain != nil {
		s.set(certificateExpiry, float64(chain.Leaf.NotAfter.Unix()))
	}
}

func (n collector) collectPeer(s scrape, peer peers.PeerStatus) {
	s.set(peerUp, oneIf(peer.State == peers.Subscribed || peer.State == peers.Pulling), peer.URL)
	for _, state := range peerStates {
		s.set(peerState, oneIf(peer.State == state), peer.URL, string(state))
	}
	s.set(peerLastSync, float64(max(peer.LastSync.Unix(), 0)), peer.URL)
	s.set(peerClockSkew, peer.ClockSkew.Seconds(), peer.URL)

	backlog, subscribed := n.provider.Backlog(peer.NSA)
	var lag time.Duration
	if backlog.Documents > 0 {
		lag = max(time.Since(backlog.Oldest), 0)
	}
	s.set(peerSubscribed, oneIf(subscribed), peer.URL)
	s.set(peerBacklog, float64(backlog.Documents), peer.URL)
	s.set(peerLag, lag.Seconds(), peer.URL)
}

func (n collector) collectDocuments(s scrape) {
	counts, tombstones := map[string]float64{"l2vpn": 0, "other": 0}, 0.0
	for _, label := range typeLabels {
		counts[label] = 0
	}
	entries, _ := n.space.Changes(0, 0)
	for _, entry := range entries {
		if entry.Gone {
			tombstones++
		} else {
			counts[typeLabel(entry.Type)]++
		}
	}
	for label, count := range counts {
		s.set(documentCount, count, label)
	}
	s.set(tombstoneCount, tombstones)
	for _, source := range n.imports {
		s.set(sourceProblems, float64(len(source.problems())), source.area)
	}
}

func typeLabel(documentType string) string {
	if provisioning.MembersOnly(documentType) {
		return "l2vpn"
	}
	return cmp.Or(typeLabels[documentType], "other")
}

func (n collector) collectDisk(s scrape) {
	usage, err := n.store.Usage()
	if err != nil {
		s <- prometheus.NewInvalidMetric(diskFree, err)
		return
	}
	s.set(diskUsed, float64(usage.Used))
	s.set(diskFree, float64(usage.Free))
	s.set(diskMinFree, float64(usage.MinFree))
}

func (n collector) collectReloads(s scrape) {
	r := &n.reloads
	r.mu.Lock()
	defer r.mu.Unlock()
	s.add(reloadsDesc, prometheus.CounterValue, float64(r.successes), "success")
	s.add(reloadsDesc, prometheus.CounterValue, float64(r.failures), "failure")
	s.set(reloadWorked, oneIf(!r.lastFailed))
	s.set(awaitsRestart, float64(r.awaitingRestart))
}
