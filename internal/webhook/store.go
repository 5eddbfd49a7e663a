package webhook

// Store is the part of storage.Store that a Sender needs. This package lies
// below that one, so it cannot name it.
type Store interface {
	Get(key string) ([]byte, error)
	Scan(prefix string, visit func(key string, value []byte) error) error
	Write(changes ...Change) error
	Submit(changes []Change, done func(error))
}

// Change is the same type as storage.Change.
type Change = struct {
	Key   string
	Value []byte
}
