package cli

import "testing"

func TestOnlyALargeHeapIsCollectedMoreOften(t *testing.T) {
	for mebibytes, want := range map[uint64]int{0: 100, 256: 100, 512: 50, 1024: 25, 16384: 25} {
		if got := gcPercent(mebibytes << 20); got != want {
			t.Errorf("%d MiB of live heap may grow by %d%%, want %d%%", mebibytes, got, want)
		}
	}
}
