package provisioning

import (
	"slices"
	"strings"
	"testing"
	"time"

	"ddsd/provisioning/internal/mail"
	"ddsd/provisioning/internal/mail/mailtest"
	"ddsd/provisioning/internal/topology"
	"ddsd/provisioning/internal/topology/topotest"
)

// untilStatus repeats a call until it gives the status. It is for the real clock.
func untilStatus(t *testing.T, status int, call func() answer) {
	t.Helper()
	again, deadline := time.NewTicker(10*time.Millisecond), time.After(time.Minute)
	defer again.Stop()
	for a := call(); a.status != status; a = call() {
		select {
		case <-again.C:
		case <-deadline:
			t.Fatalf("got %d %s, want %d", a.status, a.body, status)
		}
	}
}

// The relays use sockets, so this runs on the real clock.
func TestHomeAloneMailsChangesAndFaults(t *testing.T) {
	w := &world{t: t, topo: topotest.New()}
	defer w.stop()
	a, b, c := w.chain()
	relay, unused := mailtest.Start(t, mail.StartTLS), mailtest.Start(t, mail.StartTLS)
	for n, server := range map[*node]*mailtest.Server{a: unused, b: unused, c: relay} {
		o := server.Options()
		n.opts.Mail = &Mail{Server: o.Server, From: o.From, Username: o.Username, Password: o.Password, RootCAs: o.RootCAs}
		n.opts.AnswerWait = time.Minute
		n.start()
	}
	ends := across(a, b, "100")
	untilStatus(t, 200, func() answer { return c.call("POST", "/paths", order(ends)) })

	const description = `x\r\nBcc: other@example.net`
	id := w.want(c.call("POST", "/l2vpn/1.0", `{"name": "x", "description": "`+description+`", `+ends+`, `+addresses(1)+`}`), 201).serviceID()
	var count int
	wantNext := func(subject string, phrases ...string) {
		t.Helper()
		count++
		m := relay.Wait(t, count)[count-1]
		missing := slices.ContainsFunc(phrases, func(phrase string) bool { return !strings.Contains(m.Body, phrase) })
		if missing || !m.TLS || m.To != "noc0@example.org" || !strings.Contains(m.Subject, id+" "+subject) || m.Header.Get("Bcc") != "" {
			t.Fatalf("message %d is %+v, want %q with %q", count, m, subject, phrases)
		}
	}
	wantNext("is up", description)

	untilStatus(t, 200, func() answer { return a.call("GET", "/l2vpn/1.0/"+id, "") })
	w.want(a.patch(id, `"description": "by way of a"`), 201)
	wantNext("was changed", "by way of a")

	port := b.port("s1", "u1")
	port.Status = topology.Down
	b.reread()
	wantNext("is down", port.ID)
	port.Status = topology.Up
	b.reread()
	wantNext("is up")

	relay.SetDown(true)
	w.want(b.delete(id), 201)
	c.kill()
	relay.SetDown(false)
	c.start()
	// A node that stops as a message is being taken may send that one again.
	relay.WaitFor(t, func(m mailtest.Message) bool { return strings.Contains(m.Subject, id+" was archived") })
	if sent := unused.Messages(); len(sent) > 0 {
		t.Errorf("other nodes sent %+v", sent)
	}
}
