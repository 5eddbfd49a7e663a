package httplimit

import (
	"bytes"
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

// ReadBody returns the request's body with gzip or deflate undone.
// Every error is an *Error.
func ReadBody(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	return read(w, r, From(r.Context()))
}

// ReadBodyUpTo is ReadBody for a route whose bodies are never large.
func ReadBodyUpTo(w http.ResponseWriter, r *http.Request, size int64) ([]byte, error) {
	return read(w, r, From(r.Context()).UpTo(size))
}

func read(w http.ResponseWriter, r *http.Request, limits Limits) ([]byte, error) {
	if r.ContentLength > limits.Body {
		return nil, tooLarge("body", limits.Body)
	}
	coding := strings.ToLower(strings.TrimSpace(strings.Join(r.Header.Values("Content-Encoding"), ",")))
	open, known := decoders[coding]
	if !known {
		w.Header().Set("Accept-Encoding", "gzip, deflate")
		return nil, &Error{http.StatusUnsupportedMediaType, fmt.Sprintf("Content-Encoding %q is not supported: use gzip, deflate or none", coding)}
	}
	data, err := readAll(http.MaxBytesReader(w, r.Body, limits.Body), r.ContentLength)
	switch {
	case errors.As(err, new(*http.MaxBytesError)):
		return nil, tooLarge("body", limits.Body)
	case errors.Is(err, os.ErrDeadlineExceeded):
		return nil, &Error{http.StatusRequestTimeout, fmt.Sprintf("the body arrived too slowly: the limit is %s for each %d bytes", limits.Wait, stride)}
	case err != nil:
		return nil, &Error{http.StatusBadRequest, fmt.Sprintf("the body could not be read: %v", err)}
	case open == nil:
		return data, nil
	}
	// Measuring first costs a second pass, and makes a bomb take no memory.
	size, err := inflate(io.Discard, open, data, limits.Inflated+1)
	if size > limits.Inflated {
		return nil, tooLarge("inflated body", limits.Inflated)
	}
	if err != nil {
		return nil, &Error{http.StatusBadRequest, fmt.Sprintf("the body is not valid %s: %v", coding, err)}
	}
	inflated := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	_, _ = inflate(inflated, open, data, size) // It has just worked.
	return inflated.Bytes(), nil
}

// readAll copies less than io.ReadAll when the length is declared. A client may
// declare what it never sends, so the buffer is at most eight times what has come.
func readAll(body io.Reader, declared int64) (data []byte, err error) {
	if declared <= 0 {
		return io.ReadAll(body)
	}
	for room := int64(8 << 10); int64(len(data)) < declared && err == nil; room *= 8 {
		larger := make([]byte, min(room, declared))
		_, err = io.ReadFull(body, larger[copy(larger, data):])
		data = larger
	}
	return data, err
}

type decoder func(data []byte) (io.Reader, error)

var decoders = map[string]decoder{"": nil, "identity": nil, "gzip": openGzip, "x-gzip": openGzip, "deflate": openDeflate}

func openGzip(data []byte) (io.Reader, error) { return gzip.NewReader(bytes.NewReader(data)) }

// openDeflate reads "deflate" with the zlib wrapper that HTTP asks for, or
// without it, as some clients send.
func openDeflate(data []byte) (io.Reader, error) {
	if len(data) >= 2 && data[0]&0x0f == 8 && (int(data[0])<<8|int(data[1]))%31 == 0 {
		return zlib.NewReader(bytes.NewReader(data))
	}
	return flate.NewReader(bytes.NewReader(data)), nil
}

func inflate(to io.Writer, open decoder, data []byte, most int64) (int64, error) {
	r, err := open(data)
	if err != nil {
		return 0, err
	}
	return io.Copy(to, io.LimitReader(r, most))
}

func tooLarge(what string, limit int64) *Error {
	return &Error{http.StatusRequestEntityTooLarge, fmt.Sprintf("the %s is larger than the limit of %d bytes", what, limit)}
}
