package storage

import (
	"slices"
	"strings"
	"sync"
)

// InMemory returns a store that keeps nothing on disk. It runs no background
// work, so it suits tests that use testing/synctest, which Badger does not.
func InMemory() *Store {
	return &Store{engine: &memoryEngine{values: map[string][]byte{}}}
}

type memoryEngine struct {
	mu     sync.RWMutex
	values map[string][]byte
}

func (m *memoryEngine) get(key string) ([]byte, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	value, ok := m.values[key]
	if !ok {
		return nil, ErrNotFound
	}
	return slices.Clone(value), nil
}

func (m *memoryEngine) scan(prefix string, visit func(string, []byte) error) error {
	var found []Change
	m.mu.RLock()
	for key, value := range m.values {
		if strings.HasPrefix(key, prefix) {
			found = append(found, Change{key, value})
		}
	}
	m.mu.RUnlock()
	slices.SortFunc(found, func(a, b Change) int { return strings.Compare(a.Key, b.Key) })
	for _, c := range found {
		if err := visit(c.Key, c.Value); err != nil {
			return err
		}
	}
	return nil
}

func (m *memoryEngine) commit(changes []Change) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, c := range changes {
		if c.Value == nil {
			delete(m.values, c.Key)
		} else {
			m.values[c.Key] = slices.Clone(c.Value)
		}
	}
	return nil
}

func (*memoryEngine) check() error { return nil }
func (*memoryEngine) close() error { return nil }
