package cli

import (
	"github.com/spf13/cobra"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/cmd/ddsd/internal/demo"
)

func demoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "demo",
		Short: "Run three peered nodes with three sample domains and one L2VPN",
		Long: `Run three peered nodes on loopback, each owning a simulated domain, provision an
L2VPN across them, and keep running until interrupted. Nothing is kept afterwards.`,
		Args: cobra.NoArgs,
		RunE: action(func(cmd *cobra.Command, _ []string) error {
			return demo.Run(cmd.Context(), cmd.OutOrStdout(), newLogger(cmd.ErrOrStderr(), config.Log{Level: "error"}))
		}),
	}
}
