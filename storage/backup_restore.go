package storage

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strconv"
)

const (
	// unfinished stands in for the format version until a restore is complete,
	// so that no node runs on what a killed one has left.
	unfinished = "unfinished restore"
	// A batch of these many records or bytes fits in one transaction.
	restoreRecords, restoreBytes = 1000, 2 << 20
)

// Restore makes a store from a backup, in a directory that is empty or does not
// exist. It calls finish once every record is in. If anything fails, the
// directory is left as it was.
func Restore(ctx context.Context, dir string, backup io.Reader, finish func(*Store) error) (err error) {
	source := bufio.NewReader(backup)
	format, err := readBackupFormat(source)
	if err != nil {
		return err
	}
	if format != formatVersion {
		return fmt.Errorf("the backup is in format %d, and this ddsd reads format %d: use the ddsd of the node that it came from", format, formatVersion)
	}
	if err = os.Mkdir(dir, 0o700); err == nil {
		defer func() {
			if err != nil {
				_ = os.Remove(dir) // It stays if someone else has put files there.
			}
		}()
	} else if !errors.Is(err, fs.ErrExist) {
		return err
	}
	if files, err := filesIn(dir); err != nil {
		return err
	} else if len(files) > 0 {
		return fmt.Errorf("%s is not empty: move it aside, or name another directory", dir)
	}
	disk, err := openDisk(dir, Options{MinFree: roomToCollect, Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		return fmt.Errorf("open data directory %s: %w", dir, err)
	}
	store := &Store{engine: disk}
	if err := errors.Join(store.load(ctx, source, finish), store.Close()); err != nil {
		return errors.Join(err, empty(dir))
	}
	return nil
}

func (s *Store) load(ctx context.Context, source io.Reader, finish func(*Store) error) error {
	if err := s.Write(Change{formatKey, []byte(unfinished)}); err != nil {
		return err
	}
	var batch []Change
	var size int
	flush := func() error {
		changes := batch
		if batch, size = nil, 0; ctx.Err() != nil {
			return ctx.Err()
		}
		return s.Write(changes...)
	}
	err := readRecords(source, func(c Change) error {
		if batch, size = append(batch, c), size+len(c.Key)+len(c.Value); len(batch) < restoreRecords && size < restoreBytes {
			return nil
		}
		return flush()
	})
	if err == nil {
		err = flush()
	}
	if err == nil {
		err = finish(s)
	}
	if err != nil {
		return err
	}
	return s.Write(Change{formatKey, []byte(strconv.Itoa(formatVersion))})
}

// filesIn overlooks what the root of a new file system has.
func filesIn(dir string) ([]fs.DirEntry, error) {
	files, err := os.ReadDir(dir)
	return slices.DeleteFunc(files, func(f fs.DirEntry) bool { return f.Name() == "lost+found" }), err
}

func empty(dir string) error {
	files, err := filesIn(dir)
	for _, file := range files {
		err = errors.Join(err, os.Remove(filepath.Join(dir, file.Name())))
	}
	return err
}
