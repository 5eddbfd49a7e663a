package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/google/uuid"
	"github.com/spf13/cobra"

	"ddsd/cmd/ddsd/internal/client"
	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/internal/l2vpn"
)

const servicesPath = "/l2vpn/1.0/"

func (r *remote) createCommand() *cobra.Command {
	o, w := new(order), new(waiting)
	var key string
	cmd := &cobra.Command{
		Use: "create --name NAME PORT=VLAN PORT=VLAN...", Aliases: []string{"add"},
		Short: "Order a service",
		Long:  "Order a service between two or more endpoints.\n\n" + endpointHelp,
		Example: `  ddsd l2vpn create --name telescope oslo:2=400 rome:2=any --wait
  ddsd l2vpn create --name "Night transfer" oslo:1=500 paris:1=500 --bandwidth 5 --strict --start +8h --end +14h
  ddsd l2vpn create -f l2vpn.json --idempotency-key ticket-4711 -o json | jq -r .id`,
		Args: cobra.MatchAll(o.needEndpoints(""), func(*cobra.Command, []string) error {
			if o.given.Name == nil && o.file == "" {
				return errors.New("give the service a --name")
			}
			return nil
		}),
		ValidArgsFunction: r.complete(r.suggestPorts("=")),
		RunE: r.run(func(ctx context.Context, _ []string) error {
			id, err := r.create(ctx, o, cmp.Or(key, uuid.NewString()))
			if err != nil {
				return err
			}
			return r.report(ctx, id, w)
		}),
	}
	o.addServiceFlags(cmd)
	cmd.Flags().StringVar(&key, "idempotency-key", "", "a repeat with this `KEY` gets the first result (default: a random one)")
	w.addFlags(cmd)
	return cmd
}

func (r *remote) create(ctx context.Context, o *order, key string) (id string, err error) {
	body, err := r.body(ctx, o, l2vpn.QoS{})
	if err != nil {
		return "", err
	}
	request := client.Request{Method: http.MethodPost, Path: servicesPath, Header: http.Header{"Idempotency-Key": {key}}}
	if request.Body, err = json.Marshal(body); err != nil {
		return "", err
	}
	var created struct {
		ID string `json:"service_id"`
	}
	if _, err = r.node.Decode(ctx, request, &created); transient(err) || errors.Is(err, context.Canceled) {
		err = fmt.Errorf("%w; to try again without making a second service, add --idempotency-key %s", err, key)
	}
	return created.ID, err
}

func (r *remote) editCommand() *cobra.Command {
	o, w := new(order), new(waiting)
	cmd := &cobra.Command{
		Use:   "edit SERVICE [PORT=VLAN PORT=VLAN...]",
		Short: "Change a service",
		Long: `Change what is named, and nothing else. Endpoints replace all the old ones. If the
change is refused, the service stays as it was.

` + endpointHelp,
		Example: `  ddsd l2vpn edit telescope oslo:2=401 madrid:1=any --wait
  ddsd l2vpn edit telescope --bandwidth 8 --end 2030-06-30
  ddsd l2vpn edit telescope --max-delay none --email noc@example.org`,
		Args: cobra.MatchAll(argsUpTo(many), func(_ *cobra.Command, args []string) error {
			err := o.setEndpoints(args[1:], "")
			if err == nil && o.given == (l2vpn.Patch{}) && o.file == "" && len(o.limits) == 0 && o.strict == nil {
				return errors.New("say what to change")
			}
			return err
		}),
		ValidArgsFunction: firstThen(r.complete(r.suggestServices), r.complete(r.suggestPorts("="))),
		RunE:              r.run(r.change(o, w)),
	}
	o.addServiceFlags(cmd)
	w.addFlags(cmd)
	return cmd
}

func (r *remote) stateCommand(verb, short string, disabled bool) *cobra.Command {
	w := new(waiting)
	cmd := &cobra.Command{
		Use: verb + " SERVICE", Short: short,
		Example: "  ddsd l2vpn " + verb + " telescope --wait",
		Args:    argsUpTo(1), ValidArgsFunction: firstThen(r.complete(r.suggestServices), cobra.NoFileCompletions),
		RunE: r.run(r.change(&order{given: l2vpn.Patch{Disabled: &disabled}}, w)),
	}
	w.addFlags(cmd)
	return cmd
}

func (r *remote) change(o *order, w *waiting) func(context.Context, []string) error {
	return func(ctx context.Context, args []string) error {
		s, err := r.findLiveService(ctx, args[0])
		if err != nil {
			return err
		}
		qos := cmp.Or(s.QoS, &model.QoS{})
		body, err := r.body(ctx, o, l2vpn.QoS{
			MinBandwidth: (*l2vpn.Limit)(qos.MinBandwidthGbps), MaxDelay: (*l2vpn.Limit)(qos.MaxDelayMs), MaxDomains: (*l2vpn.Limit)(qos.MaxDomains),
		})
		if err != nil {
			return err
		}
		if err := r.node.Send(ctx, http.MethodPatch, servicesPath+s.ID, body, nil); err != nil {
			return err
		}
		return r.report(ctx, s.ID, w)
	}
}

func (r *remote) serviceDeleteCommand() *cobra.Command {
	return &cobra.Command{
		Use: "delete SERVICE...", Aliases: []string{"rm"},
		Short: "Remove services for good, and keep their history",
		Example: `  ddsd l2vpn delete telescope
  ddsd l2vpn delete 3f2a 90c1`,
		Args: argsUpTo(many), ValidArgsFunction: r.complete(r.suggestServices),
		RunE: r.run(r.deleteServices),
	}
}

// deleteServices deletes none unless every word names one.
func (r *remote) deleteServices(ctx context.Context, words []string) (err error) {
	var ids []string
	for _, word := range words {
		s, err := r.findLiveService(ctx, word)
		if err != nil {
			return err
		}
		if !slices.Contains(ids, s.ID) {
			ids = append(ids, s.ID)
		}
	}
	deleted := []model.Service{}
	for _, id := range ids {
		var s model.Service
		if err = r.node.Send(ctx, http.MethodDelete, servicesPath+id, nil, nil); err == nil {
			s, err = r.service(ctx, id)
		}
		if err != nil {
			err = fmt.Errorf("%s: %w", id, err)
			break
		}
		deleted = append(deleted, s)
	}
	return cmp.Or(err, r.print(deleted, func(t *table) {
		for _, s := range deleted {
			t.line("deleted %s %s", s.ID, markSimulated(s.Name, s.Simulated))
		}
	}))
}

func (r *remote) adoptCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "adopt HOME [SERVICE]",
		Short: "Make this node the home of services whose own is gone for good",
		Long: `Make this node the home of one or all of the services of the node whose NSA is HOME.
Do it only if that node is gone for good. It needs the admin role.`,
		Example: `  ddsd l2vpn adopt urn:ogf:network:south.example.org:2026:nsa
  ddsd l2vpn adopt urn:ogf:network:south.example.org:2026:nsa telescope`,
		Args: argsUpTo(2), ValidArgsFunction: firstThen(cobra.NoFileCompletions, r.complete(r.suggestServices)),
		RunE: r.run(func(ctx context.Context, args []string) error {
			request := model.AdoptionRequest{Home: args[0]}
			if len(args) > 1 {
				s, err := r.findLiveService(ctx, args[1])
				if err != nil {
					return err
				}
				request.ServiceID = s.ID
			}
			var adoption model.Adoption
			if err := r.node.Send(ctx, http.MethodPost, client.Management("adoptions"), request, &adoption); err != nil {
				return err
			}
			if len(adoption.Services) == 0 {
				r.note("%s is the home of no live service.", request.Home)
			}
			return r.print(adoption, func(t *table) {
				for _, id := range adoption.Services {
					t.line("adopted %s", id)
				}
			})
		}),
	}
}
