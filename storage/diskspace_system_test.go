//go:build system

package storage

import (
	"syscall"
	"testing"
)

// The disk is a fifth of what is written, so a store that grew would fill it.
func TestSystemDiskUseStaysBounded(t *testing.T) {
	for _, valueSize := range []int{2 << 10, 113 << 10} {
		dir := t.TempDir()
		must(t, syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=800m"))
		t.Cleanup(func() { must(t, syscall.Unmount(dir, syscall.MNT_DETACH)) })
		if peak := rewrite(t, dir, valueSize, 4<<30); peak > 600<<20 {
			t.Errorf("it took %d MiB", peak>>20)
		}
	}
}
