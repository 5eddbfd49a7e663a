package httplimit

import (
	"io"
	"net/http"
	"slices"
	"time"
)

// stride is how many bytes a client must send or take within Limits.Wait.
// Deadlines on the whole would cut off large bodies, and long streams of events.
const stride = 64 << 10

// A Paced reply fails if the client takes it too slowly.
type Paced struct {
	http.ResponseWriter
	control *http.ResponseController
	wait    time.Duration
}

// Pace holds the client to the Wait of the request's limits. It replaces the
// request's Body. The caller must call Finish once the handler has returned.
func Pace(w http.ResponseWriter, r *http.Request) *Paced {
	p := &Paced{w, http.NewResponseController(w), From(r.Context()).Wait}
	if r.Body != nil && r.Body != http.NoBody {
		body := &pacedBody{ReadCloser: r.Body, paced: p}
		// This also bounds the server's own reading of a body that nobody wants.
		body.extend()
		r.Body = body
	}
	return p
}

// extend ignores failure, as a writer without deadlines has no client to wait for.
func (p *Paced) extend() { _ = p.control.SetWriteDeadline(time.Now().Add(p.wait)) }

func (p *Paced) Write(data []byte) (written int, err error) {
	for part := range slices.Chunk(data, stride) {
		p.extend()
		n, err := p.ResponseWriter.Write(part)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}

// Flush sends what has been written.
func (p *Paced) Flush() {
	p.extend()
	_ = p.control.Flush() // The next Write will fail too.
}

// Finish allows for the server, which may wait for an unread body before it
// sends what is still buffered.
func (p *Paced) Finish() { _ = p.control.SetWriteDeadline(time.Now().Add(2 * p.wait)) }

// Unwrap serves http.ResponseController.
func (p *Paced) Unwrap() http.ResponseWriter { return p.ResponseWriter }

type pacedBody struct {
	io.ReadCloser
	paced *Paced
	due   int // bytes until the deadline moves
}

func (b *pacedBody) extend() {
	b.due = stride
	_ = b.paced.control.SetReadDeadline(time.Now().Add(b.paced.wait))
}

// Read sets no deadline after the last byte, as that would cancel the request.
func (b *pacedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p[:min(len(p), b.due)])
	if b.due -= n; b.due == 0 {
		if b.due = stride; err == nil {
			b.extend()
		}
	}
	return n, err
}
