package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// A federation is three nodes in a chain. Each owns a simulated domain of one
// switch, signs its documents and verifies the others'.
type federation struct {
	*bench
	nodes [len(domainNames)]*node
}

var domainNames = [...]string{"north", "central", "south"}

const (
	// A link or a port holds this many services, so it takes several of each.
	tagsPerPort   = 4000
	parallelPorts = 4
)

func (b *bench) startFederation() (f *federation, err error) {
	f = &federation{bench: b}
	pki, err := scratchDir(b.dir, "pki")
	if err != nil {
		return nil, err
	}
	if err := b.pki(pki, "init", "Bench"); err != nil {
		return nil, err
	}
	for i, name := range domainNames {
		if f.nodes[i], err = b.newNode(name); err != nil {
			return nil, err
		}
	}
	for i := range f.nodes {
		if err := f.launchDomain(i, pki); err != nil {
			return nil, err
		}
	}
	for _, n := range f.nodes {
		if err := b.awaitReady(n); err != nil {
			return nil, err
		}
	}
	return f, f.awaitPeerings()
}

func (b *bench) pki(dir string, args ...string) error {
	if out, err := exec.CommandContext(b.ctx, b.ddsd, append([]string{"pki", "--dir", dir}, args...)...).CombinedOutput(); err != nil {
		return fmt.Errorf("ddsd pki: %w: %s", err, out)
	}
	return nil
}

func (f *federation) launchDomain(i int, pki string) error {
	n, name := f.nodes[i], domainNames[i]
	if err := f.pki(pki, "node", name, "--nsa", n.nsa, "--domain", "urn:sdx:topology:"+name+".example"); err != nil {
		return err
	}
	if err := f.writeTopology(i, ""); err != nil {
		return err
	}
	flags := []string{"--topology", f.topologyFile(i)}
	for _, far := range neighbours(i) {
		flags = append(flags, "--peer", f.nodes[far].url)
	}
	base := filepath.Join(pki, name)
	return f.launch(n, fmt.Sprintf("signing: {cert: %q, key: %q, roots: %q}", base+".crt", base+".key", filepath.Join(pki, "ca.crt")), flags...)
}

// awaitPeerings waits until every node knows every domain, and is pushed its peers' news.
func (f *federation) awaitPeerings() error {
	return f.await(20*time.Millisecond, func() (bool, error) {
		for i, n := range f.nodes {
			samples, err := f.metrics(n)
			if err != nil || int(samples["ddsd_topology_domains"]) < len(f.nodes) {
				return false, err
			}
			for _, far := range neighbours(i) {
				if samples[fmt.Sprintf("ddsd_peer_subscribed{peer=%q}", f.nodes[far].url)] != 1 {
					return false, nil
				}
			}
		}
		return true, nil
	})
}

func (f *federation) stop() {
	for _, n := range f.nodes {
		n.stop()
	}
}

func neighbours(i int) []int { return [...][]int{{1}, {0, 2}, {1}}[i] }

// portID names a domain's port that faces users, or another domain.
func portID(domain int, faces string, number int) string {
	return fmt.Sprintf("urn:sdx:port:%s.example:switch:%s%d", domainNames[domain], faces, number)
}

func (f *federation) topologyFile(i int) string {
	return filepath.Join(f.nodes[i].dir, "topology.json")
}

// writeTopology describes a domain in which the failed port, if any, is down.
func (f *federation) writeTopology(i int, failed string) error {
	var ports []string
	add := func(id, far string) {
		status := "up"
		if id == failed {
			status = "down"
		}
		ports = append(ports, fmt.Sprintf(`{"id": %q, "type": "400GE", "nni": %q, "status": %q}`, id, far, status))
	}
	for number := range parallelPorts {
		add(portID(i, "user", number), "")
		for _, far := range neighbours(i) {
			add(portID(i, domainNames[far], number), portID(far, domainNames[i], number))
		}
	}
	text := fmt.Appendf(nil, `{"id": "urn:sdx:topology:%[1]s.example", "nodes": [{"id": "urn:sdx:node:%[1]s.example:switch", "ports": [%[2]s]}]}`,
		domainNames[i], strings.Join(ports, ",\n"))
	file := f.topologyFile(i)
	if err := os.WriteFile(file+".new", text, 0o600); err != nil {
		return err
	}
	return os.Rename(file+".new", file)
}

// A service is what the rows read of an L2VPN.
type service struct {
	ID     string   `json:"service_id"`
	Status string   `json:"status"`
	Reason string   `json:"status_reason"`
	Path   []string `json:"current_path"`
}

func (s service) up() bool { return s.Status == "up" }

func (s service) crosses(port string) bool {
	return strings.Contains(strings.Join(s.Path, " "), strings.TrimPrefix(port, "urn:sdx:port:"))
}

// ask calls the L2VPN API of the first node, which is the home of every service.
func (f *federation) ask(method, path string, body []byte, answer any) error {
	reply, err := f.call(method, f.nodes[0].url+"/l2vpn/1.0"+path, body)
	if err != nil {
		return err
	}
	return json.Unmarshal(reply, answer)
}

// order asks for a service across all three domains. Each number has endpoints of its own.
func (f *federation) order(number int) (id string, err error) {
	port, tag := number/tagsPerPort, 2+number%tagsPerPort
	var s service
	err = f.ask(http.MethodPost, "", fmt.Appendf(nil,
		`{"name": "bench", "endpoints": [{"port_id": %q, "vlan": "%[3]d"}, {"port_id": %[2]q, "vlan": "%[3]d"}]}`,
		portID(0, "user", port), portID(2, "user", port), tag), &s)
	return s.ID, err
}

// awaitServices polls one service at a time, which costs the node little.
func (f *federation) awaitServices(every time.Duration, done func(service) bool, ids ...string) error {
	for _, id := range ids {
		var last map[string]service
		if err := f.await(every, func() (bool, error) {
			err := f.ask(http.MethodGet, "/"+id, nil, &last)
			return done(last[id]), err
		}); err != nil {
			return fmt.Errorf("service %s is %q (%s) on %v: %w", id, last[id].Status, last[id].Reason, last[id].Path, err)
		}
	}
	return nil
}
