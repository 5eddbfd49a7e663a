package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"ddsd/cmd/ddsd/internal/node"
)

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the version",
		Example: "  ddsd version",
		Args:    cobra.NoArgs,
		Run:     func(cmd *cobra.Command, _ []string) { fmt.Fprintln(cmd.OutOrStdout(), "ddsd", node.Version) },
	}
}
