package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func serve(t *testing.T, handler http.HandlerFunc) *Client {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	c, err := New(Options{Node: server.URL + "/"})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestEachAPIsErrorsReadAlike(t *testing.T) {
	for _, body := range []string{
		`{"title": "Conflict", "status": 409, "detail": "it is taken"}`,
		`{"description": "it is taken"}`,
		`{"code": 409, "label": "Conflict", "description": "it is taken"}`,
		`<d:error xmlns:d="urn:example"><code>409</code><description>it is taken</description></d:error>`,
		`{"error": "invalid_scope", "error_description": "it is taken"}`,
		`{"code": "conflict", "reason": "it is taken"}`,
		"it is taken\nand more",
	} {
		c := serve(t, func(w http.ResponseWriter, _ *http.Request) { http.Error(w, body, http.StatusConflict) })
		if err := c.Get(t.Context(), "/", nil); Status(err) != http.StatusConflict || err.Error() != "it is taken (HTTP 409)" {
			t.Errorf("%s: got %v", body, err)
		}
	}
}

func TestAWrongServerIsUnreachable(t *testing.T) {
	for want, handler := range map[string]http.HandlerFunc{
		"not a ddsd node":       http.NotFound,
		`redirects to "/login"`: func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, "/login", http.StatusFound) },
		"closed the connection": func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Length", "9") },
	} {
		if err := serve(t, handler).Get(t.Context(), "/", nil); !errors.As(err, new(*Unreachable)) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestListsAreFollowedToTheEndOnTheSameNode(t *testing.T) {
	c := serve(t, func(w http.ResponseWriter, r *http.Request) {
		page := len(r.URL.Query().Get("marker"))
		if filter := r.URL.Query().Get("filter"); page == 0 && filter != "(eq,name,a b+c);(eq,x,1)" || r.Header.Get("Version") == "" {
			http.Error(w, filter, http.StatusBadRequest)
		} else if page < 2 {
			w.Header().Set("Link", `<http://elsewhere.invalid/mgmt/v1/things?marker=`+strings.Repeat("m", page+1)+`>; rel="next"`)
		}
		fmt.Fprintf(w, "[%d]", page)
	})
	if got, err := List[int](t.Context(), c, Management("things"), "(eq,name,a b+c)", "(eq,x,1)"); err != nil || !slices.Equal(got, []int{0, 1, 2}) {
		t.Errorf("got %v, %v", got, err)
	}
}

// A drip is a node that sends a byte after each of its pauses.
type drip struct {
	ctx    context.Context
	pauses []time.Duration
}

func (d *drip) RoundTrip(r *http.Request) (*http.Response, error) {
	d.ctx = r.Context()
	return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(d)}, nil
}

func (d *drip) Read(p []byte) (int, error) {
	if len(d.pauses) == 0 {
		return 0, io.EOF
	}
	select {
	case <-time.After(d.pauses[0]):
		d.pauses = d.pauses[1:]
		return copy(p, "1"), nil
	case <-d.ctx.Done():
		return 0, d.ctx.Err()
	}
}

func TestTheTimeoutBoundsSilenceOnly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		get := func(pauses ...time.Duration) error {
			c := &Client{node: "http://node.invalid", timeout: 30 * time.Second, http: &http.Client{Transport: &drip{pauses: pauses}}}
			return c.Get(t.Context(), "/", new(int))
		}
		if err := get(20*time.Second, 20*time.Second, 20*time.Second); err != nil {
			t.Errorf("a slow reply: %v", err)
		}
		if err := get(time.Second, time.Minute); !errors.As(err, new(*Unreachable)) || !strings.Contains(err.Error(), "silent for 30s") {
			t.Errorf("a stalled reply: %v", err)
		}
	})
}

func TestOptions(t *testing.T) {
	file := filepath.Join(t.TempDir(), "token")
	if err := os.WriteFile(file, []byte("\xff\xfea\x00b\x00 \x00\r\x00\n\x00"), 0o600); err != nil {
		t.Fatal(err)
	}
	for name, value := range map[string]string{"NODE": "https://a.example.org", "TOKEN": "old", "TIMEOUT": "5s", "CERT": "", "KEY": "", "CA": ""} {
		t.Setenv("DDSD_"+name, value)
	}
	if c, err := (Options{TokenFile: file}).Open(); err != nil || c.node != "https://a.example.org" || c.token != "ab" || c.timeout != 5*time.Second {
		t.Errorf("got %+v, %v", c, err)
	}
	for want, o := range map[string]Options{
		"only over https": {Node: "http://a.example.org"},
		"must be a URL":   {Node: "a.example.org:8401"},
		"not both":        {Token: "a", TokenFile: file},
		"one word":        {Token: "Bearer a"},
		"no such file":    {TokenFile: file + "x"},
	} {
		if _, err := o.Open(); !errors.As(err, new(*OptionError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", o, err, want)
		}
	}
}
