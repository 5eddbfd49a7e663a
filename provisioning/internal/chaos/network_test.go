package chaos

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// fromPrefix starts the base URL that a node has for a peer, and so tells the
// proxy who calls. A notification names its sender itself.
const fromPrefix = "/from/"

var providerName = regexp.MustCompile(`providerId="urn:ogf:network:(\w+)\.`)

// A trouble is what befalls the requests from one node to another.
type trouble string

const (
	sound      trouble = ""
	refused    trouble = "refused"
	swallowed  trouble = "swallowed" // until the trouble ends
	delayed    trouble = "delayed"
	duplicated trouble = "duplicated"
	replyLost  trouble = "reply lost"
)

// A network is the state of every direction between two nodes.
type network struct {
	troubles sync.Map // [2]string to trouble
	// flaky troubles one in ten of the other requests.
	flaky atomic.Bool
	// late are the duplicates that are still on their way.
	late sync.WaitGroup
}

func (w *network) set(from, to *node, t trouble) { w.troubles.Store([2]string{from.name, to.name}, t) }

func (w *network) get(from, to string) trouble {
	value, _ := w.troubles.Load([2]string{from, to})
	t, _ := value.(trouble)
	return t
}

func (w *network) isolate(n *node, t trouble) {
	for _, peer := range n.peers {
		w.set(n, peer, t)
		w.set(peer, n, t)
	}
}

// relay is the node's proxy.
func (n *node) relay(w http.ResponseWriter, req *http.Request) {
	body, err := io.ReadAll(req.Body)
	abortOn(err)
	from, uri := sender(req.RequestURI, body)
	forward := func(ctx context.Context, header http.Header) (*http.Response, error) {
		out := must(http.NewRequestWithContext(ctx, req.Method, "http://"+n.address+uri, bytes.NewReader(body)))
		out.Header = header
		return n.run.client.Transport.RoundTrip(out)
	}
	net := &n.run.network
	t := net.get(from, n.name)
	if t == sound && net.flaky.Load() && rand.N(10) == 0 {
		t = []trouble{delayed, duplicated, replyLost}[rand.N(3)]
	}
	n.run.count("requests " + cmp.Or(string(t), "passed"))
	switch t {
	case refused, swallowed:
		for net.get(from, n.name) == swallowed && req.Context().Err() == nil {
			time.Sleep(20 * time.Millisecond)
		}
		panic(http.ErrAbortHandler)
	case delayed:
		time.Sleep(rand.N(400 * time.Millisecond))
	case duplicated:
		header := req.Header.Clone()
		net.late.Go(func() {
			time.Sleep(rand.N(time.Second))
			if resp, err := forward(context.Background(), header); err == nil {
				resp.Body.Close()
			}
		})
	}
	resp, err := forward(req.Context(), req.Header)
	abortOn(err)
	defer resp.Body.Close()
	switch t {
	case replyLost:
		panic(http.ErrAbortHandler)
	case delayed:
		time.Sleep(rand.N(400 * time.Millisecond))
	}
	maps.Copy(w.Header(), resp.Header)
	w.WriteHeader(resp.StatusCode)
	_, err = io.Copy(w, resp.Body)
	abortOn(err)
}

func sender(uri string, body []byte) (name, rest string) {
	if after, ok := strings.CutPrefix(uri, fromPrefix); ok {
		name, rest, _ = strings.Cut(after, "/")
		return name, "/" + rest
	}
	return string(providerName.FindSubmatch(body)[1]), uri
}

// abortOn drops the connection.
func abortOn(err error) {
	if err != nil {
		panic(http.ErrAbortHandler)
	}
}
