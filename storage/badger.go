package storage

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"sync"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"
	"github.com/robfig/cron/v3"
)

var (
	// errTooLarge means that the changes do not fit in one transaction.
	errTooLarge = errors.New("too much for one transaction")
	// errUnstorable means that one change is beyond Badger's limits.
	errUnstorable = errors.New("cannot be stored")
)

const (
	maxKey   = 65000
	maxValue = 80 << 20 // one value-log file
	// A largeValue goes to the value log.
	largeValue = 32 << 10
)

// checkChanges holds every engine to Badger's limits, so that tests in memory meet them too.
func checkChanges(changes []Change) error {
	for _, c := range changes {
		if c.Key == "" || len(c.Key) > maxKey || strings.HasPrefix(c.Key, "!badger!") || len(c.Value) > maxValue {
			return fmt.Errorf("key %.60q (%d bytes) with a value of %d bytes %w", c.Key, len(c.Key), len(c.Value), errUnstorable)
		}
	}
	return nil
}

// Options adjusts a store on disk. The zero value is usable.
type Options struct {
	// MinFree is the free space, in bytes, below which writes are refused.
	// Zero means 256 MiB.
	MinFree uint64
	Logger  *slog.Logger
}

// Open opens the store in dir, creating it if need be.
func Open(dir string, opts Options) (*Store, error) {
	if opts.MinFree == 0 {
		opts.MinFree = defaultMinFree
	}
	if opts.Logger == nil {
		opts.Logger = slog.New(slog.DiscardHandler)
	}
	disk, err := openDisk(dir, opts)
	if err != nil {
		return nil, fmt.Errorf("open data directory %s: %w", dir, err)
	}
	store := &Store{engine: disk}
	if err := store.checkFormat(); err != nil {
		return nil, errors.Join(fmt.Errorf("data directory %s: %w", dir, err), store.Close())
	}
	return store, nil
}

type diskEngine struct {
	db      *badger.DB
	dir     string
	minFree uint64
	cleanup *cron.Cron

	writing     sync.Mutex
	uncollected uint64 // bytes of large values, under writing
	counted     bool   // no garbage is unknown to Badger; under writing
	collecting  sync.Mutex
	collectors  sync.WaitGroup
}

func openDisk(dir string, opts Options) (*diskEngine, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	if err := checkFree(dir, min(opts.MinFree, roomToOpen)); err != nil {
		return nil, err
	}
	config := badger.DefaultOptions(dir).
		WithSyncWrites(true).
		WithDetectConflicts(false). // Store has a single writer.
		WithMemTableSize(32 << 20).
		WithNumMemtables(3).
		WithNumCompactors(2).
		WithValueThreshold(largeValue).
		WithValueLogFileSize(maxValue).
		WithVerifyValueChecksum(true).
		WithCompression(options.None). // Large documents arrive gzipped.
		WithBlockCacheSize(0).
		WithMetricsEnabled(false).
		WithLogger(badgerLog{opts.Logger})

	files, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	db, err := badger.Open(config)
	// A kill while Badger made a file leaves it empty. Each attempt mends one.
	for try := 0; try < len(files) && err != nil && strings.Contains(err.Error(), "Create a new file"); try++ {
		db, err = badger.Open(config)
	}
	if err != nil && strings.Contains(err.Error(), "Cannot acquire directory lock") {
		return nil, errors.New("another process is using it")
	}
	if err != nil {
		return nil, err
	}
	e := &diskEngine{db: db, dir: dir, minFree: opts.MinFree, cleanup: cron.New()}
	e.cleanup.Schedule(cron.Every(collectEvery), cron.FuncJob(e.collectGarbage))
	e.cleanup.Start()
	return e, nil
}

func (e *diskEngine) get(key string) (value []byte, err error) {
	err = e.db.View(func(txn *badger.Txn) error {
		item, err := txn.Get([]byte(key))
		if errors.Is(err, badger.ErrKeyNotFound) {
			return ErrNotFound
		}
		if err != nil {
			return err
		}
		return readItem(item, func(v []byte) error {
			value = append([]byte{}, v...)
			return nil
		})
	})
	return value, err
}

func (e *diskEngine) scan(prefix string, visit func(string, []byte) error) error {
	return e.db.View(func(txn *badger.Txn) error {
		it := txn.NewIterator(badger.IteratorOptions{Prefix: []byte(prefix)})
		defer it.Close()
		for it.Rewind(); it.Valid(); it.Next() {
			item := it.Item()
			if err := readItem(item, func(v []byte) error { return visit(string(item.Key()), v) }); err != nil {
				return err
			}
		}
		return nil
	})
}

// readItem turns a failed value-log read, which Badger only logs, into an error.
func readItem(item *badger.Item, use func([]byte) error) error {
	return item.Value(func(value []byte) error {
		if len(value) == 0 && item.ValueSize() > 0 {
			return fmt.Errorf("the stored value of %q is damaged", item.Key())
		}
		return use(value)
	})
}

func (e *diskEngine) commit(changes []Change) error {
	e.writing.Lock()
	defer e.writing.Unlock()
	if err := e.makeRoom(changes); err != nil {
		return err
	}
	err := e.db.Update(func(txn *badger.Txn) error {
		for _, c := range changes {
			var err error
			if c.Value == nil {
				err = txn.Delete([]byte(c.Key))
			} else {
				err = txn.Set([]byte(c.Key), c.Value)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	if errors.Is(err, badger.ErrTxnTooBig) {
		return errTooLarge
	}
	return err
}

func (e *diskEngine) close() error {
	<-e.cleanup.Stop().Done()
	e.collectors.Wait()
	// Closing flushes, which a full disk would turn into a crash. Every write is
	// in the synced log already, and the next start replays it.
	if errors.Is(checkFree(e.dir, roomToOpen), ErrFull) {
		return nil
	}
	return e.db.Close()
}

// badgerLog passes on Badger's warnings and drops its chatter.
type badgerLog struct{ *slog.Logger }

func (l badgerLog) Errorf(format string, args ...any) {
	l.Error("store", "detail", strings.TrimSpace(fmt.Sprintf(format, args...)))
}

func (l badgerLog) Warningf(format string, args ...any) {
	l.Warn("store", "detail", strings.TrimSpace(fmt.Sprintf(format, args...)))
}
func (badgerLog) Infof(string, ...any)  {}
func (badgerLog) Debugf(string, ...any) {}
