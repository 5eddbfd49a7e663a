package storage

import (
	"fmt"
	"syscall"
	"time"

	"github.com/dgraph-io/badger/v4"
)

// Badger writes through sparse mapped files, so a full disk kills the process
// with SIGBUS instead of failing the write. Writes therefore stop early, with
// room left for flushes and compaction.
const (
	defaultMinFree = 256 << 20
	roomToOpen     = 48 << 20
	// roomToCollect is for a flush, and for the live half of one value-log file.
	roomToCollect = roomToOpen + maxValue/2

	collectEvery = 5 * time.Minute
	// collectAfter bytes of large values, garbage is collected without waiting.
	collectAfter = 2 * maxValue
	flushKey     = "storage/flush"
)

func (e *diskEngine) check() error { return checkFree(e.dir, e.minFree) }

func freeSpace(dir string) (uint64, error) {
	var fs syscall.Statfs_t
	if err := syscall.Statfs(dir, &fs); err != nil {
		return 0, fmt.Errorf("measure free space: %w", err)
	}
	return fs.Bavail * uint64(fs.Bsize), nil
}

func checkFree(dir string, need uint64) error {
	free, err := freeSpace(dir)
	if err != nil {
		return err
	}
	if free < need {
		return fmt.Errorf("%w: %d MiB free, %d MiB needed", ErrFull, free>>20, need>>20)
	}
	return nil
}

// makeRoom refuses changes that would eat deep into the reserve, and has
// garbage collected when enough may have built up. It needs e.writing.
func (e *diskEngine) makeRoom(changes []Change) error {
	var size, large uint64
	for _, c := range changes {
		size += uint64(len(c.Key) + len(c.Value))
		if len(c.Value) >= largeValue {
			large += uint64(len(c.Value))
		}
		e.counted = e.counted && large == 0 && c.Value != nil
	}
	err := checkFree(e.dir, max(e.minFree, e.minFree/2+size))
	if err == nil {
		e.uncollected += large
	}
	if e.uncollected >= collectAfter || err != nil && e.uncollected > 0 {
		e.uncollected = 0
		e.collectors.Go(e.collectGarbage)
	}
	return err
}

// collectGarbage reclaims the space of overwritten large values, which Badger
// never does by itself. It goes on while writes are refused, if there is room.
func (e *diskEngine) collectGarbage() {
	e.collecting.Lock()
	defer e.collecting.Unlock()
	hasRoom := func() bool { return checkFree(e.dir, roomToCollect) == nil }
	if !hasRoom() {
		return
	}
	if err := e.countGarbage(); err != nil {
		e.db.Opts().Logger.Warningf("cannot count garbage: %v", err)
	}
	for hasRoom() {
		if e.db.RunValueLogGC(0.5) != nil {
			return
		}
	}
}

// countGarbage forces a compaction, which is how Badger learns what was
// overwritten. A large value takes only a pointer in the memtable, so gigabytes
// would pass before one came by itself. Dropping a prefix is the only way to ask.
func (e *diskEngine) countGarbage() error {
	e.writing.Lock() // Badger fails writes meanwhile, instead of holding them.
	defer e.writing.Unlock()
	if e.counted {
		return nil
	}
	e.counted = true
	if err := e.db.Update(func(txn *badger.Txn) error { return txn.Set([]byte(flushKey), nil) }); err != nil {
		return err
	}
	return e.db.DropPrefix([]byte(flushKey))
}
