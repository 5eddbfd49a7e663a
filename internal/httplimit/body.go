// Package httplimit reads HTTP request bodies within stated limits.
package httplimit

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"
)

// DefaultSize is each limit's value when none is set.
const DefaultSize = 64 << 20

// Limits are in bytes. Zero means DefaultSize.
type Limits struct {
	Body     int64 // as sent
	Inflated int64 // once a Content-Encoding is undone
}

type contextKey struct{}

// With returns a context whose requests are read within the limits.
func With(ctx context.Context, limits Limits) context.Context {
	return context.WithValue(ctx, contextKey{}, limits)
}

// From returns the context's limits, with the defaults filled in.
func From(ctx context.Context) Limits {
	limits, _ := ctx.Value(contextKey{}).(Limits)
	return Limits{Body: cmp.Or(limits.Body, DefaultSize), Inflated: cmp.Or(limits.Inflated, DefaultSize)}
}

// An Error says why a body was refused, in words fit for the caller.
type Error struct {
	Status int // 400, 408, 413 or 415
	Reason string
}

func (e *Error) Error() string { return e.Reason }

// ReadBody returns the request's body with gzip or deflate undone.
// Every error is an *Error.
func ReadBody(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	limits := From(r.Context())
	if r.ContentLength > limits.Body {
		return nil, tooLarge("body", limits.Body)
	}
	body, limit := io.Reader(http.MaxBytesReader(w, r.Body, limits.Body)), limits.Body
	coding := strings.ToLower(strings.TrimSpace(strings.Join(r.Header.Values("Content-Encoding"), ",")))
	var err error
	switch coding {
	case "", "identity":
	case "gzip", "x-gzip":
		body, err = gzip.NewReader(body)
		limit = limits.Inflated
	case "deflate":
		body, err = inflate(body)
		limit = limits.Inflated
	default:
		w.Header().Set("Accept-Encoding", "gzip, deflate")
		return nil, &Error{http.StatusUnsupportedMediaType, fmt.Sprintf("Content-Encoding %q is not supported: use gzip, deflate or none", coding)}
	}
	if err != nil {
		return nil, unreadable(err, coding)
	}
	data, err := io.ReadAll(io.LimitReader(body, limit+1))
	if err != nil {
		return nil, unreadable(err, coding)
	}
	if int64(len(data)) > limit {
		return nil, tooLarge("inflated body", limit)
	}
	return data, nil
}

// inflate reads "deflate" with the zlib wrapper that HTTP asks for, or without
// it, as some clients send.
func inflate(r io.Reader) (io.Reader, error) {
	buffered := bufio.NewReader(r)
	head, err := buffered.Peek(2)
	if err != nil {
		return nil, err
	}
	if head[0]&0x0f == 8 && (int(head[0])<<8|int(head[1]))%31 == 0 {
		return zlib.NewReader(buffered)
	}
	return flate.NewReader(buffered), nil
}

func tooLarge(what string, limit int64) *Error {
	return &Error{http.StatusRequestEntityTooLarge, fmt.Sprintf("the %s is larger than the limit of %d bytes", what, limit)}
}

func unreadable(err error, coding string) *Error {
	var over *http.MaxBytesError
	switch {
	case errors.As(err, &over):
		return tooLarge("body", over.Limit)
	case errors.Is(err, os.ErrDeadlineExceeded):
		return &Error{http.StatusRequestTimeout, "the body arrived too slowly"}
	case coding != "":
		return &Error{http.StatusBadRequest, fmt.Sprintf("the body is not valid %s: %v", coding, err)}
	}
	return &Error{http.StatusBadRequest, fmt.Sprintf("the body could not be read: %v", err)}
}
