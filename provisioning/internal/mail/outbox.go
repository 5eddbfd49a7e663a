// Package mail tells a service's users of changes and faults by e-mail.
//
// Messages are stored in the same transaction as the events that they report,
// and removed once the SMTP server has taken them. Delivery is therefore at
// least once, and a repeat has the same Message-ID.
package mail

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/mail"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/google/uuid"

	"ddsd/internal/l2vpn"
	"ddsd/storage"
)

// A key is the prefix, a serial number, a slash and the mailbox. The keys alone
// thus say what to send next.
const keyPrefix = "mail/outbox/"

// A letter is a stored message for one recipient.
type letter struct {
	ID      string    `json:"id"`
	To      string    `json:"to"`
	Subject string    `json:"subject"`
	Body    string    `json:"body"`
	Queued  time.Time `json:"queued"`
}

// An Outbox keeps messages until they are sent. A store has at most one.
type Outbox struct {
	store  *storage.Store
	relay  *relay
	logger *slog.Logger
	now    func() time.Time
	serial atomic.Uint64
	wake   chan struct{}

	// The rest belongs to Run. A restart forgets it, and tries everything at once.
	server    pause
	mailboxes map[string]pause
	// finished has the keys that the store failed to delete.
	finished map[string]bool
}

// New returns the store's outbox. It contacts no server before Run.
func New(store *storage.Store, opts Options) (*Outbox, error) {
	relay, err := opts.relay()
	if err != nil {
		return nil, err
	}
	o := &Outbox{
		store: store, relay: relay, logger: cmp.Or(opts.Logger, slog.New(slog.DiscardHandler)), now: time.Now,
		wake: make(chan struct{}, 1), mailboxes: map[string]pause{}, finished: map[string]bool{},
	}
	keys, err := o.keys()
	if err != nil {
		return nil, fmt.Errorf("read the mail outbox: %w", err)
	}
	if len(keys) > 0 {
		last, _ := splitKey(keys[len(keys)-1])
		o.serial.Store(last)
	}
	return o, nil
}

// Prepare returns a message about the events for each recipient, to be stored
// in the order prepared. An address that cannot be used is reported in the
// error, beside the messages for the others.
func (o *Outbox) Prepare(service l2vpn.Service, events []l2vpn.Event) ([]storage.Change, error) {
	if len(events) == 0 {
		return nil, nil
	}
	var changes []storage.Change
	var failures []error
	for _, r := range recipients(service, events) {
		change, err := o.enclose(r.address, subject(service, events), body(service, events, r.removed))
		if err != nil {
			failures = append(failures, err)
			continue
		}
		changes = append(changes, change)
	}
	return changes, errors.Join(failures...)
}

// Stored wakes the sender. It never blocks.
func (o *Outbox) Stored() {
	select {
	case o.wake <- struct{}{}:
	default:
	}
}

func (o *Outbox) enclose(to, subject, body string) (storage.Change, error) {
	if parsed, err := mail.ParseAddress(to); err != nil || parsed.Address != to {
		return storage.Change{}, fmt.Errorf("%q is not a plain e-mail address", to)
	}
	value, err := json.Marshal(letter{
		ID: uuid.NewString() + "@" + o.relay.domain(), To: to, Subject: subject, Body: body, Queued: o.now().UTC(),
	})
	key := fmt.Sprintf("%s%020d/%s", keyPrefix, o.serial.Add(1), strings.ToLower(to))
	return storage.Change{Key: key, Value: value}, err
}

func splitKey(key string) (serial uint64, mailbox string) {
	number, mailbox, _ := strings.Cut(strings.TrimPrefix(key, keyPrefix), "/")
	serial, _ = strconv.ParseUint(number, 10, 64)
	return serial, mailbox
}

// keys lists the waiting messages, oldest first.
func (o *Outbox) keys() ([]string, error) {
	var keys []string
	err := o.store.Scan(keyPrefix, func(key string, _ []byte) error {
		keys = append(keys, key)
		return nil
	})
	return keys, err
}

type recipient struct {
	address string
	// removed means that one of the events took the address off the service.
	removed bool
}

func recipients(service l2vpn.Service, events []l2vpn.Event) []recipient {
	var all []recipient
	add := func(addresses []string, removed bool) {
		for _, address := range addresses {
			if !slices.ContainsFunc(all, func(r recipient) bool { return strings.EqualFold(r.address, address) }) {
				all = append(all, recipient{address, removed})
			}
		}
	}
	add(service.Request.Emails, false)
	for _, event := range events {
		for _, d := range event.Changes {
			if d.Attribute == "notifications" && d.From != "" {
				add(strings.Split(d.From, ", "), true)
			}
		}
	}
	return all
}
