package cli

import (
	"cmp"
	"fmt"
	"strings"

	"ddsd/cmd/ddsd/internal/mgmt/model"
)

// statusOf tells a service that is down by choice from one that has failed.
func statusOf(s model.Service) string {
	if s.State != model.Enabled {
		return string(s.State)
	}
	return string(s.Status)
}

func statusAndReason(s model.Service) string {
	if s.State != model.Enabled || s.Reason == "" {
		return statusOf(s)
	}
	return statusOf(s) + ": " + s.Reason
}

func spellEndpoint(e model.Endpoint) string { return shortPort(e.Port) + "=" + e.VLAN }

func drawServices(t *table, services []model.Service) {
	t.row("ID", "NAME", "STATUS", "ENDPOINTS")
	for _, s := range services {
		t.row(shortID(s.ID), s.Name, markSimulated(statusOf(s), s.Simulated), strings.Join(mapped(s.Endpoints, spellEndpoint), " "))
	}
}

func drawService(t *table, s model.Service) {
	t.field("ID", s.ID)
	t.field("Name", s.Name)
	t.field("Description", s.Description)
	t.field("Status", statusAndReason(s))
	if s.Simulated {
		t.field("Simulated", "yes: the sim driver books resources, but configures no equipment")
	}
	t.field("Endpoints", mapped(s.Endpoints, spellEndpoint)...)
	if staged := s.Staged; staged != nil {
		t.field("Staged", fmt.Sprintf("a %s, until %s", staged.Kind, stamp(staged.Until)), strings.Join(mapped(staged.Endpoints, spellEndpoint), " "))
	}
	if s.Path != nil {
		t.field("Path", mapped(s.Path.Ports, spellEndpoint)...)
		t.field("Delay", fmt.Sprintf("%g ms", s.Path.DelayMs))
	}
	if q := s.QoS; q != nil {
		t.field("Limits", spellLimit("at least %g Gbit/s", q.MinBandwidthGbps), spellLimit("at most %g ms", q.MaxDelayMs), spellLimit("at most %g domains", q.MaxDomains))
	}
	t.field("Missed", s.Missed...)
	t.field("Start", stamp(s.Start))
	t.field("End", stamp(s.End))
	t.field("E-mail", s.Emails...)
	t.field("Owner", s.Owner)
	t.field("Home", s.Home)
	t.field("Created", stamp(s.Created))
	t.field("Modified", stamp(s.Modified))
	t.field("Archived", stamp(s.Archived))
	if len(s.Segments) > 0 {
		t.row()
		t.row("DOMAIN", "PROGRESS", "DRIVER", "CIRCUITS")
	}
	for _, segment := range s.Segments {
		t.row(segment.Domain, string(segment.State), markSimulated(segment.Driver, segment.Simulated), strings.Join(s.CircuitIDs[segment.Domain], " "))
	}
}

func spellLimit(format string, limit *model.Limit) string {
	if limit == nil {
		return ""
	}
	if limit.Strict {
		format += " (strict)"
	}
	return fmt.Sprintf(format, limit.Value)
}

func drawHistory(t *table, events []model.Event) {
	t.row("TIME", "EVENT", "BY", "DETAIL")
	for _, e := range events {
		details := mapped(e.Changes, func(d model.Difference) string {
			return fmt.Sprintf("%s: %s -> %s", d.Attribute, cmp.Or(d.From, "none"), cmp.Or(d.To, "none"))
		})
		if e.Detail != "" {
			details = append(details, e.Detail)
		}
		t.row(stamp(e.Time), e.Kind, e.Actor, strings.Join(details, "; "))
	}
}
