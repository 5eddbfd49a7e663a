package storage_test

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"ddsd/storage"
)

// BenchmarkWrite compares a group of documents with appending as many bytes to
// a file and syncing it. The two take turns.
func BenchmarkWrite(b *testing.B) {
	for _, size := range []int{2 << 10, 113 << 10} {
		b.Run(fmt.Sprintf("32×%dKiB", size>>10), func(b *testing.B) {
			store, errStore := storage.Open(b.TempDir(), storage.Options{})
			file, errFile := os.Create(filepath.Join(b.TempDir(), "plain"))
			if err := errors.Join(errStore, errFile); err != nil {
				b.Fatal(err)
			}
			defer store.Close()
			defer file.Close()
			data, changes := make([]byte, 32*size), make([]storage.Change, 32)
			rand.Read(data)
			var ours, plain time.Duration
			for round := 0; b.Loop(); round++ {
				for i := range changes {
					changes[i] = storage.Change{Key: fmt.Sprint(round, "/", i), Value: data[i*size:][:size]}
				}
				start := time.Now()
				errStore = store.Write(changes...)
				middle := time.Now()
				_, errFile = file.Write(data)
				if err := errors.Join(errStore, errFile, file.Sync()); err != nil {
					b.Fatal(err)
				}
				ours, plain = ours+middle.Sub(start), plain+time.Since(middle)
			}
			b.ReportMetric(ours.Seconds()*1000/float64(b.N), "ms/write")
			b.ReportMetric(float64(ours)/float64(plain), "×file")
		})
	}
}
