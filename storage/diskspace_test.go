package storage

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

// allocated counts blocks, since Badger's files are sparse.
func allocated(t *testing.T, dir string) (bytes int64) {
	files, err := os.ReadDir(dir)
	must(t, err)
	for _, file := range files {
		var stat syscall.Stat_t
		if syscall.Stat(filepath.Join(dir, file.Name()), &stat) == nil { // It may have just been collected.
			bytes += stat.Blocks * 512
		}
	}
	return bytes
}

// rewrite writes total bytes over the same few keys, and returns the most that
// the store took on disk. It waits for the collector, whose pace is not at issue.
func rewrite(t *testing.T, dir string, valueSize, total int) (peak int64) {
	s, value := open(t, dir), noise(valueSize)
	changes := make([]Change, (2<<20)/valueSize)
	for i := range changes {
		changes[i] = Change{fmt.Sprint("rewritten/", i), value}
	}
	must(t, s.Write(Change{"kept", value}))
	for range total / (2 << 20) {
		must(t, s.Write(changes...))
		peak = max(peak, allocated(t, dir))
		s.engine.(*diskEngine).collectors.Wait()
	}
	expectValue(t, s, "kept", value)
	expectValue(t, s, "rewritten/0", value)
	t.Logf("%d MiB written in values of %d KiB took at most %d MiB", total>>20, valueSize>>10, peak>>20)
	return peak
}

func TestRewrittenLargeValuesAreCollected(t *testing.T) {
	if peak := rewrite(t, t.TempDir(), 128<<10, 400<<20); peak > 300<<20 {
		t.Errorf("it took %d MiB", peak>>20)
	}
}

func TestWriteThatWouldUseUpTheReserveIsRefused(t *testing.T) {
	dir := t.TempDir()
	var fs syscall.Statfs_t
	must(t, syscall.Statfs(dir, &fs))
	value := noise(16 << 20)
	changes := make([]Change, 2*fs.Bavail*uint64(fs.Bsize)/uint64(len(value)))
	for i := range changes {
		changes[i] = Change{"k", value}
	}
	// The engine is only asked, so that a failure does not fill the disk.
	if err := open(t, dir).engine.(*diskEngine).makeRoom(changes); !errors.Is(err, ErrFull) {
		t.Errorf("got %v, want ErrFull", err)
	}
}
