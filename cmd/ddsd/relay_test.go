package main

import (
	"path/filepath"
	"strings"
	"testing"

	"ddsd/cmd/ddsd/internal/proctest"
	"ddsd/internal/nmlgen"
)

func TestARelayPassesTopologiesOnUnread(t *testing.T) {
	settings, network := filepath.Join(t.TempDir(), "relay.yaml"), filepath.Join(t.TempDir(), "network.xml")
	writeFile(t, settings, "relay_only: true")
	writeFile(t, network, string(nmlgen.Federation{Networks: 1, Ports: 4}.Topology(0)))
	owner, relay, reader := proctest.New(t, "owner", "--topology", network), proctest.New(t, "relay", "--config", settings), proctest.New(t, "reader")
	proctest.Chain(owner, relay, reader)
	proctest.StartAll(owner, relay, reader)

	reader.Await("/topology", nmlgen.ID(0))
	reader.Await("/documents?summary", relay.NSA)
	manage(reader, "GET", "/domains", "").Want(t, 200, nmlgen.ID(0))
	relay.Get("/topology").Want(t, 404)
	relay.Call("POST", "/l2vpn/1.0", "{}").Want(t, 404)
	if listed := manage(relay, "GET", "/domains", "").Want(t, 200).Body; strings.Contains(listed, nmlgen.ID(0)) {
		t.Errorf("the relay has read the topology: %s", listed)
	}
	if metrics := relay.Await("/metrics", `ddsd_documents{type="topology"} 1`).Body; strings.Contains(metrics, "ddsd_notified_documents_total 0\n") {
		t.Error("the relay has counted no document as sent")
	}

	out, err := proctest.Command(t, "serve", "--config", settings, "--topology", network).CombinedOutput()
	if err == nil || !strings.Contains(string(out), "relay_only cannot go with domains") {
		t.Errorf("a relay with a domain: got %v: %s", err, out)
	}
}
