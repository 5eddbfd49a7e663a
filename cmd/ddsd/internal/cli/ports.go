package cli

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"ddsd/cmd/ddsd/internal/client"
	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/internal/vlan"
)

var portNoun = noun[model.Port]{"port", "ports", func(p model.Port) string { return shortPort(p.ID) }}

func portsCommand() *cobra.Command {
	r := new(remote)
	var all bool
	var filters []string
	cmd := &cobra.Command{
		Use:   "ports [TEXT]...",
		Short: "List the ports where a service can end, with their free VLANs",
		Long: `List the ports where a service can end, with the VLANs that no service has now or
later. With TEXT, list those that have it in their id or name.`,
		Example: `  ddsd ports
  ddsd ports north.example --all
  ddsd ports --free 300`,
		ValidArgsFunction: r.complete(r.suggestPorts("")),
		RunE: r.run(func(ctx context.Context, args []string) error {
			if !all {
				filters = append(filters, "(eq,endpoint,true)")
			}
			ports, err := r.ports(ctx, filters...)
			if err != nil {
				return err
			}
			ports = where(ports, func(p model.Port) bool { return len(args) == 0 || mentions(p, args) })
			return r.print(ports, func(t *table) { drawPorts(t, ports) })
		}),
	}
	cmd.Flags().BoolVarP(&all, "all", "a", false, "list the ports that face other domains too")
	cmd.Flags().Func("free", "only ports where this `VLAN` is free: 50, 50:55, any or untagged", func(text string) (err error) {
		filters, err = freeFilters(text)
		return err
	})
	return r.attach(cmd)
}

func freeFilters(text string) ([]string, error) {
	switch spec, err := parseVLAN(text); {
	case err != nil:
		return nil, err
	case spec == vlan.All:
		return nil, errors.New("give a tag, a range, any or untagged")
	case spec == vlan.Any:
		return []string{"(gt,freeCount,0)"}, nil
	case spec == vlan.Untagged:
		return []string{"(eq,untaggedFree,true)"}, nil
	default:
		return []string{fmt.Sprintf("(lte,freeVlans/first,%d);(gte,freeVlans/last,%d)", spec.First, spec.Last)}, nil
	}
}

func mentions(p model.Port, texts []string) bool {
	return slices.ContainsFunc(texts, func(text string) bool {
		return strings.Contains(strings.ToLower(p.ID+"\n"+p.Name), strings.ToLower(text))
	})
}

func drawPorts(t *table, ports []model.Port) {
	t.row("PORT", "NAME", "GBIT/S", "STATUS", "FREE VLANS", "LINKED TO")
	for _, p := range ports {
		var speed, far string
		if p.SpeedGbps > 0 {
			speed = fmt.Sprint(p.SpeedGbps)
		}
		if p.Link != nil {
			far = shortPort(p.Link.FarPort)
		}
		status := string(p.Status)
		if p.State != "" && p.State != "enabled" {
			status = string(p.State)
		}
		var free vlan.Set
		for _, r := range p.FreeVLANs {
			free.Add(r.First, r.Last)
		}
		t.row(shortPort(p.ID), p.Name, speed, status, free.String(), far)
	}
}

func (r *remote) ports(ctx context.Context, filters ...string) ([]model.Port, error) {
	return client.List[model.Port](ctx, r.node, client.Management("ports"), filters...)
}

// suggestPorts offers each port as tables show it, and without its domain if that is enough.
func (r *remote) suggestPorts(suffix string) func(context.Context) ([]suggestion, error) {
	return func(ctx context.Context) (suggestions []suggestion, err error) {
		ports, err := r.ports(ctx)
		uses := map[string]int{}
		for _, p := range ports {
			for _, name := range portNames(p) {
				uses[name]++
			}
		}
		for _, p := range where(ports, func(p model.Port) bool { return p.Endpoint }) {
			short := shortPort(p.ID)
			suggestions = append(suggestions, suggestion{short + suffix, p.Name})
			if local, ok := strings.CutPrefix(short, p.Domain+":"); ok && uses[strings.ToLower(local)] == 1 {
				suggestions = append(suggestions, suggestion{local + suffix, p.Domain})
			}
		}
		return suggestions, err
	}
}

var portPrefix = regexp.MustCompile(`^(?i)urn:(sdx:port|ogf:network):`)

// shortPort drops the part of an id that all have.
func shortPort(id string) string { return portPrefix.ReplaceAllString(id, "") }

// portNames returns what a port may be called, in lower case: its name, or its
// id from any colon on, each alone or after its domain or that one's first label.
func portNames(p model.Port) []string {
	locals := []string{p.Name}
	for rest, more := p.ID, true; more; _, rest, more = strings.Cut(rest, ":") {
		locals = append(locals, rest)
	}
	label, _, _ := strings.Cut(p.Domain, ".")
	host, _, _ := strings.Cut(p.Domain, ":")
	var names []string
	for _, local := range where(locals, func(local string) bool { return local != "" }) {
		for _, prefix := range []string{"", label + ":", host + ":", p.Domain + ":"} {
			names = append(names, strings.ToLower(prefix+local))
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// findPort lets the spelling in our own tables win, whatever others name their ports.
func findPort(word string, ports []model.Port) (model.Port, error) {
	matches := where(ports, func(p model.Port) bool { return shortPort(p.ID) == word })
	if len(matches) == 0 {
		matches = where(ports, func(p model.Port) bool { return slices.Contains(portNames(p), strings.ToLower(word)) })
	}
	return portNoun.only(word, matches)
}

var dashedRange = regexp.MustCompile(`^(\d+)-(\d+)$`)

// parseVLAN also takes a range as the ports table spells it.
func parseVLAN(text string) (vlan.Spec, error) {
	return vlan.Parse(dashedRange.ReplaceAllString(text, "$1:$2"))
}
