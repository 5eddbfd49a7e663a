package dds

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"ddsd/xmlschema"
)

// KeepAliveHeader is on every reply that holds one subscription. It gives the
// seconds, perhaps with a fraction, that pass at most between notifications.
const KeepAliveHeader = "Dds-Keep-Alive"

// ProviderHeader gives the provider's NSA to any caller that is let in, so that
// a requester knows whom it has reached before anything has been published.
const ProviderHeader = "Dds-Provider"

// ProviderOptions configures a Provider. The zero value is usable.
type ProviderOptions struct {
	// BaseURL starts every href. If it is empty, each request's own is used.
	BaseURL string
	// Client sends notifications. Redirects are never followed.
	Client *http.Client
	// CheckCallback refuses a callback that Client would never reach. It may be nil.
	CheckCallback func(url string) error
	Logger        *slog.Logger

	// MembersOnly picks the document types that only members may read or write.
	MembersOnly func(docType string) bool
	// Managed picks the documents that the node writes itself, and that the API
	// therefore may not.
	Managed func(xmlschema.Key) bool
	// Rights says what a subscription's creator may do now. It is asked before
	// each notification, and must be quick. If it is nil, the creator keeps the
	// rights it had.
	Rights func(callerName string) (subscriber, member bool)

	// Notify takes a POST to /notifications from a caller with the peer role,
	// and the reply is 202 once it returns nil. ErrNotFound gives 404,
	// ErrUnauthorized 401, ErrInvalid 400 and storage.ErrFull 507. If Notify is
	// nil, every notification is refused as unsolicited.
	Notify func(ctx context.Context, n xmlschema.Notifications) error

	// KeepAlive is the silence after which an empty notification is sent.
	// The default is 5 s, and a negative value means never.
	KeepAlive time.Duration
	// Timeout bounds one notification. The default is 30 s.
	Timeout time.Duration
	// RetryFor is how long a subscriber may be unreachable before its
	// subscription is deleted. The default is 10 minutes.
	RetryFor time.Duration
	// RetryRefusedFor replaces RetryFor while the subscriber answers and says
	// no. The default is 10 s.
	RetryRefusedFor time.Duration
	// BatchDocuments and BatchBytes bound a notification, though a document is
	// never split. The defaults are 100 and 4 MiB.
	BatchDocuments, BatchBytes int
}

func (o ProviderOptions) withDefaults() ProviderOptions {
	o.BaseURL = strings.TrimRight(o.BaseURL, "/")
	client := *cmp.Or(o.Client, &http.Client{})
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	o.Client = &client
	o.Logger = cmp.Or(o.Logger, slog.New(slog.DiscardHandler))
	if o.MembersOnly == nil {
		o.MembersOnly = func(string) bool { return false }
	}
	if o.Managed == nil {
		o.Managed = func(xmlschema.Key) bool { return false }
	}
	o.KeepAlive = cmp.Or(o.KeepAlive, 5*time.Second)
	o.Timeout = cmp.Or(o.Timeout, 30*time.Second)
	o.RetryFor = cmp.Or(o.RetryFor, 10*time.Minute)
	o.RetryRefusedFor = cmp.Or(o.RetryRefusedFor, 10*time.Second)
	o.BatchDocuments = cmp.Or(max(o.BatchDocuments, 0), 100)
	o.BatchBytes = cmp.Or(max(o.BatchBytes, 0), 4<<20)
	return o
}

// A Provider is the DDS API of a Space. It is an http.Handler for the routes at
// / and under /dds, and takes each caller from the request's context.
type Provider struct {
	space         *Space
	opts          ProviderOptions
	subscriptions *registry
	handler       http.Handler
	notified      atomic.Uint64
}

// NewProvider loads the subscriptions that are in the space's store.
// A space must have only one provider.
func NewProvider(space *Space, opts ProviderOptions) (*Provider, error) {
	p := &Provider{space: space, opts: opts.withDefaults()}
	if p.opts.BaseURL != "" {
		if err := checkHTTPURL("the base URL", p.opts.BaseURL); err != nil {
			return nil, err
		}
	}
	var err error
	if p.subscriptions, err = loadRegistry(space, p.deliver); err != nil {
		return nil, err
	}
	if p.handler, err = p.newHandler(); err != nil {
		return nil, err
	}
	return p, nil
}

// Run delivers notifications until ctx ends, and returns once each
// subscription's place is saved.
func (p *Provider) Run(ctx context.Context) { p.subscriptions.run(ctx) }

// Notified returns how many documents subscribers have accepted since the start.
func (p *Provider) Notified() uint64 { return p.notified.Load() }

// Refuse answers with an error in the standard's form, for a server that turns
// a request away before it gets here.
func (p *Provider) Refuse(w http.ResponseWriter, r *http.Request, status int, reason string) {
	p.refuse(newCall(w, r, p.opts.BaseURL, ""), statusError(status, "%s", reason))
}

// Routes lists the templates of the paths that are served at / and under /dds.
func (p *Provider) Routes() (templates []string) {
	for _, res := range p.resources() {
		templates = append(templates, strings.TrimSuffix(res.path, "/?"))
	}
	return templates
}

func (p *Provider) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// Given one character that should have been escaped, net/url escapes the
	// decoded path anew, and an escaped slash would then split its segment.
	if raw := r.URL.RawPath; raw != "" && raw != r.URL.EscapedPath() {
		r = r.Clone(r.Context())
		r.URL.RawPath = strings.NewReplacer("%2F", "/", "%25", "%").Replace(url.PathEscape(raw))
	}
	p.handler.ServeHTTP(w, r)
}
