package demo

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"
)

const request = `{"name": "demo", "endpoints": [
    {"port_id": "urn:sdx:port:north.example:oslo:1", "vlan": "300"},
    {"port_id": "urn:sdx:port:south.example:rome:1", "vlan": "150"}]}`

const invitation = `
Try these from another terminal. Any node takes any call.

  %[1]s l2vpn list --node %[4]s
  %[1]s ports south.example --node %[2]s
  %[1]s l2vpn create --name second oslo:2=400 madrid:1=any --wait --node %[3]s
  %[1]s l2vpn delete second --node %[3]s
  curl -s %[3]s/l2vpn/1.0/%[5]s
  curl -s '%[2]s/documents?summary'

Watch the L2VPN in the web console:

  %[2]s/ui/#/services/%[5]s

Press Enter to fail a link on its path, or Ctrl-C to stop.
`

type shownService struct {
	Status      string   `json:"status"`
	Reason      string   `json:"status_reason"`
	CurrentPath []string `json:"current_path"`
	Domains     []struct {
		Domain string `json:"domain"`
	} `json:"domains"`
}

// tour orders an L2VPN from the first node, as any client would, and reads it
// back from the last. It returns the service's id.
func tour(ctx context.Context, out io.Writer, chain []member) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	first, last := chain[0].url, chain[len(chain)-1].url
	fmt.Fprintln(out, "Three nodes, peered in a chain:")
	for _, m := range chain {
		fmt.Fprintf(out, "  %-16s %s\n", m.name+".example", m.url)
	}

	err := retry(ctx, func() error { return call(ctx, http.MethodPost, first+"/paths", request, new(struct{})) })
	if err != nil {
		return "", fmt.Errorf("wait for the topologies: %w", err)
	}
	var created struct {
		ID string `json:"service_id"`
	}
	if err := call(ctx, http.MethodPost, first+"/l2vpn/1.0", request, &created); err != nil {
		return "", fmt.Errorf("order the L2VPN: %w", err)
	}
	s, err := awaitUp(ctx, last, created.ID, "")
	if err != nil {
		return "", fmt.Errorf("wait for the L2VPN: %w", err)
	}

	fmt.Fprintf(out, "\nL2VPN %s, from oslo:1 VLAN 300 to rome:1 VLAN 150, is %s.\n", created.ID, s.Status)
	fmt.Fprint(out, "It is simulated: VLANs are booked, and no equipment is configured. Its path:\n\n")
	s.printPath(out)
	fmt.Fprintf(out, invitation, program(), first, chain[1].url, last, created.ID)
	return created.ID, nil
}

// program is this binary as the user named it, since it may not be on the PATH.
func program() string {
	name := os.Args[0]
	if plainWord.MatchString(name) {
		return name
	}
	return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
}

var plainWord = regexp.MustCompile(`^[\w./-]+$`)

func (s shownService) printPath(out io.Writer) {
	for i, d := range s.Domains {
		fmt.Fprintf(out, "  %s\n", d.Domain)
		if i < len(s.CurrentPath) {
			fmt.Fprintf(out, "    | %s\n", s.CurrentPath[i])
		}
	}
}

func readService(ctx context.Context, node, id string) (shownService, error) {
	var shown map[string]shownService
	err := call(ctx, http.MethodGet, node+"/l2vpn/1.0/"+id, "", &shown)
	return shown[id], err
}

// awaitUp waits until the service is up, on a path without the avoided link.
func awaitUp(ctx context.Context, node, id, avoided string) (s shownService, err error) {
	err = retry(ctx, func() error {
		s, err = readService(ctx, node, id)
		if err == nil && (s.Status != "up" || slices.Contains(s.CurrentPath, avoided)) {
			return fmt.Errorf("it is %s: %s", s.Status, s.Reason)
		}
		return err
	})
	return s, err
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
