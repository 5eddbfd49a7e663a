//go:build linux

package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"time"

	"ddsd/internal/netlab"
)

// patience bounds each wait, and is generous so as to suit a busy machine.
const patience = time.Minute

func clientIn(ns *netlab.Namespace) *http.Client {
	dial := func(ctx context.Context, network, address string) (conn net.Conn, err error) {
		err = ns.Do(func() error {
			conn, err = new(net.Dialer).DialContext(ctx, network, address)
			return err
		})
		return conn, err
	}
	return &http.Client{Timeout: patience, Transport: &http.Transport{DialContext: dial, DisableKeepAlives: true}}
}

// call returns the body of a successful reply.
func (l *lab) call(ctx context.Context, method, url, body string) ([]byte, error) {
	req, err := http.NewRequestWithContext(ctx, method, url, strings.NewReader(body))
	if err != nil {
		return nil, err
	}
	resp, err := l.client.Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	reply, err := io.ReadAll(resp.Body)
	if err == nil && resp.StatusCode >= http.StatusMultipleChoices {
		err = fmt.Errorf("%s %s: %s: %s", method, url, resp.Status, reply)
	}
	return reply, err
}

func (l *lab) get(ctx context.Context, url string, into any) error {
	reply, err := l.call(ctx, http.MethodGet, url, "")
	if err != nil {
		return err
	}
	return json.Unmarshal(reply, into)
}

// await returns once the check passes, or its last complaint.
func await(ctx context.Context, check func() error) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for pause := time.Millisecond; ; pause = min(2*pause, 100*time.Millisecond) {
		err := check()
		if err == nil {
			return nil
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return err
		}
	}
}

// awaitNodes waits until each node can plan a service across all the domains.
func (l *lab) awaitNodes(ctx context.Context) error {
	for _, d := range l.domains {
		if err := await(ctx, func() error { return l.checkNode(ctx, d) }); err != nil {
			return fmt.Errorf("wait for %s: %w", d.name, err)
		}
	}
	return nil
}

func (l *lab) checkNode(ctx context.Context, d *domain) error {
	if _, err := l.call(ctx, http.MethodGet, d.url()+"/readyz", ""); err != nil {
		return err
	}
	preview, err := l.call(ctx, http.MethodPost, d.url()+"/paths", request(d.hosts[0].on("any"), d.next.hosts[0].on("any"), d.previous.hosts[0].on("any")))
	if err != nil {
		return err
	}
	if strings.Contains(string(preview), "unprovisioned_domains") {
		return fmt.Errorf("not every domain provisions yet: %s", preview)
	}
	return nil
}

type endpoint struct {
	Port string `json:"port_id"`
	VLAN string `json:"vlan"`
}

func (h host) on(vlan string) endpoint { return endpoint{h.port, vlan} }

func request(endpoints ...endpoint) string {
	list, _ := json.Marshal(endpoints) // Strings always encode.
	return fmt.Sprintf(`{"name":"lab","endpoints":%s}`, list)
}

// order asks a node for an L2VPN, and returns its id once it is up.
func (l *lab) order(ctx context.Context, home *domain, endpoints ...endpoint) (string, error) {
	reply, err := l.call(ctx, http.MethodPost, home.url()+"/l2vpn/1.0", request(endpoints...))
	if err != nil {
		return "", err
	}
	var created struct {
		ID string `json:"service_id"`
	}
	if err := json.Unmarshal(reply, &created); err != nil {
		return "", err
	}
	return created.ID, await(ctx, func() error {
		_, err := l.pathOf(ctx, home, created.ID)
		return err
	})
}

// pathOf returns the inter-domain links of an L2VPN that is up.
func (l *lab) pathOf(ctx context.Context, d *domain, id string) ([]string, error) {
	var shown map[string]struct {
		Status string   `json:"status"`
		Reason string   `json:"status_reason"`
		Path   []string `json:"current_path"`
	}
	if err := l.get(ctx, d.url()+"/l2vpn/1.0/"+id, &shown); err != nil {
		return nil, err
	}
	if s := shown[id]; s.Status != "up" {
		return nil, fmt.Errorf("L2VPN %s is %s: %s", id, s.Status, s.Reason)
	}
	return shown[id].Path, nil
}
