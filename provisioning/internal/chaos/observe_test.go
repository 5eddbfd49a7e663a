package chaos

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"ddsd/provisioning/internal/exchange"
	"ddsd/xmlschema"
)

// copyOf reduces a document to what the checks need.
func copyOf(d xmlschema.Document) Copy {
	c := Copy{Version: d.Version.Time, Expires: d.Expires.Time}
	if d.Content == nil {
		return c
	}
	d.Href = ""
	c.Digest = fmt.Sprintf("%.8x", sha256.Sum256(must(json.Marshal(d))))
	into := map[string]any{exchange.TypeService: &c.Service, exchange.TypeSegment: &c.Segment, exchange.TypeChange: &c.Change}
	if target := into[d.Type]; target != nil {
		check(json.Unmarshal(must(d.Payload()), target))
	}
	return c
}

type listed struct {
	xmlschema.Key
	Copy
}

// list asks for XML, which costs a node least.
func (n *node) list(query string) (map[xmlschema.Key]Copy, error) {
	status, answer := n.exchange(http.MethodGet, "/documents?"+query, nil, xmlschema.MediaXML)
	if status != http.StatusOK || !bytes.HasSuffix(answer, []byte("</dds:documents>\n")) {
		return nil, fmt.Errorf("listing the documents of %s: %d %.200s", n.name, status, answer)
	}
	copies := map[xmlschema.Key]Copy{}
	for _, item := range bytes.Split(answer, []byte("<dds:document "))[1:] {
		item, _, _ = bytes.Cut(item, []byte("</dds:document>"))
		l := n.run.decode(bytes.Replace(item, []byte(n.proxy.URL), nil, 1))
		copies[l.Key] = l.Copy
	}
	return copies, nil
}

// decode reads the same bytes only once in a run.
func (r *run) decode(item []byte) listed {
	sum := sha256.Sum256(item)
	if known, ok := r.decoded.Load(sum); ok {
		return known.(listed)
	}
	var d xmlschema.Document
	check(xmlschema.Unmarshal(fmt.Appendf(nil, "<document %s</document>", item), xmlschema.XML, &d))
	l := listed{d.Key, copyOf(d)}
	r.decoded.Store(sum, l)
	return l
}

// read adds the node's documents to the history.
func (n *node) read() error {
	n.reading.Lock()
	defer n.reading.Unlock()
	began := time.Now()
	copies, err := n.list("tombstones")
	if err == nil {
		n.run.record(func(h *History) { h.Reads = append(h.Reads, Read{Span{began, time.Now()}, n.nsa, copies, false}) })
	}
	return err
}

// see adds the domain's circuits to the history.
func (n *node) see() Sight {
	n.seeing.Lock()
	defer n.seeing.Unlock()
	sight := Sight{Span: Span{Began: time.Now()}, Domain: n.domain.Name}
	for _, c := range n.orchestrator.Circuits() {
		service := c.Name[len("ddsd-") : len(c.Name)-len("-01234567")]
		sight.Circuits = append(sight.Circuits, Circuit{c.ID, service, [2]string{fmt.Sprint(c.Ends[0]), fmt.Sprint(c.Ends[1])}})
	}
	sight.Ended = time.Now()
	n.run.record(func(h *History) { h.Sights = append(h.Sights, sight) })
	return sight
}

// state looks at everything. Its reads are not yet part of the history.
func (r *run) state() (s State, err error) {
	for _, n := range r.nodes {
		began := time.Now()
		copies, err := n.list("tombstones")
		if err != nil {
			return s, err
		}
		served, err := n.list("summary")
		if err != nil {
			return s, err
		}
		for key, c := range copies {
			_, isServed := served[key]
			c.Hidden = !isServed
			copies[key] = c
		}
		s.Reads, s.Sights = append(s.Reads, Read{Span{began, time.Now()}, n.nsa, copies, true}), append(s.Sights, n.see())
	}
	return s, nil
}
