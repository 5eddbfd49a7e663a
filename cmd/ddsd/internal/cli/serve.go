package cli

import (
	"context"
	"io"
	"log/slog"
	"net"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/cmd/ddsd/internal/node"
)

func serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run a node",
		Long: `Run a node until it is interrupted. With no options it runs alone on loopback.

Flags override DDSD_* variables (DDSD_LISTEN for --listen, and so on; lists are
separated by commas), which override the file. SIGHUP reloads the file, and keeps
the old settings if the new ones are wrong.`,
		Example: `  ddsd serve --topology north.json --peer http://127.0.0.1:8402
  ddsd serve --topology south.json --peer http://127.0.0.1:8401 --listen 127.0.0.1:8402 --data south-data
  ddsd serve --config /etc/ddsd/ddsd.yaml`,
		Args: cobra.NoArgs,
		RunE: action(func(cmd *cobra.Command, _ []string) error {
			// From here on a SIGHUP waits for the node, instead of ending the process.
			hangups := make(chan os.Signal, 1)
			signal.Notify(hangups, syscall.SIGHUP)
			load := func() (config.Config, error) { return config.Load(cmd.Flags(), os.Getenv) }
			settings, err := load()
			if err != nil {
				return err
			}
			listener, err := net.Listen("tcp", settings.Listen)
			if err != nil {
				return err
			}
			defer listener.Close()
			level := new(slog.LevelVar)
			level.Set(settings.Log.Threshold())
			n, err := node.Open(settings, listener, newLogger(cmd.ErrOrStderr(), settings.Log.Format, level))
			if err != nil {
				return err
			}
			go onEach(cmd.Context(), hangups, func() { n.Reload(load, level) })
			go limitGarbage(cmd.Context())
			return n.Run(cmd.Context())
		}),
	}
	config.AddFlags(cmd.Flags())
	return cmd
}

func onEach[T any](ctx context.Context, events <-chan T, act func()) {
	for {
		select {
		case <-events:
			act()
		case <-ctx.Done():
			return
		}
	}
}

func newLogger(w io.Writer, format string, level slog.Leveler) *slog.Logger {
	options := &slog.HandlerOptions{Level: level}
	if format == "json" {
		return slog.New(slog.NewJSONHandler(w, options))
	}
	return slog.New(slog.NewTextHandler(w, options))
}
