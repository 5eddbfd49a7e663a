package cli

import (
	"io"
	"log/slog"
	"net"
	"os"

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
separated by commas), which override the file.`,
		Example: `  ddsd serve --topology north.json --peer http://127.0.0.1:8402
  ddsd serve --topology south.json --peer http://127.0.0.1:8401 --listen 127.0.0.1:8402 --data south-data
  ddsd serve --config /etc/ddsd/ddsd.yaml`,
		Args: cobra.NoArgs,
		RunE: action(func(cmd *cobra.Command, _ []string) error {
			settings, err := config.Load(cmd.Flags(), os.Getenv)
			if err != nil {
				return err
			}
			listener, err := net.Listen("tcp", settings.Listen)
			if err != nil {
				return err
			}
			defer listener.Close()
			n, err := node.Open(settings, listener, newLogger(cmd.ErrOrStderr(), settings.Log))
			if err != nil {
				return err
			}
			return n.Run(cmd.Context())
		}),
	}
	config.AddFlags(cmd.Flags())
	return cmd
}

func newLogger(w io.Writer, settings config.Log) *slog.Logger {
	var level slog.Level
	_ = level.UnmarshalText([]byte(settings.Level)) // The settings were validated.
	options := &slog.HandlerOptions{Level: level}
	if settings.Format == "json" {
		return slog.New(slog.NewJSONHandler(w, options))
	}
	return slog.New(slog.NewTextHandler(w, options))
}
