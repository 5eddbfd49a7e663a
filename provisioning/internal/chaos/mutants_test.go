//go:build chaos

package chaos

import (
	"errors"
	"maps"
	"os"
	"slices"
	"testing"
	"time"
)

func TestEachBrokenPromiseIsFound(t *testing.T) {
	binary := build(slices.Collect(maps.Values(mutants))...)
	for promise := range mutants {
		t.Run(promise.Error(), func(t *testing.T) {
			t.Parallel()
			r := newRun(binary, *firstSeed)
			r.broken, r.patience = promise.Error(), 45*time.Second
			err := r.play()
			check(os.RemoveAll(r.dir))
			if t.Log(err); !errors.Is(err, promise) {
				t.Errorf("want %q", promise)
			}
		})
	}
}
