//go:build system

package main

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestSystemRealDiskFillsUp(t *testing.T) {
	disk := t.TempDir()
	if err := syscall.Mount("tmpfs", disk, "tmpfs", 0, "size=320m"); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { must(0, syscall.Unmount(disk, syscall.MNT_DETACH)) })
	nodes, ballast := chainOf(t, sample("north"), sample("central"), sample("south")), filepath.Join(disk, "ballast")
	n := nodes[0]
	n.Data = filepath.Join(disk, "data")
	fill := func() {
		if err := os.WriteFile(ballast, make([]byte, 320<<20), 0o600); !errors.Is(err, syscall.ENOSPC) {
			t.Fatalf("filling the disk to its last byte gave %v", err)
		}
	}
	free := func() { must(0, os.Remove(ballast)) }
	lifeWithAFullDisk(t, nodes, fill, free)

	// With no room to flush, it still stops cleanly and loses nothing.
	n.Call("POST", "/documents", noteBody("last")).Want(t, 201)
	fill()
	n.Stop()
	free()
	n.Args = []string{"--topology", sample("north")}
	n.Start()
	n.Get("/documents/urn:example:agent/note/last").Want(t, 200)
}
