// Package provisioning is the L2VPN controller that every node embeds. It reads
// topologies from a document space, computes paths across domains, and agrees on
// services with the other domains' nodes through the same space.
package provisioning

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gorilla/mux"
	"github.com/prometheus/client_golang/prometheus"

	"ddsd/dds"
	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/api/legato"
	"ddsd/provisioning/internal/api/sdx"
	"ddsd/provisioning/internal/domain"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/federation"
	"ddsd/provisioning/internal/ledger"
	"ddsd/provisioning/internal/mail"
	"ddsd/provisioning/internal/service"
	"ddsd/storage"
	"ddsd/xmlschema"
)

// Options configures a Controller. The zero value is a node that owns no domain.
type Options struct {
	Domains []Domain
	// RelayOnly is for a node with no Domains. The controller then publishes the
	// node's description, reads no document, and serves no API.
	RelayOnly bool
	// Describe returns the node's NSA description. The controller adds its
	// domains, publishes it, and asks again after Redescribe.
	Describe func() xmlschema.Description
	// Recovered is closed once the space holds all of this node's own documents.
	// Until then the controller publishes, grants and removes nothing.
	// Nil means at once.
	Recovered <-chan struct{}
	// Confirmed reports whether no peer can hold documents that the store has lost.
	// Until then the circuits of unknown services are left alone. Nil means yes.
	Confirmed func() bool

	// Adopters are the NSAs that may adopt services; * stands for any text. With
	// none listed any may, unless the space verifies signatures.
	Adopters []string
	// Relays are the NSAs that may send users' changes to this home; all by default.
	Relays []string
	// Outsiders, which may be nil, returns the NSAs of the peers that are no members.
	Outsiders func() []string

	// DocumentLifetime is that of the description and topologies; 7 days by default.
	DocumentLifetime time.Duration
	// AnswerWait is how long a caller waits for the domains; 2 s by default.
	AnswerWait time.Duration
	// HoldTime is how long a hold lasts unless its home extends it; 1 minute by default.
	HoldTime time.Duration
	// ReconcileEvery is how often equipment is compared with the ledger; 10 s by default.
	ReconcileEvery time.Duration

	// CountersURL is each service's counters_location, with {service_id} filled in.
	CountersURL string
	Listeners   Listeners
	// Mail is nil if no mail is to be sent.
	Mail    *Mail
	Metrics prometheus.Registerer
	Logger  *slog.Logger
}

func (o *Options) fillDefaults() {
	// nsi-dds drops a document up to a day before it expires, so this is well over that.
	o.DocumentLifetime = cmp.Or(o.DocumentLifetime, 7*24*time.Hour)
	o.AnswerWait = cmp.Or(o.AnswerWait, 2*time.Second)
	o.HoldTime = cmp.Or(o.HoldTime, time.Minute)
	o.ReconcileEvery = cmp.Or(o.ReconcileEvery, 10*time.Second)
	if o.Confirmed == nil {
		o.Confirmed = func() bool { return true }
	}
	if o.Describe == nil {
		o.Describe = func() xmlschema.Description { return xmlschema.Description{} }
	}
	if o.Metrics == nil {
		o.Metrics = prometheus.NewRegistry()
	}
	if o.Logger == nil {
		o.Logger = slog.New(slog.DiscardHandler)
	}
}

func (o Options) describe() xmlschema.Description {
	d := o.Describe()
	if o.Outsiders != nil {
		for _, nsa := range o.Outsiders() {
			d.Features = append(d.Features, xmlschema.Feature{Type: exchange.FeatureOutsider, Value: nsa})
		}
	}
	return d
}

// A Controller is the home of the services ordered from this node, and keeps
// the ledgers of the domains that the node owns.
type Controller struct {
	opts    Options
	domains []domain.Config
	store   *storage.Store
	view    *federation.View
	keeper  *domain.Keeper
	home    *service.Home
	desk    *service.Desk
	outbox  *mail.Outbox
	legato  *legato.API
	metrics *metrics

	// started is closed when the home runs; stopped is set when it no longer does.
	started chan struct{}
	stopped atomic.Bool
}

// New returns a controller on the space, whose store it shares.
func New(space *dds.Space, store *storage.Store, opts Options) (*Controller, error) {
	opts.fillDefaults()
	domains, err := openDomains(opts)
	if err != nil {
		return nil, err
	}
	return assemble(space, store, opts, domains)
}

func assemble(space *dds.Space, store *storage.Store, opts Options, domains []domain.Config) (c *Controller, err error) {
	trust := federation.Trust{Adopters: opts.Adopters, Relays: opts.Relays}
	c = &Controller{opts: opts, store: store, domains: domains, view: federation.New(space, store, trust, opts.Logger), started: make(chan struct{})}
	c.keeper, err = domain.NewKeeper(space, store, domain.Options{
		Domains: domains, Describe: opts.describe, Lifetime: opts.DocumentLifetime, Logger: opts.Logger,
	})
	if err != nil {
		return nil, err
	}
	c.metrics = newMetrics(c)
	home := service.Options{Timing: service.Timing{Answer: opts.AnswerWait, Hold: opts.HoldTime}, CameUp: c.metrics.cameUp, Logger: opts.Logger}
	if opts.Mail != nil {
		if c.outbox, err = opts.Mail.open(store, opts.Logger); err != nil {
			return nil, err
		}
		home.Notifier = c.outbox
	}
	c.home = service.NewHome(c.view, home)
	c.desk = service.NewDesk(c.home, c.awaitOpen)
	if err := c.openLegato(store); err != nil {
		return nil, err
	}
	if !opts.RelayOnly {
		c.view.Load()
	}
	return c, c.metrics.register(opts.Metrics)
}

// Run works until ctx is done. Stopping takes no circuit down.
func (c *Controller) Run(ctx context.Context) {
	var parts sync.WaitGroup
	defer parts.Wait()
	defer c.stopped.Store(true)
	if !c.opts.RelayOnly {
		parts.Go(func() { c.view.Run(ctx) })
		parts.Go(func() { c.legato.Run(ctx) })
	}
	if c.opts.Recovered != nil {
		select {
		case <-c.opts.Recovered:
		case <-ctx.Done():
			return
		}
	}
	if c.outbox != nil {
		parts.Go(func() { c.outbox.Run(ctx) })
	}
	// Both sides start from a view that has everything published so far.
	own := func(name string, d domain.Config) {
		parts.Go(func() {
			c.view.Load()
			ledger.New(c.view, ledger.Options{Domain: name, Driver: c.metrics.meter(name, d.Driver), Homes: d.Homes, SurveyEvery: c.opts.ReconcileEvery, Confirmed: c.opts.Confirmed, Logger: c.opts.Logger}).Run(ctx)
		})
	}
	c.keeper.Run(ctx, own, func() {
		if !c.opts.RelayOnly {
			c.view.Load()
			parts.Go(func() { c.home.Run(ctx) })
		}
		close(c.started)
	})
}

// Ready returns why the controller takes no orders, if it does not.
func (c *Controller) Ready() error {
	if c.stopped.Load() {
		return errors.New("the node is shutting down")
	}
	select {
	case <-c.started:
		return nil
	default:
	}
	select {
	case <-c.opts.Recovered:
	default:
		if c.opts.Recovered != nil {
			return errors.New("the node is taking back its own documents from its peers: no peer has answered yet, or one has more to send (--skip-recovery overrides this)")
		}
	}
	return errors.New("the node has not published its documents yet")
}

// awaitOpen gives a node that is just starting a moment to get ready.
func (c *Controller) awaitOpen(ctx context.Context) error {
	if c.opts.RelayOnly {
		return l2vpn.Refuse(l2vpn.Unavailable, "this node only relays documents; ask another")
	}
	if err := c.store.Check(); errors.Is(err, storage.ErrFull) {
		return err
	}
	select {
	case <-c.started:
	case <-time.After(c.opts.AnswerWait):
	case <-ctx.Done():
	}
	if err := c.Ready(); err != nil {
		return l2vpn.Refuse(l2vpn.Unavailable, "%v", err)
	}
	return nil
}

// Mount adds the service APIs to a router. They take each caller from the
// request's context.
func (c *Controller) Mount(router *mux.Router) {
	if c.opts.RelayOnly {
		return
	}
	api := &sdx.API{Desk: c.desk, CountersURL: c.opts.CountersURL, LocalProblems: c.keeper.Problems, Logger: c.opts.Logger}
	api.Mount(router)
	c.legato.Mount(router)
	c.mountPushes(router)
}

// Redescribe has the NSA description published again if it has changed.
func (c *Controller) Redescribe() { c.keeper.Refresh() }

// Manages reports whether controllers alone may write the document.
func (c *Controller) Manages(key xmlschema.Key) bool {
	return exchange.IsType(key.Type) || c.keeper.Manages(key)
}

// MembersOnly reports whether documents of the type hold users' data.
func MembersOnly(documentType string) bool { return exchange.IsType(documentType) }
