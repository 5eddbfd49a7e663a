package mail_test

import (
	"bytes"
	"context"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/mail"
	"ddsd/provisioning/internal/mail/mailtest"
	"ddsd/storage"
)

const (
	noc = "noc@example.org"
	ops = "ops@example.net"
)

var start = time.Date(2030, 5, 1, 12, 0, 0, 0, time.UTC)

func sample(emails ...string) l2vpn.Service {
	return l2vpn.Service{
		ID: "7d1f", Owner: "physics", Home: "urn:ogf:network:example.org:2030:nsa",
		Request: l2vpn.Request{Name: "Telescope feed", Emails: emails, Endpoints: []l2vpn.Endpoint{
			{Port: "urn:sdx:port:example.org:sw1:1", VLAN: vlan.Tag(100)},
			{Port: "urn:sdx:port:example.net:sw1:1", VLAN: vlan.Untagged},
		}},
		Status: l2vpn.Up,
	}
}

func became(status l2vpn.Status) l2vpn.Event {
	return l2vpn.Event{Kind: l2vpn.EventStatus, Time: start, Actor: "urn:ogf:network:example.org:2030:nsa",
		Changes: []l2vpn.Difference{{Attribute: "status", From: "up", To: string(status)}}}
}

// A rig is an outbox with its server, its store and a clock that the test moves.
type rig struct {
	*testing.T
	server *mailtest.Server
	store  *storage.Store
	outbox *mail.Outbox
	now    time.Time
	log    bytes.Buffer
}

func newRig(t *testing.T, mode mail.TLSMode) *rig {
	r := &rig{T: t, server: mailtest.Start(t, mode), store: storage.InMemory(), now: start}
	r.restart(r.server.Options())
	return r
}

func (r *rig) restart(opts mail.Options) {
	r.Helper()
	opts.Logger = slog.New(slog.NewTextHandler(&r.log, nil))
	var err error
	if r.outbox, err = mail.New(r.store, opts); err != nil {
		r.Fatal(err)
	}
	r.outbox.SetClock(func() time.Time { return r.now })
}

// notify does what a home does.
func (r *rig) notify(service l2vpn.Service, events ...l2vpn.Event) {
	r.Helper()
	changes, err := r.outbox.Prepare(service, events)
	if err == nil {
		err = r.store.Write(changes...)
	}
	if err != nil {
		r.Fatal(err)
	}
	r.outbox.Stored()
}

// post queues news of a service whose id is the label.
func (r *rig) post(label string, to ...string) {
	r.Helper()
	service := sample(to...)
	service.ID = label
	r.notify(service, became(l2vpn.Down))
}

func (r *rig) send() time.Time { return r.outbox.SendDue(r.Context()) }

// run starts the sender on the real clock.
func (r *rig) run() (stop func()) {
	r.outbox.SetClock(time.Now)
	ctx, cancel := context.WithCancel(r.Context())
	var running sync.WaitGroup
	running.Go(func() { r.outbox.Run(ctx) })
	r.Cleanup(running.Wait)
	return func() { cancel(); running.Wait() }
}

// expect checks the number of waiting messages, and the delivered ones as "label recipient".
func (r *rig) expect(waiting int, delivered ...string) {
	r.Helper()
	var got []string
	for _, m := range r.server.Messages() {
		got = append(got, label(m)+" "+m.To)
	}
	if !slices.Equal(got, delivered) {
		r.Fatalf("delivered %q, want %q\n%s", got, delivered, &r.log)
	}
	stored := 0
	if err := r.store.Scan("mail/", func(string, []byte) error { stored++; return nil }); err != nil || stored != waiting {
		r.Fatalf("%d messages wait (%v), want %d\n%s", stored, err, waiting, &r.log)
	}
}

func (r *rig) expectLog(text string) {
	r.Helper()
	if !strings.Contains(r.log.String(), text) {
		r.Errorf("the log lacks %q:\n%s", text, &r.log)
	}
}

// only sends, and returns the one message that there should be.
func (r *rig) only() mailtest.Message {
	r.Helper()
	r.send()
	messages := r.server.Messages()
	if len(messages) != 1 {
		r.Fatalf("%d messages, want 1\n%s", len(messages), &r.log)
	}
	return messages[0]
}

func (r *rig) refuse(at mailtest.Stage, to string, code int) {
	r.server.SetPolicy(func(stage mailtest.Stage, m mailtest.Message) int {
		if stage == at && m.To == to {
			return code
		}
		return 0
	})
}

func label(m mailtest.Message) string { return strings.Fields(m.Subject)[1] }
