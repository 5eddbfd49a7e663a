// Package packaging_test checks what "make dist" ships.
package packaging_test

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"ddsd/cmd/ddsd/internal/config"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func load(t *testing.T, path string) config.Config {
	t.Helper()
	c := must(config.ReadFile(path))
	if err := c.Validate(); err != nil {
		t.Fatal(err)
	}
	return c
}

func TestShippedConfigurationLoadsWithAndWithoutItsExamples(t *testing.T) {
	if c := load(t, "ddsd.yaml"); !c.OnLoopback() || c.Data != "/var/lib/ddsd" || len(c.Peers) > 0 {
		t.Errorf("as shipped: %+v", c)
	}
	// Prose has exactly one space after the #.
	uncommented := regexp.MustCompile(`(?m)^#(\w|  )`).ReplaceAll(must(os.ReadFile("ddsd.yaml")), []byte("$1"))
	path := filepath.Join(t.TempDir(), "ddsd.yaml")
	if err := os.WriteFile(path, uncommented, 0o600); err != nil {
		t.Fatal(err)
	}
	if c := load(t, path); c.OnLoopback() || len(c.Access.Rules) != 3 || len(c.Domains) != 2 {
		t.Errorf("uncommented: %+v", c)
	}
}
