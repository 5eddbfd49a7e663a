package peers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"sync"
	"time"

	"ddsd/dds"
	"ddsd/internal/httplimit"
	"ddsd/internal/outbound"
	"ddsd/xmlschema"
)

// maxTopologies bounds the requests that one description can cause.
const maxTopologies = 100

// An Agent serves its documents at plain URLs, and runs no DDS.
type Agent struct {
	// URL is that of its NSA description, or of one NML topology.
	URL string
	// NSA is required for a topology, which does not name its agent.
	// For a description it is optional, and must then be the description's id.
	NSA string
}

// PollerOptions configures a Poller.
type PollerOptions struct {
	Agents []Agent
	// Client fetches the agents' URLs, which the operator chose.
	Client *http.Client
	// InterfaceClient fetches the topologies that a description names, and so
	// should obey the outbound policy. If nil, it reaches public addresses only.
	InterfaceClient *http.Client
	Logger          *slog.Logger

	// Interval is the time between polls. The default is 5 minutes.
	Interval time.Duration
	// Lifetime is the least that a new copy lasts. The default is a week, and it
	// is never less than four intervals.
	Lifetime time.Duration
	// Timeout is as for a Requester.
	Timeout time.Duration
}

// A Poller publishes the documents of agents that run no DDS.
type Poller struct {
	space  *dds.Space
	opts   PollerOptions
	agents []*polledAgent
}

type polledAgent struct {
	Agent
	problems problemSet
	// description is the last good one. Its topologies may still be served
	// while it is not.
	description *xmlschema.Description
}

// NewPoller checks the options. It contacts nobody until Run.
func NewPoller(space *dds.Space, opts PollerOptions) (*Poller, error) {
	opts.Client = withoutRedirects(opts.Client)
	opts.InterfaceClient = withoutRedirects(cmp.Or(opts.InterfaceClient, outbound.Policy{}.Client(nil)))
	opts.Interval = positiveOr(opts.Interval, 5*time.Minute)
	opts.Lifetime = max(positiveOr(opts.Lifetime, 7*24*time.Hour), 4*opts.Interval)
	opts.Timeout = positiveOr(opts.Timeout, 30*time.Second)
	p := &Poller{space: space, opts: opts}
	for _, agent := range opts.Agents {
		u, err := parseHTTPURL(agent.URL)
		if err != nil {
			return nil, fmt.Errorf("polled agent: %w", err)
		}
		agent.URL = u.String()
		p.agents = append(p.agents, &polledAgent{Agent: agent, problems: problemSet{log: orDiscard(opts.Logger)}})
	}
	return p, nil
}

// Run polls until ctx ends. An agent that fails is tried again sooner.
func (p *Poller) Run(ctx context.Context) {
	var loops sync.WaitGroup
	for _, a := range p.agents {
		loops.Go(func() { p.follow(ctx, a) })
	}
	<-ctx.Done()
	loops.Wait()
}

// Problems lists the URLs whose last poll failed.
func (p *Poller) Problems() (problems []Problem) {
	for _, a := range p.agents {
		problems = append(problems, a.problems.list()...)
	}
	return problems
}

func (p *Poller) follow(ctx context.Context, a *polledAgent) {
	var retry time.Duration
	for {
		outcomes := p.poll(ctx, a)
		if ctx.Err() != nil {
			return
		}
		a.problems.replace(outcomes)
		retry = min(max(2*retry, time.Second), p.opts.Interval)
		if len(a.problems.list()) == 0 {
			retry = 0
		}
		await(ctx, cmp.Or(retry, p.opts.Interval), nil)
	}
}

// poll returns the outcome for each of the agent's URLs.
func (p *Poller) poll(ctx context.Context, a *polledAgent) map[string]error {
	outcomes := map[string]error{a.URL: p.pollConfigured(ctx, a)}
	if a.description == nil {
		return outcomes
	}
	hrefs := a.description.Hrefs(xmlschema.InterfaceTopology)
	if len(hrefs) > maxTopologies {
		outcomes[a.URL] = fmt.Errorf("it names more topologies than the limit of %d", maxTopologies)
		hrefs = hrefs[:maxTopologies]
	}
	for _, href := range hrefs {
		target, err := resolve(a.URL, href)
		if err != nil {
			outcomes[a.URL] = fmt.Errorf("a topology interface: %w", err)
		} else if _, done := outcomes[target]; !done {
			outcomes[target] = p.pollInterface(ctx, a.description.ID, target)
		}
	}
	return outcomes
}

func (p *Poller) pollConfigured(ctx context.Context, a *polledAgent) error {
	got, err := p.download(ctx, p.opts.Client, a.URL)
	if err != nil {
		return err
	}
	if got.docType == xmlschema.TypeNML {
		a.description = nil
		if a.NSA == "" {
			return errors.New("it is a topology, which does not name its agent: configure the NSA beside the URL")
		}
		return p.publish(a.NSA, got)
	}
	description, err := xmlschema.ParseDescription(got.data)
	if err != nil {
		return err
	}
	if a.NSA != "" && a.NSA != description.ID {
		return fmt.Errorf("it describes %.200q, not %q", description.ID, a.NSA)
	}
	if description.ID != p.space.NSA() {
		a.description = description
	}
	return p.publish(description.ID, got)
}

func (p *Poller) pollInterface(ctx context.Context, nsa, target string) error {
	got, err := p.download(ctx, p.opts.InterfaceClient, target)
	if err != nil {
		return err
	}
	if got.docType != xmlschema.TypeNML {
		return errors.New("it is an NSA description, not a topology")
	}
	return p.publish(nsa, got)
}

// download is unconditional: Last-Modified would hide a change made in the same
// second, and renewing a copy needs the reply anyway.
func (p *Poller) download(ctx context.Context, client *http.Client, target string) (payload, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, target, nil)
	if err != nil {
		return payload{}, err
	}
	req.Header.Set("Accept", "*/*")
	r, err := exchange(client, req, p.opts.Timeout)
	if err != nil {
		return payload{}, err
	}
	defer r.Close()
	if r.StatusCode != http.StatusOK {
		return payload{}, r.refusal()
	}
	data, err := r.text(httplimit.From(ctx).Inflated)
	if err != nil {
		return payload{}, err
	}
	return readPayload(data)
}

func (p *Poller) publish(nsa string, got payload) error {
	if nsa == p.space.NSA() {
		return errors.New("it would be published under this node's own NSA")
	}
	key := xmlschema.Key{NSA: nsa, Type: got.docType, ID: got.id}
	held, err := p.heldCopy(key)
	if err != nil {
		return err
	}
	version, expires, err := nextEnvelope(held, got, time.Now(), p.opts.Lifetime)
	if err != nil || version.IsZero() {
		return err
	}
	return p.space.Originate([]xmlschema.Document{{
		Key: key, Version: xmlschema.NewTime(version), Expires: xmlschema.NewTime(expires), Content: xmlschema.CompressedContent(got.data),
	}})[0]
}

// heldCopy counts a copy from anywhere, so that a restart, or a second node
// that polls the same agent, floods nothing.
func (p *Poller) heldCopy(key xmlschema.Key) (heldCopy, error) {
	d, entry, err := p.space.Read(key)
	if errors.Is(err, dds.ErrNotFound) {
		entry, _ = p.space.Lookup(key)
		return heldCopy{Entry: entry}, nil
	}
	held := heldCopy{Entry: entry}
	if data, err := d.Payload(); err == nil {
		held.payload, _ = readPayload(data) // An unreadable copy differs from any reply.
	}
	return held, err
}

func resolve(base, href string) (string, error) {
	if from, err := url.Parse(base); err == nil {
		if to, err := from.Parse(href); err == nil {
			href = to.String()
		}
	}
	_, err := parseHTTPURL(href)
	return href, err
}
