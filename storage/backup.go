package storage

import (
	"bufio"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// A backup is one line, backupMagic and the format version, then one gzip stream
// of keys and values, each after its length as a uvarint. The stream's own
// trailer shows damage and a missing end.
const backupMagic = "ddsd backup, format "

// Backup writes all that the store held at one instant. Writes go on meanwhile.
// What it leaves after a failure does not pass CheckBackup.
func (s *Store) Backup(w io.Writer) error {
	s.mu.Lock()
	if s.closed {
		s.mu.Unlock()
		return ErrClosed
	}
	s.flushed.Add(1) // Close must not unmap the files that are being read.
	s.mu.Unlock()
	defer s.flushed.Done()

	if _, err := fmt.Fprintln(w, backupMagic+strconv.Itoa(formatVersion)); err != nil {
		return err
	}
	packed := gzip.NewWriter(w)
	// A scan is one transaction. Badger's own Backup uses several.
	err := s.Scan("", func(key string, value []byte) error {
		if key == formatKey {
			return nil
		}
		return errors.Join(writeField(packed, []byte(key)), writeField(packed, value))
	})
	if err != nil {
		return err
	}
	return packed.Close()
}

func writeField(w io.Writer, field []byte) error {
	_, err := w.Write(binary.AppendUvarint(nil, uint64(len(field))))
	if err == nil {
		_, err = w.Write(field)
	}
	return err
}

// CheckBackup reads a backup of any format version to its end, and fails unless it is whole.
func CheckBackup(r io.Reader) error {
	source := bufio.NewReader(r)
	if _, err := readBackupFormat(source); err != nil {
		return err
	}
	return readRecords(source, func(Change) error { return nil })
}

func readBackupFormat(source *bufio.Reader) (int, error) {
	line, err := source.ReadSlice('\n')
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, bufio.ErrBufferFull) {
		return 0, err
	}
	text, marked := strings.CutPrefix(string(line), backupMagic)
	format, err := strconv.Atoi(strings.TrimSuffix(text, "\n"))
	if !marked || err != nil {
		return 0, errors.New("it is not a ddsd backup")
	}
	return format, nil
}

// readRecords knows only at the end whether what it has passed to take was sound.
func readRecords(source io.Reader, take func(Change) error) error {
	packed, err := gzip.NewReader(source)
	if err != nil {
		return damaged(err)
	}
	for records := bufio.NewReader(packed); ; {
		key, err := readField(records, maxKey)
		if errors.Is(err, io.EOF) {
			return nil
		}
		var value []byte
		if err == nil {
			value, err = readField(records, maxValue)
		}
		if err != nil {
			return damaged(err)
		}
		if err := take(Change{string(key), value}); err != nil {
			return err
		}
	}
}

// readField returns io.EOF only if nothing of the field is there.
func readField(r *bufio.Reader, limit uint64) ([]byte, error) {
	size, err := binary.ReadUvarint(r)
	if err != nil {
		return nil, err
	}
	if size > limit {
		return nil, fmt.Errorf("a record claims %d bytes", size)
	}
	field := make([]byte, size)
	if _, err = io.ReadFull(r, field); errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return field, err
}

func damaged(cause error) error {
	if errors.Is(cause, io.EOF) || errors.Is(cause, io.ErrUnexpectedEOF) {
		return errors.New("the backup is cut short")
	}
	return fmt.Errorf("the backup is damaged: %w", cause)
}
