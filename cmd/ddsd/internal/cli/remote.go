package cli

import (
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"ddsd/cmd/ddsd/internal/client"
)

// A remote is what a client command works with: a node, and where to print.
type remote struct {
	options client.Options
	node    *client.Client
	printer
}

// attach gives a command and its subcommands the connection and output flags.
func (r *remote) attach(cmd *cobra.Command, subcommands ...*cobra.Command) *cobra.Command {
	r.options.AddFlags(cmd.PersistentFlags())
	r.addFlag(cmd)
	cmd.AddCommand(subcommands...)
	return cmd
}

// run makes the RunE of a command that needs the node.
func (r *remote) run(do func(ctx context.Context, args []string) error) func(*cobra.Command, []string) error {
	return action(func(cmd *cobra.Command, args []string) (err error) {
		r.open(cmd)
		if r.node, err = r.options.Open(); err != nil {
			return err
		}
		if err = do(cmd.Context(), args); err != nil {
			return oneLine{err}
		}
		return nil
	})
}

// oneLine keeps others' text in an error from starting a line of its own.
type oneLine struct{ error }

func (e oneLine) Unwrap() error { return e.error }

func (e oneLine) Error() string {
	if errors.Is(e.error, context.Canceled) && e.error.Error() == context.Canceled.Error() {
		return "interrupted"
	}
	return harmless(e.error.Error())
}

func showHelp(cmd *cobra.Command, _ []string) error { return cmd.Help() }

// pause returns the context's error if it ends first.
func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
