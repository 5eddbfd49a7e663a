package mail_test

import (
	"io"
	"net"
	"strconv"
	"strings"
	"testing"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/mail"
	"ddsd/provisioning/internal/mail/mailtest"
	"ddsd/storage"
)

func TestRunDeliversInEveryMode(t *testing.T) {
	for _, mode := range []mail.TLSMode{mail.StartTLS, mail.ImplicitTLS, mail.Plain} {
		t.Run(string(mode), func(t *testing.T) {
			r := newRig(t, mode)
			r.post("before", noc)
			stop := r.run()
			r.server.Wait(t, 1)
			r.post("after", ops)
			m := r.server.WaitFor(t, func(m mailtest.Message) bool { return m.To == ops })
			stop()
			if label(m) != "after" || m.From != mailtest.From || m.TLS != (mode != mail.Plain) {
				t.Errorf("got %+v", m)
			}
		})
	}
}

func TestRunRetriesUnaided(t *testing.T) {
	r := newRig(t, mail.StartTLS)
	r.server.SetPolicy(func(mailtest.Stage, mailtest.Message) int {
		r.server.SetPolicy(nil)
		return 451
	})
	stop := r.run()
	r.post("a", noc)
	r.server.Wait(t, 1)
	stop()
	r.expectLog("451")
}

func TestOnlyStoredMessagesAreSent(t *testing.T) {
	r := newRig(t, mail.StartTLS)
	if _, err := r.outbox.Prepare(sample(noc), []l2vpn.Event{became(l2vpn.Down)}); err != nil {
		t.Fatal(err)
	}
	r.post("stored", noc)
	if next := r.send(); !next.IsZero() {
		t.Errorf("an empty outbox wakes at %v", next)
	}
	r.expect(0, "stored "+noc)
}

func TestPermanentRefusalDropsOnlyThatMessage(t *testing.T) {
	r := newRig(t, mail.StartTLS)
	r.server.SetPolicy(func(stage mailtest.Stage, m mailtest.Message) int {
		if m.To == ops || stage == mailtest.Data && label(m) == "a" {
			return 550
		}
		return 0
	})
	r.post("a", ops, noc)
	r.post("b", ops, noc)
	r.send()
	r.expect(0, "b "+noc)
	r.expectLog("mail dropped")
}

func TestGreylistedRecipientDelaysNobodyElse(t *testing.T) {
	for _, stage := range []mailtest.Stage{mailtest.Recipient, mailtest.Data} {
		r := newRig(t, mail.StartTLS)
		r.refuse(stage, noc, 451)
		r.post("a", noc, ops)
		r.post("b", noc, ops)
		next := r.send()
		r.expect(2, "a "+ops, "b "+ops)

		// The server would take the newer message now, but it must wait its turn.
		r.server.SetPolicy(nil)
		r.post("c", noc, ops)
		r.send()
		r.expect(3, "a "+ops, "b "+ops, "c "+ops)

		r.now = next
		r.send()
		r.expect(0, "a "+ops, "b "+ops, "c "+ops, "a "+noc, "b "+noc, "c "+noc)
	}
}

func TestRetriesBackOffAndEndAfterFiveDays(t *testing.T) {
	for name, obstruct := range map[string]func(*rig){
		"dead server": func(r *rig) { r.server.SetDown(true) },
		"deferred":    func(r *rig) { r.refuse(mailtest.Recipient, noc, 452) },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, mail.Plain)
			obstruct(r)
			r.post("old", noc)
			for _, seconds := range []time.Duration{1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 600, 600} {
				next := r.send()
				if wait := next.Sub(r.now); wait != seconds*time.Second {
					t.Fatalf("waits %v, want %v", wait, seconds*time.Second)
				}
				if early := r.send(); !early.Equal(next) {
					t.Fatalf("an early wake moved the retry from %v to %v", next, early)
				}
				r.now = next
			}
			r.now = start.Add(5*24*time.Hour - 10*time.Minute)
			r.post("new", noc)
			r.now = r.send()
			r.expect(2)
			r.now = r.send()
			r.expect(1)
			r.expectLog("mail dropped")

			r.server.SetDown(false)
			r.server.SetPolicy(nil)
			r.send()
			r.expect(0, "new "+noc)
		})
	}
}

func TestWrongSettingsSendNothingAndLoseNothing(t *testing.T) {
	for name, c := range map[string]struct {
		server mail.TLSMode
		spoil  func(*rig, *mail.Options)
		logged string
	}{
		"no STARTTLS":    {mail.Plain, func(_ *rig, o *mail.Options) { o.TLS = "" }, "does not support STARTTLS"},
		"unknown CA":     {mail.StartTLS, func(_ *rig, o *mail.Options) { o.RootCAs = nil }, "certificate"},
		"implicit CA":    {mail.ImplicitTLS, func(_ *rig, o *mail.Options) { o.RootCAs = nil }, "certificate"},
		"not implicit":   {mail.StartTLS, func(_ *rig, o *mail.Options) { o.TLS = mail.ImplicitTLS }, "TLS handshake"},
		"wrong password": {mail.StartTLS, func(_ *rig, o *mail.Options) { o.Password += "!" }, "535"},
		"no login":       {mail.StartTLS, func(_ *rig, o *mail.Options) { o.Username, o.Password = "", "" }, "authenticate"},
		"sender refused": {mail.StartTLS, func(r *rig, _ *mail.Options) { r.refuse(mailtest.Sender, "", 553) }, "553"},
		"login at RCPT":  {mail.StartTLS, func(r *rig, _ *mail.Options) { r.refuse(mailtest.Recipient, noc, 530) }, "530"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, c.server)
			opts := r.server.Options()
			c.spoil(r, &opts)
			r.restart(opts)
			r.post("a", noc)
			r.send()
			r.expect(1)
			r.expectLog(c.logged)
			if strings.Contains(r.log.String(), mailtest.Password) {
				t.Error("the password is in the log")
			}

			r.server.SetPolicy(nil)
			r.restart(r.server.Options())
			r.send()
			r.expect(0, "a "+noc)
		})
	}
}

func (r *rig) openDisk(dir string) {
	r.Helper()
	if err := r.store.Close(); err != nil {
		r.Fatal(err)
	}
	store, err := storage.Open(dir, storage.Options{MinFree: 1})
	if err != nil {
		r.Fatal(err)
	}
	r.Cleanup(func() { store.Close() })
	r.store = store
	r.restart(r.server.Options())
}

func TestRestartKeepsOrderAndMessageID(t *testing.T) {
	r, dir := newRig(t, mail.StartTLS), t.TempDir()
	r.openDisk(dir)
	offered := make(chan mailtest.Message, 1)
	r.server.SetPolicy(func(stage mailtest.Stage, m mailtest.Message) int {
		if stage != mailtest.Data {
			return 0
		}
		offered <- m
		return 451
	})
	var want []string
	for i := range 12 {
		if i == 11 {
			r.send()
			r.server.SetPolicy(nil)
			r.now = r.now.Add(30 * 24 * time.Hour) // Even overdue mail gets a try.
			r.openDisk(dir)
		}
		r.post(strconv.Itoa(i), noc)
		want = append(want, strconv.Itoa(i)+" "+noc)
	}
	r.send()
	r.expect(0, want...)

	first, messages := <-offered, r.server.Messages()
	for _, name := range []string{"Message-ID", "Date"} {
		if was, is := first.Header.Get(name), messages[0].Header.Get(name); was == "" || was != is {
			t.Errorf("%s was %q, and is %q", name, was, is)
		}
	}
	if id := messages[1].Header.Get("Message-ID"); id == first.Header.Get("Message-ID") || !strings.HasSuffix(id, "@example.org>") {
		t.Errorf("the second Message-ID is %q", id)
	}
}

func TestStoreThatRefusesWritesCausesNoRepeats(t *testing.T) {
	r := newRig(t, mail.Plain)
	r.post("a", noc)
	r.post("b", noc)
	r.store.Close() // In memory, it can still be read.
	for range 3 {
		if r.now = r.send(); r.now.IsZero() {
			t.Fatal("the deletion is never tried again")
		}
	}
	r.expect(2, "a "+noc, "b "+noc)
}

func TestDamagedMessageBlocksNothing(t *testing.T) {
	r := newRig(t, mail.Plain)
	if err := r.store.Write(storage.Change{Key: "mail/outbox/00000000000000000000/" + noc, Value: []byte("{")}); err != nil {
		t.Fatal(err)
	}
	r.post("a", noc)
	r.send()
	r.expect(0, "a "+noc)
	r.expectLog("damaged")
}

func TestStoredFormatIsRead(t *testing.T) {
	r := newRig(t, mail.Plain)
	record := `{"id":"1@example.org","to":"noc@example.org","subject":"S","body":"B\n","queued":"2030-05-01T12:00:00Z"}`
	if err := r.store.Write(storage.Change{Key: "mail/outbox/00000000000000000007/" + noc, Value: []byte(record)}); err != nil {
		t.Fatal(err)
	}
	m := r.only()
	date, _ := m.Header.Date()
	if m.To != noc || m.Subject != "S" || m.Body != "B\n" || m.Header.Get("Message-ID") != "<1@example.org>" || !date.Equal(start) {
		t.Errorf("got %+v", m)
	}
}

func TestStoppingHangsUpOnASilentServer(t *testing.T) {
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer silent.Close()
	r := newRig(t, mail.Plain)
	r.restart(mail.Options{Server: silent.Addr().String(), From: mailtest.From})
	r.post("a", noc)
	stop := r.run()
	conn, err := silent.Accept()
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	if err := conn.SetDeadline(time.Now().Add(30 * time.Second)); err != nil {
		t.Fatal(err)
	}
	stop()
	if _, err := io.ReadAll(conn); err != nil {
		t.Errorf("the connection stayed open: %v", err)
	}
	r.expect(1)
}
