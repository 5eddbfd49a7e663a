package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"ddsd/cmd/ddsd/internal/nsidds"
)

func importCommand() *cobra.Command {
	var options nsidds.Options
	cmd := &cobra.Command{
		Use:   "import DDS_XML",
		Short: "Turn an nsi-dds installation into a configuration and a data directory",
		Long: `Read an nsi-dds dds.xml and the directories that it names, and make a new directory with:

  ddsd.yaml    the NSA, address, URL, peers, polled agents and access rules
  documents/   a copy of its watched directory
  data/        those documents, and the ones in its repository
  NOTES.txt    what was changed or left out, and what is yours to do

Nothing of the installation is changed, and nobody is contacted.`,
		Example: "  ddsd import /opt/nsi-dds/config/dds.xml --out node\n  ddsd serve --config node/ddsd.yaml",
		Args:    argsUpTo(1),
		RunE: action(func(cmd *cobra.Command, args []string) error {
			report, err := nsidds.Import(args[0], options)
			fmt.Fprint(cmd.OutOrStdout(), report)
			return err
		}),
	}
	cmd.Flags().StringVar(&options.Out, "out", "ddsd-import", "the `DIR` to make")
	cmd.Flags().StringVar(&options.Base, "base", "", "the `DIR` that its relative paths start from (default: the one above config/, or else the file's)")
	cmd.Flags().StringVar(&options.NSA, "nsa", "", "the node's identifier, a `URN` (default: its nsaId)")
	return cmd
}
