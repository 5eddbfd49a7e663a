package provisioning

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"
)

// This file calls the Legato API as a business system would.

const (
	inventoryPath = "/mefApi/legato/serviceInventory/v5"
	listenerPath  = "/mefApi/legato/serviceInventoryNotification/v5/listener/"
)

// legatoChain is chain with nodes that can reach listeners, started.
func (w *world) legatoChain() (a, b, c *node) {
	a, b, c = w.chain()
	for _, n := range w.nodes {
		n.opts.Listeners.Client = w.net.Client(n.host)
	}
	w.start()
	return a, b, c
}

// createAs is create for an ordinary user.
func (n *node) createAs(user string, attributes ...string) string {
	n.world.t.Helper()
	id := n.world.want(n.call("POST", "/l2vpn/1.0", order(attributes...), userHeader, user), http.StatusCreated).serviceID()
	n.world.settle()
	return id
}

type inventoryItem struct {
	ID, Name, ExternalID, ServiceType, State string
	ServiceDate, StartDate, EndDate          string
	Simulated                                bool
	ServiceRelationship                      []struct {
		RelationshipType string
		Service          struct{ ID string }
	}
}

func (n *node) inventory(query string, headers ...string) []inventoryItem {
	n.world.t.Helper()
	return decode[[]inventoryItem](n.world.want(n.call("GET", inventoryPath+"/service?"+query, "", headers...), http.StatusOK))
}

func (n *node) item(id string) answer { return n.call("GET", inventoryPath+"/service/"+id, "") }

func (n *node) wantState(id, state string) {
	n.world.t.Helper()
	n.world.settle()
	if got := decode[inventoryItem](n.world.want(n.item(id), http.StatusOK)); got.State != state {
		n.world.t.Fatalf("on %s the state is %q, want %q", n.host, got.State, state)
	}
}

func idsOf(items []inventoryItem) (ids []string) {
	for _, it := range items {
		ids = append(ids, it.ID)
	}
	return ids
}

// A listener takes events at http://HOST/bus, and checks their form.
type listener struct {
	world    *world
	host, id string
	// inspect, if set, sees each request.
	inspect func(*http.Request, []byte)

	mu       sync.Mutex
	heard    map[string][]string
	eventIDs []string
}

// listen subscribes a new listener on the node. The empty user is an admin.
func (n *node) listen(host, user, query string) *listener {
	n.world.t.Helper()
	l := &listener{world: n.world, host: host, heard: map[string][]string{}}
	n.world.net.Serve(host, l)
	body := fmt.Sprintf(`{"callback": "http://%s/bus/", "query": %q}`, host, query)
	l.id = decode[inventoryItem](n.world.want(n.call("POST", inventoryPath+"/hub", body, userHeader, user), http.StatusCreated)).ID
	return l
}

func (l *listener) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var e struct {
		EventID, EventType string
		EventTime          time.Time
		Event              struct{ ID string }
	}
	body := must(io.ReadAll(r.Body))
	l.mu.Lock()
	defer l.mu.Unlock()
	err := json.Unmarshal(body, &e)
	if err != nil || r.URL.Path != "/bus"+listenerPath+e.EventType || e.EventTime.IsZero() || slices.Contains(l.eventIDs, e.EventID) {
		l.world.t.Errorf("%s got a malformed or repeated event at %s: %s", l.host, r.URL.Path, body)
	}
	if l.inspect != nil {
		l.inspect(r, body)
	}
	short := strings.NewReplacer("service", "", "Event", "", "Change", "", "Value", "").Replace(e.EventType)
	l.eventIDs, l.heard[e.Event.ID] = append(l.eventIDs, e.EventID), append(l.heard[e.Event.ID], short)
	w.WriteHeader(http.StatusNoContent)
}

// take returns what was heard of each item since the last call, such as "State Delete".
func (l *listener) take() map[string]string {
	l.world.settle()
	l.mu.Lock()
	defer l.mu.Unlock()
	news := map[string]string{}
	for id, events := range l.heard {
		news[id] = strings.Join(events, " ")
	}
	clear(l.heard)
	return news
}

// want checks all the news. Its arguments are pairs of item and events.
func (l *listener) want(pairs ...string) {
	l.world.t.Helper()
	want := map[string]string{}
	for pair := range slices.Chunk(pairs, 2) {
		want[pair[0]] = pair[1]
	}
	if got := l.take(); fmt.Sprint(got) != fmt.Sprint(want) {
		l.world.t.Fatalf("%s heard\n%v, want\n%v", l.host, got, want)
	}
}

// each makes pairs for want.
func each(events string, ids ...string) (pairs []string) {
	for _, id := range ids {
		pairs = append(pairs, id, events)
	}
	return pairs
}
