package storage

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dgraph-io/badger/v4"
)

func expectOpenFails(t *testing.T, dir, reason string) {
	t.Helper()
	s, err := Open(dir, Options{MinFree: 1})
	if err == nil {
		s.Close()
		t.Fatalf("it opened, want %q", reason)
	}
	if !strings.Contains(err.Error(), reason) || !strings.Contains(err.Error(), dir) {
		t.Fatalf("got %q, want %q and the directory", err, reason)
	}
}

func TestWritesSurviveReopening(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "data")
	s := open(t, dir)
	must(t, s.Write(put("k/kept", "1"), put("k/deleted", "2"), Change{"large", noise(1 << 20)}))
	must(t, s.Write(Change{Key: "k/deleted"}))
	s.Submit([]Change{put("k/late", "3")}, func(error) {})
	must(t, s.Close())
	if _, err := s.Get("k/kept"); err == nil {
		t.Error("a closed store was read")
	}

	s = open(t, dir)
	expect(t, s, "k/", "k/kept=1", "k/late=3")
	expectValue(t, s, "large", noise(1<<20))
	if info, err := os.Stat(dir); err != nil || info.Mode().Perm() != 0o700 {
		t.Errorf("the directory is not private: %v, %v", info.Mode(), err)
	}
}

// Killing a process proves nothing here: unsynced writes outlive it too.
func TestWritesAreSynced(t *testing.T) {
	if !open(t, t.TempDir()).engine.(*diskEngine).db.Opts().SyncWrites {
		t.Error("SyncWrites is off")
	}
}

// bulk returns about that many MiB, in values small enough to count in full
// against Badger's transaction limit of 4.8 MiB.
func bulk(prefix string, mebibytes int) []Change {
	changes, value := make([]Change, mebibytes*64), noise(16<<10)
	for i := range changes {
		changes[i] = Change{fmt.Sprint(prefix, i), value}
	}
	return changes
}

func TestOversizedGroupIsSplitBetweenWrites(t *testing.T) {
	s := open(t, t.TempDir())
	writes := [][]Change{bulk("a/", 2), bulk("b/", 2), bulk("huge/", 6), bulk("c/", 2)}
	results, sizes := submitTogether(t, s, writes...)
	if results[0] != nil || results[1] != nil || !errors.Is(results[2], errTooLarge) || results[3] != nil {
		t.Fatalf("results: %v", results)
	}
	if fmt.Sprint(sizes) != "[256 128]" {
		t.Errorf("transactions of %v changes, want [256 128]", sizes)
	}
	expect(t, s, "huge/")
	for _, key := range []string{"a/0", "b/127", "c/0", "c/127"} {
		expectValue(t, s, key, noise(16<<10))
	}
}

func TestNewerFormatIsRefused(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir)
	expect(t, s, "", "storage/format=1")
	must(t, s.Write(put(formatKey, "2")))
	must(t, s.Close())
	// The second try shows that the first unlocked the directory and changed nothing.
	for range 2 {
		expectOpenFails(t, dir, `format "2"`)
	}
}

func TestForeignDatabaseIsRefused(t *testing.T) {
	dir := t.TempDir()
	db, err := badger.Open(badger.DefaultOptions(dir).WithLogger(nil))
	must(t, err)
	must(t, db.Update(func(txn *badger.Txn) error { return txn.Set([]byte("theirs"), []byte("v")) }))
	must(t, db.Close())
	for range 2 {
		expectOpenFails(t, dir, "ddsd did not write")
	}
}

func TestSecondOpenIsRefused(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir)
	expectOpenFails(t, dir, "another process is using it")
	must(t, s.Write(put("k", "v")))
}

func TestFileInPlaceOfDirectory(t *testing.T) {
	file := filepath.Join(t.TempDir(), "data")
	must(t, os.WriteFile(file, nil, 0o600))
	expectOpenFails(t, file, "not a directory")
}

func TestEmptyFilesLeftByAKill(t *testing.T) {
	for _, names := range [][]string{
		{"00009.mem"}, {"000009.vlog"}, {"00007.mem", "00008.mem", "00009.mem", "000008.vlog", "000009.vlog"},
	} {
		t.Run(strings.Join(names, ","), func(t *testing.T) {
			dir := t.TempDir()
			s := open(t, dir)
			must(t, s.Write(put("k/a", "1"), Change{"large", noise(64 << 10)}))
			must(t, s.Close())
			for _, name := range names {
				must(t, os.WriteFile(filepath.Join(dir, name), nil, 0o600))
			}
			s = open(t, dir)
			must(t, s.Write(put("k/b", "2")))
			expect(t, s, "k/", "k/a=1", "k/b=2")
			expectValue(t, s, "large", noise(64<<10))
		})
	}
}

func TestDamagedValueIsAnError(t *testing.T) {
	dir, value := t.TempDir(), noise(64<<10)
	s := open(t, dir)
	must(t, s.Write(Change{"large", value}))
	must(t, s.Close())
	must(t, open(t, dir).Close()) // Badger cuts a damaged end off its newest log only.

	file := filepath.Join(dir, "000001.vlog")
	data, err := os.ReadFile(file)
	must(t, err)
	data[bytes.Index(data, value)+100] ^= 1
	must(t, os.WriteFile(file, data, 0o600))

	s = open(t, dir)
	_, getErr := s.Get("large")
	for _, err := range []error{getErr, s.Scan("large", func(string, []byte) error { return nil })} {
		if err == nil || !strings.Contains(err.Error(), "damaged") {
			t.Errorf("got %v, want word of the damage", err)
		}
	}
}

func TestFullDiskRefusesWritesAndServesReads(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir)
	must(t, s.Write(put("k/a", "1")))
	must(t, s.Close())

	s, err := Open(dir, Options{MinFree: math.MaxUint64})
	must(t, err)
	defer s.Close()
	for _, err := range []error{s.Check(), s.Write(put("k/b", "2"))} {
		if !errors.Is(err, ErrFull) {
			t.Errorf("got %v, want ErrFull", err)
		}
	}
	expect(t, s, "k/", "k/a=1")

	s.engine.(*diskEngine).minFree = 1
	must(t, s.Check())
	must(t, s.Write(put("k/b", "2")))
}

func TestFullDiskRefusesANewStore(t *testing.T) {
	dir := t.TempDir()
	if _, err := Open(dir, Options{MinFree: math.MaxUint64}); !errors.Is(err, ErrFull) {
		t.Fatalf("got %v, want ErrFull", err)
	}
	expect(t, open(t, dir), "", "storage/format=1")
}
