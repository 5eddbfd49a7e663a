package storage

import (
	"fmt"
	"syscall"
	"time"
)

// Badger writes through sparse mapped files, so a full disk kills the process
// with SIGBUS instead of failing the write. Writes therefore stop early, with
// room left for flushes and compaction.
const (
	defaultMinFree = 256 << 20
	roomToOpen     = 48 << 20
	collectEvery   = 5 * time.Minute
)

func (e *diskEngine) check() error { return checkFree(e.dir, e.minFree) }

func checkFree(dir string, need uint64) error {
	var fs syscall.Statfs_t
	if err := syscall.Statfs(dir, &fs); err != nil {
		return fmt.Errorf("measure free space: %w", err)
	}
	if free := fs.Bavail * uint64(fs.Bsize); free < need {
		return fmt.Errorf("%w: %d MiB free, %d MiB needed", ErrFull, free>>20, need>>20)
	}
	return nil
}

// collectGarbage reclaims the space of overwritten large values, which Badger
// never does by itself. A rewrite needs room of its own.
func (e *diskEngine) collectGarbage() {
	for e.check() == nil {
		if e.db.RunValueLogGC(0.5) != nil {
			return
		}
	}
}
