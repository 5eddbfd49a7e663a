package legato

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"ddsd/internal/charset"
	"ddsd/internal/httplimit"
	"ddsd/internal/identity"
	"ddsd/internal/parselimit"
	"ddsd/internal/webhook"
)

const (
	// longestInput bounds a callback and a query, in bytes.
	longestInput = 2048
	longestBody  = 64 << 10
)

// A subscription is stored.
type subscription struct {
	Callback string `json:"callback"`
	Query    string `json:"query,omitempty"`
	// Events is what the query asks for.
	Events []eventType `json:"events"`
	// The rest describes the caller who made it.
	Creator string `json:"creator"`
	Alias   string `json:"alias,omitempty"`
	Admin   bool   `json:"admin,omitempty"`
}

type subscriptionBody struct {
	ID       string `json:"id"`
	Callback string `json:"callback"`
	Query    string `json:"query,omitempty"`
}

func bodyOf(l webhook.Listener[subscription]) subscriptionBody {
	return subscriptionBody{l.ID, l.Subscription.Callback, l.Subscription.Query}
}

func (a *API) subscribe(w http.ResponseWriter, r *http.Request) error {
	body, err := httplimit.ReadBodyUpTo(w, r, longestBody)
	if err != nil {
		return err
	}
	s, err := readSubscription(body)
	if err != nil {
		return err
	}
	if err := a.opts.CheckURL(s.Callback); err != nil {
		return badRequest(invalidBody, "callback: %v", err)
	}
	caller := identity.From(r.Context())
	s.Creator, s.Alias, s.Admin = caller.Name, caller.Alias, caller.Has(identity.Admin)
	l, err := a.add(s, httplimit.From(r.Context()).Subscriptions)
	if err != nil {
		return err
	}
	w.Header().Set("Location", base+"/hub/"+l.ID)
	return reply(w, http.StatusCreated, bodyOf(l))
}

// add first settles what has happened so far, so that the new listener hears
// of everything after its 201 and of nothing older. A zero limit is none.
func (a *API) add(s subscription, limit int) (none webhook.Listener[subscription], err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	creator := identity.Caller{Name: s.Creator, Alias: s.Alias}
	others := func(l webhook.Listener[subscription]) bool { return !creator.Owns(l.Subscription.Creator) }
	if limit > 0 && len(slices.DeleteFunc(a.sender.Listeners(), others)) >= limit {
		return none, &problem{http.StatusForbidden, "tooManyUsers",
			fmt.Sprintf("the limit is %d subscriptions per identity; delete one first", limit)}
	}
	if err := a.review(nil, true); err != nil {
		return none, err
	}
	return a.sender.Add(s)
}

// own does not tell another user's subscription from one that does not exist.
func (a *API) own(r *http.Request) (webhook.Listener[subscription], error) {
	l, ok := a.sender.Get(pathID(r))
	if !ok || !identity.From(r.Context()).Owns(l.Subscription.Creator) {
		return l, noSubscription(r)
	}
	return l, nil
}

func noSubscription(r *http.Request) error { return notFound("there is no subscription %q", pathID(r)) }

func (a *API) getSubscription(w http.ResponseWriter, r *http.Request) error {
	l, err := a.own(r)
	if err != nil {
		return err
	}
	return reply(w, http.StatusOK, bodyOf(l))
}

func (a *API) unsubscribe(w http.ResponseWriter, r *http.Request) error {
	l, err := a.own(r)
	if err == nil {
		err = a.sender.Remove(l.ID)
	}
	if errors.Is(err, webhook.ErrNotFound) {
		return noSubscription(r)
	}
	if err == nil {
		a.pending.Add(noService)
		w.WriteHeader(http.StatusNoContent)
	}
	return err
}

func readSubscription(body []byte) (subscription, error) {
	var input subscriptionBody
	text, err := charset.ToUTF8(body)
	if err == nil {
		err = parselimit.CheckJSON(text)
	}
	if err == nil {
		err = json.Unmarshal(text, &input)
	}
	if mistyped, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && mistyped.Field != "" {
		return subscription{}, badRequest(invalidBody, "%s: it must be a string", mistyped.Field)
	} else if ok {
		return subscription{}, badRequest(invalidBody, "the body must be a JSON object")
	} else if err != nil {
		return subscription{}, badRequest(invalidBody, "the body is not valid JSON: %v", err)
	}
	if max(len(input.Callback), len(input.Query)) > longestInput {
		return subscription{}, badRequest(invalidBody, "the limit for callback and for query is %d bytes", longestInput)
	}
	if _, err := listenerURL(input.Callback, createEvent); err != nil {
		return subscription{}, naming("callback", err)
	}
	events, err := parseEventQuery(input.Query)
	if err != nil {
		return subscription{}, naming("query", err)
	}
	return subscription{Callback: input.Callback, Query: input.Query, Events: events}, nil
}

// listenerURL adds the standard's path to a callback's own, ahead of any query.
func listenerURL(callback string, event eventType) (string, error) {
	u, err := url.Parse(callback)
	switch {
	case callback == "":
		return "", badRequest(invalidBody, "it is required")
	case err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "":
		return "", badRequest(invalidBody, "it must be an absolute http or https URL")
	case u.User != nil || u.Fragment != "":
		return "", badRequest(invalidBody, "it must have no user name, password or fragment")
	}
	return u.JoinPath("/mefApi/legato/serviceInventoryNotification/v5/listener", string(event)).String(), nil
}

// parseEventQuery reads eventType=a,b and eventType=a&eventType=b, with any
// spaces and escapes. An empty query asks for every event.
func parseEventQuery(raw string) ([]eventType, error) {
	text, err := url.QueryUnescape(raw)
	if err != nil {
		return nil, badRequest(invalidBody, "%v", err)
	}
	text = strings.TrimPrefix(strings.TrimSpace(text), "?")
	var events []eventType
	for term := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '&' || r == ';' }) {
		name, values, _ := strings.Cut(term, "=")
		if name = strings.TrimSpace(name); name != "eventType" {
			return nil, badRequest(invalidBody, "only eventType can be asked for, not %q", name)
		}
		for value := range strings.SplitSeq(values, ",") {
			event := eventType(strings.TrimSpace(value))
			if !slices.Contains(eventTypes, event) {
				return nil, badRequest(invalidBody, "%q is not one of %v", event, eventTypes)
			}
			events = append(events, event)
		}
	}
	if len(events) == 0 {
		events = slices.Clone(eventTypes)
	}
	slices.Sort(events)
	return slices.Compact(events), nil
}
