// Package cli is the command line: one file for each command.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/spf13/cobra"

	"ddsd/cmd/ddsd/internal/node"
)

// A failure is an error in doing what was asked, rather than in asking.
type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

// action marks a command's own errors as failures.
func action(run func(cmd *cobra.Command, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		if err := run(cmd, args); err != nil {
			return failure{err}
		}
		return nil
	}
}

const many = math.MaxInt

// argsUpTo wants from one to most arguments, and otherwise shows the command's form.
func argsUpTo(most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) == 0:
			return fmt.Errorf("an argument is missing: %s", cmd.UseLine())
		case len(args) > most:
			return fmt.Errorf("%q is an argument too many: %s", args[most], cmd.UseLine())
		}
		return nil
	}
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "ddsd",
		Short:         "Share topologies between networks, and set up L2VPNs across them",
		Version:       node.Version,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(serveCommand(), demoCommand(), pkiCommand(), tokenCommand(), versionCommand())
	root.AddCommand(statusCommand(), peersCommand(), docsCommand(), portsCommand(), pathCommand(), l2vpnCommand(), checkCommand())
	root.AddCommand(backupCommand(), restoreCommand(), importCommand())
	root.SetVersionTemplate("ddsd {{.Version}}\n")
	arrange(root)
	return root
}

// Main runs one command and returns the exit code.
func Main(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := rootCommand()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	addCompletion(root)

	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintln(stderr, "ddsd:", harmlessExcept(err.Error(), "\n\t"))
	if !errors.As(err, new(failure)) {
		fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
	}
	return exitCode(err)
}
