package dds

import (
	"errors"
	"fmt"
	"mime"
	"net/http"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"ddsd/internal/httplimit"
	"ddsd/internal/identity"
	"ddsd/xmlschema"
)

func (p *Provider) readSubscriptionRequest(c *call) (request xmlschema.SubscriptionRequest, err error) {
	c.r = c.r.WithContext(httplimit.With(c.r.Context(), httplimit.From(c.r.Context()).UpTo(maxSubscription)))
	if err := c.read(&request); err != nil {
		return request, err
	}
	if err := checkHTTPURL("callback", request.Callback); err != nil {
		return request, fmt.Errorf("%w: %w", errParameter, err)
	}
	if check := p.opts.CheckCallback; check != nil {
		if err := check(request.Callback); err != nil {
			return request, fmt.Errorf("%w: callback: %w", errParameter, err)
		}
	}
	return request, nil
}

// notificationType is the request's own Content-Type, as the standard demands,
// unless that names a charset that we will not be sending.
func (c *call) notificationType() string {
	name, params, _ := mime.ParseMediaType(c.contentType())
	if charset := params["charset"]; charset != "" && !strings.EqualFold(charset, "utf-8") {
		return name
	}
	return c.contentType()
}

func (p *Provider) addSubscription(c *call) error {
	request, err := p.readSubscriptionRequest(c)
	if err != nil {
		return err
	}
	id := uuid.NewString()
	s := subscription{
		Subscription: xmlschema.Subscription{ID: id, Href: c.baseURL + "/subscriptions/" + id, SubscriptionRequest: request},
		BaseURL:      c.baseURL,
		ContentType:  c.notificationType(),
		Owner:        c.caller.Name,
		Member:       c.caller.Has(identity.Member),
	}
	// One that could not be written would spoil every list that it is in.
	if _, err := xmlschema.Marshal(&s.Subscription, xmlschema.XML); err != nil {
		return fmt.Errorf("%w: the Host header: %w", errParameter, err)
	}
	p.space.paceSubscription(c.r.Context(), 0)
	if s, err = p.subscriptions.add(s, c.caller.Alias, httplimit.From(c.r.Context()).Subscriptions); err != nil {
		return err
	}
	c.w.Header().Set("Location", s.Href)
	p.describeSubscription(c, s)
	return c.reply(http.StatusCreated, &s.Subscription)
}

func (p *Provider) ownSubscription(c *call) (subscription, error) {
	s, err := p.subscriptions.get(c.path.id)
	if err == nil && !c.mayManage(s) {
		err = fmt.Errorf("%w: the subscription belongs to someone else", ErrUnauthorized)
	}
	return s, err
}

func (p *Provider) getSubscription(c *call) error {
	s, err := p.ownSubscription(c)
	if err != nil {
		return err
	}
	if c.answeredUnchanged(s.Date, p.describeSubscription(c, s)) {
		return nil
	}
	return c.reply(http.StatusOK, &s.Subscription)
}

func (p *Provider) editSubscription(c *call) error {
	s, err := p.ownSubscription(c)
	if err != nil {
		return err
	}
	request, err := p.readSubscriptionRequest(c)
	if err != nil {
		return err
	}
	p.space.paceSubscription(c.r.Context(), s.Date)
	s, err = p.subscriptions.edit(s.ID, func(s *subscription) {
		s.SubscriptionRequest = request
		if c.caller.Name == s.Owner { // An admin's edit lends the owner no rights.
			s.Member = c.caller.Has(identity.Member)
		}
	})
	if err != nil {
		return err
	}
	p.describeSubscription(c, s)
	return c.reply(http.StatusOK, &s.Subscription)
}

func (p *Provider) deleteSubscription(c *call) error {
	s, err := p.ownSubscription(c)
	if err == nil {
		err = p.subscriptions.remove(s.ID)
	}
	if err == nil {
		c.w.WriteHeader(http.StatusNoContent)
	}
	return err
}

func (p *Provider) describeSubscription(c *call, s subscription) (tag string) {
	if p.opts.KeepAlive > 0 {
		c.w.Header().Set(KeepAliveHeader, strconv.FormatFloat(p.opts.KeepAlive.Seconds(), 'f', -1, 64))
	}
	t := c.newTagger()
	t.add(s.Version.Time, s.ID)
	c.describe(s.Date, t.String())
	return t.String()
}

func (p *Provider) acceptNotifications(c *call) error {
	var n xmlschema.Notifications
	if err := c.read(&n); err != nil {
		return err
	}
	err := fmt.Errorf("%w: this node has subscribed to nothing", ErrNotFound)
	if p.opts.Notify != nil {
		err = p.opts.Notify(c.r.Context(), n)
	}
	if errors.Is(err, ErrNotFound) {
		return fmt.Errorf("%w: %w", errNoSubscription, err)
	}
	if err == nil {
		c.w.WriteHeader(http.StatusAccepted)
	}
	return err
}
