package storage

import (
	"errors"
	"fmt"
	"strconv"
)

// formatVersion covers every record that any package stores. Raise it, and add
// a migration here, when a record changes in a way that older data would not fit.
const (
	formatVersion = 1
	formatKey     = "storage/format"
)

func (s *Store) checkFormat() error {
	stored, err := s.Get(formatKey)
	if errors.Is(err, ErrNotFound) {
		return s.stampFormat()
	}
	if err != nil {
		return err
	}
	if string(stored) == unfinished {
		return errors.New("a restore into it did not finish: empty it, and restore again")
	}
	if string(stored) != strconv.Itoa(formatVersion) {
		return fmt.Errorf("it is in format %q, and this ddsd reads format %d: use a newer ddsd", stored, formatVersion)
	}
	return nil
}

func (s *Store) stampFormat() error {
	err := s.Scan("", func(string, []byte) error {
		return errors.New("it holds a database that ddsd did not write")
	})
	if err != nil {
		return err
	}
	return s.Write(Change{formatKey, []byte(strconv.Itoa(formatVersion))})
}
