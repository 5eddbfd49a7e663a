package domain

import (
	"bytes"
	"context"
	"io/fs"
	"os"
	"time"
)

// The file is polled rather than subscribed to, which also works on network
// mounts and through the symbolic links that deployment tools swap.
const (
	pollEvery = 200 * time.Millisecond
	// A file written this recently may change again within its timestamp's grain.
	timestampGrain = 2 * time.Second
)

// A File is the path of a topology file, as a driver.Source.
type File string

// Name returns the path.
func (f File) Name() string { return string(f) }

// Watch reports the file's content whenever it changes.
func (f File) Watch(ctx context.Context, report func([]byte, error)) {
	var seen fs.FileInfo
	var content []byte
	var failure string
	for first := true; ; first = false {
		info, err := os.Stat(f.Name())
		data := content
		if err == nil && !unchanged(seen, info) {
			data, err = os.ReadFile(f.Name())
		}
		switch {
		case err != nil && err.Error() != failure:
			report(nil, err)
		case err == nil && (first || failure != "" || !bytes.Equal(data, content)):
			report(data, nil)
		}
		if seen, content, failure = info, data, ""; err != nil {
			seen, failure = nil, err.Error()
		}
		select {
		case <-time.After(pollEvery):
		case <-ctx.Done():
			return
		}
	}
}

func unchanged(before, now fs.FileInfo) bool {
	return before != nil && os.SameFile(before, now) && before.Size() == now.Size() &&
		before.ModTime().Equal(now.ModTime()) && time.Since(now.ModTime()).Abs() > timestampGrain
}
