package cli

import (
	"context"
	"errors"
	"net/http"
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
			return oneLine{r.doubt(cmd.Context(), err)}
		}
		return nil
	})
}

// doubt keeps a script from believing a node that has yet to learn what exists.
func (r *remote) doubt(ctx context.Context, err error) error {
	if exitCode(failure{err}) != exitNotFound {
		return err
	}
	switch unready := r.node.Get(ctx, "/readyz", nil); client.Status(unready) {
	case http.StatusServiceUnavailable:
		return exitf(exitUnreachable, "the node is not ready, so it may not know all that exists: %w", unready)
	case http.StatusNotFound:
		return exitf(exitUnreachable, "%s is not the root of a ddsd node; check --node, which takes no /dds", r.node.Node())
	}
	return err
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
