// Command ddsd runs a node that shares documents with its peers over the NSI
// Document Distribution Service and provisions L2VPNs across their domains.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"ddsd/cmd/ddsd/internal/cli"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal starts a clean shutdown; a second one ends the process at once.
	context.AfterFunc(ctx, stop)
	os.Exit(cli.Main(ctx, os.Args[1:], os.Stdout, os.Stderr))
}
