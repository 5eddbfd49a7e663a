package cli

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ddsd/cmd/ddsd/internal/client"
	"ddsd/cmd/ddsd/internal/mgmt/model"
)

func statusCommand() *cobra.Command {
	r := new(remote)
	return r.attach(&cobra.Command{
		Use:   "status",
		Short: "Show a node, the domains it knows, and its problems",
		Long:  "Show a node, the domains it knows, and its problems. The exit code is 6 unless the node is ready.",
		Example: `  ddsd status
  ddsd status --node https://north.example.org:8401 --cert alice.crt --key alice.key --ca ca.crt
  ddsd status -o json | jq .problems`,
		Args: cobra.NoArgs, ValidArgsFunction: cobra.NoFileCompletions,
		RunE: r.run(r.status),
	})
}

type nodeStatus struct {
	model.Node
	Domains []model.Domain `json:"domains"`
}

func (r *remote) status(ctx context.Context, _ []string) (err error) {
	var s nodeStatus
	if err := r.node.Get(ctx, client.Management("node"), &s.Node); err != nil {
		return err
	}
	if s.Domains, err = client.List[model.Domain](ctx, r.node, client.Management("domains")); err != nil {
		return err
	}
	if err := r.print(s, s.draw); err != nil || s.Ready {
		return err
	}
	return exitf(exitUnreachable, "the node is not ready: %s", s.Reason)
}

func (s nodeStatus) draw(t *table) {
	state := "ready"
	if !s.Ready {
		state = "not ready: " + s.Reason
	}
	var services []string
	for _, status := range model.ServiceStatus("").Values() {
		if count := s.Counts.ServicesByStatus[model.ServiceStatus(status)]; count > 0 {
			services = append(services, fmt.Sprintf("%d %s", count, status))
		}
	}
	t.field("Node", s.NSA)
	t.field("Name", s.Name)
	t.field("State", state)
	t.field("Version", s.Version)
	t.field("Running", span(time.Since(s.Started)))
	t.field("Peers", fmt.Sprint(s.Counts.Peers))
	t.field("Documents", fmt.Sprint(s.Counts.Documents))
	t.field("Services", cmp.Or(strings.Join(services, ", "), "0"))
	if len(s.Domains) > 0 {
		t.row()
		t.row("DOMAIN", "REACHABILITY", "DRIVER", "PORTS", "NODE")
	}
	for _, d := range s.Domains {
		ports := fmt.Sprint(d.PortCount)
		if d.PortsOut > 0 {
			ports += fmt.Sprintf(" (%d out)", d.PortsOut)
		}
		t.row(d.ID, string(d.Reachability), markSimulated(d.Driver, d.Simulated), ports, d.Node)
	}
	if len(s.Problems) > 0 {
		t.row()
		t.row("PROBLEM IN", "CAUSE")
	}
	for _, p := range s.Problems {
		t.row(cmp.Or(p.Subject, p.Area), p.Message)
	}
}

func markSimulated(text string, simulated bool) string {
	if simulated {
		return text + " (simulated)"
	}
	return text
}
