package provisioning

import (
	"net/http"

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
	// Rights says which roles a subscription's creator could still have, and
	// must be quick. If it is nil, creators keep those they had.
	Rights func(callerName string) (user, admin bool)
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
		Client: l.Client, CheckURL: l.CheckURL, Rights: l.Rights,
	})
	return err
}
