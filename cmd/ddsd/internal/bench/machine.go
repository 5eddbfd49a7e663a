package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
)

// describeMachine also refuses a directory where a sync would cost nothing.
func describeMachine(dir string) (string, error) {
	out, err := exec.Command("df", "--output=fstype", dir).Output()
	if err != nil {
		return "", fmt.Errorf("find the file system of %s: %w", dir, err)
	}
	system := strings.TrimSpace(strings.TrimPrefix(string(out), "Type"))
	if system == "tmpfs" || system == "ramfs" {
		return "", fmt.Errorf("%s is in memory; choose a real disk with -dir", dir)
	}
	load, err := os.ReadFile("/proc/loadavg")
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("%d cores of %s, %.0f GiB, %s, %s. The load before the run was %s.",
		runtime.NumCPU(), procField("/proc/cpuinfo", "model name"), procMiB("/proc/meminfo", "MemTotal")/1024,
		system, runtime.Version(), strings.Fields(string(load))[0]), nil
}

// procField reads a line of the form "name: value", or returns "".
func procField(file, name string) string {
	text, _ := os.ReadFile(file)
	for line := range strings.Lines(string(text)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

func procMiB(file, name string) float64 {
	size, _ := strconv.ParseFloat(strings.TrimSuffix(procField(file, name), " kB"), 64)
	return size / 1024
}

func scratchDir(parent, name string) (string, error) {
	dir, err := os.MkdirTemp(parent, "bench-"+name+"-")
	if err != nil {
		return "", err
	}
	return filepath.Abs(dir)
}
