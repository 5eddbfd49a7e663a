// Package storage is a node's durable key-value store.
//
// A write returns only once it is synced to disk. Badger syncs once per
// transaction however many writers wait, so writes that arrive during a sync
// are grouped into the next transaction.
package storage

import (
	"errors"
	"sync"
)

var (
	// ErrNotFound is returned by Get for a key that has no value.
	ErrNotFound = errors.New("not found")
	// ErrFull is returned by writes while the disk has too little free space.
	ErrFull = errors.New("the data directory's disk is nearly full")
	// ErrClosed is returned by writes after Close.
	ErrClosed = errors.New("the store is closed")
)

// A Change sets one key. A nil Value deletes it.
type Change = struct {
	Key   string
	Value []byte
}

// engine is where a Store keeps its values.
type engine interface {
	get(key string) ([]byte, error)
	scan(prefix string, visit func(key string, value []byte) error) error
	// commit stores all the changes or none.
	commit(changes []Change) error
	check() error
	close() error
}

// A Store is safe for concurrent use.
type Store struct {
	engine engine

	mu       sync.Mutex
	queue    []*write
	flushing bool
	closed   bool
	flushed  sync.WaitGroup
}

type write struct {
	changes []Change
	done    func(error)
}

// Get returns a copy of the key's value.
func (s *Store) Get(key string) ([]byte, error) { return s.engine.get(key) }

// Scan visits the keys that start with prefix, in order, until visit fails.
// The value is valid only during the call.
func (s *Store) Scan(prefix string, visit func(key string, value []byte) error) error {
	return s.engine.scan(prefix, visit)
}

// Write stores all the changes or none, and returns once they are on disk.
func (s *Store) Write(changes ...Change) error {
	result := make(chan error, 1)
	s.Submit(changes, func(err error) { result <- err })
	return <-result
}

// Submit is Write without the wait. Writes are stored in the order submitted,
// and their done functions are called one at a time in that order, never from
// within Submit. A done function must not wait for another write.
func (s *Store) Submit(changes []Change, done func(error)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		go done(ErrClosed)
		return
	}
	s.queue = append(s.queue, &write{changes, done})
	if !s.flushing {
		s.flushing = true
		s.flushed.Go(s.flush)
	}
}

// Check returns the reason why writes are being refused, if there is one.
func (s *Store) Check() error {
	s.mu.Lock()
	closed := s.closed
	s.mu.Unlock()
	if closed {
		return ErrClosed
	}
	return s.engine.check()
}

// Close finishes the submitted writes and closes the store.
func (s *Store) Close() error {
	s.mu.Lock()
	wasClosed := s.closed
	s.closed = true
	s.mu.Unlock()
	if wasClosed {
		return nil
	}
	s.flushed.Wait()
	return s.engine.close()
}

func (s *Store) flush() {
	for {
		s.mu.Lock()
		group := s.queue
		s.queue = nil
		s.flushing = len(group) > 0
		s.mu.Unlock()
		if len(group) == 0 {
			return
		}
		s.commit(group)
	}
}

// commit stores a group in one transaction, or in halves if it is too large
// for one or holds a write that cannot be stored. A single write is never split.
func (s *Store) commit(group []*write) {
	var changes []Change
	for _, w := range group {
		changes = append(changes, w.changes...)
	}
	err := checkChanges(changes)
	if err == nil {
		err = s.engine.commit(changes)
	}
	if (errors.Is(err, errTooLarge) || errors.Is(err, errUnstorable)) && len(group) > 1 {
		s.commit(group[:len(group)/2])
		s.commit(group[len(group)/2:])
		return
	}
	for _, w := range group {
		w.done(err)
	}
}
