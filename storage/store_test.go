package storage

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, dir string) *Store {
	t.Helper()
	s, err := Open(dir, Options{MinFree: 1})
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	return s
}

// onBoth holds the disk and the memory store to one contract.
func onBoth(t *testing.T, test func(*testing.T, *Store)) {
	t.Run("disk", func(t *testing.T) { test(t, open(t, t.TempDir())) })
	t.Run("memory", func(t *testing.T) { test(t, InMemory()) })
}

func put(key, value string) Change { return Change{key, []byte(value)} }

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

// expect checks everything under the prefix, as "key=value".
func expect(t *testing.T, s *Store, prefix string, want ...string) {
	t.Helper()
	var got []string
	must(t, s.Scan(prefix, func(key string, value []byte) error {
		got = append(got, key+"="+string(value))
		return nil
	}))
	if !slices.Equal(got, want) {
		t.Fatalf("under %q: %.40q, want %q", prefix, got, want)
	}
}

func expectValue(t *testing.T, s *Store, key string, want []byte) {
	t.Helper()
	if got, err := s.Get(key); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("%s: %d bytes %.20q (%v), want %d bytes %.20q", key, len(got), got, err, len(want), want)
	}
}

func TestSetOverwriteDelete(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		must(t, s.Check())
		must(t, s.Write())
		must(t, s.Write(put("k/a", "1"), put("k/b", "2"), put("k/empty", "")))
		must(t, s.Write(put("k/a", "3"), put("k/a", "4"), Change{Key: "k/b"}, Change{Key: "k/never"}))
		expect(t, s, "k/", "k/a=4", "k/empty=")
		if _, err := s.Get("k/b"); !errors.Is(err, ErrNotFound) {
			t.Errorf("a deleted key: %v", err)
		}
		// Nil would delete the key if it were written back.
		if value, err := s.Get("k/empty"); value == nil || err != nil {
			t.Errorf("an empty value reads as %#v, %v", value, err)
		}
	})
}

func TestValuesAreCopied(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		written := []byte("value")
		must(t, s.Write(Change{"k", written}))
		clear(written)
		read, err := s.Get("k")
		must(t, err)
		clear(read)
		expectValue(t, s, "k", []byte("value"))
	})
}

func TestScan(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		must(t, s.Write(put("b/2", ""), put("b/\xff", ""), put("b/10", ""), put("b", ""), put("b0", ""), put("a/1", "")))
		expect(t, s, "b/", "b/10=", "b/2=", "b/\xff=")
		expect(t, s, "c")

		enough, visits := errors.New("enough"), 0
		if err := s.Scan("b/", func(string, []byte) error { visits++; return enough }); !errors.Is(err, enough) || visits != 1 {
			t.Errorf("a failing visitor: %v after %d visits", err, visits)
		}

		// A visitor may write, and goes on seeing the store as it was.
		visits = 0
		must(t, s.Scan("b/", func(string, []byte) error { visits++; return s.Write(Change{Key: "b/2"}) }))
		if visits != 3 {
			t.Errorf("%d visits, want 3", visits)
		}
	})
}

func TestLargeValues(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		// Around the value-log threshold, and above the transaction limit.
		for _, size := range []int{32<<10 - 1, 32 << 10, 32<<10 + 1, 6 << 20} {
			value := noise(size)
			must(t, s.Write(Change{"k", value}))
			expectValue(t, s, "k", value)
		}
	})
}

func TestReadersNeverSeeHalfAWrite(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		done := make(chan error, 1)
		go func() {
			var err error
			for i := 0; i < 100 && err == nil; i++ {
				err = s.Write(put("k/a", strconv.Itoa(i)), put("k/b", strconv.Itoa(i)))
			}
			done <- err
		}()
		for len(done) == 0 {
			var seen []string
			must(t, s.Scan("k/", func(_ string, value []byte) error { seen = append(seen, string(value)); return nil }))
			if len(seen) == 1 || len(seen) == 2 && seen[0] != seen[1] {
				t.Errorf("saw %q", seen)
				break
			}
		}
		must(t, <-done)
	})
}

func TestSubmitKeepsOrderAndCloseWaits(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		var submitting sync.Mutex
		var submitted, called []int // Callbacks that overlap would race on called.
		for i := range 300 {
			submitting.Lock() // A callback from within Submit would deadlock.
			s.Submit([]Change{put("k", strconv.Itoa(i))}, func(err error) {
				submitting.Lock()
				value, _ := s.Get("k")
				submitting.Unlock()
				if stored, parseErr := strconv.Atoi(string(value)); err != nil || parseErr != nil || stored < i {
					t.Errorf("write %d is done (%v), but the store has %q", i, err, value)
				}
				called = append(called, i)
			})
			submitting.Unlock()
			submitted = append(submitted, i)
		}
		must(t, s.Close())
		if !slices.Equal(called, submitted) {
			t.Errorf("callbacks: %v", called)
		}
	})
}

func TestClosedStoreRefusesWrites(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		must(t, s.Close())
		must(t, s.Close())
		if err := s.Write(put("k", "v")); !errors.Is(err, ErrClosed) {
			t.Errorf("Write: %v", err)
		}
		if err := s.Check(); !errors.Is(err, ErrClosed) {
			t.Errorf("Check: %v", err)
		}
	})
}

// A countingEngine notes the number of changes in each transaction that succeeds.
type countingEngine struct {
	engine
	sizes []int
}

func (e *countingEngine) commit(changes []Change) error {
	err := e.engine.commit(changes)
	if err == nil {
		e.sizes = append(e.sizes, len(changes))
	}
	return err
}

// submitTogether makes the writes arrive while the store is busy with another.
// It returns their results, and the sizes of the transactions that stored them.
func submitTogether(t *testing.T, s *Store, writes ...[]Change) (results []error, sizes []int) {
	t.Helper()
	counter := &countingEngine{engine: s.engine}
	s.engine = counter
	busy, release := make(chan struct{}), make(chan struct{})
	s.Submit(nil, func(error) { close(busy); <-release })
	<-busy
	var pending sync.WaitGroup
	for i, changes := range writes {
		pending.Add(1)
		s.Submit(changes, func(err error) {
			if len(results) != i {
				t.Errorf("write %d is done in place %d", i, len(results))
			}
			results = append(results, err)
			pending.Done()
		})
	}
	close(release)
	pending.Wait()
	return results, counter.sizes[1:]
}

func TestWaitingWritesShareATransaction(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		var writes [][]Change
		for i := range 50 {
			writes = append(writes, []Change{put(fmt.Sprint("own/", i), "v"), put("shared", strconv.Itoa(i))})
		}
		results, sizes := submitTogether(t, s, writes...)
		must(t, errors.Join(results...))
		if !slices.Equal(sizes, []int{100}) {
			t.Errorf("transactions of %v changes, want one of 100", sizes)
		}
		expect(t, s, "shared", "shared=49")
	})
}

func TestBadKeyFailsOnlyItsOwnWrite(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		must(t, s.Write(put(string(make([]byte, 65000)), "the longest key")))
		for _, bad := range []string{"", string(make([]byte, 65001)), "!badger!head"} {
			must(t, s.Write(Change{Key: "k/before"}, Change{Key: "k/after"}))
			results, _ := submitTogether(t, s,
				[]Change{put("k/before", "1")}, []Change{put("k/half", "2"), put(bad, "3")}, []Change{put("k/after", "4")})
			if results[0] != nil || results[1] == nil || results[2] != nil {
				t.Fatalf("key %.20q: results %.60q", bad, results)
			}
			expect(t, s, "k/", "k/after=4", "k/before=1")
		}
	})
}
