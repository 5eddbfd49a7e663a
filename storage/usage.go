package storage

import "syscall"

// Usage is in bytes.
type Usage struct {
	// Used counts blocks, since Badger's files are sparse.
	Used uint64
	// Writes are refused while Free is below MinFree.
	Free, MinFree uint64
}

// Usage measures the store's disk. It is zero for a store in memory.
func (s *Store) Usage() (Usage, error) {
	disk, onDisk := s.engine.(*diskEngine)
	if !onDisk {
		return Usage{}, nil
	}
	free, err := freeSpace(disk.dir)
	if err != nil {
		return Usage{}, err
	}
	usage := Usage{Free: free, MinFree: disk.minFree}
	files, err := filesIn(disk.dir)
	for _, file := range files {
		if info, err := file.Info(); err == nil { // Compaction may have just removed it.
			usage.Used += uint64(info.Sys().(*syscall.Stat_t).Blocks) * 512
		}
	}
	return usage, err
}
