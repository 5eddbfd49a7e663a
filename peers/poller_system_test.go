//go:build system

package peers

import (
	"os"
	"path/filepath"
	"testing"
)

func TestSystemRealRepliesAreRead(t *testing.T) {
	for folder, docType := range map[string]string{"nsa": typeOfRoot["nsa"], "topologies": typeOfRoot["Topology"]} {
		files, _ := filepath.Glob(filepath.Join(os.Getenv("DDSD_REFERENCE_DATA"), "nsi", folder, "*.xml"))
		if len(files) == 0 {
			t.Fatalf("DDSD_REFERENCE_DATA has no nsi/%s", folder)
		}
		seen := map[[32]byte]bool{}
		for _, file := range files {
			data, err := os.ReadFile(file)
			must(t, err)
			got, err := readPayload(data)
			if err != nil || got.docType != docType || got.version.IsZero() || seen[got.fingerprint] {
				t.Errorf("%s: %v, type %q, version %s", file, err, got.docType, got.version)
			}
			seen[got.fingerprint] = true
		}
	}
}
