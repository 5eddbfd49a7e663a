package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/internal/l2vpn"
	"ddsd/provisioning"
	"ddsd/xmlschema"
)

const endpointHelp = `An endpoint is PORT=VLAN. PORT is an id, or any short form that fits one port only:
north.example:oslo:1, north:oslo:1, oslo:1, or its name. VLAN is a tag, a range such
as 50:55, any, untagged or all.

A TIME is like 2030-01-31T12:00:00Z, in UTC if it has no zone, or counts from now,
like +90m or +7d. Flags and endpoints override what the file says.`

// An order is what a command line asks of a service, or of a path.
type order struct {
	file string
	// given has what the flags and arguments say, apart from limits.
	given l2vpn.Patch
	// limits has a nil value for one that is to go.
	limits map[limitKind]*float64
	strict *bool
}

// A limitKind indexes limitsOf.
type limitKind int

const (
	minBandwidth limitKind = iota
	maxDelay
	maxDomains
)

func limitsOf(q *l2vpn.QoS) []**l2vpn.Limit {
	return []**l2vpn.Limit{&q.MinBandwidth, &q.MaxDelay, &q.MaxDomains}
}

// addPathFlags defines the flags that bear on a path.
func (o *order) addPathFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.SortFlags, o.limits = false, map[limitKind]*float64{}
	flags.StringVarP(&o.file, "file", "f", "", "read an SDX L2VPN body from this JSON `FILE`, or - for standard input")
	flags.Func("bandwidth", "book this many `GBIT/S` on every link, or none", o.setLimit(minBandwidth))
	flags.Func("max-delay", "at most this many `MS` between endpoints, or none", o.setLimit(maxDelay))
	flags.Func("max-domains", "at most this `NUMBER` of domains on the path, or none", o.setLimit(maxDomains))
	flags.BoolFunc("strict", "refuse a path that misses a limit, rather than report it", func(text string) error {
		strict, err := strconv.ParseBool(text)
		o.strict = &strict
		return err
	})
	flags.Func("start", "start at this `TIME`, or now", setTime(&o.given.Start, "now"))
	flags.Func("end", "end at this `TIME`, or never", setTime(&o.given.End, "never"))
}

// addServiceFlags defines all the flags of a service.
func (o *order) addServiceFlags(cmd *cobra.Command) {
	setText := func(field **string) func(string) error {
		return func(text string) error { *field = &text; return nil }
	}
	cmd.Flags().FuncP("name", "n", "the service's `NAME`, of up to 50 characters", setText(&o.given.Name))
	cmd.Flags().Func("description", "up to 255 characters of `TEXT`", setText(&o.given.Description))
	cmd.Flags().Func("email", "tell this `ADDRESS` of changes and faults, or none (repeatable)", func(address string) error {
		if o.given.Emails = cmp.Or(o.given.Emails, &[]string{}); address != "none" {
			*o.given.Emails = append(*o.given.Emails, address)
		}
		return nil
	})
	o.addPathFlags(cmd)
}

func (o *order) setLimit(kind limitKind) func(string) error {
	return func(text string) error {
		if o.limits[kind] = nil; text == "none" {
			return nil
		}
		value, err := strconv.ParseUint(text, 10, 32)
		if err != nil {
			return errors.New("it must be a whole number with no unit, or none")
		}
		o.limits[kind] = new(float64(value))
		return nil
	}
}

// setTime takes the word for no bound as the zero time.
func setTime(field **time.Time, unbounded string) func(string) error {
	return func(text string) (err error) {
		if *field = new(time.Time); text != unbounded {
			**field, err = parseWhen(text, time.Now())
		}
		return err
	}
}

func parseWhen(text string, now time.Time) (time.Time, error) {
	if offset, relative := strings.CutPrefix(text, "+"); relative {
		if days, err := strconv.ParseUint(strings.TrimSuffix(offset, "d"), 10, 16); err == nil && strings.HasSuffix(offset, "d") {
			return now.UTC().AddDate(0, 0, int(days)).Truncate(time.Second), nil
		}
		if d, err := time.ParseDuration(offset); err == nil && d > 0 {
			return now.UTC().Add(d).Truncate(time.Second), nil
		}
	}
	for _, layout := range []string{time.DateOnly, "2006-01-02T15:04", "2006-01-02T15:04Z07:00"} {
		if t, err := time.Parse(layout, strings.Replace(text, " ", "T", 1)); err == nil {
			return t.UTC(), nil
		}
	}
	if t, err := xmlschema.ParseTime(text); err == nil {
		return t.UTC(), nil
	}
	return time.Time{}, errors.New("it must be a time such as 2030-01-31T12:00:00Z, +90m or +7d")
}

// setEndpoints reads PORT=VLAN arguments. A bare PORT gets the fallback VLAN, if there is one.
func (o *order) setEndpoints(args []string, fallback string) error {
	var endpoints []l2vpn.Endpoint
	for _, arg := range args {
		port, text := arg, fallback
		if i := strings.LastIndex(arg, "="); i >= 0 {
			// NSI writes an endpoint as PORT?vlan=VLAN.
			port, text = strings.TrimSuffix(arg[:i], "?vlan"), arg[i+1:]
		}
		if port == "" || text == "" {
			return fmt.Errorf("%q is not PORT=VLAN, such as oslo:1=300 or oslo:1=any", arg)
		}
		spec, err := parseVLAN(text)
		if err != nil {
			return fmt.Errorf("%q: %w", arg, err)
		}
		endpoints = append(endpoints, l2vpn.Endpoint{Port: port, VLAN: spec})
	}
	if len(endpoints) == 1 {
		return errors.New("give all the endpoints: at least two")
	}
	if endpoints != nil {
		o.given.Endpoints = &endpoints
	}
	return nil
}

// needEndpoints is the Args of a command whose arguments are all endpoints.
func (o *order) needEndpoints(fallback string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) == 0 && o.file == "" {
			return errors.New("give two or more endpoints as PORT=VLAN, or a --file")
		}
		return o.setEndpoints(args, fallback)
	}
}

// patch lays the command line over the file. The API replaces all limits at
// once, so those that neither names are taken from standing.
func (o *order) patch(standing l2vpn.QoS) (p l2vpn.Patch, err error) {
	if o.file != "" {
		data, err := readInput(o.file)
		if err != nil {
			return p, err
		}
		if p, err = provisioning.ReadL2VPN(data); err != nil {
			return p, findingIn(o.file, err.Error(), jsonLines(data))
		}
	}
	g := o.given
	p.Name, p.Description, p.Emails = cmp.Or(g.Name, p.Name), cmp.Or(g.Description, p.Description), cmp.Or(g.Emails, p.Emails)
	p.Endpoints, p.Start, p.End = cmp.Or(g.Endpoints, p.Endpoints), cmp.Or(g.Start, p.Start), cmp.Or(g.End, p.End)
	p.Disabled = cmp.Or(g.Disabled, p.Disabled)
	if len(o.limits) > 0 || o.strict != nil {
		p.QoS = o.withLimits(*cmp.Or(p.QoS, &standing))
	}
	return p, nil
}

func (o *order) withLimits(qos l2vpn.QoS) *l2vpn.QoS {
	for kind, limit := range limitsOf(&qos) {
		if value, given := o.limits[limitKind(kind)]; value != nil {
			*limit = &l2vpn.Limit{Value: *value, Strict: *limit != nil && (*limit).Strict}
		} else if given {
			*limit = nil
		}
		if *limit != nil && o.strict != nil {
			*limit = &l2vpn.Limit{Value: (*limit).Value, Strict: *o.strict}
		}
	}
	return &qos
}

// body returns the order as the SDX API takes it, with whole port ids.
func (r *remote) body(ctx context.Context, o *order, standing l2vpn.QoS) (sdxBody, error) {
	patch, err := o.patch(standing)
	if err != nil || patch.Endpoints == nil {
		return sdxBodyOf(patch), err
	}
	var ports []model.Port
	for i, e := range *patch.Endpoints {
		if strings.HasPrefix(strings.ToLower(e.Port), "urn:") {
			continue
		}
		if ports == nil {
			if ports, err = r.ports(ctx); err != nil {
				return sdxBody{}, err
			}
		}
		port, err := findPort(e.Port, ports)
		if err != nil {
			return sdxBody{}, err
		}
		(*patch.Endpoints)[i].Port = port.ID
	}
	return sdxBodyOf(patch), nil
}
