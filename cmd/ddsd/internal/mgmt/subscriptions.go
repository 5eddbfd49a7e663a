package mgmt

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/cmd/ddsd/internal/mgmt/query"
	"ddsd/internal/httplimit"
	"ddsd/internal/identity"
	"ddsd/internal/webhook"
)

// testLimit covers getting a token and testing the callback.
const testLimit = 10 * time.Second

var subscriptionList = query.NewList("subscriptions", func(s model.Subscription) string { return s.ID })

// A subscription is as stored.
type subscription struct {
	Callback string                    `json:"callback"`
	Filter   *model.NotificationFilter `json:"filter,omitempty"`
	Grant    *grant                    `json:"grant,omitempty"`
	Owner    string                    `json:"owner"`
	Alias    string                    `json:"alias,omitempty"`
	Roles    []identity.Role           `json:"roles"`
	Created  time.Time                 `json:"created"`
	// Site starts the links in its notifications.
	Site site `json:"site"`
}

type listener = webhook.Listener[subscription]

// subscriptionEdition leaves out how delivery stands, as peerEdition does.
func subscriptionEdition(l listener) edition { return edition{digest(l.ID), l.Subscription.Created} }

func (a *API) presentSubscription(at site, l listener) model.Subscription {
	s, delivery := l.Subscription, a.sender.Status(l.ID)
	shown := model.Subscription{
		ID: l.ID, CallbackURI: s.Callback, Filter: s.Filter, Owner: s.Owner, Created: s.Created,
		Backlog: delivery.Backlog, LastError: delivery.LastError, LastDelivery: delivery.LastDelivery, Links: at.self("subscriptions", l.ID),
	}
	if s.Grant != nil {
		shown.AuthType = s.Grant.Type
	}
	return shown
}

func (a *API) listSubscriptions(c *call) error {
	own := slices.DeleteFunc(a.sender.Listeners(), func(l listener) bool { return !c.caller.Owns(l.Subscription.Owner) })
	return serveList(c, subscriptionList, each(slices.Values(own), func(l listener) model.Subscription { return a.presentSubscription(c.site, l) }))
}

// findSubscription checks the preconditions too.
func (a *API) findSubscription(c *call) (listener, error) {
	l, ok := a.sender.Get(c.id())
	if !ok || !c.caller.Owns(l.Subscription.Owner) {
		return l, c.notFound("subscription")
	}
	return l, subscriptionEdition(l).check(c.r.Header)
}

func (a *API) getSubscription(c *call) error {
	l, err := a.findSubscription(c)
	if err != nil {
		return err
	}
	return c.showAs(subscriptionEdition(l), a.presentSubscription(c.site, l))
}

func (a *API) unsubscribe(c *call) error {
	l, err := a.findSubscription(c)
	if err == nil {
		err = a.sender.Remove(l.ID)
	}
	if errors.Is(err, webhook.ErrNotFound) {
		return c.notFound("subscription")
	}
	if err == nil {
		c.w.WriteHeader(http.StatusNoContent)
	}
	return err
}

func (a *API) subscribe(c *call) error {
	var request model.SubscriptionRequest
	if err := errors.Join(listEdition.check(c.r.Header), c.read(&request)); err != nil {
		return err
	}
	s := subscription{Callback: request.CallbackURI, Filter: request.Filter, Owner: c.caller.Name, Alias: c.caller.Alias, Roles: c.caller.Roles, Site: c.site}
	var err error
	if s.Grant, err = a.checkRequest(request); err != nil {
		return unprocessable("%v", err)
	}
	if err := a.testCallback(c.r.Context(), s); err != nil {
		if timeout, ok := errors.AsType[net.Error](err); ok && timeout.Timeout() {
			return problem(http.StatusGatewayTimeout, "%v", err)
		}
		return unprocessable("%v", err)
	}
	l, err := a.herald.admit(s, httplimit.From(c.r.Context()).Subscriptions)
	if err != nil {
		return err
	}
	shown := a.presentSubscription(c.site, l)
	return c.created(subscriptionEdition(l), shown.Links.Self, shown)
}

func (a *API) checkRequest(request model.SubscriptionRequest) (*grant, error) {
	if err := checkURL("callbackUri", request.CallbackURI, request.Authentication != nil); err != nil {
		return nil, err
	}
	if f := request.Filter; f != nil {
		if err := errors.Join(checkValues("filter.notificationTypes", f.NotificationTypes), checkValues("filter.changeTypes", f.ChangeTypes)); err != nil {
			return nil, err
		}
	}
	if request.Authentication == nil {
		return nil, nil
	}
	return chooseGrant(*request.Authentication, a.opts.Certificate())
}

func checkValues[E interface {
	~string
	Values() []string
}](attribute string, values []E) error {
	for _, v := range values {
		if !slices.Contains(v.Values(), string(v)) {
			return fmt.Errorf("%s takes %s, not %.60q", attribute, strings.Join(v.Values(), ", "), v)
		}
	}
	return nil
}

// checkURL leaves the address to the client's policy. A secret goes only over
// TLS, unless it stays on this host.
func checkURL(attribute, text string, getsSecrets bool) error {
	u, err := url.Parse(text)
	switch {
	case err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "":
		return fmt.Errorf("%s must be an absolute http or https URL", attribute)
	case u.User != nil:
		return fmt.Errorf("%s must hold no user name or password; use authentication", attribute)
	case getsSecrets && u.Scheme != "https" && u.Hostname() != "localhost" && !net.ParseIP(u.Hostname()).IsLoopback():
		return fmt.Errorf("%s must be https, since it is sent credentials", attribute)
	}
	return nil
}

// testCallback makes the GET by which a listener shows that it expects us.
func (a *API) testCallback(ctx context.Context, s subscription) error {
	ctx, cancel := context.WithTimeout(ctx, testLimit)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, s.Callback, nil)
	if err != nil {
		return err
	}
	req.Header.Set("Version", model.Version)
	if authorize := s.Grant.authorizer(a.opts.Client); authorize != nil {
		if err := authorize(req, false); err != nil {
			return err
		}
	}
	resp, err := a.opts.Client.Do(req)
	if err != nil {
		return fmt.Errorf("the test of callbackUri failed: %w", err)
	}
	defer resp.Body.Close()
	if resp.StatusCode/100 != 2 {
		return fmt.Errorf("the test of callbackUri failed: a GET must be answered with 204, and got %d", resp.StatusCode)
	}
	return nil
}
