package cli

import (
	"log/slog"

	"github.com/spf13/cobra"

	"ddsd/cmd/ddsd/internal/demo"
)

func demoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "demo",
		Short: "Run three peered nodes with three sample domains and one L2VPN",
		Long: `Run three peered nodes on loopback, each owning a simulated domain, provision an
L2VPN across them, and keep running until interrupted. Nothing is kept afterwards.

It prints the address of the web console. Press Enter to fail a link on the path
and watch the reroute, and Enter again to mend it.`,
		Args:    cobra.NoArgs,
		Example: "  ddsd demo",
		RunE: action(func(cmd *cobra.Command, _ []string) error {
			return demo.Run(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout(), newLogger(cmd.ErrOrStderr(), "text", slog.LevelError))
		}),
	}
}
