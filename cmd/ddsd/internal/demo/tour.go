package demo

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"
)

const request = `{"name": "demo", "endpoints": [
    {"port_id": "urn:sdx:port:north.example:oslo:1", "vlan": "%s"},
    {"port_id": "urn:sdx:port:south.example:rome:1", "vlan": "%s"}]}`

const commands = `
Try these from another terminal. Any node takes any call.

  curl -s %[2]s/l2vpn/1.0
  curl -s %[3]s/topology
  curl -s '%[1]s/documents?summary'
  curl -s %[2]s/l2vpn/1.0 -d '%[5]s'
  curl -s -X PATCH %[3]s/l2vpn/1.0/%[4]s -d '{"qos_metrics": {"min_bw": {"value": 5}}}'
  curl -s %[1]s/l2vpn/1.0/%[4]s/history
  curl -s -X DELETE %[3]s/l2vpn/1.0/%[4]s

To see a reroute, set the "status" of a port on the path to "down" in
%[6]s

Press Ctrl-C to stop.
`

type shownService struct {
	Status      string   `json:"status"`
	CurrentPath []string `json:"current_path"`
	Domains     []struct {
		Domain string `json:"domain"`
	} `json:"domains"`
}

// tour orders an L2VPN from the first node, as any client would, and reads it
// back from the last.
func tour(ctx context.Context, out io.Writer, chain []member) error {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	first, last := chain[0].url, chain[len(chain)-1].url
	fmt.Fprintln(out, "Three nodes, peered in a chain:")
	for _, m := range chain {
		fmt.Fprintf(out, "  %-16s %s\n", m.name+".example", m.url)
	}

	body := fmt.Sprintf(request, "300", "150")
	err := retry(ctx, func() error { return call(ctx, http.MethodPost, first+"/paths", body, new(struct{})) })
	if err != nil {
		return fmt.Errorf("wait for the topologies: %w", err)
	}
	var created struct {
		ID string `json:"service_id"`
	}
	if err := call(ctx, http.MethodPost, first+"/l2vpn/1.0", body, &created); err != nil {
		return fmt.Errorf("order the L2VPN: %w", err)
	}
	var shown map[string]shownService
	err = retry(ctx, func() error {
		err := call(ctx, http.MethodGet, last+"/l2vpn/1.0/"+created.ID, "", &shown)
		if status := shown[created.ID].Status; err == nil && status != "up" {
			err = fmt.Errorf("it is %s", status)
		}
		return err
	})
	if err != nil {
		return fmt.Errorf("wait for the L2VPN: %w", err)
	}

	s := shown[created.ID]
	fmt.Fprintf(out, "\nL2VPN %s, from oslo:1 VLAN 300 to rome:1 VLAN 150, is %s.\n", created.ID, s.Status)
	fmt.Fprint(out, "It is simulated: VLANs are booked, and no equipment is configured. Its path:\n\n")
	for i, d := range s.Domains {
		fmt.Fprintf(out, "  %s\n", d.Domain)
		if i < len(s.CurrentPath) {
			fmt.Fprintf(out, "    | %s\n", s.CurrentPath[i])
		}
	}
	fmt.Fprintf(out, commands, first, chain[1].url, last, created.ID, fmt.Sprintf(request, "any", "any"), chain[1].topology)
	return nil
}

func retry(ctx context.Context, try func() error) error {
	for {
		err := try()
		if err == nil {
			return nil
		}
		select {
		case <-time.After(20 * time.Millisecond):
		case <-ctx.Done():
			return fmt.Errorf("%w: %w", ctx.Err(), err)
		}
	}
}

func call(ctx context.Context, method, url, body string, reply any) error {
	req, err := http.NewRequestWithContext(ctx, method, url, strings.NewReader(body))
	if err != nil {
		return err
	}
	req.Header.Set("Content-Type", "application/json")
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	data, err := io.ReadAll(resp.Body)
	if err != nil {
		return err
	}
	if resp.StatusCode >= http.StatusMultipleChoices {
		return fmt.Errorf("%s: %s", resp.Status, data)
	}
	return json.Unmarshal(data, reply)
}
