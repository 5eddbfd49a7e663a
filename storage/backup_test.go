package storage

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func allRecords(t *testing.T, s *Store) map[string]string {
	all := map[string]string{}
	succeed(t, s.Scan("", func(key string, value []byte) error {
		all[key] = string(value)
		return nil
	}))
	return all
}

func smallBackup(t *testing.T) []byte {
	var backup bytes.Buffer
	s := InMemory()
	succeed(t, s.Write(Change{"a", []byte("one")}, Change{"b", []byte("two")}))
	succeed(t, s.Backup(&backup))
	return backup.Bytes()
}

func asItIs(*Store) error { return nil }

// A meddler calls meddle when the first compressed bytes are written.
type meddler struct {
	bytes.Buffer
	meddle func()
}

func (m *meddler) Write(p []byte) (int, error) {
	if meddle := m.meddle; meddle != nil && m.Len() > 0 {
		m.meddle = nil
		meddle()
	}
	return m.Buffer.Write(p)
}

func TestBackupIsOneSnapshotThroughWritesAndGarbageCollection(t *testing.T) {
	s, err := Open(t.TempDir(), Options{})
	succeed(t, err)
	defer s.Close()
	fill := func(word string) {
		changes := []Change{{"empty", []byte{}}, {"large", bytes.Repeat([]byte(word), restoreBytes)}, {"only/" + word, []byte(word)}}
		for i := range 2*restoreRecords + 1 {
			changes = append(changes, Change{fmt.Sprint("key/", i), []byte(word)})
		}
		succeed(t, s.Write(changes...))
	}
	fill("a")
	want := allRecords(t, s)
	backup := &meddler{meddle: func() {
		fill("b")
		s.engine.(*diskEngine).collectGarbage()
	}}
	succeed(t, s.Backup(backup))
	if maps.Equal(allRecords(t, s), want) {
		t.Fatal("nothing was written during the backup")
	}

	dir := filepath.Join(t.TempDir(), "new")
	succeed(t, Restore(t.Context(), dir, backup, func(s *Store) error { return s.Write(Change{"finished", []byte("yes")}) }))
	restored, err := Open(dir, Options{})
	succeed(t, err)
	defer restored.Close()
	want["finished"] = "yes"
	if got := allRecords(t, restored); !maps.Equal(got, want) {
		t.Errorf("got %d records, with key/9 %q; want %d, with %q", len(got), got["key/9"], len(want), want["key/9"])
	}
	if usage, err := restored.Usage(); err != nil || usage.Used == 0 || usage.Used > 64<<20 || usage.Free < usage.MinFree || usage.MinFree != defaultMinFree {
		t.Errorf("usage: %+v, %v", usage, err)
	}
}

func TestEveryCutAndEveryFlipOfABackupShows(t *testing.T) {
	backup := smallBackup(t)
	succeed(t, CheckBackup(bytes.NewReader(backup)))
	gzipHeader := bytes.IndexByte(backup, '\n') + 1
	for i := range backup {
		if CheckBackup(bytes.NewReader(backup[:i])) == nil {
			t.Errorf("the first %d of %d bytes pass", i, len(backup))
		}
		flipped := slices.Clone(backup)
		flipped[i] ^= 0xff
		// Those bytes are gzip's time stamp and the name of the system.
		if meaningless := i >= gzipHeader+4 && i < gzipHeader+10; !meaningless && CheckBackup(bytes.NewReader(flipped)) == nil {
			t.Errorf("a change to byte %d passes", i)
		}
	}
	if CheckBackup(bytes.NewReader(slices.Concat(backup, backup))) == nil {
		t.Error("two backups in one file pass")
	}
}

func TestFailedRestoreLeavesTheDirectoryAsItWas(t *testing.T) {
	good := smallBackup(t)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for want, c := range map[string]struct {
		ctx    context.Context
		backup []byte
		finish func(*Store) error
	}{
		"cut short":         {t.Context(), good[:len(good)-1], asItIs},
		"not a ddsd backup": {t.Context(), []byte("listen: here\n"), asItIs},
		"in format 91":      {t.Context(), bytes.Replace(good, []byte(backupMagic), []byte(backupMagic+"9"), 1), asItIs},
		"cannot finish":     {t.Context(), good, func(*Store) error { return errors.New("cannot finish") }},
		"canceled":          {cancelled, good, asItIs},
	} {
		parent := t.TempDir()
		for _, dir := range []string{filepath.Join(parent, "new"), parent} {
			if err := Restore(c.ctx, dir, bytes.NewReader(c.backup), c.finish); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
			if left, err := os.ReadDir(parent); err != nil || len(left) > 0 {
				t.Errorf("%s: left %v, %v", want, left, err)
			}
		}
	}
}

func TestRestoreWantsAnEmptyDirectory(t *testing.T) {
	dir := t.TempDir()
	succeed(t, os.Mkdir(filepath.Join(dir, "lost+found"), 0o700))
	succeed(t, Restore(t.Context(), dir, bytes.NewReader(smallBackup(t)), asItIs))
	if err := Restore(t.Context(), dir, bytes.NewReader(smallBackup(t)), asItIs); err == nil || !strings.Contains(err.Error(), "not empty") {
		t.Errorf("the second restore: %v", err)
	}
	s, err := Open(dir, Options{})
	succeed(t, err)
	if got := allRecords(t, s)["b"]; got != "two" {
		t.Errorf("b is %q", got)
	}
	succeed(t, s.Close())
	if err := s.Backup(io.Discard); !errors.Is(err, ErrClosed) {
		t.Errorf("a backup after Close: %v", err)
	}
}

func TestWhatAKilledRestoreLeavesDoesNotOpen(t *testing.T) {
	dir := t.TempDir()
	s, err := Open(dir, Options{})
	succeed(t, err)
	backup := smallBackup(t)
	if s.load(t.Context(), bytes.NewReader(backup[bytes.IndexByte(backup, '\n')+1:len(backup)-1]), asItIs) == nil {
		t.Fatal("the load ended well")
	}
	succeed(t, s.Close())
	if _, err := Open(dir, Options{}); err == nil || !strings.Contains(err.Error(), "restore again") {
		t.Errorf("got %v", err)
	}
}
