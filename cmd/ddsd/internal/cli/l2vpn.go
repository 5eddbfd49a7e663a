package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"
	"github.com/spf13/cobra"

	"ddsd/cmd/ddsd/internal/client"
	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/cmd/ddsd/internal/mgmt/query"
)

const liveOnly = "(neq,state,archived)"

var serviceNoun = noun[model.Service]{"service", "l2vpn list", func(s model.Service) string {
	return fmt.Sprintf("%s (%s, of %s)", s.ID, s.State, s.Owner)
}}

func l2vpnCommand() *cobra.Command {
	r := new(remote)
	return r.attach(&cobra.Command{
		Use:   "l2vpn",
		Short: "Order, inspect, change and delete L2VPNs",
		Long: `Order, inspect, change and delete L2VPNs, through any node of the federation.

A SERVICE is a name, an id, or at least the first 4 characters of an id.`,
		Example: `  ddsd l2vpn create --name telescope oslo:2=400 rome:2=any --wait
  ddsd l2vpn list
  ddsd l2vpn delete telescope`,
		Args: cobra.NoArgs,
		RunE: showHelp,
	}, r.createCommand(), r.serviceListCommand(), r.showCommand(), r.historyCommand(), r.editCommand(),
		r.stateCommand("enable", "Build a disabled service's circuits again", false),
		r.stateCommand("disable", "Remove a service's circuits, and keep its reservation", true),
		r.serviceDeleteCommand(), r.adoptCommand())
}

func (r *remote) serviceListCommand() *cobra.Command {
	var all bool
	var filters []string
	statuses := model.ServiceStatus("").Values()
	cmd := &cobra.Command{
		Use: "list", Aliases: []string{"ls"},
		Short: "List your services, or as an admin everyone's",
		Example: `  ddsd l2vpn list
  ddsd l2vpn list --status down,error --domain north.example
  ddsd l2vpn list --all -o json`,
		Args: cobra.NoArgs, ValidArgsFunction: cobra.NoFileCompletions,
		RunE: r.run(func(ctx context.Context, _ []string) error {
			if !all {
				filters = append(filters, liveOnly)
			}
			services, err := r.services(ctx, filters...)
			if err != nil {
				return err
			}
			slices.SortStableFunc(services, func(a, b model.Service) int { return a.Created.Compare(b.Created) })
			return r.print(services, func(t *table) { drawServices(t, services) })
		}),
	}
	cmd.Flags().BoolVarP(&all, "all", "a", false, "list archived services too")
	cmd.Flags().Func("status", "only those in one of these `STATUSES`: "+strings.Join(statuses, ", "), func(text string) error {
		wanted := strings.Split(text, ",")
		if slices.ContainsFunc(wanted, func(status string) bool { return !slices.Contains(statuses, status) }) {
			return errors.New("the statuses are " + strings.Join(statuses, ", "))
		}
		filters = append(filters, "(in,status,"+text+")")
		return nil
	})
	cmd.Flags().Func("domain", "only those that cross this `DOMAIN`", func(domain string) error {
		filters = append(filters, equals("path/domains", domain))
		return nil
	})
	_ = cmd.RegisterFlagCompletionFunc("status", cobra.FixedCompletions(statuses, cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

func (r *remote) showCommand() *cobra.Command {
	return &cobra.Command{
		Use: "show SERVICE", Aliases: []string{"get"},
		Short: "Show a service, its path and each domain's progress",
		Example: `  ddsd l2vpn show telescope
  ddsd l2vpn show 3f2a -o json`,
		Args: argsUpTo(1), ValidArgsFunction: firstThen(r.complete(r.suggestServices), cobra.NoFileCompletions),
		RunE: r.run(func(ctx context.Context, args []string) error {
			s, err := r.findService(ctx, args[0])
			if err != nil {
				return err
			}
			return r.print(s, func(t *table) { drawService(t, s) })
		}),
	}
}

func (r *remote) historyCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "history SERVICE",
		Short:   "Show who changed a service, and what happened to it",
		Example: `  ddsd l2vpn history telescope`,
		Args:    argsUpTo(1), ValidArgsFunction: firstThen(r.complete(r.suggestServices), cobra.NoFileCompletions),
		RunE: r.run(func(ctx context.Context, args []string) error {
			s, err := r.findService(ctx, args[0])
			if err != nil {
				return err
			}
			events, err := client.List[model.Event](ctx, r.node, client.Management("services", s.ID, "history"))
			if err != nil {
				return err
			}
			if s.Simulated {
				r.note("This service is simulated.")
			}
			return r.print(events, func(t *table) { drawHistory(t, events) })
		}),
	}
}

func equals(attribute, value string) string {
	return "(eq," + attribute + "," + query.Quote(value) + ")"
}

func (r *remote) services(ctx context.Context, filters ...string) ([]model.Service, error) {
	return client.List[model.Service](ctx, r.node, client.Management("services"), filters...)
}

func (r *remote) service(ctx context.Context, id string) (s model.Service, err error) {
	err = r.node.Get(ctx, client.Management("services", id), &s)
	return s, err
}

func (r *remote) suggestServices(ctx context.Context) (suggestions []suggestion, err error) {
	services, err := r.services(ctx, liveOnly)
	for _, s := range services {
		suggestions = append(suggestions, suggestion{s.ID, s.Name}, suggestion{s.Name, shortID(s.ID)})
	}
	return suggestions, err
}

func isLive(s model.Service) bool { return s.State != model.Archived }

// matchServices takes a name to mean archived services only if no live one has it.
func (r *remote) matchServices(ctx context.Context, word string) ([]model.Service, error) {
	if id, err := uuid.Parse(word); err == nil && len(word) == len(id.String()) {
		s, err := r.service(ctx, id.String())
		return []model.Service{s}, err
	}
	named, err := r.services(ctx, equals("name", word))
	if slices.ContainsFunc(named, isLive) {
		named = where(named, isLive)
	}
	if err != nil || len(word) < minPrefix {
		return named, err
	}
	similar, err := r.services(ctx, "(cont,id,"+query.Quote(strings.ToLower(word))+")", "(neq,name,"+query.Quote(word)+")")
	return append(named, where(similar, func(s model.Service) bool { return abbreviates(word, s.ID) })...), err
}

func (r *remote) findService(ctx context.Context, word string) (model.Service, error) {
	matches, err := r.matchServices(ctx, word)
	s, unclear := serviceNoun.only(word, matches)
	return s, cmp.Or(err, unclear)
}

func (r *remote) findLiveService(ctx context.Context, word string) (model.Service, error) {
	matches, err := r.matchServices(ctx, word)
	if err == nil && len(matches) > 0 && !slices.ContainsFunc(matches, isLive) {
		err = exitf(exitNotFound, "service %q is archived", word)
	}
	s, unclear := serviceNoun.only(word, matches)
	return s, cmp.Or(err, unclear)
}
