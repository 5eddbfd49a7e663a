package main

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"ddsd/cmd/ddsd/internal/proctest"
)

func TestMetricsFollowAFederationAndFitTheAlertsAndTheManual(t *testing.T) {
	_, nodes := secureChain(t)
	north, central := nodes[0], nodes[1]
	file := north.Args[slices.Index(north.Args, "--config")+1]
	writeFile(t, file, string(must(os.ReadFile(file)))+"documents: "+t.TempDir())
	proctest.StartAll(nodes...)
	body := l2vpnBody(northPort, "300", southPort, "150")
	awaitPath(t, nodes, body)
	awaitUp(t, nodes, decode[service](t, north.Call("POST", "/l2vpn/1.0", body).Want(t, 201)).ID)
	ofPeer := func(name string, value int) string {
		return fmt.Sprintf("ddsd_peer_%s{peer=%q} %d\n", name, central.URL, value)
	}
	central.Await("/metrics", `ddsd_services{home="elsewhere",status="up"} 1`, "ddsd_provisioning_seconds_count 0")
	metrics := north.Await("/metrics", "ddsd_ready 1", `ddsd_services{home="here",status="up"} 1`, "ddsd_provisioning_seconds_count 1",
		`ddsd_documents{type="topology"} 3`, `ddsd_documents{type="l2vpn"} 4`,
		ofPeer("up", 1), ofPeer("subscribed", 1), ofPeer("backlog_documents", 0), ofPeer("delivery_lag_seconds", 0)).Body

	for _, problem := range must(promlint.New(strings.NewReader(metrics)).Lint()) {
		t.Errorf("%s: %s", problem.Metric, problem.Text)
	}
	alerts, manual := string(must(os.ReadFile("packaging/alerts.yml"))), string(must(os.ReadFile("../../docs/operations.md")))
	named := regexp.MustCompile(`(ddsd_\w+)(?:\{(.*?)\})?`).FindAllStringSubmatch(alerts, -1)
	if len(named) == 0 {
		t.Error("the alerts name no metric")
	}
	for _, use := range named {
		if !regexp.MustCompile(`(?m)^` + use[1] + `\b.*` + regexp.QuoteMeta(use[2])).MatchString(metrics) {
			t.Errorf("an alert needs %s, which the node does not have", use[0])
		}
	}
	for _, family := range regexp.MustCompile(`# TYPE ddsd_(\w+)`).FindAllStringSubmatch(metrics, -1) {
		if !strings.Contains(manual, "`"+family[1]+"`") {
			t.Errorf("the manual lacks ddsd_%s", family[1])
		}
	}

	// A note comes with the list of what was published here.
	central.Kill()
	north.Call("POST", "/documents", noteBody("waiting")).Want(t, 201)
	metrics = north.Await("/metrics", ofPeer("up", 0), `ddsd_documents{type="other"} 2`, ofPeer("backlog_documents", 2)).Body
	if strings.Contains(metrics, ofPeer("delivery_lag_seconds", 0)) {
		t.Error("a backlog has no lag")
	}
}
