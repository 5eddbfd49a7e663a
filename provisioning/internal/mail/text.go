package mail

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"ddsd/internal/l2vpn"
)

// The only words, besides the service's id, that reach a header.
var (
	eventWords = map[l2vpn.EventKind]string{
		l2vpn.EventCreated:  "was created",
		l2vpn.EventChanged:  "was changed",
		l2vpn.EventRerouted: "was rerouted",
		l2vpn.EventArchived: "was archived",
		l2vpn.EventAdopted:  "has a new home",
		l2vpn.EventStaged:   "had a staged change",
	}
	statusWords = map[l2vpn.Status]string{
		l2vpn.Up:           "is up",
		l2vpn.Down:         "is down",
		l2vpn.Error:        "has an error",
		l2vpn.Provisioning: "is under provisioning",
		l2vpn.Maintenance:  "is under maintenance",
	}
)

func subject(service l2vpn.Service, events []l2vpn.Event) string {
	var news []string
	var status string
	for _, event := range events {
		if words := eventWords[event.Kind]; words != "" && !slices.Contains(news, words) {
			news = append(news, words)
		}
		status = cmp.Or(statusWords[event.Status()], status)
	}
	if status != "" {
		news = append(news, status)
	}
	text := "L2VPN " + oneLine(service.ID) + " " + cmp.Or(strings.Join(news, " and "), "has news")
	if len(simulatedDomains(service)) > 0 {
		text += " (simulated)"
	}
	return text
}

func body(service l2vpn.Service, events []l2vpn.Event, removed bool) string {
	var p page
	if domains := simulatedDomains(service); len(domains) > 0 {
		p.line("This service is simulated: no equipment is configured in %s.", strings.Join(domains, ", "))
		p.line("")
	}
	p.line("What happened")
	for _, event := range events {
		p.event(event)
	}
	p.summary(service)
	p.line("\nEndpoints")
	for _, e := range service.Request.Endpoints {
		p.line("  %s vlan %s", e.Port, e.VLAN.String())
	}
	p.path(service)
	p.section("QoS asked for but not met", service.Missed)
	p.line("")
	if removed {
		p.line("Your address was removed from this service's notifications. This is the last message.")
	} else {
		p.line("Your address is in this service's notifications. Its owner can change them.")
	}
	return p.String()
}

func simulatedDomains(service l2vpn.Service) []string {
	var domains []string
	for _, segment := range service.Segments {
		if segment.Driver == l2vpn.Simulated {
			domains = append(domains, segment.Domain)
		}
	}
	return domains
}

// A page is a message's body. Every value on it keeps to its own line.
type page struct{ strings.Builder }

func (p *page) line(format string, values ...string) {
	safe := make([]any, len(values))
	for i, value := range values {
		safe[i] = oneLine(value)
	}
	fmt.Fprintf(p, format+"\n", safe...)
}

// oneLine quotes text that could pass for further lines, or drive a terminal.
func oneLine(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return strconv.QuoteToGraphic(text)
	}
	return text
}

func (p *page) section(title string, items []string) {
	if len(items) > 0 {
		p.line("\n%s", title)
	}
	for _, item := range items {
		p.line("  %s", item)
	}
}

func (p *page) field(name, value string) {
	if value != "" {
		p.line("  %-12s %s", name+":", value)
	}
}

func (p *page) event(e l2vpn.Event) {
	what := string(e.Kind)
	if e.Kind == l2vpn.EventStatus {
		what = "status changed"
	}
	p.line("  %s %s by %s", l2vpn.FormatTime(e.Time), what, e.Actor)
	// A creation's differences are the whole request, which follows anyway.
	if e.Kind != l2vpn.EventCreated {
		for _, d := range e.Changes {
			p.line("    %s: %s -> %s", d.Attribute, cmp.Or(d.From, "(none)"), cmp.Or(d.To, "(none)"))
		}
	}
	if e.Detail != "" {
		p.line("    why: %s", e.Detail)
	}
}

func (p *page) summary(s l2vpn.Service) {
	p.line("\nThe service now")
	p.field("Id", s.ID)
	p.field("Name", s.Request.Name)
	p.field("Description", s.Request.Description)
	p.field("Status", string(s.Status))
	p.field("Reason", s.Reason)
	p.field("State", s.Request.State())
	if start := s.Request.Schedule.Start; !start.IsZero() {
		p.field("Start", l2vpn.FormatTime(start))
	}
	if end := s.Request.Schedule.End; !end.IsZero() {
		p.field("End", l2vpn.FormatTime(end))
	}
	p.field("Owner", s.Owner)
	p.field("Home node", s.Home)
}

// path gives each domain's ports and circuit ids: what its NOC will ask for.
func (p *page) path(s l2vpn.Service) {
	if len(s.Route.Domains) == 0 {
		p.section("Path", []string{"none"})
		return
	}
	p.line("\nPath (delay %s ms)", strconv.FormatFloat(s.Route.Delay, 'g', 6, 64))
	for _, domain := range s.Route.Domains {
		var segment l2vpn.Segment
		if i := slices.IndexFunc(s.Segments, func(g l2vpn.Segment) bool { return g.Domain == domain }); i >= 0 {
			segment = s.Segments[i]
		}
		p.line("  %s: %s", domain, cmp.Or(segment.State, "unanswered"))
		for _, port := range s.Route.Ports {
			if port.Domain == domain {
				p.line("    %s vlan %s", port.Port, port.VLAN.String())
			}
		}
		for _, id := range segment.CircuitIDs {
			p.line("    circuit %s", id)
		}
	}
	p.section("Links between domains", s.Route.Links)
}
