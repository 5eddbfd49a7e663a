package chaos

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"sync"
	"time"

	"ddsd/xmlschema"
)

const noteType = "vnd.example.note.v1"

// dice is one goroutine's share of a seed.
type dice struct{ *rand.Rand }

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// pause waits for up to longest, and reports whether to go on.
func (d dice) pause(ctx context.Context, longest time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(time.Duration(d.Int64N(int64(longest)))):
		return true
	}
}

// publish writes notes on the node, under its own NSA and under an agent's.
func (n *node) publish(ctx context.Context, d dice) {
	var keys []xmlschema.Key
	for serial := 0; d.pause(ctx, 500*time.Millisecond); serial++ {
		switch {
		case len(keys) < 2:
			nsa := pick(d, n.nsa, "urn:ogf:network:agent.example:2030:nsa")
			keys = append(keys, xmlschema.Key{NSA: nsa, Type: noteType, ID: fmt.Sprint(n.name, serial)})
			n.write(http.MethodPost, "/documents", keys[len(keys)-1])
		case d.IntN(3) == 0:
			n.write(http.MethodDelete, keys[0].Path(), keys[0])
			keys = keys[1:]
		default:
			key := pick(d, keys...)
			n.write(http.MethodPut, key.Path(), key)
		}
	}
}

// A note has all that must pass untouched, with its times spelt unusually.
const note = `{"nsa": %q, "type": %q, "id": %q, "version": %q, "expires": "2099-01-01T02:00:00.50+02:00",
	"signature": {"contentType": "application/x-example", "value": "signed"},
	"content": {"contentType": "text/plain", "value": " <%[4]s> & "},
	"anyAttribute": [{"namespace": "urn:example:x", "prefix": "x", "name": "tier", "value": "1"}]}`

func (n *node) write(method, path string, key xmlschema.Key) {
	w := Write{Span: Span{Began: time.Now()}, Node: n.nsa, Key: key}
	parse := func(text []byte) Copy {
		var d xmlschema.Document
		check(json.Unmarshal(text, &d))
		return copyOf(d)
	}
	var body []byte
	if method != http.MethodDelete {
		version := w.Began.In(time.FixedZone("", -5*3600)).Format("2006-01-02T15:04:05.000000-07:00")
		body = fmt.Appendf(nil, note, key.NSA, key.Type, key.ID, version)
		w.Copy = parse(body)
	}
	status, answer := n.call(method, path, body)
	if w.Acked, w.Ended = status/100 == 2, time.Now(); w.Acked && body == nil {
		w.Copy = parse(answer)
	}
	n.run.record(func(h *History) { h.Writes = append(h.Writes, w) })
}

// order is one user, who asks for few VLANs and much bandwidth so as to collide.
func (r *run) order(ctx context.Context, d dice) {
	for d.pause(ctx, 250*time.Millisecond) {
		created := r.someService(d)
		n, id := pick(d, r.nodes...), created.Service
		kind := pick(d, Create, Create, Describe, Alter, Alter, Alter, Delete)
		// Half the changes go to the home, which takes them even when it is cut off.
		if kind != Create && id != "" && d.IntN(2) == 0 {
			n = r.nodes[slices.IndexFunc(r.nodes, func(n *node) bool { return n.nsa == created.Node })]
		}
		switch {
		case kind == Create || id == "":
			attributes := r.endpoints(d) + ", " + bandwidth(d) + ", " + schedule(d)
			var rivals sync.WaitGroup
			for _, home := range []*node{n, pick(d, r.nodes...)}[:1+d.IntN(2)] {
				rivals.Go(func() { home.ask(Create, "", attributes) })
			}
			rivals.Wait()
		case kind == Alter:
			n.ask(kind, id, pick(d, r.endpoints(d), r.endpoints(d), bandwidth(d), schedule(d), `"state": "disabled"`, `"state": "enabled"`))
		default:
			n.ask(kind, id, "")
		}
	}
}

// someService picks the creation of one that has not been deleted, or none.
func (r *run) someService(d dice) (created Call) {
	r.record(func(h *History) {
		live := []Call{{}}
		for _, c := range h.Calls {
			if c.acked() && c.Kind == Create && c.Began.After(r.stormBegan) {
				live = append(live, c)
			} else if c.acked() && c.Kind == Delete {
				live = slices.DeleteFunc(live, func(other Call) bool { return other.Service == c.Service })
			}
		}
		created = pick(d, live...)
	})
	return created
}

func endpoints(from, to *node, fromVLAN, toVLAN string) string {
	return fmt.Sprintf(`"endpoints": [{"port_id": %q, "vlan": %q}, {"port_id": %q, "vlan": %q}]`,
		from.domain.Switch("s").Port("in").ID, fromVLAN, to.domain.Switch("s").Port("out").ID, toVLAN)
}

func (r *run) endpoints(d dice) string {
	vlans := []string{"2", "3", "4", "5", "any"}
	return endpoints(pick(d, r.nodes...), pick(d, r.nodes...), pick(d, vlans...), pick(d, vlans...))
}

func bandwidth(d dice) string {
	return fmt.Sprintf(`"qos_metrics": {"min_bw": {"value": %d, "strict": true}}`, pick(d, 0, 0, 30, 60))
}

func schedule(d dice) string {
	after := func(seconds int) string {
		return time.Now().Add(time.Duration(seconds) * time.Second).UTC().Format(time.RFC3339)
	}
	start := 1 + d.IntN(2)
	return pick(d, `"scheduling": {}`, `"scheduling": {}`, fmt.Sprintf(`"scheduling": {"start_time": %q}`, after(start)),
		fmt.Sprintf(`"scheduling": {"start_time": %q, "end_time": %q}`, after(start), after(start+1+d.IntN(4))))
}

// ask makes one call about a service, and records it.
func (n *node) ask(kind Kind, id, attributes string) Call {
	c := Call{Span: Span{Began: time.Now()}, Node: n.nsa, Kind: kind, Service: id, Token: fmt.Sprint("token-", n.run.tokens.Add(1))}
	method, body := http.MethodPatch, fmt.Sprintf(`{"description": %q, %s}`, c.Token, attributes)
	switch kind {
	case Create:
		method, body = http.MethodPost, fmt.Sprintf(`{"name": %q, %s}`, c.Token, attributes)
	case Describe:
		body = fmt.Sprintf(`{"description": %q}`, c.Token)
	case Delete:
		method, body = http.MethodDelete, ""
	}
	status, answer := n.call(method, "/l2vpn/1.0/"+id, []byte(body))
	if c.Status, c.Ended = status, time.Now(); kind == Create && c.acked() {
		var created struct {
			ID string `json:"service_id"`
		}
		check(json.Unmarshal(answer, &created))
		c.Service = created.ID
	}
	n.run.record(func(h *History) { h.Calls = append(h.Calls, c) })
	return c
}
