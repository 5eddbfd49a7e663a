package dds

import (
	"slices"

	"ddsd/xmlschema"
)

// Reclaim makes this node the source again of documents that were published
// here, lost, and learned back from a peer. The documents do not change.
func (s *Space) Reclaim(keys []xmlschema.Key) error {
	for group := range slices.Chunk(keys, perTransaction) {
		if err := s.reclaim(group); err != nil {
			return err
		}
	}
	return nil
}

func (s *Space) reclaim(keys []xmlschema.Key) error {
	t := s.begin(keys...)
	defer t.end()
	for _, key := range keys {
		if old := t.current(key); old != nil && old.From != "" {
			next := *old
			next.From = ""
			t.steps = append(t.steps, &step{old: old, next: &next})
		}
	}
	return t.commit()
}
