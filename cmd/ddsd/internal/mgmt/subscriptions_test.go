package mgmt

import (
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/internal/httplimit"
	"ddsd/internal/identity"
)

// A hook is a listener. It refuses a notification that is not as described.
type hook struct {
	mu    sync.Mutex
	heard []model.Notification
}

func (h *hook) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var n model.Notification
	body, _ := io.ReadAll(r.Body)
	if r.Header.Get("Version") != model.Version || r.Method == http.MethodPost && (json.Unmarshal(body, &n) != nil || checkNotification(body) != nil) {
		w.WriteHeader(http.StatusBadRequest)
		return
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if r.Method == http.MethodPost {
		h.heard = append(h.heard, n)
	}
	w.WriteHeader(http.StatusNoContent)
}

// drain describes each notification since the last call.
func (h *hook) drain() []string {
	h.mu.Lock()
	defer h.mu.Unlock()
	defer func() { h.heard = nil }()
	return all(h.heard, func(n model.Notification) string {
		switch what := string(n.ChangeType) + " "; {
		case n.Service != nil && n.Event.Kind == "status":
			return what + n.Service.Name + " " + n.Event.Changes[0].To
		case n.Service != nil:
			return what + n.Service.Name
		case n.Peer != nil:
			return what + n.Peer.URL + " " + string(n.Peer.State)
		case n.Domain != nil:
			return what + n.Domain.ID + " " + string(n.Domain.Reachability)
		default:
			return what + string(n.NotificationType)
		}
	})
}

func (n *node) listen(host string) *hook {
	h := new(hook)
	n.net.Serve(host, h)
	return h
}

func (n *node) subscribe(as identity.Caller, body string) model.Subscription {
	n.t.Helper()
	return decode[model.Subscription](n.call(as, "POST", "subscriptions", body).want(201))
}

const onlyServices = `"filter": {"notificationTypes": ["ServiceChangeNotification"]}`

func TestListenerThatWasDownAcrossARestartGetsEveryEvent(t *testing.T) {
	federation(t, func(t *testing.T, north, central *node) {
		north.order(owner, 99)
		h := central.listen("hook")
		s := central.subscribe(owner, `{"callbackUri": "http://hook", `+onlyServices+`}`)
		central.net.Serve("hook", nil)
		id := north.order(owner, 100)
		if s = get[model.Subscription](central, owner, s.Links.Self.Href); s.Backlog != 2 || s.LastError == "" {
			t.Errorf("the subscription is %+v", s)
		}
		central.stop()
		north.call(owner, "PATCH", "/l2vpn/1.0/"+id, `{"description": "changed"}`)
		north.call(owner, "DELETE", "/l2vpn/1.0/"+id, "")
		central.start()
		pass(10 * time.Second)
		central.net.Serve("hook", h)
		pass(time.Minute)
		expect(t, "events", h.drain(), []string{"CREATED vlan 100", "MODIFIED vlan 100 up", "MODIFIED vlan 100", "DELETED vlan 100"})
	})
}

func TestPeerAndDomainChangesAreNotified(t *testing.T) {
	federation(t, func(t *testing.T, north, _ *node) {
		peers, domains := north.listen("peers"), north.listen("domains")
		north.subscribe(admin, `{"callbackUri": "http://peers", "filter": {"notificationTypes": ["PeerChangeNotification"]}}`)
		north.subscribe(owner, `{"callbackUri": "http://domains", "filter": {"resourceIds": ["south.example"]}}`)
		north.restartWith(func(*Options) {})
		expect(t, "a restart's news", append(peers.drain(), domains.drain()...), nil)

		self := north.call(admin, "POST", "peers", `{"url": "http://south"}`).want(201).Header().Get("Location")
		pass(2 * time.Second)
		if first := peers.drain(); len(first) == 0 || !strings.HasPrefix(first[0], "CREATED http://south") {
			t.Errorf("an added peer gave %q", first)
		}
		south := newNode(t, north.net, "south").start()
		pass(3 * time.Second)
		north.call(admin, "DELETE", self, "").want(204)
		if _, subscribed := south.opts.Provider.Backlog(north.nsa()); subscribed {
			t.Error("the removed peer still holds our subscription")
		}
		pass(time.Second)
		expect(t, "peers", peers.drain(), []string{"MODIFIED http://south subscribed", "DELETED PeerChangeNotification"})
		expect(t, "domains", domains.drain(), []string{"CREATED south.example untried"})
	})
}

func TestSubscribersHearOnlyWhatTheyMaySee(t *testing.T) {
	federation(t, func(t *testing.T, n, _ *node) {
		own, others, members, admins := n.listen("own"), n.listen("others"), n.listen("members"), n.listen("admins")
		const creations = `"filter": {"changeTypes": ["CREATED"]}}`
		s := n.subscribe(owner, `{"callbackUri": "http://own", `+creations)
		n.subscribe(otherUser, `{"callbackUri": "http://others", `+creations)
		n.subscribe(member, `{"callbackUri": "http://members", `+onlyServices+`}`)
		n.subscribe(admin, `{"callbackUri": "http://admins", "filter": {"notificationTypes": ["ServiceChangeNotification"], "changeTypes": ["CREATED"]}}`)
		n.call(admin, "POST", "peers", `{"url": "http://b"}`).want(201)
		n.order(owner, 100)
		created := []string{"CREATED vlan 100"}
		expect(t, "heard", [][]string{own.drain(), others.drain(), members.drain(), admins.drain()}, [][]string{created, nil, nil, created})

		expect(t, "listed", len(get[[]item](n, owner, "subscriptions")), 1)
		n.call(otherUser, "DELETE", s.Links.Self.Href, "").want(404)
		n.call(owner, "DELETE", s.Links.Self.Href, "").want(204)
		n.restartWith(func(o *Options) {
			o.Rights = func(then identity.Caller) identity.Caller { return holder(then.Name, identity.User) }
		})
		n.order(owner, 101)
		expect(t, "heard after a deletion and a demotion", append(own.drain(), admins.drain()...), nil)
	})
}

func TestBadSubscriptionsAreRefused(t *testing.T) {
	federation(t, func(t *testing.T, n, _ *node) {
		n.listen("hook")
		n.net.Serve("unwilling", http.NotFoundHandler())
		const auth, byPassword = `{"callbackUri": "https://hook", "authentication": {"authType": `, `["OAUTH2_CLIENT_CREDENTIALS"], "paramsOauth2ClientCredentials": `
		for body, cause := range map[string]string{
			`{}`:                                  "callbackUri must be",
			`{"callbackUri": "http://u:p@hook"}`:  "no user name",
			`{"callbackUri": "http://absent"}`:    "test of callbackUri failed",
			`{"callbackUri": "http://unwilling"}`: "got 404",
			`{"callbackUri": "http://hook", "filter": {"changeTypes": ["BORN"]}}`: "CREATED, MODIFIED, DELETED",
			`{"callbackUri": "http://hook", "authentication": {}}`:                "must be https",
			auth + `[]}}`:                             "at least one",
			auth + `["BASIC"]}}`:                      "OAUTH2_CLIENT_CERT",
			auth + `["OAUTH2_CLIENT_CERT"]}}`:         "has none",
			auth + byPassword + `{"clientId": "c"}}}`: "clientPassword",
			auth + byPassword + `{"clientId": "c", "clientPassword": "p", "tokenEndpoint": "http://hook"}}}`:       "tokenEndpoint must be https",
			auth + byPassword + `{"clientId": "c", "clientPassword": "p", "tokenEndpoint": "https://unwilling"}}}`: "no access token",
		} {
			n.call(owner, "POST", "subscriptions", body).want(422, cause)
		}
		expect(t, "subscriptions", get[[]item](n, admin, "subscriptions"), []item{})

		api := n.handler
		n.handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			api.ServeHTTP(w, r.WithContext(httplimit.With(r.Context(), httplimit.Limits{Subscriptions: 1})))
		})
		n.subscribe(owner, "\ufeff"+`{"callbackUri": "http://hook"}`)
		n.call(owner, "POST", "subscriptions", `{"callbackUri": "http://hook"}`).want(403, "delete one first")
		n.subscribe(otherUser, `{"callbackUri": "http://hook"}`)
	})
}
