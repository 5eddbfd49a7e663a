package httplimit

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

func compressed(text string, wrap func(io.Writer) io.WriteCloser) string {
	var b bytes.Buffer
	w := wrap(&b)
	_, _ = io.WriteString(w, text)
	w.Close()
	return b.String()
}

func TestReadBody(t *testing.T) {
	gzipped := func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) }
	wrapped := func(w io.Writer) io.WriteCloser { return zlib.NewWriter(w) }
	bare := func(w io.Writer) io.WriteCloser { f, _ := flate.NewWriter(w, 6); return f }
	most := strings.Repeat("a", 1000)
	for name, tc := range map[string]struct {
		coding, body string
		status       int
		want         string
	}{
		"plain":             {"", most[:100], 0, most[:100]},
		"gzip":              {"GZIP", compressed(most, gzipped), 0, most},
		"deflate":           {"deflate", compressed(most, wrapped), 0, most},
		"bare deflate":      {"deflate", compressed(most, bare), 0, most},
		"too large":         {"", most[:101], 413, "the body is larger than the limit of 100 bytes"},
		"inflates too much": {"gzip", compressed(most+"a", gzipped), 413, "inflated body is larger than the limit of 1000 bytes"},
		"not gzip":          {"gzip", "<document/>", 400, "not valid gzip"},
		"cut short":         {"gzip", compressed(most, gzipped)[:20], 400, "not valid gzip"},
		"unknown coding":    {"br", "x", 415, `"br"`},
	} {
		for _, length := range []int64{int64(len(tc.body)), -1} {
			r := httptest.NewRequestWithContext(With(t.Context(), Limits{Body: 100, Inflated: 1000}), http.MethodPost, "/", strings.NewReader(tc.body))
			r.Header.Set("Content-Encoding", tc.coding)
			r.ContentLength = length
			got, err := ReadBody(httptest.NewRecorder(), r)
			refused, _ := errors.AsType[*Error](err)
			if tc.status == 0 && string(got) != tc.want ||
				tc.status != 0 && (refused == nil || refused.Status != tc.status || !strings.Contains(refused.Reason, tc.want)) {
				t.Errorf("%s, length %d: got %.20q, %v", name, length, got, err)
			}
		}
	}
}

func TestDefaultLimits(t *testing.T) {
	if got := From(t.Context()); got != (Limits{Body: 64 << 20, Inflated: 64 << 20, Wait: 30 * time.Second, Endpoints: 256}) {
		t.Errorf("got %+v", got)
	}
}
