package provisioning

import (
	"cmp"
	"net/http"

	"ddsd/internal/identity"
	"ddsd/internal/outbound"
	"ddsd/provisioning/internal/api/legato"
	"ddsd/storage"
)

// Listeners governs the callbacks that users subscribe to inventory events.
// The zero value allows public addresses only.
type Listeners struct {
	// Client posts the events. CheckURL refuses a callback that it could never reach.
	Client   *http.Client
	CheckURL func(string) error
	// PerIdentity is how many subscriptions one caller may have; 100 by default.
	PerIdentity int
	// Rights says what a subscription's creator may do now. If it is nil,
	// creators keep the rights they had.
	Rights func(identity.Caller) identity.Caller
}

func (c *Controller) openLegato(store *storage.Store) (err error) {
	l := c.opts.Listeners
	if l.Client == nil {
		l.Client = outbound.Policy{}.Client(nil)
	}
	if l.CheckURL == nil {
		l.CheckURL = outbound.Policy{}.CheckURL
	}
	c.legato, err = legato.Open(legato.Options{
		Desk: c.desk, View: c.view, Store: store, Logger: c.opts.Logger,
		Client: l.Client, CheckURL: l.CheckURL, MaxSubscriptions: cmp.Or(l.PerIdentity, 100), Rights: l.Rights,
	})
	return err
}
