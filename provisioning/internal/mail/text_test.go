package mail_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/mail"
)

func TestBody(t *testing.T) {
	s := sample(noc)
	s.Status, s.Reason = l2vpn.Error, "example.net could not build its circuit"
	s.Request.Description, s.Request.Schedule.End = "São Paulo ↔ 東京, 100% =3D", start.Add(time.Hour)
	s.Missed = []string{"max_delay: 12.5 ms is over 10"}
	s.Route = l2vpn.Route{
		Domains: []string{"example.org", "example.net"}, Links: []string{"urn:sdx:link:interdomain:org-net"}, Delay: 12.5,
		Ports: []l2vpn.RoutePort{
			{Port: "urn:sdx:port:example.org:sw1:9", Domain: "example.org", VLAN: vlan.Tag(7)},
			{Port: "urn:sdx:port:example.net:sw1:9", Domain: "example.net", VLAN: vlan.Tag(7)},
		},
	}
	s.Segments = []l2vpn.Segment{
		{Domain: "example.org", Driver: "sdx", State: "active", CircuitIDs: []string{"c41"}},
		{Domain: "example.net", Driver: l2vpn.Simulated, State: "failed"},
	}
	failed := became(l2vpn.Error)
	failed.Detail = s.Reason
	r := newRig(t, mail.StartTLS)
	r.notify(s, l2vpn.Event{Kind: l2vpn.EventChanged, Time: start, Actor: "physics",
		Changes: []l2vpn.Difference{{Attribute: "qos_metrics.max_delay", To: "10"}}}, failed)

	m := r.only()
	if want := "L2VPN 7d1f was changed and has an error (simulated)"; m.Subject != want {
		t.Errorf("subject %q, want %q", m.Subject, want)
	}
	want := `This service is simulated: no equipment is configured in example.net.

What happened
  2030-05-01T12:00:00Z changed by physics
    qos_metrics.max_delay: (none) -> 10
  2030-05-01T12:00:00Z status changed by urn:ogf:network:example.org:2030:nsa
    status: up -> error
    why: example.net could not build its circuit

The service now
  Id:          7d1f
  Name:        Telescope feed
  Description: São Paulo ↔ 東京, 100% =3D
  Status:      error
  Reason:      example.net could not build its circuit
  State:       enabled
  End:         2030-05-01T13:00:00Z
  Owner:       physics
  Home node:   urn:ogf:network:example.org:2030:nsa

Endpoints
  urn:sdx:port:example.org:sw1:1 vlan 100
  urn:sdx:port:example.net:sw1:1 vlan untagged

Path (delay 12.5 ms)
  example.org: active
    urn:sdx:port:example.org:sw1:9 vlan 7
    circuit c41
  example.net: failed
    urn:sdx:port:example.net:sw1:9 vlan 7

Links between domains
  urn:sdx:link:interdomain:org-net

QoS asked for but not met
  max_delay: 12.5 ms is over 10

Your address is in this service's notifications. Its owner can change them.
`
	if diff := cmp.Diff(want, m.Body); diff != "" {
		t.Error(diff)
	}
}

func TestSubjects(t *testing.T) {
	for want, events := range map[string][]l2vpn.Event{
		"is down":                {became(l2vpn.Down)},
		"is under maintenance":   {became(l2vpn.Down), became(l2vpn.Maintenance)},
		"was rerouted and is up": {became(l2vpn.Up), {Kind: l2vpn.EventRerouted}},
		"was changed":            {{Kind: l2vpn.EventChanged}, {Kind: l2vpn.EventChanged}},
		"was archived":           {{Kind: l2vpn.EventArchived}},
		"has news":               {became("unheard of")},
	} {
		r, s := newRig(t, mail.Plain), sample(noc)
		s.Segments = []l2vpn.Segment{{Domain: "example.org", Driver: "sdx"}}
		r.notify(s, events...)
		if m := r.only(); m.Subject != "L2VPN 7d1f "+want || strings.Contains(m.Body, "simulated") {
			t.Errorf("want %q and no word of simulation, got %q\n%s", want, m.Subject, m.Body)
		}
	}
}

func TestUsersTextStaysText(t *testing.T) {
	const text = "MARK\r\nBcc: other@example.net\r\n\r\n.\r\nStatus: up\u2028\x1b[2J %s"
	s := sample(noc)
	s.Request.Name, s.Request.Description, s.Reason, s.Owner, s.Missed = text, text, text, text, []string{text}
	s.Request.Endpoints[0].Port = text
	r := newRig(t, mail.StartTLS)
	r.notify(s, l2vpn.Event{Kind: l2vpn.EventChanged, Actor: text, Detail: text,
		Changes: []l2vpn.Difference{{Attribute: "name", From: text, To: text}}})

	m := r.only()
	names := []string{"Auto-Submitted", "Content-Transfer-Encoding", "Content-Type", "Date", "From", "Message-Id", "Mime-Version", "Subject", "To"}
	if !slices.Equal(slices.Sorted(maps.Keys(m.Header)), names) || strings.Contains(fmt.Sprint(m.Header), "MARK") {
		t.Errorf("headers: %v", m.Header)
	}
	if got := strings.Count(m.Body, fmt.Sprintf("%q", text)); got != 10 {
		t.Errorf("the text is quoted %d times, want 10:\n%s", got, m.Body)
	}
}

func TestRemovedAddressHearsOfItsRemoval(t *testing.T) {
	const added, gone = "added@example.org", "gone@example.org"
	before, after := sample(noc, ops, gone), sample(noc, "NOC@example.org", added)
	r := newRig(t, mail.Plain)
	r.notify(after, l2vpn.Event{Kind: l2vpn.EventChanged, Changes: l2vpn.Compare(before.Request, after.Request)})
	r.send()
	r.expect(0, "7d1f "+noc, "7d1f "+added, "7d1f "+ops, "7d1f "+gone)
	for _, m := range r.server.Messages() {
		if strings.Contains(m.Body, "This is the last message") != (m.To == ops || m.To == gone) || m.Header.Get("To") != "<"+m.To+">" {
			t.Errorf("to %s: %v\n%s", m.To, m.Header, m.Body)
		}
	}
}

func TestPrepareRecipients(t *testing.T) {
	outbox, down := newRig(t, mail.Plain).outbox, []l2vpn.Event{became(l2vpn.Down)}
	changed := func(from, to l2vpn.Service) []l2vpn.Event {
		return []l2vpn.Event{{Kind: l2vpn.EventChanged, Changes: l2vpn.Compare(from.Request, to.Request)}}
	}
	for name, c := range map[string]struct {
		service  l2vpn.Service
		events   []l2vpn.Event
		messages int
		fails    bool
	}{
		"no address":    {sample(), down, 0, false},
		"no event":      {sample(noc), nil, 0, false},
		"first address": {sample(noc), changed(sample(), sample(noc)), 1, false},
		"last address":  {sample(), changed(sample(noc), sample()), 1, false},
		"bad addresses": {sample("Name <"+ops+">", noc, ops+"\r\nX: y"), down, 1, true},
	} {
		if changes, err := outbox.Prepare(c.service, c.events); len(changes) != c.messages || (err != nil) != c.fails {
			t.Errorf("%s: %d messages, error %v", name, len(changes), err)
		}
	}
}

func TestUnusualAddressesArrive(t *testing.T) {
	r := newRig(t, mail.Plain)
	r.post("a", "a/b+%s@example.org", "josé@example.org")
	r.send()
	r.expect(0, "a a/b+%s@example.org", "a josé@example.org")
}
