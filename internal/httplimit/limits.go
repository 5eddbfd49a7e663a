// Package httplimit holds the limits on a request, and reads bodies within them.
package httplimit

import (
	"cmp"
	"context"
	"net/http"
	"time"
)

// DefaultSize is that of Body and Inflated.
const DefaultSize = 64 << 20

const (
	defaultWait      = 30 * time.Second
	defaultEndpoints = 256
)

// Limits travel in a request's context. Zero means the default.
type Limits struct {
	Body     int64 // bytes as sent
	Inflated int64 // bytes once a Content-Encoding is undone
	// Wait is how long a client may take over each 64 KiB, in either direction.
	Wait      time.Duration
	Endpoints int // of one service
	// These are per identity, and by default there is no limit.
	Subscriptions int
	Stored        int64 // bytes of live documents
}

// WithDefaults fills in what is not set.
func (l Limits) WithDefaults() Limits {
	l.Body, l.Inflated = cmp.Or(l.Body, DefaultSize), cmp.Or(l.Inflated, DefaultSize)
	l.Wait, l.Endpoints = cmp.Or(l.Wait, defaultWait), cmp.Or(l.Endpoints, defaultEndpoints)
	return l
}

// UpTo lowers both limits on the body's size.
func (l Limits) UpTo(size int64) Limits {
	l = l.WithDefaults()
	l.Body, l.Inflated = min(l.Body, size), min(l.Inflated, size)
	return l
}

type contextKey struct{}

// With returns a context whose requests are read within the limits.
func With(ctx context.Context, limits Limits) context.Context {
	return context.WithValue(ctx, contextKey{}, limits)
}

// From returns the context's limits, with the defaults filled in.
func From(ctx context.Context) Limits {
	limits, _ := ctx.Value(contextKey{}).(Limits)
	return limits.WithDefaults()
}

// An Error says which limit a request met, in words fit for the caller.
type Error struct {
	Status int
	Reason string
}

func (e *Error) Error() string { return e.Reason }

// A Door is what the node must know of an API to refuse a request on its
// behalf, before any route is reached.
type Door struct {
	// Refuse answers in the API's own error form.
	Refuse func(w http.ResponseWriter, r *http.Request, status int, reason string)
	// Open lets callers with no identity through, with no rights.
	Open bool
}
