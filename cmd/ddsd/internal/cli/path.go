package cli

import (
	"context"
	"fmt"
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"ddsd/internal/l2vpn"
)

func pathCommand() *cobra.Command {
	r, o := new(remote), new(order)
	cmd := &cobra.Command{
		Use:   "path PORT[=VLAN] PORT[=VLAN]...",
		Short: "Show the path that a service would get, and reserve nothing",
		Long:  "Show the path that a service would get now. Nothing is reserved. The VLAN is any if left out.\n\n" + endpointHelp,
		Example: `  ddsd path oslo:2 rome:2
  ddsd path oslo:2=400 rome:2=400 --bandwidth 5 --max-delay 40 --strict
  ddsd path -f l2vpn.json -o json`,
		Args: o.needEndpoints("any"), ValidArgsFunction: r.complete(r.suggestPorts("")),
		RunE: r.run(func(ctx context.Context, _ []string) error {
			body, err := r.body(ctx, o, l2vpn.QoS{})
			if err != nil {
				return err
			}
			var p preview
			if err := r.node.Send(ctx, http.MethodPost, "/paths", body, &p); err != nil {
				return err
			}
			return r.print(p, p.draw)
		}),
	}
	o.addPathFlags(cmd)
	return r.attach(cmd)
}

// A preview is the reply to POST /paths.
type preview struct {
	Links         []string      `json:"current_path"`
	Domains       []string      `json:"domains"`
	Endpoints     []sdxEndpoint `json:"endpoints"`
	Ports         []sdxEndpoint `json:"ports"`
	Delay         float64       `json:"delay"`
	Missed        []string      `json:"qos_missed,omitempty"`
	Unprovisioned []string      `json:"unprovisioned_domains,omitempty"`
}

func (p preview) draw(t *table) {
	t.field("Domains", strings.Join(p.Domains, ", "))
	t.field("Delay", fmt.Sprintf("%g ms", p.Delay))
	t.field("Missed", p.Missed...)
	if len(p.Unprovisioned) > 0 {
		t.field("Cannot be ordered", "no node provisions "+strings.Join(p.Unprovisioned, ", "))
	}
	t.row()
	t.row("PORT", "VLAN")
	for _, hop := range p.Ports {
		t.row(shortPort(hop.Port), hop.VLAN)
	}
}
