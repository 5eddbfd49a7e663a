package node

import (
	"bufio"
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/cmd/ddsd/internal/proctest"
	"ddsd/internal/httplimit"
)

// runningNode returns a ready node on loopback, and what makes it start to shut down.
func runningNode(t *testing.T, c config.Config) (*Node, context.CancelFunc) {
	c.Data = t.TempDir()
	n := must(Open(c, must(net.Listen("tcp", "127.0.0.1:0")), slog.New(slog.DiscardHandler)))
	ctx, stop := context.WithCancel(t.Context())
	stopped := make(chan error)
	go func() { stopped <- n.Run(ctx) }()
	t.Cleanup(func() {
		if err := <-stopped; err != nil {
			t.Error(err)
		}
	})
	proctest.Eventually(t, n.ready)
	return n, stop
}

func TestReloadIsJudgedByTheListenerThatStays(t *testing.T) {
	c := config.Default()
	c.Listen, c.URL, c.Insecure = "192.0.2.1:8401", "http://127.0.0.1:8401", true // It is never bound.
	n, _ := runningNode(t, c)
	n.Reload(func() (config.Config, error) { return config.Default(), nil }, new(slog.LevelVar))
	if !n.reloads.lastFailed || !n.inForce().Insecure {
		t.Error("settings that are valid only on loopback were applied to another address")
	}
}

func TestBackgroundWorkGetsReloadedLimits(t *testing.T) {
	n, _ := runningNode(t, config.Default())
	background, next := n.limited(t.Context()), n.settings
	next.Limits.Inflated = 1234
	n.Reload(func() (config.Config, error) { return next, nil }, new(slog.LevelVar))
	if got := httplimit.From(background).Inflated; got != 1234 {
		t.Errorf("the limit is %d", got)
	}
}

func TestNotReadyWhileRequestsFinish(t *testing.T) {
	n, stop := runningNode(t, config.Default())
	// The node asks for this request's body, and waits for it.
	conn := must(net.Dial("tcp", n.listener.Addr().String()))
	defer conn.Close()
	fmt.Fprint(conn, "POST /paths HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: 2\r\nExpect: 100-continue\r\n\r\n")
	if line := must(bufio.NewReader(conn).ReadString('\n')); !strings.Contains(line, "100") {
		t.Fatal(line)
	}
	stop()
	handler := n.routes()
	proctest.Eventually(t, func() error {
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, httptest.NewRequest(http.MethodGet, n.url+"/readyz", nil))
		return proctest.Answer{Status: w.Code, Body: w.Body.String()}.Check(http.StatusServiceUnavailable, "shutting down")
	})
	if err := n.controller.Ready(); err != nil {
		t.Errorf("it said so only once the request had lost its controller: %v", err)
	}
}
