package cli

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"ddsd/cmd/ddsd/internal/client"
	"ddsd/cmd/ddsd/internal/node"
	"ddsd/peers"
	"ddsd/storage"
)

func backupCommand() *cobra.Command {
	var options client.Options
	cmd := &cobra.Command{
		Use:   "backup FILE",
		Short: "Save a snapshot of a running node's data",
		Long: `Save all of a running node's data as it is at one instant. This needs the admin role.

FILE is replaced only once the new backup is whole and on disk. It holds users' data,
so only its owner may read it. The configuration and the keys are not in it.`,
		Example: `  ddsd backup /var/backups/ddsd.backup
  ddsd backup north.backup --node https://north.example.org:8401 --cert admin.crt --key admin.key --ca ca.crt`,
		Args: argsUpTo(1),
		RunE: action(func(cmd *cobra.Command, args []string) error {
			c, err := options.Open()
			if err != nil {
				return err
			}
			resp, err := c.Do(cmd.Context(), client.Request{Path: node.BackupPath, Header: http.Header{"Accept": {"*/*"}}})
			if err != nil {
				return err
			}
			defer resp.Body.Close()
			size, err := saveBackup(args[0], resp.Body)
			if err != nil {
				return fmt.Errorf("save %s: %w", args[0], err)
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Saved %s (%s).\n", args[0], humanize.IBytes(uint64(size)))
			return nil
		}),
	}
	options.AddFlags(cmd.Flags())
	return cmd
}

// saveBackup checks what has reached the disk before that takes the name.
func saveBackup(path string, backup io.Reader) (size int64, err error) {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return 0, errors.New("it is not a regular file")
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return 0, err
	}
	defer dir.Close()
	file, err := os.CreateTemp(dir.Name(), ".ddsd-backup-*")
	if err != nil {
		return 0, err
	}
	defer os.Remove(file.Name())
	defer file.Close()
	if size, err = io.Copy(file, backup); err != nil {
		return 0, err
	}
	if err := errors.Join(file.Sync(), storage.CheckBackup(io.NewSectionReader(file, 0, size))); err != nil {
		return 0, err
	}
	if err := os.Rename(file.Name(), path); err != nil {
		return 0, err
	}
	return size, dir.Sync()
}

func restoreCommand() *cobra.Command {
	var data string
	cmd := &cobra.Command{
		Use:   "restore FILE --data DIR",
		Short: "Make a data directory from a backup",
		Long: `Make a data directory from a backup. DIR must be empty, or not exist.

A node that starts on it first takes back from its peers what has happened since the
backup. Never run it beside the node that the backup came from: they have one NSA.`,
		Example: "  ddsd restore ddsd.backup --data restored\n  ddsd serve --config ddsd.yaml --data restored",
		Args:    argsUpTo(1),
		RunE: action(func(cmd *cobra.Command, args []string) error {
			backup, err := os.Open(args[0])
			if err != nil {
				return err
			}
			defer backup.Close()
			if err := storage.Restore(cmd.Context(), data, backup, peers.MarkRestored); err != nil {
				return fmt.Errorf("restore %s: %w", args[0], err)
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Restored into %s. If the node has peers, it takes orders once one has answered.\n", data)
			return nil
		}),
	}
	cmd.Flags().StringVar(&data, "data", "", "the new data `DIR`")
	_ = cmd.MarkFlagRequired("data") // It exists.
	return cmd
}
