package node

import (
	"context"
	"crypto/tls"
	"log/slog"
	"net"
	"net/http"
	"time"

	"ddsd/internal/httplimit"
)

// maxHeaders leaves room for the largest tokens in use.
const maxHeaders = 64 << 10

// serverOf returns a server with the limits that apply before a handler runs.
func (n *Node) serverOf(handler http.Handler) *http.Server {
	return &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: min(n.guard.Limits().Wait, 10*time.Second),
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    maxHeaders,
		ErrorLog:          slog.NewLogLogger(n.log.Handler(), slog.LevelWarn),
	}
}

// newServer returns the main server, and the listener for it.
func (n *Node) newServer() (*http.Server, net.Listener) {
	server := n.serverOf(n.routes())
	if config := n.guard.ServerTLS(); config != nil {
		return server, tls.NewListener(n.listener, config)
	}
	return server, n.listener
}

// limited gives what the node fetches the same limits as what it is sent.
func (n *Node) limited(ctx context.Context) context.Context {
	return limitedContext{ctx, n.guard.Limits}
}

// A limitedContext carries the limits that are in force whenever it is asked.
type limitedContext struct {
	context.Context
	limits func() httplimit.Limits
}

func (c limitedContext) Value(key any) any { return httplimit.With(c.Context, c.limits()).Value(key) }
