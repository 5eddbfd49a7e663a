package l2vpn

import (
	"cmp"
	"math"
	"net/mail"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"ddsd/internal/vlan"
)

// The standard's limits. Lengths count characters, not bytes.
const (
	maxName        = 50
	maxDescription = 255
	maxEmails      = 10
	maxAddress     = 254
)

// startGrace is how far in the past a new start may lie, for slow callers and
// clocks that differ a little.
const startGrace = 5 * time.Minute

// Validate checks what can be checked without a topology or a clock. Messages
// name attributes as the SDX standard does.
func (r Request) Validate() *Refusal {
	switch name, description := utf8.RuneCountInString(r.Name), utf8.RuneCountInString(r.Description); {
	case strings.TrimSpace(r.Name) == "":
		return Refuse(Invalid, "name: it is required and must not be empty")
	case name > maxName:
		return Refuse(Invalid, "name: %d characters is over the limit of %d", name, maxName)
	case description > maxDescription:
		return Refuse(Invalid, "description: %d characters is over the limit of %d", description, maxDescription)
	case !r.Schedule.End.IsZero() && !r.Schedule.End.After(r.Schedule.Start):
		return Refuse(Invalid, "scheduling.end_time: it must be after start_time")
	}
	return cmp.Or(
		refuseControls("name", r.Name, ""), refuseControls("description", r.Description, "\t\r\n"),
		validateEndpoints(r.Endpoints), validateEmails(r.Emails), r.QoS.validate())
}

// refuseControls protects the terminals and logs of every client that shows the text.
func refuseControls(attribute, text, allowed string) *Refusal {
	for _, c := range text {
		if unicode.IsControl(c) && !strings.ContainsRune(allowed, c) {
			return Refuse(Invalid, "%s: the control character %U is not allowed", attribute, c)
		}
	}
	return nil
}

// CheckSchedule refuses a window that cannot be kept. The start of the window
// that it replaces may lie any time back.
func CheckSchedule(window, replaced Window, now time.Time) *Refusal {
	if window.Ended(now) {
		return Refuse(BadSchedule, "scheduling.end_time: %s has passed", FormatTime(window.End))
	}
	isNew := !window.Start.IsZero() && !window.Start.Equal(replaced.Start)
	if isNew && now.Sub(window.Start) > startGrace {
		return Refuse(BadSchedule, "scheduling.start_time: %s is more than 5 minutes past; leave it out to start now", FormatTime(window.Start))
	}
	return nil
}

// FormatTime spells a time as the SDX standards do.
func FormatTime(t time.Time) string { return t.UTC().Format(time.RFC3339) }

func validateEndpoints(endpoints []Endpoint) *Refusal {
	if len(endpoints) < 2 {
		return Refuse(Invalid, "endpoints: at least two are required, not %d", len(endpoints))
	}
	for i, e := range endpoints {
		if e.Port == "" {
			return Refuse(Invalid, "endpoints[%d].port_id: it is required", i)
		}
		if e.VLAN.Kind == "" {
			return Refuse(Invalid, "endpoints[%d].vlan: it is required", i)
		}
		if first := endpoints[0].VLAN; e.VLAN != first && (sameEverywhere(first) || sameEverywhere(e.VLAN)) {
			return Refuse(Invalid, `endpoints[%d].vlan: %q differs from %q; a range or "all" must be the same at every endpoint`, i, e.VLAN, first)
		}
		for j, earlier := range endpoints[:i] {
			if earlier.Port == e.Port && earlier.VLAN.Overlaps(e.VLAN) {
				return Refuse(Invalid, "endpoints[%d]: it has the port and VLAN of endpoints[%d]", i, j)
			}
		}
	}
	return nil
}

func sameEverywhere(s vlan.Spec) bool { return s.Kind == vlan.KindRange || s.Kind == vlan.KindAll }

func validateEmails(emails []string) *Refusal {
	if len(emails) > maxEmails {
		return Refuse(Invalid, "notifications: %d addresses is over the limit of %d", len(emails), maxEmails)
	}
	for i, email := range emails {
		// Only a bare address passes, so nothing else can reach a mail header.
		parsed, err := mail.ParseAddress(email)
		if err != nil || parsed.Address != email || len(email) > maxAddress {
			return Refuse(Invalid, "notifications[%d].email: %q is not a plain address such as noc@example.org", i, email)
		}
	}
	return nil
}

func (q QoS) validate() *Refusal {
	for _, m := range q.metrics() {
		if m.limit != nil && (math.IsNaN(m.limit.Value) || m.limit.Value < m.least || m.limit.Value > m.most) {
			return Refuse(Invalid, "qos_metrics.%s.value: %v is outside %v to %v", m.name, m.limit.Value, m.least, m.most)
		}
	}
	return nil
}

type metric struct {
	name        string
	limit       *Limit
	least, most float64
}

func (q QoS) metrics() []metric {
	return []metric{
		{"min_bw", q.MinBandwidth, 0, 100},
		{"max_delay", q.MaxDelay, 0, 1000},
		{"max_number_oxps", q.MaxDomains, 1, 100},
	}
}
